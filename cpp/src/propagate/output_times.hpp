#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "orbnav/math/require.hpp"

namespace orbnav {

/// Walks the output times on one side of zero, outwards.
class OutputTimes {
 public:
  OutputTimes(std::span<const double> times, bool forwards) : times_(times), stride_(forwards ? 1 : -1) {
    next_ = forwards ? std::upper_bound(times.begin(), times.end(), 0.0) - times.begin()
                     : std::lower_bound(times.begin(), times.end(), 0.0) - times.begin() - 1;
  }

  /// Calls `write(index, time)` for each time not yet written, up to and including `reached`.
  template <class Write>
  void write_until(double reached, const Write& write) {
    for (; next_ >= 0 && next_ < std::ssize(times_) && std::abs(times_[next_]) <= std::abs(reached); next_ += stride_) {
      write(static_cast<std::size_t>(next_), times_[next_]);
    }
  }

 private:
  std::span<const double> times_;
  std::ptrdiff_t stride_, next_;
};

inline void require_output_times(std::span<const double> times) {
  for (const double time : times) require_finite("an output time", time);
  require(std::is_sorted(times.begin(), times.end()), "the output times must rise");
}

}  // namespace orbnav
