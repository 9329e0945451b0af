// What the batch passes and the filters share.
#pragma once

#include <array>
#include <cstddef>

#include "orbnav/math/vector.hpp"

namespace orbnav {

inline constexpr const char* kHitsSurface = "the orbit hits the surface";

inline double component(const State& state, std::size_t index) {
  return (index < 3 ? state.position : state.velocity)[index % 3];
}

/// The change of a value with these slopes, for a change of the state.
inline double along(const std::array<double, 6>& slopes, const State& change) {
  return dot(load_vector<double>(slopes.data(), 1), change.position) +
         dot(load_vector<double>(&slopes[3], 1), change.velocity);
}

}  // namespace orbnav
