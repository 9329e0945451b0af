#pragma once

#include <memory>
#include <string>
#include <vector>

#include "orbnav/forces/drag_options.hpp"
#include "orbnav/forces/force.hpp"

namespace orbnav {

/// Densities on a grid that turns with the body, with their logarithm linear along each axis. Each axis rises.
struct DensityGrid {
  std::vector<double> heights;     ///< m, geodetic; the first and last layers continue beyond them
  std::vector<double> latitudes;   ///< rad, from the body's centre; the first and last hold beyond them
  std::vector<double> longitudes;  ///< rad, east, spanning less than a turn; the last is joined to the first
  std::vector<double> densities;   ///< kg/m^3, at [height][latitude][longitude]
  /// The notices for leaving the heights, the latitudes and the longitudes; empty for none.
  std::string below{}, above{}, poleward{}, around{};
};

std::shared_ptr<Force> grid_drag(const Environment& environment, DensityGrid grid, const DragOptions& options);

}  // namespace orbnav
