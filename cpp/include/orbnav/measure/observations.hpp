// What is measured of a spacecraft, and its model. Vectors are in ICRF axes; times are those of the Environment.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "orbnav/math/vector.hpp"
#include "orbnav/measure/troposphere.hpp"

namespace orbnav {

enum class Quantity : std::uint8_t { range, range_rate, azimuth, elevation, right_ascension, declination, x, y, z };

/// One number that was measured.
struct Measurement {
  Quantity quantity;
  double value;
  double period = 0;                  ///< values that differ by this are the same; zero if none are
  std::optional<std::size_t> bias{};  ///< which of a filter's biases is added to the model

  /// A difference of two values, taken the short way round.
  [[nodiscard]] double wrapped(double difference) const;
};

/// A point's motion near one time.
struct Motion {
  Vector position{}, velocity{}, acceleration{};
};

/// One observer's measurements at one time.
///
/// Positions count from where the central body is at `time`. Light moves at c in a frame in which the central body
/// has `center_velocity`, and the observer's velocities are in that frame.
struct Look {
  enum class Light : std::uint8_t {
    instant,      ///< no light time
    received,     ///< the signal arrives at exactly time + delay
    bounced,      ///< it is at the spacecraft at exactly `time`
    transmitted,  ///< it leaves at exactly time - delay
    sighted,      ///< the spacecraft sees `receiver`, with no light time
    apparent,     ///< the same, with light time and aberration
  };

  /// When the spacecraft's state is needed. The rest of the light time is bridged on a conic, so `delay` should be
  /// within a fraction of a second of the true one.
  double time = 0, delay = 0;
  Light light = Light::instant;
  bool two_way = true;
  double count_time = 0;  ///< a range rate is the mean over so many seconds
  Motion receiver{};      ///< at time + delay
  Motion transmitter{};   ///< at time - delay
  Matrix axes{};          ///< azimuth runs from the second row towards the first; elevation, towards the third
  Vector center_velocity{};
  Vector axes_velocity{};  ///< of the frame in which azimuth and elevation are read, for their aberration
  Troposphere air{};
  Vector deflector{};  ///< the body that causes the Shapiro delay
  double deflector_gm = 0;
  std::size_t first = 0, count = 0;  ///< its measurements
};

/// The modelled values of a look's measurements, and how far the spacecraft is from the observer.
struct Modelled {
  static constexpr std::size_t kMax = 9;
  std::array<double, kMax> values;
  double distance;
};

/// The derivatives of each modelled value by the position and the velocity.
using Slopes = std::array<std::array<double, 6>, Modelled::kMax>;

/// Immutable, and safe to share between threads.
class Observations {
 public:
  /// `gm` is the central body's. Throws std::invalid_argument for a look whose measurements are not there.
  Observations(std::vector<Look> looks, std::vector<Measurement> measurements, double gm);

  /// In order of time.
  [[nodiscard]] const std::vector<Look>& looks() const { return looks_; }
  [[nodiscard]] const std::vector<Measurement>& measurements() const { return measurements_; }
  [[nodiscard]] std::span<const Measurement> of(const Look& look) const {
    return std::span(measurements_).subspan(look.first, look.count);
  }

  /// `state` is the spacecraft's at the look's time.
  [[nodiscard]] Modelled model(const Look& look, const State& state) const;
  [[nodiscard]] Modelled model(const Look& look, const State& state, Slopes& slopes) const;

 private:
  std::vector<Look> looks_;
  std::vector<Measurement> measurements_;
  double gm_;
};

}  // namespace orbnav
