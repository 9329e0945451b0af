#pragma once

#include <array>
#include <cstddef>

#include "orbnav/math/pack.hpp"

namespace orbnav {

/// A number with its derivatives by N variables (forward automatic differentiation).
template <int N>
struct Dual {
  static constexpr int kBlocks = (N + 3) / 4;
  double value;
  std::array<Pack<4>, kBlocks> blocks;

  Dual() = default;
  ORBNAV_INLINE Dual(double constant) : value(constant) {  // NOLINT(google-explicit-constructor)
    for (auto& block : blocks) block = 0.0;
  }
  ORBNAV_INLINE static Dual variable(double value, int index) {
    Dual result(value);
    result.blocks[index / 4].lanes[index % 4] = 1;
    return result;
  }
  [[nodiscard]] ORBNAV_INLINE double derivative(int index) const { return blocks[index / 4].lanes[index % 4]; }

  /// The chain rule, for f(a) and for f(a, b), from f's value and slopes.
  ORBNAV_INLINE static Dual chain(double f, double by_a, const Dual& a) {
    Dual result;
    result.value = f;
    for (int i = 0; i < kBlocks; ++i) result.blocks[i] = by_a * a.blocks[i];
    return result;
  }
  ORBNAV_INLINE static Dual chain(double f, double by_a, const Dual& a, double by_b, const Dual& b) {
    Dual result;
    result.value = f;
    for (int i = 0; i < kBlocks; ++i) result.blocks[i] = by_a * a.blocks[i] + by_b * b.blocks[i];
    return result;
  }

  ORBNAV_INLINE friend Dual operator-(const Dual& a) { return chain(-a.value, -1, a); }
  ORBNAV_INLINE friend Dual operator+(const Dual& a, const Dual& b) { return chain(a.value + b.value, 1, a, 1, b); }
  ORBNAV_INLINE friend Dual operator+(const Dual& a, double b) { return chain(a.value + b, 1, a); }
  ORBNAV_INLINE friend Dual operator+(double a, const Dual& b) { return b + a; }
  ORBNAV_INLINE friend Dual operator-(const Dual& a, const Dual& b) { return chain(a.value - b.value, 1, a, -1, b); }
  ORBNAV_INLINE friend Dual operator-(const Dual& a, double b) { return a + -b; }
  ORBNAV_INLINE friend Dual operator-(double a, const Dual& b) { return chain(a - b.value, -1, b); }
  ORBNAV_INLINE friend Dual operator*(const Dual& a, const Dual& b) {
    return chain(a.value * b.value, b.value, a, a.value, b);
  }
  ORBNAV_INLINE friend Dual operator*(const Dual& a, double b) { return chain(a.value * b, b, a); }
  ORBNAV_INLINE friend Dual operator*(double a, const Dual& b) { return b * a; }
  ORBNAV_INLINE friend Dual operator/(const Dual& a, const Dual& b) { return a * (1.0 / b); }
  ORBNAV_INLINE friend Dual operator/(const Dual& a, double b) { return a * (1.0 / b); }
  ORBNAV_INLINE friend Dual operator/(double a, const Dual& b) {
    const double inverse = 1 / b.value;
    return chain(a * inverse, -a * inverse * inverse, b);
  }
  ORBNAV_INLINE Dual& operator+=(const Dual& b) { return *this = *this + b; }
  ORBNAV_INLINE Dual& operator-=(const Dual& b) { return *this = *this - b; }
  ORBNAV_INLINE Dual& operator*=(const Dual& b) { return *this = *this * b; }

  ORBNAV_INLINE friend bool operator<(const Dual& a, const Dual& b) { return a.value < b.value; }
  ORBNAV_INLINE friend bool operator>(const Dual& a, const Dual& b) { return a.value > b.value; }
  ORBNAV_INLINE friend Dual select(bool condition, const Dual& a, const Dual& b) { return condition ? a : b; }
  ORBNAV_INLINE friend Dual min(const Dual& a, const Dual& b) { return b < a ? b : a; }
  ORBNAV_INLINE friend Dual max(const Dual& a, const Dual& b) { return a < b ? b : a; }
  ORBNAV_INLINE friend Dual abs(const Dual& a) { return a.value < 0 ? -a : a; }

  /// The slope at zero is taken as zero, which suits the length of a vector that vanishes.
  ORBNAV_INLINE friend Dual sqrt(const Dual& a) {
    const double root = std::sqrt(a.value);
    return chain(root, root > 0 ? 0.5 / root : 0.0, a);
  }
  ORBNAV_INLINE friend Dual exp(const Dual& a) {
    const double power = std::exp(a.value);
    return chain(power, power, a);
  }
  ORBNAV_INLINE friend Dual log(const Dual& a) { return chain(std::log(a.value), 1 / a.value, a); }
  ORBNAV_INLINE friend Dual sin(const Dual& a) { return chain(std::sin(a.value), std::cos(a.value), a); }
  ORBNAV_INLINE friend Dual cos(const Dual& a) { return chain(std::cos(a.value), -std::sin(a.value), a); }
  ORBNAV_INLINE friend Dual atan2(const Dual& y, const Dual& x) {
    const double square = x.value * x.value + y.value * y.value;
    const double inverse = square > 0 ? 1 / square : 0.0;
    return chain(std::atan2(y.value, x.value), x.value * inverse, y, -y.value * inverse, x);
  }
};

template <std::size_t K, int N, class Row>
ORBNAV_INLINE std::array<double, K> gather(const Dual<N>& x, const Row& row) {
  return row(x.value);
}

}  // namespace orbnav
