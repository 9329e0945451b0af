#include "orbnav/forces/jacchia70.hpp"

#include <numbers>
#include <string>

#include "forces/jacchia70_profiles.hpp"
#include "orbnav/forces/drag.hpp"
#include "orbnav/math/constants.hpp"

namespace orbnav {
namespace {

constexpr double kDegree = kTurn / 360, kDay = 86400, kYear = 365.2422;
constexpr double kFluxLag = kDay, kApLag = 6.7 * 3600;
constexpr double kLowScaleHeight = 7044;  // m: from the report's density at 90 km to 1.225 kg/m^3 at sea level

/// x^(5/4), which takes the square of a half angle's sine or cosine to the report's power 2.5.
template <class Scalar>
ORBNAV_INLINE Scalar five_quarters(const Scalar& x) {
  return x * sqrt(sqrt(max(x, 0.0)));
}

/// x^(3/2)
template <class Scalar>
ORBNAV_INLINE Scalar three_halves(const Scalar& x) {
  return x * sqrt(max(x, 0.0));
}

/// Eq. 23, in K. `year` is the fraction of the year.
double semiannual_heating(double year, double mean_flux) {
  const double phase = year + 0.1145 * (std::pow((1 + std::sin(kTurn * year + 342.3 * kDegree)) / 2, 2.16) - 0.5);
  return 2.41 + mean_flux * (0.349 + 0.206 * std::sin(kTurn * phase + 226.5 * kDegree)) *
                    std::sin(2 * kTurn * phase + 247.6 * kDegree);
}

class Jacchia70 {
 public:
  Jacchia70(std::size_t sun, SpaceWeather weather, double day_of_year)
      : sun_(sun), weather_(std::move(weather)), day_of_year_(require_finite("the day of the year", day_of_year)) {
    for (const EasedSteps* index : {&weather_.flux, &weather_.mean_flux, &weather_.ap}) index->require_valid();
  }

  struct Weather {
    double night_minimum, heating;  ///< K: the part that the bulge scales, and the part that is added
    double sin_declination, cos_declination;
    double sun_x, sun_y;  ///< the Sun's meridian, as a unit vector in the equator
    double season;        ///< from -1 to 1, for the lower thermosphere
  };

  [[gnu::noinline]] Weather prepare(Instant& now) const {
    const double time = now.time();
    const double flux = weather_.flux.at(time - kFluxLag);
    const double mean_flux = weather_.mean_flux.at(time);
    const double ap = weather_.ap.at(time - kApLag);
    const double year = (day_of_year_ + time / kDay) / kYear;
    const Vector sun = unit(to_axes(now.body_axes(), now.position_of(sun_)));
    const double level = std::sqrt(sun.x * sun.x + sun.y * sun.y);
    return {383 + 3.32 * mean_flux + 1.8 * (flux - mean_flux),
            ap + 100 * (1 - std::exp(-0.08 * ap)) + semiannual_heating(year, mean_flux),
            sun.z,
            level,
            sun.x / level,
            sun.y / level,
            std::sin(kTurn * year + 1.72)};
  }

