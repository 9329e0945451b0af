#include "orbnav/environment/table.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "math/small_solve.hpp"
#include "orbnav/math/require.hpp"

namespace orbnav {
namespace {

constexpr std::size_t kTerms = Table::kTerms;
constexpr std::size_t kMaxPieces = 100'000'000;

double node(std::size_t index) { return -std::cos(std::numbers::pi * (static_cast<double>(index) + 0.5) / kTerms); }

/// From the values at the nodes to the coefficients of the powers.
std::vector<double> fitting_matrix() {
  std::vector<long double> powers;
  for (std::size_t i = 0; i < kTerms; ++i) {
    for (std::size_t k = 0; k < kTerms; ++k) powers.push_back(std::pow(static_cast<long double>(node(i)), k));
  }
  const std::vector<long double> inverse = precise_inverse(powers, kTerms);
  return {inverse.begin(), inverse.end()};
}

void require_shape(std::size_t channels, std::size_t size) {
  require(channels > 0 && channels <= size && size % (kTerms * channels) == 0 && size / kTerms / channels <= kMaxPieces,
          "a table needs eight rows of values for each piece");
}

}  // namespace

std::vector<double> Table::nodes(double start, double end, std::size_t pieces) {
  require(pieces <= kMaxPieces, "a table cannot have so many pieces");
  std::array<double, kTerms> within{};
  for (std::size_t i = 0; i < kTerms; ++i) within[i] = (node(i) + 1) / 2;
  std::vector<double> times;
  times.reserve(pieces * kTerms);
  const double width = (end - start) / static_cast<double>(pieces);
  for (std::size_t piece = 0; piece < pieces; ++piece) {
    for (const double part : within) times.push_back(start + width * (static_cast<double>(piece) + part));
  }
  return times;
}

Table Table::fit(double start, double end, std::size_t channels, std::span<const double> samples) {
  static const std::vector<double> matrix = fitting_matrix();
  require_shape(channels, samples.size());
  std::vector<double> coefficients(samples.size());
  for (std::size_t first = 0; first < samples.size(); first += kTerms * channels) {
    for (std::size_t at = first; at < first + channels; ++at) {
      // Fitting the change within the piece keeps a large value's rounding out of the higher powers.
      for (std::size_t power = 0; power < kTerms; ++power) {
        for (std::size_t i = 1; i < kTerms; ++i) {
          coefficients[at + power * channels] +=
              matrix[power * kTerms + i] * (samples[at + i * channels] - samples[at]);
        }
      }
      coefficients[at] += samples[at];
    }
  }
  return {start, end, channels, std::move(coefficients)};
}

Table::Table(double start, double end, std::size_t channels, std::vector<double> coefficients)
    : start_(start), end_(end), channels_(channels), coefficients_(std::move(coefficients)) {
  require_positive("the span of a table", end - start);
  require_shape(channels, coefficients_.size());
  require(std::all_of(coefficients_.begin(), coefficients_.end(), [](double c) { return std::isfinite(c); }),
          "a table holds a value that is not finite");
  const std::size_t pieces = coefficients_.size() / (kTerms * channels);
  pieces_per_second_ = static_cast<double>(pieces) / (end - start);
  last_piece_ = static_cast<double>(pieces - 1);
}

double Table::rate(double time, std::size_t channel) const {
  const auto [piece, u] = locate(time);
  double sum = 0;
  for (std::size_t power = kTerms - 1; power > 0; --power) {
    sum = sum * u + static_cast<double>(power) * coefficients_.at((piece * kTerms + power) * channels_ + channel);
  }
  return 2 * pieces_per_second_ * sum;
}

}  // namespace orbnav
