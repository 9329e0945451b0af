#include "orbnav/coverage/windows.hpp"

#include <algorithm>
#include <cmath>

#include "orbnav/math/crossings.hpp"
#include "orbnav/math/require.hpp"

namespace orbnav {
namespace {

/// Hermite's cubic, a `part` of the way through a step of `h` seconds.
Vector between(const State& from, const State& to, double h, double part) {
  const double rest = 1 - part;
  return from.position + (part * part * (3 - 2 * part)) * (to.position - from.position) +
         (h * part * rest) * (rest * from.velocity - part * to.velocity);
}

/// The windows in which `margin(first, second)` is positive.
template <class Margin>
std::vector<OpenSpan> windows_of(const TrackPair& tracks, const Margin& margin) {
  const std::span<const double> times = tracks.times;
  require(times.size() > 1 && tracks.first.size() == times.size() && tracks.second.size() == times.size(),
          "windows need two or more times, and a state of both points at each");
  std::size_t row = 0;
  const CrossingFinder::Function function = [&](double time) {
    const double h = times[row + 1] - times[row];
    const double part = (time - times[row]) / h;
    return margin(between(tracks.first[row], tracks.first[row + 1], h, part),
                  between(tracks.second[row], tracks.second[row + 1], h, part));
  };
  std::vector<Crossing> crossings;
  if (function(times.front()) > 0) crossings.push_back({times.front(), true});
  CrossingFinder finder;
  finder.restart(times.front());
  for (; row + 1 < times.size(); ++row) {
    require(times[row] < times[row + 1] && std::isfinite(times[row + 1] - times[row]), "the times must rise");
    finder.search(function, times[row], times[row + 1], crossings);
  }
  std::vector<OpenSpan> windows;
  for (const Crossing& crossing : crossings) {
    if (crossing.rising) {
      windows.push_back({crossing.time, times.back()});
    } else if (!windows.empty()) {
      windows.back().end = crossing.time;
    }
  }
  return windows;
}

}  // namespace

std::vector<OpenSpan> clear_windows(const TrackPair& tracks, double radius) {
  return windows_of(tracks, [radius](const Vector& a, const Vector& b) {
    const Vector line = b - a;
    const double nearest = std::clamp(-dot(a, line) / std::max(dot(line, line), 1e-200), 0.0, 1.0);
    return norm(a + nearest * line) - radius;
  });
}

std::vector<OpenSpan> elevation_windows(const TrackPair& tracks, double mask) {
  return windows_of(tracks, [sine = std::sin(mask)](const Vector& site, const Vector& target) {
    return dot(unit(site), unit(target - site)) - sine;
  });
}

}  // namespace orbnav
