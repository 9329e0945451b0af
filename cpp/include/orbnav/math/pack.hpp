// Pack<W>: W doubles that take each operation together, on the compiler's vector types.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

/// For templates on a scalar: inlined, they take on the instruction set of the kernel that calls them.
#define ORBNAV_INLINE [[gnu::always_inline]] inline

namespace orbnav {

namespace detail {
template <int W>
struct Registers;
// GCC cannot take a vector's size from a template parameter. `Memory` may alias an array of doubles.
#define ORBNAV_REGISTERS(W)                                                               \
  template <>                                                                             \
  struct Registers<W> {                                                                   \
    using Bits [[gnu::vector_size(8 * (W)), gnu::aligned(8)]] = std::uint64_t;            \
    using Lanes [[gnu::vector_size(8 * (W)), gnu::aligned(8)]] = double;                  \
    using Memory [[gnu::vector_size(8 * (W)), gnu::aligned(8), gnu::may_alias]] = double; \
  }
ORBNAV_REGISTERS(2);
ORBNAV_REGISTERS(4);
ORBNAV_REGISTERS(8);
#undef ORBNAV_REGISTERS
}  // namespace detail

// The copy constructors below are user-provided so that these types are never passed in vector registers, which
// functions compiled for different instruction sets would disagree about.
// NOLINTBEGIN(modernize-use-equals-default)

/// The result of comparing two packs: all ones in the lanes where the comparison holds.
template <int W>
struct Mask {
  using Lanes = typename detail::Registers<W>::Bits;
  Lanes lanes;

  ORBNAV_INLINE explicit Mask(const Lanes& bits) : lanes(bits) {}
  ORBNAV_INLINE Mask(const Mask& other) : lanes(other.lanes) {}
  Mask& operator=(const Mask&) = default;

  ORBNAV_INLINE friend Mask operator&&(const Mask& a, const Mask& b) { return Mask(a.lanes & b.lanes); }
  ORBNAV_INLINE friend Mask operator||(const Mask& a, const Mask& b) { return Mask(a.lanes | b.lanes); }
  ORBNAV_INLINE friend Mask operator!(const Mask& a) { return Mask(~a.lanes); }
  ORBNAV_INLINE friend bool any(const Mask& a) {
    std::uint64_t bits = 0;
    for (int i = 0; i < W; ++i) bits |= a.lanes[i];
    return bits != 0;
  }
};

template <int W>
struct Pack {
  using Lanes = typename detail::Registers<W>::Lanes;
  using Memory = typename detail::Registers<W>::Memory;
  static constexpr int kWidth = W;
  Lanes lanes;

  Pack() = default;
  // Through integers: of the ways to spell a broadcast, GCC keeps only this one a single instruction after inlining
  // it into a wider instruction set.
  ORBNAV_INLINE Pack(double value)  // NOLINT(google-explicit-constructor)
      : lanes(reinterpret_cast<Lanes>(typename Mask<W>::Lanes{} + std::bit_cast<std::uint64_t>(value))) {}
  ORBNAV_INLINE Pack(const Pack& other) : lanes(other.lanes) {}
  // Not defaulted: GCC 12 would then build `v = {v.y, v.x, v.z}` in place, which is wrong, and copy in slow pieces.
  ORBNAV_INLINE Pack& operator=(const Pack& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    lanes = other.lanes;
    return *this;
  }

  ORBNAV_INLINE static Pack of(const Lanes& values) {
    Pack result;
    result.lanes = values;
    return result;
  }
  ORBNAV_INLINE static Pack load(const double* source) {
    Pack result;
    result.lanes = *reinterpret_cast<const Memory*>(source);
    return result;
  }
  ORBNAV_INLINE friend void store(double* target, const Pack& a) { *reinterpret_cast<Memory*>(target) = a.lanes; }

  ORBNAV_INLINE friend Pack operator-(const Pack& a) { return of(-a.lanes); }
  ORBNAV_INLINE friend Pack operator+(const Pack& a, const Pack& b) { return of(a.lanes + b.lanes); }
  ORBNAV_INLINE friend Pack operator-(const Pack& a, const Pack& b) { return of(a.lanes - b.lanes); }
  ORBNAV_INLINE friend Pack operator*(const Pack& a, const Pack& b) { return of(a.lanes * b.lanes); }
  ORBNAV_INLINE friend Pack operator/(const Pack& a, const Pack& b) { return of(a.lanes / b.lanes); }
  ORBNAV_INLINE Pack& operator+=(const Pack& b) { return *this = *this + b; }
  ORBNAV_INLINE Pack& operator-=(const Pack& b) { return *this = *this - b; }
  ORBNAV_INLINE Pack& operator*=(const Pack& b) { return *this = *this * b; }

