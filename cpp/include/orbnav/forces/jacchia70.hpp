// Jacchia (1970), SAO Special Report 313, with the seasonal-latitudinal terms of Report 332 (1971), as NASA's Marshall
// Engineering Thermosphere combines them.
#pragma once

#include <memory>

#include "orbnav/forces/drag_options.hpp"
#include "orbnav/forces/eased_steps.hpp"
#include "orbnav/forces/force.hpp"

namespace orbnav {

/// Each against the time at which it was measured: the model applies its own lags.
struct SpaceWeather {
  EasedSteps flux, mean_flux;  ///< F10.7 and its centred 81-day mean, in solar flux units
  EasedSteps ap;
};

/// `day_of_year` is the environment's epoch in days from the start of any year.
///
/// Below 90 km the density rises exponentially to 1.225 kg/m^3 at sea level, and above 2500 km the last scale height
/// continues; each gives a notice.
std::shared_ptr<Force> jacchia70_drag(const Environment& environment, SpaceWeather weather, double day_of_year,
                                      const DragOptions& options);

/// The model's static profile, in kg/m^3, at a height (m) and an exospheric temperature (K).
double jacchia70_static_density(double height, double exospheric_temperature);

}  // namespace orbnav
