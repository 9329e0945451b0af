#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "orbnav/forces/drag_options.hpp"
#include "orbnav/forces/eased_steps.hpp"
#include "orbnav/forces/force.hpp"

namespace orbnav {

/// The logarithm of an atmosphere's density (kg/m^3), on a row of days, as a series that suits a thermosphere: cubic in
/// height, Fourier's in universal time, and spherical harmonics in latitude and local mean solar time.
struct DensitySeries {
  static constexpr int kDegree = 10, kOrder = 5;
  /// 1, cos u, sin u, cos 2u and sin 2u, where u is universal time as an angle from midnight.
  static constexpr std::size_t kWaves = 5;
  /// For each order m from 0, the real and then (but for m = 0) the imaginary part of
  /// (cos(latitude) exp(i (longitude + u)))^m, times sin(latitude)^k for k from 0 to kDegree - m.
  static constexpr std::size_t kTerms = kDegree + 1 + kOrder * (2 * kDegree + 1 - kOrder);

  Easing days;
  double midnight;                   ///< any time at which u is zero
  std::vector<double> heights;       ///< m, rising; the first and last scale heights continue beyond them
  std::vector<double> coefficients;  ///< at [day][height][wave][term]
  std::string below{}, above{};      ///< the notices for leaving the heights
};

std::shared_ptr<Force> series_drag(const Environment& environment, DensitySeries series, const DragOptions& options);

}  // namespace orbnav
