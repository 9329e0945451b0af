#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "orbnav/math/pack.hpp"

namespace orbnav {

/// Smooth functions of time (the channels), as polynomials on equal pieces of a span.
class Table {
 public:
  static constexpr std::size_t kTerms = 8;

  /// The times at which `fit` wants samples: kTerms Chebyshev nodes in each piece.
  static std::vector<double> nodes(double start, double end, std::size_t pieces);

  /// `samples` has a row of `channels` values for each of the `nodes`.
  static Table fit(double start, double end, std::size_t channels, std::span<const double> samples);

  /// `coefficients` is indexed [piece][power][channel], for a variable that runs from -1 to 1 over each piece.
  Table(double start, double end, std::size_t channels, std::vector<double> coefficients);

  [[nodiscard]] double start() const { return start_; }
  [[nodiscard]] double end() const { return end_; }
  [[nodiscard]] std::size_t channels() const { return channels_; }
  [[nodiscard]] const std::vector<double>& coefficients() const { return coefficients_; }

  /// The values of all K channels; K must equal channels(). Outside the span the end pieces continue.
  template <std::size_t K>
  [[nodiscard]] ORBNAV_INLINE std::array<double, K> at(double time) const {
    const Place place = locate(time);
    const double* c = coefficients_.data() + place.piece * kTerms * K;
    const double u = place.u;
    const double u2 = u * u;
    const double u4 = u2 * u2;
    std::array<double, K> values;
    for (std::size_t k = 0; k < K; ++k) {  // Estrin's scheme: half the latency of Horner's
      const auto pair = [&](std::size_t power) { return c[power * K + k] + u * c[(power + 1) * K + k]; };
      values[k] = (pair(0) + u2 * pair(2)) + u4 * (pair(4) + u2 * pair(6));
    }
    return values;
  }

  /// The derivative of one channel by time.
  [[nodiscard]] double rate(double time, std::size_t channel) const;

 private:
  struct Place {
    std::size_t piece;
    double u;
  };
  [[nodiscard]] ORBNAV_INLINE Place locate(double time) const {
    const double place = (time - start_) * pieces_per_second_;
    const auto piece = static_cast<int>(min(max(0.0, place), last_piece_));  // NaN goes to piece 0
    return {static_cast<std::size_t>(piece), 2 * (place - piece) - 1};
  }

  double start_, end_;
  std::size_t channels_;
  std::vector<double> coefficients_;
  double pieces_per_second_ = 0, last_piece_ = 0;
};

}  // namespace orbnav
