#include "orbnav/propagate/stepper.hpp"

#include <stdexcept>

#include "common.hpp"
#include "orbnav/forces/thrust.hpp"

namespace orbnav::test {
namespace {

TEST_CASE("ticks follow Kepler's equation, whether or not the host steps in") {
  const Ellipse ellipse;
  for (const IntegratorOptions& integrator : kIntegrators) {
    Stepper stepper(two_body(), ellipse.at(0), {.integrator = integrator});
    for (int tick = 1; tick <= 200; ++tick) {
      CHECK(distance(stepper.advance(7.3), ellipse.at(7.3 * tick)) < 1e-4);
      if (tick < 10 || tick == 120) stepper.set_state(stepper.state());
    }
  }
}

TEST_CASE("a scheduled impulse at the end of a tick is given once, and uses propellant") {
  const auto model = two_body({impulsive_burn(0.3, {0, 0, 30}, LocalFrame::icrf, 3000)}, 100);
  Stepper stepper(model, Ellipse{}.at(0));
  for (int tick = 0; tick < 3; ++tick) stepper.advance(0.1);  // 0.1 + 0.1 + 0.1 is above 0.3
  CHECK(stepper.state().velocity.z == 0);
  stepper.burn({0, 0, 1});
  CHECK(stepper.advance(0.1).velocity.z == doctest::Approx(31));
  CHECK(stepper.mass() == doctest::Approx(100 * std::exp(-0.01)));
}

TEST_CASE("a fall from rest ends at the surface, when theory says") {
  const double start = 2 * kRadius;
  Stepper stepper(two_body(), {{start, 0, 0}, {0, 0, 0}});
  while (!stepper.has_impacted()) stepper.advance(50);
  CHECK(std::abs(stepper.time() - std::sqrt(start * start * start / (2 * kGm)) * (0.5 + std::numbers::pi / 4)) < 1e-6);
  CHECK(std::abs(stepper.advance(50).position.x - kRadius) < 1e-4);
}

TEST_CASE("a tick that is refused changes nothing") {
  Stepper stepper(two_body(), Ellipse{}.at(0));
  stepper.advance(10);
  for (const double tick : {-1.0, 1e5, std::nan(""), HUGE_VAL}) {
    CHECK_THROWS_AS(stepper.advance(tick), std::invalid_argument);
  }
  CHECK(distance(stepper.advance(10), Ellipse{}.at(20)) < 1e-6);
  CHECK_THROWS_AS(Stepper(nullptr, State{}), std::invalid_argument);
}

}  // namespace
}  // namespace orbnav::test
