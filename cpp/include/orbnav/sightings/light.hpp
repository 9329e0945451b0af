// Light time and stellar aberration between a body and a moving observer. Velocities are from the solar system's
// barycentre, in m/s. Directions are unit vectors from the observer. Light is not bent.
//
// A body is taken to move on a straight line while its light travels. That is exact if the line is the tangent to its
// path at the time of emission; its "geometric" direction is then that of the line's point at the time of reception.
#pragma once

#include "orbnav/math/constants.hpp"
#include "orbnav/math/vector.hpp"

namespace orbnav {

namespace detail {
inline constexpr double kPerSpeedOfLight = 1 / kSpeedOfLight;
}

/// Where an observer moving at `velocity` sees what one at rest sees in `direction`: the Lorentz transformation.
/// The opposite velocity undoes it.
template <class Scalar, class Speed>
ORBNAV_INLINE Vector3<Scalar> aberrated(const Vector3<Scalar>& direction, const Vector3<Speed>& velocity) {
  const Vector3<Speed> beta = detail::kPerSpeedOfLight * velocity;
  const Speed inverse_gamma = sqrt(1.0 - dot(beta, beta));
  return unit(inverse_gamma * direction + (1.0 + dot(direction, beta) / (1.0 + inverse_gamma)) * beta);
}

/// The direction in which a body is seen. `offset` (m) is from the observer to the body, both at the time of reception.
template <class Scalar, class BodySpeed, class Speed>
ORBNAV_INLINE Vector3<Scalar> apparent_direction(const Vector3<Scalar>& offset, const Vector3<BodySpeed>& body_velocity,
                                                 const Vector3<Speed>& observer_velocity) {
  // offset = light time * (c * retarded + body_velocity), and |retarded| = 1: a quadratic, so nothing is iterated.
  const Vector3<Scalar> geometric = unit(offset);
  const Vector3<BodySpeed> beta = detail::kPerSpeedOfLight * body_velocity;
  const Scalar along = dot(geometric, beta);
  const Vector3<Scalar> retarded = (along + sqrt(along * along + (1.0 - dot(beta, beta)))) * geometric - beta;
  return aberrated(retarded, observer_velocity);
}

/// The inverse of `apparent_direction`: the direction of its `offset`. It needs no range.
inline Vector geometric_direction(const Vector& apparent, const Vector& body_velocity,
                                  const Vector& observer_velocity) {
  return unit(aberrated(apparent, -observer_velocity) + detail::kPerSpeedOfLight * body_velocity);
}

}  // namespace orbnav
