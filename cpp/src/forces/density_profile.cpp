#include "orbnav/forces/density_profile.hpp"

#include <algorithm>
#include <numbers>
#include <variant>

#include "forces/grid_axis.hpp"
#include "orbnav/forces/drag.hpp"

namespace orbnav {
namespace {

/// K profiles on the same heights, with the logarithm of each linear in each layer.
template <std::size_t K>
class Layers {
 public:
  explicit Layers(const std::array<const DensityProfile*, K>& profiles) : profile_(*profiles[0]) {
    const std::vector<double>& heights = profile_.heights;
    require(heights.size() >= 2, "a density profile needs at least two rows");
    lines_.resize(heights.size() - 1);
    for (std::size_t k = 0; k < K; ++k) {
      const std::vector<double>& densities = profiles[k]->densities;
      require(profiles[k]->heights == heights && densities.size() == heights.size(),
              "a density profile needs one density for each height");
      for (std::size_t i = 0; i < lines_.size(); ++i) {
        const double lower = std::log(require_positive("a density", densities[i]));
        const double upper = std::log(require_positive("a density", densities[i + 1]));
        const double slope = (upper - lower) / require_positive("a step in height", heights[i + 1] - heights[i]);
        lines_[i][2 * k] = lower - slope * heights[i];
        lines_[i][2 * k + 1] = slope;
      }
    }
    // Equal cells point to the layer at their foot, so that a look-up needs no search.
    cells_per_metre_ = kCells / (heights.back() - heights.front());
    for (std::size_t cell = 0; cell < kCells; ++cell) {
      const double foot = heights.front() + static_cast<double>(cell) / cells_per_metre_;
      first_layer_[cell] = layer_from(cell == 0 ? 0 : first_layer_[cell - 1], foot);
    }
  }

  [[nodiscard]] double top() const { return profile_.heights.back(); }

  template <class Scalar>
  [[nodiscard]] ORBNAV_INLINE std::array<Scalar, K> densities(Instant& now, const Scalar& height) const {
    if (any(height < profile_.heights.front() - kHeightRounding)) now.notice(profile_.below);
    if (!profile_.above.empty() && any(height > top() + kHeightRounding)) now.notice(profile_.above);
    const auto line = gather<2 * K>(height, [&](double at) {
      const double cell = min(max(0.0, (at - profile_.heights.front()) * cells_per_metre_), kCells - 1);
      return lines_[layer_from(first_layer_[static_cast<int>(cell)], at)];
    });
    std::array<Scalar, K> result;
    for (std::size_t k = 0; k < K; ++k) result[k] = exp(min(line[2 * k] + line[2 * k + 1] * height, kDensestLog));
    return result;
  }

 private:
  static constexpr std::size_t kCells = 256;

  [[nodiscard]] ORBNAV_INLINE std::size_t layer_from(std::size_t layer, double height) const {
    while (layer + 1 < lines_.size() && profile_.heights[layer + 1] <= height) ++layer;
    return layer;
  }

  DensityProfile profile_;
  std::vector<std::array<double, 2 * K>> lines_;
  std::array<std::size_t, kCells> first_layer_{};
  double cells_per_metre_;
};

class Profile {
 public:
  explicit Profile(const DensityProfile& profile) : layers_({&profile}) {}

  static std::monostate prepare(Instant& /*now*/) { return {}; }

  template <class Scalar>
  ORBNAV_INLINE Scalar density(Instant& now, std::monostate /*weather*/, const Place<Scalar>& place) const {
    return layers_.densities(now, place.geodetic.height)[0];
  }

 private:
  Layers<1> layers_;
};

class HarrisPriester {
 public:
  HarrisPriester(std::size_t sun, const DensityProfile& night, const DensityProfile& day, double exponent)
      : sun_(sun), layers_({&night, &day}), half_exponent_(require_positive("the exponent", exponent) / 2) {}

  /// The direction of the bulge, in the body's axes.
  ORBNAV_INLINE Vector prepare(Instant& now) const {
    constexpr double kCosLag = std::numbers::sqrt3 / 2;
    const Vector sun = unit(to_axes(now.body_axes(), now.position_of(sun_)));
    return {kCosLag * sun.x - 0.5 * sun.y, 0.5 * sun.x + kCosLag * sun.y, sun.z};
  }

  template <class Scalar>
  ORBNAV_INLINE Scalar density(Instant& now, const Vector& bulge, const Place<Scalar>& place) const {
    const Scalar& height = place.geodetic.height;
    if (!any(height < layers_.top())) return 0.0;
    const std::array<Scalar, 2> extremes = layers_.densities(now, height);
    const Scalar weight = power(max(0.5 + 0.5 * dot(bulge, place.fixed) / norm(place.fixed), 1e-30));
    return select(height < layers_.top(), extremes[0] + (extremes[1] - extremes[0]) * weight, Scalar(0.0));
  }

 private:
  template <class Scalar>
  [[nodiscard]] ORBNAV_INLINE Scalar power(const Scalar& base) const {
    if (half_exponent_ == 1) return base;
    if (half_exponent_ == 2) return base * base;
    if (half_exponent_ == 3) return base * base * base;
    return exp(half_exponent_ * log(base));
  }

  std::size_t sun_;
  Layers<2> layers_;
  double half_exponent_;
};

}  // namespace

std::shared_ptr<Force> profile_drag(const Environment& environment, const DensityProfile& profile,
                                    const DragOptions& options) {
  return drag(environment, Profile(profile), options);
}

std::shared_ptr<Force> harris_priester_drag(const Environment& environment, const DensityProfile& night,
                                            const DensityProfile& day, double exponent, const DragOptions& options) {
  return drag(environment, HarrisPriester(environment.index_of("sun"), night, day, exponent), options);
}

}  // namespace orbnav
