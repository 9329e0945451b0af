#include <algorithm>
#include <stdexcept>

#include "common.hpp"
#include "orbnav/forces/force_model.hpp"
#include "orbnav/forces/relativity.hpp"
#include "orbnav/forces/solar_pressure.hpp"
#include "orbnav/forces/third_body.hpp"
#include "orbnav/forces/thrust.hpp"
#include "orbnav/propagate/ensemble.hpp"
#include "orbnav/propagate/events.hpp"
#include "orbnav/propagate/propagate.hpp"

namespace orbnav::test {
namespace {

/// A user's force: more of the central pull, by a part that is its parameter. The orbit stays Keplerian.
class ExtraPull final : public ForceModel<ExtraPull, 1> {
 public:
  explicit ExtraPull(double part) : part_(part) {}
  [[nodiscard]] std::vector<double> parameters() const override { return {part_}; }

  template <class Scalar>
  ORBNAV_INLINE Vector3<Scalar> acceleration(Instant& /*now*/, const Point<Scalar>& point) const {
    const Scalar r = norm(point.position);
    return (-kGm * point.parameters[0] / (r * r * r)) * point.position;
  }

 private:
  double part_;
};

/// The parameters are cd, cr and the burn's three components.
Model low_orbit() {
  const EnvironmentFile& file = stored();
  const Environment& environment = *file.environment;
  const Forces forces{
      harmonic_gravity(file.field.value_or(GravityField{})),
      third_body(environment, "moon"),
      harris_priester_drag(environment, file.densities.at(0), file.densities.at(1), 4, {.cd = 2.3, .area = 22}),
      solar_pressure(environment, {.cr = 1.2, .area = 22, .occulters = {"earth"}}),
      relativity(environment),
      finite_burn(300, 100, {20, 0, 0}, LocalFrame::vnb, 3000)};
  return {file.environment, forces, 1000};
}

State final_state(const Model& model, const State& initial, double end) {
  return propagate(model, initial, {.end = end}, {}).forward.columns.at(0);
}

TEST_CASE("each integrator follows Kepler's equation, to both sides of time zero") {
  const Ellipse ellipse;
  const std::array times{-1500.0, -0.5, 0.0, 333.3, 2000.0};
  for (const IntegratorOptions& integrator : kIntegrators) {
    const Request request{.start = -1500, .end = 2000, .times = times, .keep_arc = true};
    const Trajectory trajectory = propagate(*two_body(), ellipse.at(0), request, {.integrator = integrator});
    for (std::size_t i = 0; i < times.size(); ++i) CHECK(distance(trajectory.outputs[i], ellipse.at(times[i])) < 1e-4);
    CHECK(distance(trajectory.arc.at(-777), ellipse.at(-777)) < 1e-4);
  }
}

TEST_CASE("a user's force acts, and has exact partials") {
  const Ellipse ellipse;
  // With 1.21 times the GM, the same ellipse is flown 1.1 times as fast.
  const State initial{ellipse.at(0).position, 1.1 * ellipse.at(0).velocity};
  const auto model = [](double part) { return two_body({std::make_shared<ExtraPull>(part)}); };
  const Request request{.end = 2000, .partials = true, .sensitivities = {0}};
  const std::vector<State> columns = propagate(*model(0.21), initial, request, {}).forward.columns;
  CHECK(distance(columns[0], ellipse.at(2200)) < 1e-4);
  const Vector change = final_state(*model(0.21 + 1e-5), initial, 2000).position -
                        final_state(*model(0.21 - 1e-5), initial, 2000).position;
  CHECK(norm(0.5e5 * change - columns[7].position) < 1e-7 * norm(columns[7].position));
}

TEST_CASE("the transition matrix of the built-in forces agrees with differences") {
  const Model model = low_orbit();
  const std::vector<State> columns =
      propagate(model, stored().state, {.end = 900, .partials = true}, {}).forward.columns;
  const auto moved = [&](double by) {
    State state = stored().state;
    state.velocity.y += by;
    return final_state(model, state, 900).position;
  };
  CHECK(norm(5.0 * (moved(0.1) - moved(-0.1)) - columns[5].position) < 1e-7 * norm(columns[5].position));
}

TEST_CASE("an event stops the run at apoapsis") {
  const Ellipse ellipse;
  const Request request{.end = 5000, .events = {{.function = apsis_function(), .rising = false, .stop = true}}};
  const Ending ending = propagate(*two_body(), ellipse.at(0), request, {}).forward;
  CHECK(ending.reason == Ending::Reason::event);
  CHECK(std::abs(ending.time - std::numbers::pi / ellipse.mean_motion()) < 1e-6);
}

TEST_CASE("members fly in lanes as they do alone, through a burn and a shadow, and one that falls is flagged") {
  const Model model = low_orbit();
  std::vector<State> states(11, stored().state);  // more than one pack, and not a whole number of them
  for (std::size_t i = 0; i < states.size(); ++i) states[i].position.y += 300.0 * static_cast<double>(i);
  states[3].velocity = {-2000, 0, 500};
  const std::array times{2400.0};
  const Ensemble ensemble = propagate_many(model, {.states = states, .times = times}, {});
  for (const std::size_t i : {0, 7, 10}) {
    CHECK(distance(ensemble.states[i], final_state(model, states[i], 2400)) < 1e-3);
  }
  CHECK(std::isnan(ensemble.states[3].position.x));
  CHECK(std::ranges::count_if(ensemble.impact_times, [](double time) { return time > 0; }) == 1);
}

TEST_CASE("threads share a model, and change no bit") {
  const Model model = low_orbit();
  std::vector<State> states(6, stored().state);
  for (std::size_t i = 0; i < states.size(); ++i) states[i].velocity.x += static_cast<double>(i);
  const std::array times{200.0};
  const auto fly = [&](std::size_t threads) {
    return propagate_many(model, {.states = states, .times = times, .group_size = 2, .threads = threads}, {}).states;
  };
  const std::vector<State> many = fly(3);
  const std::vector<State> one = fly(1);
  for (std::size_t i = 0; i < states.size(); ++i) CHECK(distance(many[i], one[i]) == 0);
}

TEST_CASE("a caller's mistakes throw") {
  const State state = Ellipse{}.at(0);
  const std::array falling{20.0, 10.0};
  CHECK_THROWS_AS(propagate(*two_body(), state, {.end = 1e5}, {}), std::invalid_argument);
  CHECK_THROWS_AS(propagate(*two_body(), state, {.end = 30, .times = falling}, {}), std::invalid_argument);
  CHECK_THROWS_AS(propagate(*two_body(), state, {.end = 30, .partials = true, .sensitivities = {0}}, {}),
                  std::invalid_argument);
  CHECK_THROWS_AS(two_body({nullptr}), std::invalid_argument);
  CHECK_THROWS_AS(third_body(*stored().environment, "jupiter"), std::invalid_argument);
  CHECK_THROWS_AS(harmonic_gravity({kGm, kRadius, 4, 4, {1}, {0}}), std::invalid_argument);
}

}  // namespace
}  // namespace orbnav::test
