#include "orbnav/estimate/grid.hpp"

#include <algorithm>
#include <cmath>

namespace orbnav {

Grid Grid::block(std::size_t row, std::size_t column, std::size_t height, std::size_t width) const {
  Grid part(height, width);
  for (std::size_t i = 0; i < height; ++i) {
    std::copy_n(numbers.data() + (row + i) * columns + column, width, part.numbers.data() + i * width);
  }
  return part;
}

void Grid::place(std::size_t row, std::size_t column, const Grid& block) {
  for (std::size_t i = 0; i < block.rows; ++i) {
    std::copy_n(block.numbers.data() + i * block.columns, block.columns, numbers.data() + (row + i) * columns + column);
  }
}

void Grid::triangularize() {
  for (std::size_t k = 0; k < rows; ++k) {
    double* pivot = &(*this)(k, k);
    const std::size_t length = columns - k;
    const auto along_pivot = [&](const double* row) {
      double sum = 0;
      for (std::size_t j = 0; j < length; ++j) sum += row[j] * pivot[j];
      return sum;
    };
    const double size = std::copysign(std::sqrt(along_pivot(pivot)), pivot[0]);
    if (size == 0) continue;
    pivot[0] += size;
    for (std::size_t i = k + 1; i < rows; ++i) {
      double* row = &(*this)(i, k);
      const double share = along_pivot(row) / (size * pivot[0]);
      for (std::size_t j = 0; j < length; ++j) row[j] -= share * pivot[j];
    }
    std::fill_n(pivot, length, 0.0);
    pivot[0] = -size;
  }
}

void Grid::solve(std::span<double> b) const {
  for (std::size_t i = 0; i < b.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) b[i] -= (*this)(i, j) * b[j];
    b[i] /= (*this)(i, i);
  }
}

void Grid::divide_by(const Grid& lower) {
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = columns; j-- > 0;) {
      for (std::size_t k = j + 1; k < columns; ++k) (*this)(i, j) -= (*this)(i, k) * lower(k, j);
      (*this)(i, j) /= lower(j, j);
    }
  }
}

Grid operator*(const Grid& a, const Grid& b) {
  Grid product(a.rows, b.columns);
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t k = 0; k < a.columns; ++k) {
      for (std::size_t j = 0; j < b.columns; ++j) product(i, j) += a(i, k) * b(k, j);
    }
  }
  return product;
}

}  // namespace orbnav
