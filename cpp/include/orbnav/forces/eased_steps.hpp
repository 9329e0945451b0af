#pragma once

#include <cstddef>
#include <vector>

#include "orbnav/math/pack.hpp"
#include "orbnav/math/require.hpp"

namespace orbnav {

/// Equally spaced times at which something that is published as steps, such as a daily index, has each step's value.
///
/// Between two of them it eases from one value to the next by 10 t^3 - 15 t^4 + 6 t^5. That has two continuous
/// derivatives, never overshoots, and keeps the integral of the steps. The first and last values hold beyond the ends.
struct Easing {
  double first;  ///< s
  double step;   ///< s

  /// The value is that of `before`, and `part` of the change to that of `after`.
  struct Blend {
    std::size_t before, after;
    double part;
  };

  [[nodiscard]] ORBNAV_INLINE Blend at(double time, std::size_t count) const {
    const double place = min(max(0.0, (time - first) / step), static_cast<double>(count - 1));
    const auto before = static_cast<std::size_t>(place);
    const double t = place - static_cast<double>(before);
    return {before, std::min(before + 1, count - 1), t * t * t * (10 + t * (6 * t - 15))};
  }

  void require_valid() const {
    require_finite("the time of the first value", first);
    require_positive("the time between values", step);
  }
};

struct EasedSteps {
  Easing times;
  std::vector<double> values;

  [[nodiscard]] ORBNAV_INLINE double at(double time) const {
    const auto [before, after, part] = times.at(time, values.size());
    return values[before] + part * (values[after] - values[before]);
  }

  void require_valid() const {
    times.require_valid();
    require(!values.empty(), "an index needs at least one value");
    for (const double value : values) require_finite("an index", value);
  }
};

}  // namespace orbnav
