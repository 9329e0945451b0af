// When two moving points see each other past a sphere at the origin.
#pragma once

#include <span>
#include <vector>

#include "orbnav/math/vector.hpp"

namespace orbnav {

struct OpenSpan {
  double start, end;
};

/// The states of two points at the same rising times, in inertial axes. Cubics join the rows, so these must lie a
/// small part of a revolution apart. A window shorter than their spacing is still found.
struct TrackPair {
  std::span<const double> times;
  std::span<const State> first, second;
};

/// When the line between the points stays outside a sphere of this radius.
std::vector<OpenSpan> clear_windows(const TrackPair& tracks, double radius);

/// When the second point is more than `mask` (rad) above the horizon of the first.
std::vector<OpenSpan> elevation_windows(const TrackPair& tracks, double mask);

}  // namespace orbnav
