#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "orbnav/math/vector.hpp"

namespace orbnav {

/// The weights with which a step's accelerations give the motion inside it.
///
/// With h the step and theta the part of it gone, r = r0 + theta h v0 + h^2 sum of W_j a_j, where each W_j is a
/// polynomial in u = 2 theta - 1.
class DenseFormula {
 public:
  static constexpr std::size_t kMaxRows = 9;
  static constexpr std::size_t kTerms = kMaxRows + 2;
  using Weights = std::array<double, kMaxRows>;

  /// Integrates the polynomial through accelerations at the given thetas. With `increments`, two more rows,
  /// (r1 - r0 - h v0) / h^2 and (v1 - v0) / h, make it meet the end of the step exactly.
  DenseFormula(std::span<const double> thetas, bool increments);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] const Weights& term(std::size_t power) const { return terms_[power]; }

  /// The W_j at one theta, and their derivatives by theta.
  struct Blend {
    Weights position{}, velocity{};
  };
  [[nodiscard]] ORBNAV_INLINE Blend at(double theta) const {
    const double u = 2 * theta - 1;
    Blend blend;
    for (std::size_t power = kTerms; power-- > 0;) {
      for (std::size_t j = 0; j < kMaxRows; ++j) {
        blend.velocity[j] = blend.velocity[j] * u + 2 * blend.position[j];
        blend.position[j] = blend.position[j] * u + terms_[power][j];
      }
    }
    return blend;
  }

 private:
  std::size_t rows_;
  std::array<Weights, kTerms> terms_{};
};

/// An accepted step of `width` columns, with an interpolant as accurate as the step. It points into its integrator,
/// and is valid until that steps again. Arrays are three rows of `width` numbers.
struct Step {
  using Polynomial = std::array<Vector, DenseFormula::kTerms>;

  double start = 0, end = 0;
  double reach = 0;  ///< how far the forces were sampled, and the interpolant holds: `end`, or beyond it
  std::size_t width = 0;
  const double* start_position = nullptr;
  const double* start_velocity = nullptr;
  const double* end_position = nullptr;
  const double* end_velocity = nullptr;
  std::array<const double*, DenseFormula::kMaxRows> rows{};
  const DenseFormula* formula = nullptr;

  [[nodiscard]] State state(std::size_t column, double time) const;

  /// Fills `states` from the first columns.
  void states(double time, std::span<State> states) const;

  /// The position of one column in powers of u.
  [[nodiscard]] Polynomial polynomial(std::size_t column) const;
};

}  // namespace orbnav
