// Atmospheres given by tables of density against geodetic height.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "orbnav/forces/drag_options.hpp"
#include "orbnav/forces/force.hpp"

namespace orbnav {

/// Density is exponential between rows, and the first and last layers continue beyond the table.
struct DensityProfile {
  std::vector<double> heights;    ///< m, rising
  std::vector<double> densities;  ///< kg/m^3
  std::string below{}, above{};   ///< the notices for leaving the table; empty for none
};

std::shared_ptr<Force> profile_drag(const Environment& environment, const DensityProfile& profile,
                                    const DragOptions& options);

/// Harris and Priester (1962), as in Montenbruck and Gill, Satellite Orbits, 3.5.2: between the night and day
/// profiles by cos(psi/2)^exponent, psi being the angle from a bulge 30 degrees east of the Sun. The profiles share
/// their heights, and above them there is no air.
std::shared_ptr<Force> harris_priester_drag(const Environment& environment, const DensityProfile& night,
                                            const DensityProfile& day, double exponent, const DragOptions& options);

}  // namespace orbnav
