// What ranging satellites give users on a spherical body. Positions are from its centre, in axes that turn with it.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "orbnav/math/interrupt.hpp"
#include "orbnav/math/vector.hpp"

namespace orbnav {

/// Dilutions of precision. They are NaN without a fix: under four satellites, or a geometry that is singular.
struct Dilution {
  double in_view, geometric, position, horizontal, vertical, time;
};

/// `mask` is the least elevation (rad) of a satellite in view.
Dilution dilution(const Vector& site, std::span<const Vector> satellites, double mask);

/// Running totals of the service at many sites, in memory that does not grow with time.
class CoverageTally {
 public:
  /// Counts are in instants. An instant is served if it has a fix whose GDOP is within the limit.
  struct Totals {
    double in_view_sum, fewest_in_view, fixes, served;
    double gdop_sum, pdop_sum, hdop_sum;  ///< over the instants served
    double outage, longest_outage;        ///< runs of instants not served: the present one, and the longest
  };

  CoverageTally(std::span<const Vector> sites, double mask, double max_gdop);

  /// Adds the next instants: `positions` holds `satellites` positions for each in turn.
  void add(std::span<const Vector> positions, std::size_t satellites, std::size_t threads,
           const Interrupt& interrupt = {});

  /// One for each site.
  [[nodiscard]] std::vector<Totals> totals() const;

 private:
  std::size_t count_, stride_;
  double mask_, max_gdop_;
  std::vector<double> sites_, totals_;  // a row of `stride_` numbers for each quantity
};

}  // namespace orbnav
