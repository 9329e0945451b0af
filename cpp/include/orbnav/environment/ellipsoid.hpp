#pragma once

#include "orbnav/math/vector.hpp"

namespace orbnav {

template <class Scalar>
struct Geodetic {
  Scalar height, sin_latitude, cos_latitude;
};

/// A body's reference surface: an ellipsoid of revolution about z. Radii are in metres.
struct Ellipsoid {
  double equatorial_radius, polar_radius;

  /// One step of Bowring (1976). Outside the body the latitude is right to 1e-7 rad, and the height, which is
  /// stationary in it, to a micrometre.
  template <class Scalar>
  [[nodiscard]] ORBNAV_INLINE Geodetic<Scalar> geodetic(const Vector3<Scalar>& fixed) const {
    const double a = equatorial_radius;
    const double b = polar_radius;
    const Scalar p = sqrt(fixed.x * fixed.x + fixed.y * fixed.y);
    const Scalar c = b * p;
    const Scalar s = a * fixed.z;
    const Scalar square = c * c + s * s;
    const Scalar cube = square * sqrt(square);
    const Scalar outward = (a * b) * p * cube - ((a * a - b * b) * b) * c * c * c;
    const Scalar upward = (a * b) * fixed.z * cube + ((a * a - b * b) * a) * s * s * s;
    const Scalar scale = 1.0 / sqrt(outward * outward + upward * upward);
    const Scalar cosine = outward * scale;
    const Scalar sine = upward * scale;
    return {p * cosine + fixed.z * sine - sqrt((a * a) * cosine * cosine + (b * b) * sine * sine), sine, cosine};
  }
};

}  // namespace orbnav
