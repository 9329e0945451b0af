#include "orbnav/environment/rotation.hpp"

#include <cmath>
#include <utility>

#include "orbnav/math/dispatch.hpp"
#include "orbnav/math/require.hpp"

namespace orbnav {

Rotation::Rotation(Table table) : table_(std::move(table)) {
  require(table_.channels() == kChannels, "a rotation table has twelve channels");
  spin_rate_ = norm(angular_velocity((table_.start() + table_.end()) / 2));
}

Matrix Rotation::at(double time) const {
  Matrix axes;
  dispatch([&]<class P>() {
    const auto q = table_.at<kChannels>(time);
    const Matrix slow{{q[0], q[1], q[2]}, {q[3], q[4], q[5]}, {q[6], q[7], q[8]}};
    const double cosine = std::cos(q[9]);
    const double sine = std::sin(q[9]);
    const Vector x = cosine * slow.x + sine * slow.y;
    const Vector y = cosine * slow.y - sine * slow.x;
    // Rx(-yp) Ry(-xp), to second order in angles of a few microradians.
    const double xp = q[10];
    const double yp = q[11];
    const Vector z = (1 - xp * xp / 2) * slow.z - xp * x;
    axes = {(1 - xp * xp / 2) * x + xp * slow.z, (1 - yp * yp / 2) * y - yp * z, (1 - yp * yp / 2) * z + yp * y};
  });
  return axes;
}

Vector Rotation::angular_velocity(double time) const {
  // Polar motion changes too slowly to count: below 1e-12 rad/s.
  const auto q = table_.at<kChannels>(time);
  Vector omega = table_.rate(time, 9) * Vector{q[6], q[7], q[8]};
  for (std::size_t i = 0; i < 9; i += 3) {
    const Vector rate{table_.rate(time, i), table_.rate(time, i + 1), table_.rate(time, i + 2)};
    omega = omega + 0.5 * cross(Vector{q[i], q[i + 1], q[i + 2]}, rate);
  }
  return omega;
}

}  // namespace orbnav
