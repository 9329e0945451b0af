// Sums of solid harmonics, and the kernels that evaluate them.
//
// A derivative of such a sum along x, y or z is another, one degree higher (Cunningham 1970), so the acceleration is
// three sums and its gradient five, all on the same Legendre functions. In direction cosines these have no
// singularity at the poles (Pines 1973): the term (n, m) is w^m q^(n-m+1) Anm(z/r), with q = radius / r and
// w = q (x + i y) / r.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <span>
#include <vector>

#include "orbnav/math/dispatch.hpp"
#include "orbnav/math/vector.hpp"

namespace orbnav {

/// Fully normalised coefficients.
struct HarmonicSeries {
  int degree, order;
  std::vector<double> c, s;

  HarmonicSeries(int max_degree, int max_order)
      : degree(max_degree), order(max_order), c(index(degree, order) + 1), s(c) {}
  [[nodiscard]] std::size_t index(int n, int m) const { return static_cast<std::size_t>(n) * (order + 1) + m; }

  /// The derivative along an axis (0, 1, 2), for a unit reference radius.
  [[nodiscard]] HarmonicSeries derivative(int axis) const;
};

/// Series of one degree and order, laid out as a kernel reads them: for each block of `lanes` orders, each from its
/// own diagonal, one row a degree. A row is the recursion factor, then each series's C and S; each `lanes` wide.
///
/// The functions are rescaled so that the recursion is Q[n] = factor[n] (q z / r) Q[n-1] - q^2 Q[n-2], from
/// Q[m] = 1; the scales are folded into the coefficients.
struct PackedSeries {
  int degree = 0, order = 0;
  Buffer rows;

  PackedSeries() = default;
  PackedSeries(std::span<const HarmonicSeries> series, double scale, int lanes);
};

template <class Scalar>
struct HarmonicPoint {
  Scalar q, q_squared, q_sine, w_real, w_imaginary;

  ORBNAV_INLINE HarmonicPoint(const Vector3<Scalar>& r, double radius) {
    const Scalar by_square = radius / dot(r, r);
    q_squared = radius * by_square;
    q = sqrt(q_squared);
    q_sine = r.z * by_square;
    w_real = r.x * by_square;
    w_imaginary = r.y * by_square;
  }
};

/// Runs the recursion down one block of columns and adds it to `sums`, weighted by w^m. `read` fetches a
/// coefficient: a pack of orders, or one number for all the lanes.
template <std::size_t K, class P, class Read>
ORBNAV_INLINE const double* add_column(const double* row, int count, std::size_t lanes, const Read& read,
                                       const P& q_sine, const P& q_squared, const P& real, const P& imaginary,
                                       std::array<P, K>& sums) {
  std::array<P, 2 * K> column;
#pragma GCC unroll 16
  for (std::size_t k = 0; k < 2 * K; ++k) column[k] = read(row + (k + 1) * lanes);
  P current = 1.0;
  P previous = 0.0;
  const auto next_degree = [&](P& older, const P& newer) {
    row += (2 * K + 1) * lanes;
    // In this order the compiler fuses the product with `newer`, which is the one on the critical path.
    const P rising = (read(row) * q_sine) * newer;
    older = rising - q_squared * older;
#pragma GCC unroll 16
    for (std::size_t k = 0; k < 2 * K; ++k) column[k] += read(row + (k + 1) * lanes) * older;
  };
  for (; count > 2; count -= 2) {
    next_degree(previous, current);
    next_degree(current, previous);
  }
  if (count == 2) next_degree(previous, current);
#pragma GCC unroll 16
  for (std::size_t k = 0; k < K; ++k) sums[k] = sums[k] + column[2 * k] * real + column[2 * k + 1] * imaginary;
  return row + (2 * K + 1) * lanes;
}

template <class Scalar, class Factor>
ORBNAV_INLINE void multiply_complex(Scalar& real, Scalar& imaginary, const Factor& by_real,
                                    const Factor& by_imaginary) {
  const Scalar product = real * by_real - imaginary * by_imaginary;
  imaginary = real * by_imaginary + imaginary * by_real;
  real = product;
}

/// K series at one point, with an order in each lane. `series` is packed for P's width.
template <std::size_t K, class P>
ORBNAV_INLINE std::array<double, K> sum_across_orders(const PackedSeries& series, const HarmonicPoint<double>& point) {
  // w to the power of each lane, as the product of the squarings that its bits pick.
  static constexpr double kBits[3][8]{{0, 1, 0, 1, 0, 1, 0, 1}, {0, 0, 1, 1, 0, 0, 1, 1}, {0, 0, 0, 0, 1, 1, 1, 1}};
  P real = point.q;
  P imaginary = 0.0;
  double stride_real = point.w_real;
  double stride_imaginary = point.w_imaginary;
  constexpr int kLaneBits = std::countr_zero(unsigned{P::kWidth});
#pragma GCC unroll 3
  for (int bit = 0; bit < kLaneBits; ++bit) {
    const P picked = P::load(kBits[bit]);
    multiply_complex(real, imaginary, picked * stride_real + (1.0 - picked), picked * stride_imaginary);
    const double by_real = stride_real;  // copies, since the product overwrites its factor
    const double by_imaginary = stride_imaginary;
    multiply_complex(stride_real, stride_imaginary, by_real, by_imaginary);
  }
  std::array<P, K> sums;
  sums.fill(0.0);
  const double* row = series.rows.data();
  for (int m = 0; m <= series.order; m += P::kWidth) {
    row = add_column<K, P>(
        row, series.degree - m + 1, P::kWidth, [](const double* at) { return P::load(at); }, point.q_sine,
        point.q_squared, real, imaginary, sums);
    multiply_complex(real, imaginary, stride_real, stride_imaginary);
  }
  std::array<double, K> totals{};
  for (std::size_t k = 0; k < K; ++k) totals[k] = lane_sum(sums[k]);
  return totals;
}

/// K series with a point in each lane. `series` is packed one wide.
template <std::size_t K, class P>
ORBNAV_INLINE std::array<P, K> sum_across_points(const PackedSeries& series, const HarmonicPoint<P>& point) {
  P real = point.q;
  P imaginary = 0.0;
  std::array<P, K> sums;
  sums.fill(0.0);
  const double* row = series.rows.data();
  for (int m = 0; m <= series.order; ++m) {
    row = add_column<K, P>(
        row, series.degree - m + 1, 1, [](const double* at) { return P(*at); }, point.q_sine, point.q_squared, real,
        imaginary, sums);
    multiply_complex(real, imaginary, point.w_real, point.w_imaginary);
  }
  return sums;
}

}  // namespace orbnav
