#pragma once

namespace orbnav {

struct DragOptions {
  double cd = 2.2;
  double area = 0;
  bool area_is_per_mass = false;  ///< the area is in m^2/kg, not in m^2 over the spacecraft's mass
};

}  // namespace orbnav
