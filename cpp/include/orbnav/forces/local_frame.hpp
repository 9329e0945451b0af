#pragma once

#include "orbnav/math/vector.hpp"

namespace orbnav {

enum class LocalFrame {
  icrf,
  rtn,  ///< radial, along-track, orbit normal
  vnb,  ///< velocity, orbit normal, and their cross product
};

/// The axes of a frame that moves with the spacecraft, as rows in ICRF.
template <class Scalar>
ORBNAV_INLINE Vector3<Vector3<Scalar>> local_axes(LocalFrame frame, const Vector3<Scalar>& position,
                                                  const Vector3<Scalar>& velocity) {
  if (frame == LocalFrame::icrf) return {{1.0, 0.0, 0.0}, {0.0, 1.0, 0.0}, {0.0, 0.0, 1.0}};
  const Vector3<Scalar> momentum = cross(position, velocity);
  const Vector3<Scalar> normal = (1.0 / max(norm(momentum), 1e-100)) * momentum;  // none in radial flight
  const Vector3<Scalar> first = unit(frame == LocalFrame::rtn ? position : velocity);
  if (frame == LocalFrame::rtn) return {first, cross(normal, first), normal};
  return {first, normal, cross(first, normal)};
}

}  // namespace orbnav
