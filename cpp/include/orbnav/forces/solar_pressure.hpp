#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "orbnav/forces/force.hpp"
#include "orbnav/forces/local_frame.hpp"

namespace orbnav {

struct SolarPressureOptions {
  double cr = 1;
  double area = 0;                    ///< of a sphere
  std::optional<Vector> box_areas{};  ///< instead: of the faces of a box across each axis of `attitude`
  LocalFrame attitude = LocalFrame::rtn;
  bool area_is_per_mass = false;         ///< areas are in m^2/kg, not in m^2 over the spacecraft's mass
  double pressure = 4.56e-6;             ///< N/m^2 at 1 au
  std::vector<std::string> occulters{};  ///< bodies that cast a conical shadow; their lit fractions multiply
};

/// Pushes away from the Sun, on the area that the Sun sees. Its parameter is cr.
std::shared_ptr<Force> solar_pressure(const Environment& environment, const SolarPressureOptions& options);

}  // namespace orbnav
