#include "orbnav/propagate/events.hpp"

#include <cmath>
#include <utility>

#include "orbnav/math/require.hpp"

namespace orbnav {
namespace {

template <class Formula>
class FormulaEvent final : public EventFunction {
 public:
  FormulaEvent(Formula formula, double gap) : formula_(std::move(formula)), gap_(gap) {}
  [[nodiscard]] double value(Instant& now, const State& state) const override { return formula_(now, state); }
  [[nodiscard]] double longest_gap() const override { return gap_; }

 private:
  Formula formula_;
  double gap_;
};

template <class Formula>
std::shared_ptr<EventFunction> event_of(Formula formula, double gap = std::numeric_limits<double>::infinity()) {
  return std::make_shared<FormulaEvent<Formula>>(std::move(formula), gap);
}

std::optional<std::size_t> other_body(const Environment& environment, const std::string& name) {
  if (name == environment.center().name) return std::nullopt;
  return environment.index_of(name);
}

}  // namespace

std::shared_ptr<EventFunction> apsis_function() {
  return event_of([](Instant& /*now*/, const State& state) { return dot(state.position, state.velocity); });
}

std::shared_ptr<EventFunction> node_function(const Vector& pole) {
  return event_of([pole](Instant& now, const State& state) {
    return dot(dot(pole, pole) > 0 ? pole : now.body_axes().z, state.position);
  });
}

std::shared_ptr<EventFunction> altitude_function(double height) {
  return event_of([height](Instant& now, const State& state) {
    return now.environment().center().surface.geodetic(to_axes(now.body_axes(), state.position)).height - height;
  });
}

std::shared_ptr<EventFunction> distance_function(const Environment& environment, const std::string& body,
                                                 double radius) {
  return event_of([index = other_body(environment, body), radius](Instant& now, const State& state) {
    return norm(state.position - (index ? now.position_of(*index) : Vector{})) - radius;
  });
}

std::shared_ptr<EventFunction> elevation_function(const Environment& environment, Site site, double mask) {
  const std::optional<std::size_t> index = other_body(environment, site.body);
  require(!index || site.rotation.has_value(), "a site on another body needs that body's rotation");
  // Far from the body, steps can last longer than its day.
  constexpr double kGap = 1800;
  return event_of(
      [index, site = std::move(site), sine = std::sin(mask)](Instant& now, const State& state) {
        const Vector fixed = index ? to_axes(site.rotation->at(now.time()), state.position - now.position_of(*index))
                                   : to_axes(now.body_axes(), state.position);
        return dot(site.zenith, unit(fixed - site.position)) - sine;
      },
      kGap);
}

}  // namespace orbnav
