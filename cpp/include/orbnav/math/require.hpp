// Checks of arguments. Each throws std::invalid_argument, which Python sees as orbnav.InputError.
#pragma once

#include <string>

namespace orbnav {

[[noreturn]] void refuse(const std::string& message);

inline void require(bool condition, const char* message) {
  if (!condition) refuse(message);
}

double require_finite(const char* name, double value);
double require_positive(const char* name, double value);

/// A number as it should read in a message.
std::string show(double value);

}  // namespace orbnav