  ORBNAV_INLINE friend Mask<W> operator<(const Pack& a, const Pack& b) {
    return Mask<W>(reinterpret_cast<typename Mask<W>::Lanes>(a.lanes < b.lanes));
  }
  ORBNAV_INLINE friend Mask<W> operator>(const Pack& a, const Pack& b) { return b < a; }
  ORBNAV_INLINE friend Pack select(const Mask<W>& condition, const Pack& a, const Pack& b) {
    using Bits = typename Mask<W>::Lanes;
    const Bits bits =
        (reinterpret_cast<Bits>(a.lanes) & condition.lanes) | (reinterpret_cast<Bits>(b.lanes) & ~condition.lanes);
    return of(reinterpret_cast<Lanes>(bits));
  }
  ORBNAV_INLINE friend Pack min(const Pack& a, const Pack& b) { return select(b < a, b, a); }
  ORBNAV_INLINE friend Pack max(const Pack& a, const Pack& b) { return select(a < b, b, a); }
  ORBNAV_INLINE friend Pack abs(const Pack& a) { return max(a, -a); }

  ORBNAV_INLINE friend double lane_sum(const Pack& a) {
    if constexpr (W == 2) {
      return a.lanes[0] + a.lanes[1];
    } else {
      double values[W];
      store(values, a);
      return lane_sum(Pack<W / 2>::load(values) + Pack<W / 2>::load(values + W / 2));
    }
  }

  ORBNAV_INLINE friend Pack sqrt(const Pack& a) {
    return a.each([](double x) { return std::sqrt(x); });
  }
  ORBNAV_INLINE friend Pack log(const Pack& a) {
    return a.each([](double x) { return std::log(x); });
  }
  ORBNAV_INLINE friend Pack sin(const Pack& a) {
    return a.each([](double x) { return std::sin(x); });
  }
  ORBNAV_INLINE friend Pack cos(const Pack& a) {
    return a.each([](double x) { return std::cos(x); });
  }
  ORBNAV_INLINE friend Pack atan2(const Pack& y, const Pack& x) {
    Pack result = 0.0;
    for (int i = 0; i < W; ++i) result.lanes[i] = std::atan2(y.lanes[i], x.lanes[i]);
    return result;
  }

  /// Within two units in the last place. The argument is held to [-700, 700].
  ORBNAV_INLINE friend Pack exp(const Pack& a) {
    using Bits = typename Mask<W>::Lanes;
    constexpr double kRounder = 0x1.8p52 + 1023;  // leaves the biased exponent of 2^k in the low bits
    const Pack x = min(max(a, -700.0), 700.0);
    const Pack shifted = x * 1.4426950408889634 + kRounder;
    const Pack k = shifted - kRounder;
    const Pack r = (x - k * 6.93147180369123816490e-01) - k * 1.90821492927058770002e-10;
    Pack sum = 1.0 / 6227020800.0;
    double coefficient = 1.0 / 6227020800.0;
#pragma GCC unroll 13
    for (int n = 13; n > 0; --n) sum = sum * r + (coefficient *= n);
    return sum * of(reinterpret_cast<Lanes>(reinterpret_cast<Bits>(shifted.lanes) << 52));
  }

 private:
  template <class Function>
  [[nodiscard]] ORBNAV_INLINE Pack each(Function function) const {
    double values[W];
    store(values, *this);
    for (double& value : values) value = function(value);
    return load(values);
  }
};

// NOLINTEND(modernize-use-equals-default)

// The same words for a plain double, so that one template serves both.
using std::abs, std::atan2, std::cos, std::exp, std::log, std::sin, std::sqrt;
ORBNAV_INLINE double min(double a, double b) { return b < a ? b : a; }
ORBNAV_INLINE double max(double a, double b) { return a < b ? b : a; }
ORBNAV_INLINE double select(bool condition, double a, double b) { return condition ? a : b; }
ORBNAV_INLINE bool any(bool condition) { return condition; }
ORBNAV_INLINE void store(double* target, double value) { *target = value; }

template <class Scalar>
ORBNAV_INLINE Scalar load(const double* source) {
  if constexpr (std::is_same_v<Scalar, double>) {
    return *source;
  } else {
    return Scalar::load(source);
  }
}

/// Table look-up: `row(x)` gives K numbers for one x. To derivatives they are constants.
template <std::size_t K, class Row>
ORBNAV_INLINE std::array<double, K> gather(double x, const Row& row) {
  return row(x);
}

template <std::size_t K, int W, class Row>
ORBNAV_INLINE std::array<Pack<W>, K> gather(const Pack<W>& x, const Row& row) {
  std::array<Pack<W>, K> result{};
  for (int i = 0; i < W; ++i) {
    const std::array<double, K> values = row(x.lanes[i]);
    for (std::size_t k = 0; k < K; ++k) result[k].lanes[i] = values[k];
  }
  return result;
}

}  // namespace orbnav