  template <class Scalar>
  ORBNAV_INLINE Scalar density(Instant& now, const Weather& weather, const Place<Scalar>& place) const {
    constexpr double kBottom = Jacchia70Profiles::kBottom;
    const auto& [height, sine, cosine] = place.geodetic;
    if (any(height < kBottom - kHeightRounding)) now.notice(below_);
    if (any(height > Jacchia70Profiles::kTop + kHeightRounding)) now.notice(above_);
    const auto [rest, helium] = lane_by_lane<2>([&](const auto&... at) { return profiles_->at(at...); },
                                                max(height, kBottom), exospheric_temperature(weather, place));

    // Report 332, eq. 25: helium gathers over the winter pole. It is faded in from 440 to 500 km.
    const Scalar fade = min(max((height - 440e3) / 60e3, 0.0), 1.0);
    const Scalar winter = three_halves(0.5 - std::copysign(0.5, weather.sin_declination) * sine) - 0.35355;
    const double solstice = std::abs(std::asin(weather.sin_declination)) / (23.44 * kDegree);
    const Scalar bulge = (0.65 * std::numbers::ln10 * solstice) * winter * fade * fade * (3.0 - 2.0 * fade);
    Scalar sum = exp(rest) + exp(helium + bulge);
    if (!any(height < 250e3)) return sum;  // where the term below is under 1e-13

    // Report 332, eq. 24: the seasons of the lower thermosphere.
    const Scalar z = max(height - kBottom, 0.0) / 1e3;
    const Scalar seasonal = (0.014 * std::numbers::ln10 * weather.season) * z * exp(-0.0013 * z * z) * sine * abs(sine);
    return sum * exp(seasonal + min(max(kBottom - height, 0.0) / kLowScaleHeight, 20.0));
  }

 private:
  /// Eqs. 15 to 17, with R = 0.31, m = 2.5, n = 3, beta = -37, p = 6 and gamma = 43 degrees.
  template <class Scalar>
  ORBNAV_INLINE static Scalar exospheric_temperature(const Weather& weather, const Place<Scalar>& place) {
    const Scalar level = weather.cos_declination * place.geodetic.cos_latitude;
    const Scalar tilt = weather.sin_declination * place.geodetic.sin_latitude;
    const Scalar night = five_quarters(0.5 - 0.5 * (level - tilt));
    const Scalar day = five_quarters(0.5 + 0.5 * (level + tilt));

    const Vector3<Scalar>& r = place.fixed;
    const Scalar inverse = 1.0 / sqrt(r.x * r.x + r.y * r.y + 1e-6);  // on the axis, night equals day
    const Scalar cos_hour = (weather.sun_x * r.x + weather.sun_y * r.y) * inverse;
    const Scalar sin_hour = (weather.sun_x * r.y - weather.sun_y * r.x) * inverse;
    const auto turned = [&](double angle) {
      return std::array<Scalar, 2>{std::cos(angle) * cos_hour - std::sin(angle) * sin_hour,
                                   std::cos(angle) * sin_hour + std::sin(angle) * cos_hour};
    };
    const auto [cos_lagged, sin_lagged] = turned(-37 * kDegree);
    const Scalar skew = (6 * kDegree) * turned(43 * kDegree)[1];
    const Scalar square = skew * skew;  // the series below are right to 2e-9
    const Scalar cos_tau = cos_lagged * (1.0 - square * (0.5 - square * (1.0 / 24))) -
                           sin_lagged * skew * (1.0 - square * (1.0 / 6 - square * (1.0 / 120)));
    const Scalar daylight = night + three_halves(0.5 + 0.5 * cos_tau) * (day - night);
    return weather.night_minimum * (1.0 + 0.31 * daylight) + weather.heating;
  }

  std::size_t sun_;
  SpaceWeather weather_;
  double day_of_year_;
  const Jacchia70Profiles* profiles_ = &Jacchia70Profiles::shared();
  std::string below_ =
      "the height went below Jacchia 1970 (90 km); the density was continued exponentially to 1.225 kg/m^3 at sea "
      "level";
  std::string above_ =
      "the height went above Jacchia 1970 (2500 km); the scale height of its highest layer was continued";
};

}  // namespace

std::shared_ptr<Force> jacchia70_drag(const Environment& environment, SpaceWeather weather, double day_of_year,
                                      const DragOptions& options) {
  return drag(environment, Jacchia70(environment.index_of("sun"), std::move(weather), day_of_year), options);
}

double jacchia70_static_density(double height, double exospheric_temperature) {
  const auto [rest, helium] = Jacchia70Profiles::shared().at(height, exospheric_temperature);
  return std::exp(rest) + std::exp(helium);
}

}  // namespace orbnav
