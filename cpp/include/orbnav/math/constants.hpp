#pragma once

#include <limits>
#include <numbers>

namespace orbnav {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kTurn = 2 * std::numbers::pi;
inline constexpr double kSpeedOfLight = 299792458.0;
inline constexpr double kAstronomicalUnit = 149597870700.0;

}  // namespace orbnav
