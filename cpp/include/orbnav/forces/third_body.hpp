#pragma once

#include <memory>
#include <string>

#include "orbnav/forces/force.hpp"

namespace orbnav {

/// A point mass's pull on the spacecraft less its pull on the central body.
std::shared_ptr<Force> third_body(const Environment& environment, const std::string& name);

}  // namespace orbnav
