// Heights are in km here, as in the report, whose equation numbers these are.
#include "forces/jacchia70_profiles.hpp"

#include <cmath>
#include <numbers>

namespace orbnav {
namespace {

constexpr double kGasConstant = 8.31432;  // J/(mol K), the report's value
constexpr double kAvogadro = 6.02257e23;
constexpr double kBaseTemperature = 183, kBaseDensity = 3.46e-6;  // at 90 km
constexpr double kMixedTop = 105, kHydrogenLevel = 500;
// g/mol
constexpr double kAir = 28.96, kNitrogen = 28.0134, kOxygen = 15.9994, kArgon = 39.948, kHelium = 4.0026;
constexpr double kHydrogen = 1.00797;

/// Eqs. 9 to 13.
class Temperature {
 public:
  explicit Temperature(double exospheric)
      : inflection_(444.3807 + 0.02385 * exospheric - 392.8292 * std::exp(-0.0021357 * exospheric)),
        reach_(2 / std::numbers::pi * (exospheric - inflection_)) {}

  double operator()(double height) const {
    const double above = height - 125;
    const double x = above / 35;
    const double rise = inflection_ - kBaseTemperature;
    if (above <= 0) return inflection_ + rise * x * (1.9 - x * x * (1.7 + 0.8 * x));
    return inflection_ + reach_ * std::atan(1.9 * rise * x * (1 + 4.5e-6 * above * above * std::sqrt(above)) / reach_);
  }

 private:
  double inflection_, reach_;
};

/// Eq. 1: the mean molar mass of the mixed layer.
double molar_mass(double height) {
  double sum = 0;
  for (const double c : {9.9826e-8, 1.5044e-6, -1.021e-5, -1.0056e-5, 1.284e-4, -0.085586, 28.15204}) {
    sum = sum * (height - 100) + c;
  }
  return sum;
}

/// The fall of ln(pressure) through a thin layer, by two-point Gauss quadrature: of the mixed air up to 105 km, and
/// above that of a gas of 1 g/mol.
double pressure_fall(const Temperature& temperature, double lower, double upper) {
  double sum = 0;
  for (const double side : {-1.0, 1.0}) {
    const double height = (lower + upper + side * (upper - lower) * std::numbers::inv_sqrt3) / 2;
    const double distance = 1 + height / 6356.766;
    sum += (height < kMixedTop ? molar_mass(height) : 1) * 9.80665 / (distance * distance * temperature(height));
  }
  return sum * (upper - lower) / (2 * kGasConstant);
}

/// Eqs. 2 to 7: mixing up to 105 km, and each gas by itself above. `heights` is in m, with nodes at 105 and 500 km.
void add_profile(double exospheric, const std::vector<double>& heights, std::vector<std::array<double, 2>>& logs) {
  const Temperature temperature(exospheric);
  std::vector<double> mixed{0}, diffused{0};
  double diffused_at_hydrogen_level = 0;
  for (std::size_t i = 1; i < heights.size(); ++i) {
    const double height = heights[i] / 1e3;
    const double fall = pressure_fall(temperature, heights[i - 1] / 1e3, height);
    mixed.push_back(mixed.back() + (height <= kMixedTop ? fall : 0));
    diffused.push_back(diffused.back() + (height <= kMixedTop ? 0 : fall));
    if (height <= kHydrogenLevel) diffused_at_hydrogen_level = diffused.back();
  }
  const double decades = std::log10(temperature(kHydrogenLevel));
  const double hydrogen_moles = std::pow(10, 79.13 - 39.4 * decades + 5.5 * decades * decades) / kAvogadro;

  for (std::size_t i = 0; i < heights.size(); ++i) {
    const double height = heights[i] / 1e3;
    const double base = std::min(height, kMixedTop);
    const double mass = molar_mass(base);
    const double density =
        kBaseDensity * (mass / molar_mass(90)) * (kBaseTemperature / temperature(base)) * std::exp(-mixed[i]);
    const double cooling = temperature(base) / temperature(height);
    const double split = kAir / mass - 1;  // molecules of oxygen that have split, for each of sea-level air
    const auto gas = [&](double share, double molar) {
      return density * share * molar / kAir * cooling * std::exp(-molar * diffused[i]);
    };
    // The report starts hydrogen at 500 km; continuing it downwards avoids a jump there.
    const double hydrogen = 1e-3 * kHydrogen * hydrogen_moles * temperature(kHydrogenLevel) / temperature(height) *
                            std::exp(kHydrogen * (diffused_at_hydrogen_level - diffused[i]));
    const double rest = gas(0.78110, kNitrogen) + gas(0.20955 - split, 2 * kOxygen) + gas(2 * split, kOxygen) +
                        gas(0.0093432, kArgon) + hydrogen;
    logs.push_back({std::log(rest), std::log(gas(1.289e-5, kHelium) * std::pow(cooling, -0.38))});
  }
}

std::vector<double> height_nodes() {
  std::vector<double> nodes{Jacchia70Profiles::kBottom};
  for (const auto& [step, until] : {std::pair{1e3, 140e3}, {2e3, 200e3}, {5e3, 500e3}, {10e3, 1e6}, {25e3, 2.5e6}}) {
    while (nodes.back() < until) nodes.push_back(nodes.back() + step);
  }
  return nodes;
}

/// From 480 K to over 3000 K, which covers F10.7 from 50 to 400 with any ap.
std::vector<double> temperature_nodes() {
  std::vector<double> nodes{480};
  while (nodes.back() < 3100) nodes.push_back(1.025 * nodes.back());
  return nodes;
}

}  // namespace

Jacchia70Profiles::Jacchia70Profiles() : heights_(height_nodes()), temperatures_(temperature_nodes()) {
  for (const double exospheric : temperatures_.nodes()) add_profile(exospheric, heights_.nodes(), logs_);
}

const Jacchia70Profiles& Jacchia70Profiles::shared() {
  static const Jacchia70Profiles profiles;
  return profiles;
}

}  // namespace orbnav
