#include "orbnav/measure/observations.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "measure/sight.hpp"
#include "orbnav/math/require.hpp"

namespace orbnav {

double Measurement::wrapped(double difference) const {
  return period > 0 && std::abs(difference) > period / 2 ? std::remainder(difference, period) : difference;
}

Observations::Observations(std::vector<Look> looks, std::vector<Measurement> measurements, double gm)
    : looks_(std::move(looks)), measurements_(std::move(measurements)), gm_(require_positive("gm", gm)) {
  for (const Look& look : looks_) {
    require_finite("the time of a look", look.time);
    require(look.count <= Modelled::kMax, "a look has at most nine measurements");
    require(look.first <= measurements_.size() && look.count <= measurements_.size() - look.first,
            "a look names measurements that are not there");
  }
  for (const Measurement& one : measurements_) require(one.quantity <= Quantity::z, "a quantity is unknown");
  std::stable_sort(looks_.begin(), looks_.end(), [](const Look& a, const Look& b) { return a.time < b.time; });
}

Modelled Observations::model(const Look& look, const State& state) const {
  const Sight<double> sight(look, gm_, state.position, state.velocity);
  Modelled modelled{{}, sight.distance()};
  for (std::size_t i = 0; i < look.count; ++i) modelled.values[i] = sight.value(of(look)[i].quantity);
  return modelled;
}

Modelled Observations::model(const Look& look, const State& state, Slopes& slopes) const {
  using Number = Dual<6>;
  const auto variables = [](const Vector& a, int first) {
    return Vector3{Number::variable(a.x, first), Number::variable(a.y, first + 1), Number::variable(a.z, first + 2)};
  };
  const Sight<Number> sight(look, gm_, variables(state.position, 0), variables(state.velocity, 3));
  Modelled modelled{{}, sight.distance().value};
  for (std::size_t i = 0; i < look.count; ++i) {
    const Number value = sight.value(of(look)[i].quantity);
    modelled.values[i] = value.value;
    for (int k = 0; k < 6; ++k) slopes[i][k] = value.derivative(k);
  }
  return modelled;
}

}  // namespace orbnav
