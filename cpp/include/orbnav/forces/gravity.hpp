#pragma once

#include <memory>
#include <vector>

#include "orbnav/forces/force.hpp"

namespace orbnav {

/// A potential (gm / radius) * sum of (radius / r)^(n+1) Pnm(sin latitude) (Cnm cos m longitude + Snm sin m longitude).
struct GravityField {
  /// The scaled Legendre functions overflow over the poles a little above this.
  static constexpr int kMaxDegree = 1400;

  double gm, radius;
  int degree, order;
  std::vector<double> c, s;  ///< fully normalised, at [n * (order + 1) + m]
};

/// The central body's field without its point-mass term, turning with the body. Finite over the poles.
std::shared_ptr<Force> harmonic_gravity(GravityField field);

}  // namespace orbnav
