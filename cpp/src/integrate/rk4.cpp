#include <cmath>

#include "integrate/methods.hpp"
#include "integrate/runge_kutta.hpp"

namespace orbnav {
namespace {

class Rk4 final : public RungeKutta<Rk4, 4> {
 public:
  static constexpr Tableau<4> kTableau{
      .c = {0, 0.5, 0.5, 1}, .a = {{{}, {0.5}, {0, 0.5}, {0, 0, 1}}}, .b = {1. / 6, 1. / 3, 1. / 3, 1. / 6}};

  Rk4(System& system, double step_size) : RungeKutta(system), step_size_(step_size) {}

  const Step& step(double limit) override {
    static const DenseFormula formula(std::array{0., 1.}, true);
    begin_step();
    const double h = std::copysign(step_size_, limit - step_.start);
    const double next = restart_time_ + h * std::floor((step_.start - restart_time_) / h + 1 + 1e-6);
    const double end = (limit - next) / h < 1e-9 ? limit : next;
    dispatch([&]<class P>() {
      evaluate_stages<P>(end - step_.start);
      accept<P>(end);
    });
    step_.formula = &formula;
    step_.rows = {stages_[0].data(), end_acceleration_.data(), position_increment_.data(), velocity_increment_.data()};
    return step_;
  }

 private:
  double step_size_;
};

}  // namespace

std::unique_ptr<Integrator> make_rk4(System& system, double step) { return std::make_unique<Rk4>(system, step); }

}  // namespace orbnav
