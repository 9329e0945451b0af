// Symmetric 3 by 3 matrices on any scalar.
#pragma once

#include "orbnav/math/vector.hpp"

namespace orbnav {

template <class S>
struct Symmetric {
  S xx = 0.0, yy = 0.0, zz = 0.0, xy = 0.0, xz = 0.0, yz = 0.0;

  /// Adds weight * d d^T.
  ORBNAV_INLINE void add_outer(const S& weight, const Vector3<S>& d) {
    const Vector3<S> weighted = weight * d;
    xx += weighted.x * d.x;
    yy += weighted.y * d.y;
    zz += weighted.z * d.z;
    xy += weighted.x * d.y;
    xz += weighted.x * d.z;
    yz += weighted.y * d.z;
  }

  /// trace * I - M, which makes each d d^T the projection across d. Nothing cancels on the diagonal.
  [[nodiscard]] ORBNAV_INLINE Symmetric across() const { return {yy + zz, xx + zz, xx + yy, -xy, -xz, -yz}; }

  [[nodiscard]] ORBNAV_INLINE S trace() const { return xx + yy + zz; }

  /// By cofactors, which do not mind how each axis is scaled.
  [[nodiscard]] ORBNAV_INLINE Symmetric inverse() const {
    const S a = yy * zz - yz * yz, b = xz * yz - xy * zz, c = xy * yz - xz * yy;
    const S scale = 1.0 / (xx * a + xy * b + xz * c);
    return {scale * a, scale * (xx * zz - xz * xz), scale * (xx * yy - xy * xy), scale * b,
            scale * c, scale * (xy * xz - xx * yz)};
  }

  ORBNAV_INLINE Vector3<S> operator()(const Vector3<S>& v) const {
    return {xx * v.x + xy * v.y + xz * v.z, xy * v.x + yy * v.y + yz * v.z, xz * v.x + yz * v.y + zz * v.z};
  }

  /// T M T^T, for the T with these rows.
  [[nodiscard]] ORBNAV_INLINE Symmetric mapped(const Vector3<S>& x, const Vector3<S>& y, const Vector3<S>& z) const {
    const Vector3<S> of_x = (*this)(x), of_y = (*this)(y), of_z = (*this)(z);
    return {dot(x, of_x), dot(y, of_y), dot(z, of_z), dot(x, of_y), dot(x, of_z), dot(y, of_z)};
  }
};

}  // namespace orbnav
