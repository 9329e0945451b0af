#include "orbnav/forces/density_series.hpp"

#include <limits>
#include <numbers>

#include "forces/grid_axis.hpp"
#include "orbnav/forces/drag.hpp"

namespace orbnav {
namespace {

constexpr std::size_t kWaves = DensitySeries::kWaves, kSeriesTerms = DensitySeries::kTerms;

/// The terms of the series for a unit vector, whose x points to local midnight.
template <class Scalar>
ORBNAV_INLINE std::array<Scalar, kSeriesTerms> terms_of(const Scalar& x, const Scalar& y, const Scalar& z) {
  std::array<Scalar, DensitySeries::kDegree + 1> powers;
  powers[0] = 1.0;
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = powers[k - 1] * z;
  std::array<Scalar, kSeriesTerms> terms;
  auto next = std::copy(powers.begin(), powers.end(), terms.begin());
  std::array<Scalar, 2> wave{x, y};
  for (int m = 1; m <= DensitySeries::kOrder; ++m) {
    for (const Scalar& part : wave) {
      for (int k = 0; k <= DensitySeries::kDegree - m; ++k) *next++ = part * powers[k];
    }
    const Scalar real = wave[0] * x - wave[1] * y;
    wave[1] = wave[0] * y + wave[1] * x;
    wave[0] = real;
  }
  return terms;
}

class SeriesAtmosphere {
 public:
  explicit SeriesAtmosphere(DensitySeries series) : heights_(series.heights), series_(std::move(series)) {
    series_.days.require_valid();
    require_finite("the time of midnight", series_.midnight);
    const std::size_t per_day = series_.heights.size() * kWaves * kSeriesTerms;
    day_count_ = series_.coefficients.size() / per_day;
    require(day_count_ > 0 && day_count_ * per_day == series_.coefficients.size(),
            "a density series needs all its coefficients for each day and height");
  }

  struct Weather {
    Easing::Blend days;
    std::array<double, kWaves> waves;
    /// The coefficients of the moment at four heights from `first`, kept because neighbouring members share them.
    mutable std::size_t first;
    mutable std::array<std::array<double, 4>, kSeriesTerms> levels;
  };

  [[nodiscard]] ORBNAV_INLINE Weather prepare(Instant& now) const {
    const double angle = (now.time() - series_.midnight) * (2 * std::numbers::pi / 86400);
    const double c = std::cos(angle);
    const double s = std::sin(angle);
    return {series_.days.at(now.time(), day_count_),
            {1, c, s, c * c - s * s, 2 * c * s},
            std::numeric_limits<std::size_t>::max(),
            {}};
  }

  template <class Scalar>
  ORBNAV_INLINE Scalar density(Instant& now, const Weather& weather, const Place<Scalar>& place) const {
    const auto& [height, sine, cosine] = place.geodetic;
    if (any(height < series_.heights.front() - kHeightRounding)) now.notice(series_.below);
    if (any(height > series_.heights.back() + kHeightRounding)) now.notice(series_.above);
    const Vector3<Scalar>& r = place.fixed;
    const Scalar scale = cosine / sqrt(r.x * r.x + r.y * r.y + 1e-6);
    const Scalar x = scale * (weather.waves[1] * r.x - weather.waves[2] * r.y);
    const Scalar y = scale * (weather.waves[2] * r.x + weather.waves[1] * r.y);
    const auto sum = [&](const auto&... at) { return std::array{log_density(weather, at...)}; };
    return exp(min(lane_by_lane<1>(sum, height, x, y, sine)[0], kDensestLog));
  }

 private:
  template <class Scalar>
  [[nodiscard]] [[gnu::noinline]] Scalar log_density(const Weather& weather, const Scalar& height, const Scalar& x,
                                                     const Scalar& y, const Scalar& z) const {
    const auto up = heights_.at(height);
    if (up.first != weather.first) blend(weather, up.first);
    const std::array<Scalar, kSeriesTerms> terms = terms_of(x, y, z);
    std::array<Scalar, 4> sums{0.0, 0.0, 0.0, 0.0};
    for (std::size_t term = 0; term < kSeriesTerms; ++term) {
      for (std::size_t i = 0; i < 4; ++i) sums[i] += weather.levels[term][i] * terms[term];
    }
    return up.weights[0] * sums[0] + up.weights[1] * sums[1] + up.weights[2] * sums[2] + up.weights[3] * sums[3];
  }

  [[gnu::noinline]] void blend(const Weather& weather, std::size_t first) const {
    const auto block = [&](std::size_t day, std::size_t level) {
      return &series_.coefficients[(day * series_.heights.size() + level) * kWaves * kSeriesTerms];
    };
    dispatch([&]<class P>() {
      const std::array<double, kWaves> waves = weather.waves;
      const double part = weather.days.part;
      for (std::size_t i = 0; i < 4; ++i) {
        const double* before = block(weather.days.before, first + i);
        const double* after = block(weather.days.after, first + i);
        std::array<double, kSeriesTerms> sums{};
        for (std::size_t wave = 0; wave < kWaves; ++wave, before += kSeriesTerms, after += kSeriesTerms) {
          for (std::size_t k = 0; k < kSeriesTerms; ++k)
            sums[k] += waves[wave] * (before[k] + part * (after[k] - before[k]));
        }
        for (std::size_t k = 0; k < kSeriesTerms; ++k) weather.levels[k][i] = sums[k];
      }
    });
    weather.first = first;
  }

  CubicAxis heights_;
  DensitySeries series_;
  std::size_t day_count_;
};

}  // namespace

std::shared_ptr<Force> series_drag(const Environment& environment, DensitySeries series, const DragOptions& options) {
  return drag(environment, SeriesAtmosphere(std::move(series)), options);
}

}  // namespace orbnav
