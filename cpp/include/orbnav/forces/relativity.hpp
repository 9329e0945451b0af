#pragma once

#include <memory>

#include "orbnav/forces/force.hpp"
#include "orbnav/math/constants.hpp"

namespace orbnav {

/// The Schwarzschild term of the central body: IERS Conventions (2010), eq. 10.12, first line, beta = gamma = 1.
std::shared_ptr<Force> relativity(const Environment& environment);

}  // namespace orbnav
