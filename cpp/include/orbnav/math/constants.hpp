#pragma once

namespace orbnav {

inline constexpr double kSpeedOfLight = 299792458.0;
inline constexpr double kAstronomicalUnit = 149597870700.0;

}  // namespace orbnav
