// The measurement models, on double or Dual.
#pragma once

#include "orbnav/math/dual.hpp"
#include "orbnav/measure/observations.hpp"
#include "orbnav/sightings/light.hpp"

namespace orbnav {

/// The path of light between an observer and a spacecraft.
template <class Scalar>
class Sight {
 public:
  using Triple = Vector3<Scalar>;

  /// `shift` (s) moves the look's time tag.
  Sight(const Look& look, double gm, const Triple& position, const Triple& velocity, double shift = 0)
      : look_(look), gm_(gm), position_(position), velocity_(velocity) {
    if (look.light == Look::Light::sighted || look.light == Look::Light::apparent) {
      down_ = {look.receiver.position - position, {}};
      return;
    }
    Scalar bounce = shift;
    if (look.light == Look::Light::received) bounce = bounce_time(look.receiver, 1, shift);
    if (look.light == Look::Light::transmitted) bounce = bounce_time(look.transmitter, -1, shift);
    craft_ = craft_at(bounce);
    down_ = leg(look.receiver, 1, bounce);
    up_ = look.two_way && look.light != Look::Light::instant ? leg(look.transmitter, -1, bounce) : down_;
  }

  [[nodiscard]] Scalar distance() const { return norm(down_.offset); }

  [[nodiscard]] Scalar value(Quantity quantity) const {
    switch (quantity) {
      case Quantity::range:
        return range();
      case Quantity::range_rate:
        return mean_rate();
      case Quantity::azimuth: {
        const Triple local = local_direction();
        return angle(local.x, local.y);
      }
      case Quantity::elevation: {
        const Scalar geometric = latitude(local_direction());
        return look_.air.is_vacuum() ? geometric : geometric + look_.air.bending(geometric);
      }
      case Quantity::right_ascension: {
        const Triple toward = direction();
        return angle(toward.y, toward.x);
      }
      case Quantity::declination:
        return latitude(direction());
      default:
        return down_.offset[static_cast<std::size_t>(quantity) - static_cast<std::size_t>(Quantity::x)];
    }
  }

 private:
  static constexpr double kPerC = detail::kPerSpeedOfLight;
  static constexpr int kTurns = 3;  // each gains a factor v / c

  struct Point {
    Triple position, velocity;
  };
  struct Leg {
    Triple offset;  // from the observer to the spacecraft
    Triple observer_velocity;
  };

  static Scalar angle(const Scalar& y, const Scalar& x) {
    using std::atan2;
    return atan2(y, x);
  }
  static Scalar latitude(const Triple& a) { return angle(a.z, sqrt(a.x * a.x + a.y * a.y)); }

  static Point moved(const Motion& motion, const Scalar& t) {
    return {motion.position + t * (motion.velocity + (0.5 * t) * motion.acceleration),
            motion.velocity + t * motion.acceleration};
  }

  /// The f and g series, to the third power of the time.
  [[nodiscard]] Point craft_at(const Scalar& t) const {
    const Scalar by_square = 1.0 / dot(position_, position_);
    const Scalar pull = -gm_ * by_square * sqrt(by_square);
    const Triple a = pull * position_;
    const Triple jerk = pull * (velocity_ - (3.0 * by_square * dot(position_, velocity_)) * position_);
    const Triple v = velocity_ + look_.center_velocity;
    return {position_ + t * (v + (0.5 * t) * (a + (t / 3.0) * jerk)), v + t * (a + (0.5 * t) * jerk)};
  }

  /// `sense` is 1 for the end of the path that comes after the bounce, and -1 for the one before it.
  [[nodiscard]] Scalar bounce_time(const Motion& end, double sense, double shift) const {
    const Triple observer = moved(end, shift).position;
    Scalar time = shift;
    for (int turn = 0; turn < kTurns; ++turn) {
      time = shift + sense * (look_.delay - kPerC * norm(craft_at(time).position - observer));
    }
    return time;
  }

