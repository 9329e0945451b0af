#include "orbnav/propagate/model.hpp"

#include <algorithm>
#include <utility>

#include "orbnav/math/require.hpp"

namespace orbnav {

Model::Model(std::shared_ptr<const Environment> environment, const std::vector<std::shared_ptr<const Force>>& forces,
             double mass)
    : environment_(std::move(environment)), mass_(require_positive("the mass", mass)) {
  require(environment_ != nullptr, "a model needs an environment");
  breaks_.push_back(0);
  for (const auto& force : forces) {
    require(force != nullptr, "a force is missing");
    const std::vector<double> own = force->parameters();
    require(own.size() <= Partials::kMaxParameters, "a force has at most three parameters");
    terms_.push_back({force, force->window(), parameters_.size(), own.size()});
    parameters_.insert(parameters_.end(), own.begin(), own.end());
    if (const auto& window = terms_.back().window) {
      require(require_finite("a force's duration", window->end - window->start) >= 0, "a force ends before it starts");
      breaks_.insert(breaks_.end(), {window->start, window->end});
    }
  }
  std::sort(breaks_.begin(), breaks_.end());
  breaks_.erase(std::unique(breaks_.begin(), breaks_.end()), breaks_.end());

  const auto used_before = [&](std::size_t i) {
    return mass_flow((breaks_[i - 1] + breaks_[i]) / 2) * (breaks_[i] - breaks_[i - 1]);
  };
  const auto zero = static_cast<std::size_t>(std::find(breaks_.begin(), breaks_.end(), 0.0) - breaks_.begin());
  masses_.assign(breaks_.size(), mass_);
  for (std::size_t i = zero; i > 0; --i) masses_[i - 1] = (masses_[i] + used_before(i)) / mass_ratio(breaks_[i - 1]);
  for (std::size_t i = zero + 1; i < breaks_.size(); ++i) {
    masses_[i] = masses_[i - 1] * mass_ratio(breaks_[i - 1]) - used_before(i);
  }
  if (!(this->mass(environment_->end()) > 0)) {
    refuse("the burns use more than the spacecraft's " + show(mass_) + " kg: shorten them, or raise the mass or isp");
  }
}

double Model::mass_flow(double time) const {
  double flow = 0;
  for (const Term& term : terms_) flow += term.window && term.acts_at(time) ? term.window->mass_flow : 0;
  return flow;
}

double Model::mass_ratio(double time) const {
  double ratio = 1;
  for (const Term& term : terms_) ratio *= term.window && term.window->start == time ? term.window->mass_ratio : 1;
  return ratio;
}

double Model::mass(double time) const {
  const auto next = std::lower_bound(breaks_.begin(), breaks_.end(), time);
  if (next == breaks_.begin()) return masses_.front();
  const double last = next[-1];
  const double after_last = masses_[static_cast<std::size_t>(next - breaks_.begin()) - 1] * mass_ratio(last);
  return after_last - mass_flow((last + time) / 2) * (time - last);
}

Vector Model::acceleration(std::size_t term, Instant& now, const State& state) const {
  const Term& chosen = terms_.at(term);
  if (!chosen.acts_at(now.time())) return {};
  now.mass = mass(now.time());
  std::array<double, 9> numbers{};
  store_vector(numbers.data(), 1, state.position);
  store_vector(&numbers[3], 1, state.velocity);
  chosen.force->add(now, {1, numbers.data(), &numbers[3], parameters_.data() + chosen.first_parameter, &numbers[6]});
  return load_vector<double>(&numbers[6], 1);
}

}  // namespace orbnav
