#include "orbnav/math/require.hpp"

#include <cmath>
#include <sstream>
#include <stdexcept>

namespace orbnav {

void refuse(const std::string& message) { throw std::invalid_argument(message); }

double require_finite(const char* name, double value) {
  if (!std::isfinite(value)) refuse(std::string(name) + " must be finite, not " + show(value));
  return value;
}

double require_positive(const char* name, double value) {
  if (require_finite(name, value) <= 0) refuse(std::string(name) + " must be above zero, not " + show(value));
  return value;
}

std::string show(double value) {
  std::ostringstream text;
  text.precision(9);
  text << value;
  return text.str();
}

}  // namespace orbnav