  [[nodiscard]] Leg leg(const Motion& end, double sense, const Scalar& bounce) const {
    Point observer = moved(end, bounce);
    for (int turn = 0; turn < kTurns && look_.light != Look::Light::instant; ++turn) {
      observer = moved(end, bounce + sense * (kPerC * norm(craft_.position - observer.position) - look_.delay));
    }
    return {craft_.position - observer.position, observer.velocity};
  }

  [[nodiscard]] Triple direction() const {
    if (look_.light != Look::Light::apparent) return down_.offset;
    return apparent_direction(down_.offset, look_.receiver.velocity, velocity_ + look_.center_velocity);
  }

  [[nodiscard]] Triple local_direction() const {
    const bool at_rest = dot(look_.axes_velocity, look_.axes_velocity) == 0;
    return to_axes(look_.axes, at_rest ? direction() : aberrated(unit(direction()), look_.axes_velocity));
  }

  /// IERS Conventions (2010), eq. 11.17.
  [[nodiscard]] Scalar shapiro_delay(const Leg& leg) const {
    using std::log;
    const Triple craft = craft_.position - look_.deflector;
    const Scalar radii = norm(craft) + norm(craft - leg.offset);
    const Scalar length = norm(leg.offset);
    return (2 * look_.deflector_gm * kPerC * kPerC) * log((radii + length) / max(radii - length, Scalar(1.0)));
  }

  [[nodiscard]] Scalar range() const {
    Scalar length = 0.5 * (norm(down_.offset) + norm(up_.offset));
    if (!look_.air.is_vacuum()) length += look_.air.delay(dot(look_.axes.z, unit(down_.offset)));
    if (look_.deflector_gm > 0) length += 0.5 * (shapiro_delay(down_) + shapiro_delay(up_));
    return length;
  }

  /// The derivative of a leg's length by the time of the bounce.
  [[nodiscard]] Scalar stretch(const Leg& leg, double sense) const {
    const Triple toward = unit(leg.offset);
    return dot(toward, craft_.velocity - leg.observer_velocity) /
           (1.0 + (sense * kPerC) * dot(toward, leg.observer_velocity));
  }

  /// The derivative of the range by its time tag.
  [[nodiscard]] Scalar rate() const {
    if (look_.light == Look::Light::instant) return stretch(down_, 0) + air_rate();
    const Scalar down = stretch(down_, 1);
    const Scalar up = look_.two_way ? stretch(up_, -1) : down;
    Scalar tag_rate = 1.0;
    if (look_.light == Look::Light::received) tag_rate += kPerC * down;
    if (look_.light == Look::Light::transmitted) tag_rate -= kPerC * up;
    return 0.5 * (down + up) / tag_rate + air_rate();
  }

  [[nodiscard]] Scalar air_rate() const {
    if (look_.air.is_vacuum()) return 0.0;
    // The vertical turns with the Earth: at the station's speed over its radius, towards the east.
    constexpr double kEarthRadius = 6371e3;
    constexpr double kHalfStep = 0.05;
    const Vector turn = (1 / kEarthRadius) * (look_.receiver.velocity - look_.axes_velocity);
    const auto delay_at = [&](double t) {
      const Triple toward = unit(down_.offset + t * (craft_.velocity - down_.observer_velocity));
      return look_.air.delay(dot(look_.axes.z + t * turn, toward));
    };
    return (delay_at(kHalfStep) - delay_at(-kHalfStep)) / (2 * kHalfStep);
  }

  /// Gauss's three-point rule over the count.
  [[nodiscard]] Scalar mean_rate() const {
    if (look_.count_time == 0) return rate();
    const double node = std::sqrt(0.15) * look_.count_time;
    const auto rate_at = [&](double shift) { return Sight(look_, gm_, position_, velocity_, shift).rate(); };
    return (8.0 * rate() + 5.0 * (rate_at(-node) + rate_at(node))) / 18.0;
  }

  const Look& look_;
  double gm_;
  Triple position_, velocity_;
  Point craft_{};
  Leg down_{}, up_{};
};

}  // namespace orbnav
