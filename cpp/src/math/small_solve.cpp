#include "math/small_solve.hpp"

#include <Eigen/LU>

namespace orbnav {

std::vector<long double> precise_inverse(const std::vector<long double>& matrix, std::size_t size) {
  using Square = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const auto n = static_cast<Eigen::Index>(size);
  const Square inverse = Eigen::Map<const Square>(matrix.data(), n, n).fullPivLu().inverse();
  return {inverse.data(), inverse.data() + inverse.size()};
}

}  // namespace orbnav
