#pragma once

#include <array>
#include <vector>

#include "forces/grid_axis.hpp"

namespace orbnav {

/// The static diffusion profiles of Jacchia (1970), integrated once and then interpolated.
class Jacchia70Profiles {
 public:
  static constexpr double kBottom = 90e3, kTop = 2500e3;

  static const Jacchia70Profiles& shared();

  /// The logarithms of the density (kg/m^3) of all gases but helium, and of helium.
  template <class Scalar>
  [[nodiscard]] [[gnu::noinline]] std::array<Scalar, 2> at(const Scalar& height, const Scalar& exospheric) const {
    const auto up = heights_.at(height);
    const auto across = temperatures_.at(exospheric);
    std::array<Scalar, 2> sums{0.0, 0.0};
    for (std::size_t j = 0; j < 4; ++j) {
      const auto* column = &logs_[(across.first + j) * heights_.nodes().size() + up.first];
      for (std::size_t k = 0; k < 2; ++k) {
        Scalar sum = 0.0;
        for (std::size_t i = 0; i < 4; ++i) sum += up.weights[i] * column[i][k];
        sums[k] += across.weights[j] * sum;
      }
    }
    return sums;
  }

 private:
  Jacchia70Profiles();

  CubicAxis heights_, temperatures_;
  std::vector<std::array<double, 2>> logs_;  ///< at [temperature][height]
};

}  // namespace orbnav
