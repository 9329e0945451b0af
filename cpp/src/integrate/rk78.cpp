#include "integrate/rk78.hpp"

#include <cmath>
#include <limits>

#include "integrate/methods.hpp"

namespace orbnav {

double Rk78::first_step_size() const {
  const std::size_t width = step_.width;
  const double r = norm(load_vector<double>(start_.position.data(), width));
  const double v = norm(load_vector<double>(start_.velocity.data(), width));
  const double a = norm(load_vector<double>(stages_[0].data(), width));
  const double time_scale = std::min(std::sqrt(r / a), r / v);
  return time_scale > 0 ? 2 * std::pow(tolerance_, 0.125) * time_scale : 1e-3;
}

/// The largest error of any column over the tolerance; infinite if a stage is not finite.
double Rk78::error_ratio(double h) const {
  const std::size_t width = step_.width;
  double worst = 0;
  for (std::size_t i = 0; i < system_.controlled(); ++i) {
    const auto r = load_vector<double>(&start_.position[i], width);
    const auto v = load_vector<double>(&start_.velocity[i], width);
    const auto a = load_vector<double>(&stages_[0][i], width);
    const auto position_error = load_vector<double>(&stage_position_[i], width);
    const auto velocity_error = load_vector<double>(&stage_velocity_[i], width);
    // What the step itself adds keeps each scale above zero for a start from rest or from the origin.
    const double v_squared = max(max(dot(v, v), h * h * dot(a, a)), 1e-200);
    const double r_squared = max(dot(r, r), h * h * v_squared);
    const double of_position = h * h * dot(position_error, position_error) / r_squared;
    const double of_velocity = dot(velocity_error, velocity_error) / v_squared;
    if (!std::isfinite(of_position + of_velocity)) return std::numeric_limits<double>::infinity();
    worst = max(worst, max(of_position, of_velocity));
  }
  return std::abs(h) * std::sqrt(worst) / tolerance_;
}

const Step& Rk78::step(double limit) {
  static const DenseFormula formula(std::array{0., 1. / 6, 1. / 3, 1. / 2, 2. / 3, 5. / 6, 1.}, true);
  static constexpr Row kError{41. / 840, 0, 0, 0, 0, 0, 0, 0, 0, 0, 41. / 840, -41. / 840, -41. / 840};

  begin_step();
  if (step_size_ == 0) step_size_ = first_step_size();
  const double remaining = limit - step_.start;
  for (bool rejected = false;; rejected = true) {
    const bool reaches_limit = std::abs(remaining) <= step_size_;
    const double end = reaches_limit ? limit : step_.start + std::copysign(step_size_, remaining);
    const double h = end - step_.start;
    if (!reaches_limit && !(std::abs(h) > 1e-14 * std::abs(step_.start) + 1e-15)) {
      step_size_ = 0;
      throw IntegrationError("the step size collapsed: a force is singular or not finite there");
    }
    dispatch([&]<class P>() {
      constexpr Row kErrorTwice = kTableau.twice(kError);
      evaluate_stages<P>(h);
      for (std::size_t i = 0; i < size_; i += P::kWidth) {
        store(&stage_position_[i], change<P>(kErrorTwice, i));
        store(&stage_velocity_[i], change<P>(kError, i));
      }
    });
    const double ratio = error_ratio(h);
    const double growth = 0.85 / std::sqrt(std::sqrt(std::sqrt(ratio)));
    const double proposed = std::abs(h) * std::clamp(growth, 0.2, rejected ? 1.0 : 4.0);
    if (ratio > 1) {
      step_size_ = proposed;
      continue;
    }
    if (!reaches_limit) step_size_ = proposed;  // a step cut short says little about the next
    dispatch([&]<class P>() { accept<P>(end); });
    break;
  }
  step_.formula = &formula;
  step_.rows = {stages_[0].data(),        stages_[7].data(),          stages_[9].data(),
                stages_[5].data(),        stages_[8].data(),          stages_[6].data(),
                end_acceleration_.data(), position_increment_.data(), velocity_increment_.data()};
  return step_;
}

std::unique_ptr<Integrator> make_rk78(System& system, double tolerance) {
  return std::make_unique<Rk78>(system, tolerance);
}

}  // namespace orbnav
