// Three-vectors on any scalar: double, Pack or Dual. Vectors on different scalars mix.
#pragma once

#include <array>
#include <cstddef>

#include "orbnav/math/pack.hpp"

namespace orbnav {

template <class Scalar>
struct Vector3 {
  Scalar x, y, z;

  ORBNAV_INLINE Scalar& operator[](std::size_t axis) { return axis == 0 ? x : axis == 1 ? y : z; }
  ORBNAV_INLINE const Scalar& operator[](std::size_t axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};
template <class Scalar>
Vector3(Scalar, Scalar, Scalar) -> Vector3<Scalar>;

using Vector = Vector3<double>;

/// Rows of a 3 by 3 matrix.
using Matrix = Vector3<Vector>;

/// Position (m) and velocity (m/s).
struct State {
  Vector position, velocity;
};

template <class A>
ORBNAV_INLINE Vector3<A> operator-(const Vector3<A>& a) {
  return {-a.x, -a.y, -a.z};
}
template <class A, class B>
ORBNAV_INLINE auto operator+(const Vector3<A>& a, const Vector3<B>& b) {
  return Vector3{a.x + b.x, a.y + b.y, a.z + b.z};
}
template <class A, class B>
ORBNAV_INLINE auto operator-(const Vector3<A>& a, const Vector3<B>& b) {
  return Vector3{a.x - b.x, a.y - b.y, a.z - b.z};
}
template <class A, class B>
ORBNAV_INLINE auto operator*(const A& factor, const Vector3<B>& b) {
  return Vector3{factor * b.x, factor * b.y, factor * b.z};
}
template <class A, class B>
ORBNAV_INLINE auto dot(const Vector3<A>& a, const Vector3<B>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
template <class A, class B>
ORBNAV_INLINE auto cross(const Vector3<A>& a, const Vector3<B>& b) {
  return Vector3{a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
template <class A>
ORBNAV_INLINE A norm(const Vector3<A>& a) {
  return sqrt(dot(a, a));
}
template <class A>
ORBNAV_INLINE Vector3<A> unit(const Vector3<A>& a) {
  return (1.0 / norm(a)) * a;
}

/// a / |a|^3: the pull of a unit mass at a.
template <class A>
ORBNAV_INLINE Vector3<A> inverse_square(const Vector3<A>& a) {
  const A square = dot(a, a);
  const A by_square = 1.0 / square;  // beside the square root, not after it
  return (by_square * by_square * sqrt(square)) * a;
}

/// The components of `a` along the rows of `axes`: the matrix times the vector.
template <class A, class B>
ORBNAV_INLINE auto to_axes(const Vector3<Vector3<A>>& axes, const Vector3<B>& a) {
  return Vector3{dot(axes.x, a), dot(axes.y, a), dot(axes.z, a)};
}

/// The inverse of `to_axes`: the transposed matrix times the vector.
template <class A, class B>
ORBNAV_INLINE auto from_axes(const Vector3<Vector3<A>>& axes, const Vector3<B>& a) {
  return a.x * axes.x + a.y * axes.y + a.z * axes.z;
}

/// Vectors side by side are stored as three rows of `stride` numbers: all x, all y, all z.
template <class Scalar>
ORBNAV_INLINE Vector3<Scalar> load_vector(const double* x, std::size_t stride) {
  return {load<Scalar>(x), load<Scalar>(x + stride), load<Scalar>(x + 2 * stride)};
}
template <class Scalar>
ORBNAV_INLINE void store_vector(double* x, std::size_t stride, const Vector3<Scalar>& a) {
  store(x, a.x);
  store(x + stride, a.y);
  store(x + 2 * stride, a.z);
}
template <class Scalar>
ORBNAV_INLINE void add_vector(double* x, std::size_t stride, const Vector3<Scalar>& a) {
  store_vector(x, stride, load_vector<Scalar>(x, stride) + a);
}

}  // namespace orbnav
