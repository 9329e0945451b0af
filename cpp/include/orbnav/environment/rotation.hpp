#pragma once

#include "orbnav/environment/table.hpp"
#include "orbnav/math/vector.hpp"

namespace orbnav {

/// How a body turns: ICRF to body-fixed axes is wobble * Rz(spin) * slow.
///
/// The table's twelve channels are the slow matrix by rows (precession and nutation), the spin angle without
/// wrapping, and the two small angles of polar motion.
class Rotation {
 public:
  static constexpr std::size_t kChannels = 12;

  explicit Rotation(Table table);

  [[nodiscard]] const Table& table() const { return table_; }

  /// The body's axes, as rows in ICRF.
  [[nodiscard]] Matrix at(double time) const;

  /// In ICRF axes, rad/s.
  [[nodiscard]] Vector angular_velocity(double time) const;

  /// The mean size of the angular velocity.
  [[nodiscard]] double spin_rate() const { return spin_rate_; }

 private:
  Table table_;
  double spin_rate_ = 0;
};

}  // namespace orbnav
