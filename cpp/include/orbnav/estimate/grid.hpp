#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace orbnav {

/// A matrix of any size, by rows.
struct Grid {
  std::size_t rows = 0, columns = 0;
  std::vector<double> numbers{};

  Grid() = default;
  Grid(std::size_t row_count, std::size_t column_count, double value = 0)
      : rows(row_count), columns(column_count), numbers(row_count * column_count, value) {}

  double& operator()(std::size_t row, std::size_t column) { return numbers[row * columns + column]; }
  double operator()(std::size_t row, std::size_t column) const { return numbers[row * columns + column]; }

  [[nodiscard]] Grid block(std::size_t row, std::size_t column, std::size_t height, std::size_t width) const;
  void place(std::size_t row, std::size_t column, const Grid& block);

  /// Makes A lower triangular and keeps A A^T, by Householder reflections. A must be at least as wide as it is high.
  void triangularize();

  /// Replaces b by the x of L x = b, where L is the leading lower triangle of b's size.
  void solve(std::span<double> b) const;

  /// Replaces A by A L^-1, where L is the leading lower triangle of A's width.
  void divide_by(const Grid& lower);
};

Grid operator*(const Grid& a, const Grid& b);

}  // namespace orbnav
