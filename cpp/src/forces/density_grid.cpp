#include "orbnav/forces/density_grid.hpp"

#include <numbers>
#include <variant>

#include "forces/grid_axis.hpp"
#include "orbnav/forces/drag.hpp"
#include "orbnav/math/constants.hpp"

namespace orbnav {
namespace {

/// An axis with one more node, a turn beyond its first. That closes the longitudes, and lets an axis have one node.
LinearAxis closed(std::vector<double> angles) {
  require(!angles.empty(), "a density grid needs a latitude and a longitude");
  angles.push_back(angles.front() + kTurn);
  return LinearAxis(std::move(angles));
}

class GridAtmosphere {
 public:
  explicit GridAtmosphere(DensityGrid grid)
      : heights_(grid.heights),
        latitudes_(closed(grid.latitudes)),
        longitudes_(closed(grid.longitudes)),
        grid_(std::move(grid)) {
    require(grid_.densities.size() == grid_.heights.size() * grid_.latitudes.size() * grid_.longitudes.size(),
            "a density grid needs one density for each height, latitude and longitude");
    logs_ = std::exchange(grid_.densities, {});
    for (double& value : logs_) value = std::log(require_positive("a density", value));
  }

  static std::monostate prepare(Instant& /*now*/) { return {}; }

  template <class Scalar>
  ORBNAV_INLINE Scalar density(Instant& now, std::monostate /*weather*/, const Place<Scalar>& place) const {
    const auto sum = [&](const auto&... at) { return std::array{log_density(now, at...)}; };
    const Vector3<Scalar>& r = place.fixed;
    return exp(min(lane_by_lane<1>(sum, place.geodetic.height, r.x, r.y, r.z)[0], kDensestLog));
  }

 private:
  template <class Scalar>
  [[gnu::noinline]] Scalar log_density(Instant& now, const Scalar& height, const Scalar& x, const Scalar& y,
                                       const Scalar& z) const {
    const Scalar latitude = atan2(z, sqrt(x * x + y * y));
    const Scalar held = min(max(latitude, grid_.latitudes.front()), grid_.latitudes.back());
    Scalar longitude = atan2(y, x);
    longitude -= kTurn * std::floor((value_of(longitude) - grid_.longitudes.front()) / kTurn);
    if (height < grid_.heights.front() - kHeightRounding) now.notice(grid_.below);
    if (height > grid_.heights.back() + kHeightRounding) now.notice(grid_.above);
    if (abs(latitude - held) > 1e-9) now.notice(grid_.poleward);
    if (longitude > grid_.longitudes.back() + 1e-9 && longitude < longitudes_.nodes().back() - 1e-9) {
      now.notice(grid_.around);
    }

    const auto up = heights_.at(height);
    const auto north = latitudes_.at(held);
    const auto east = longitudes_.at(longitude);
    const std::size_t rows = grid_.latitudes.size();
    const std::size_t columns = grid_.longitudes.size();
    Scalar sum = 0.0;
    for (std::size_t i = 0; i < 2; ++i) {
      for (std::size_t j = 0; j < 2; ++j) {
        const double* row = &logs_[((up.first + i) * rows + (north.first + j) % rows) * columns];
        sum += up.weights[i] * north.weights[j] *
               (east.weights[0] * row[east.first] + east.weights[1] * row[(east.first + 1) % columns]);
      }
    }
    return sum;
  }

  LinearAxis heights_, latitudes_, longitudes_;
  DensityGrid grid_;
  std::vector<double> logs_;
};

}  // namespace

std::shared_ptr<Force> grid_drag(const Environment& environment, DensityGrid grid, const DragOptions& options) {
  return drag(environment, GridAtmosphere(std::move(grid)), options);
}

}  // namespace orbnav
