// Integrators of r'' = f(t, r, v), for columns of three-vectors that share their steps.
#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>

#include "orbnav/integrate/step.hpp"

namespace orbnav {

/// The equations of motion. Arrays are three rows of `width()` numbers.
class System {
 public:
  virtual ~System() = default;

  [[nodiscard]] virtual std::size_t width() const = 0;

  /// How many leading columns set the step size. Columns of partial derivatives ride along.
  [[nodiscard]] virtual std::size_t controlled() const { return width(); }

  virtual void accelerate(double time, const double* position, const double* velocity, double* acceleration) = 0;

  /// Updates an acceleration that was found at `predicted` for a position very near it. Re-evaluating only the
  /// dominant term is enough, for Gauss-Jackson's corrector and for RK7(8)'s interpolant.
  virtual void reaccelerate(double time, const double* /*predicted*/, const double* position, const double* velocity,
                            double* acceleration) {
    accelerate(time, position, velocity, acceleration);
  }

  /// Hears of an assumption that the user should know.
  virtual void notice(const std::string& /*message*/) {}
};

enum class Method {
  rk78,           ///< Runge-Kutta-Fehlberg 7(8), adaptive, advancing by the eighth-order result
  rk4,            ///< classical Runge-Kutta, fixed step
  gauss_jackson,  ///< order 8, fixed step, started and restarted by rk78
};

struct IntegratorOptions {
  Method method = Method::rk78;
  double tolerance = 1e-13;  ///< per step, relative to |r| and |v|
  double step = 0;           ///< the size of fixed steps
  std::size_t max_steps = 200'000'000;
};

/// The integration cannot go on: the step size collapsed, the state is not finite, or the steps ran out.
class IntegrationError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Integrator {
 public:
  virtual ~Integrator() = default;

  /// Begins anew from a state, as after any discontinuity. The arrays may be those of this integrator's last step.
  virtual void restart(double time, const double* position, const double* velocity) = 0;

  /// Takes one step towards `limit`, which differs from the current time, and never beyond it.
  virtual const Step& step(double limit) = 0;
};

/// `system` must outlive the integrator. Nothing is allocated after this call.
std::unique_ptr<Integrator> make_integrator(System& system, const IntegratorOptions& options);

}  // namespace orbnav
