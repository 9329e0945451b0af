#pragma once

#include "orbnav/forces/drag_options.hpp"
#include "orbnav/forces/force.hpp"

namespace orbnav {

/// The options with which to make a drag force for `probe_density`.
constexpr DragOptions kDensityProbe{.cd = 2, .area = 1, .area_is_per_mass = true};

/// The density (kg/m^3) at a body-fixed position, read from the drag at an airspeed of 1 m/s. It is therefore the very
/// density that a run meets, whatever the atmosphere.
inline double probe_density(const Force& drag, Instant& now, const Vector& fixed) {
  const Matrix& axes = now.body_axes();
  const auto& rotation = now.environment().center().rotation;
  const Vector position = from_axes(axes, fixed);
  std::array<double, 9> numbers{};
  store_vector(numbers.data(), 1, position);
  store_vector(&numbers[3], 1, cross((rotation ? rotation->spin_rate() : 0) * axes.z, position) + axes.z);
  const std::array<double, Partials::kMaxParameters> parameters{kDensityProbe.cd};
  drag.add(now, {1, numbers.data(), &numbers[3], parameters.data(), &numbers[6]});
  return std::abs(dot(load_vector<double>(&numbers[6], 1), axes.z));
}

}  // namespace orbnav
