#pragma once

#include <cstddef>
#include <vector>

namespace orbnav {

/// The inverse of a square matrix (by rows), in extended precision, for tables that are made once.
std::vector<long double> precise_inverse(const std::vector<long double>& matrix, std::size_t size);

}  // namespace orbnav
