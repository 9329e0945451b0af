// Gauss-Jackson of order 8 with summed Adams for the velocity, in ordinate form (Berry and Healy 2004).
//
// It predicts, evaluates, corrects, and re-evaluates only the dominant term. RK7(8) supplies the first nine points
// after each restart, and any step shorter than the fixed one, so no force is ever asked for outside its leg.
#include <algorithm>
#include <cmath>

#include "integrate/methods.hpp"
#include "integrate/rk78.hpp"
#include "orbnav/math/require.hpp"

namespace orbnav {
namespace {

constexpr std::size_t kPoints = 9;
constexpr std::size_t kMiddle = kPoints / 2;
using Weights = std::array<double, kPoints>;          // oldest point first
using Series = std::array<long double, kPoints + 2>;  // in powers of the backward difference x

constexpr Series product(const Series& a, const Series& b) {
  Series result{};
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; i + j < a.size(); ++j) result[i + j] += a[i] * b[j];
  }
  return result;
}

/// (1 - x)^-shift (x / -ln(1 - x))^times: integrating `times` times, and moving `shift` steps on.
constexpr Series integration(int times, int shift) {
  Series once{1};
  Series result{1};
  for (std::size_t k = 1; k < once.size(); ++k) {
    for (std::size_t i = 0; i < k; ++i) once[k] -= once[i] / static_cast<long double>(k - i + 1);
    result[k] = result[k - 1] * (shift + static_cast<long double>(k) - 1) / static_cast<long double>(k);
  }
  for (int i = 0; i < times; ++i) result = product(result, once);
  return result;
}

/// The weights of the points for a series whose first `sums` terms are carried by the running sums.
constexpr Weights ordinates(const Series& series, std::size_t sums) {
  Weights weights{};
  for (std::size_t back = 0; back < kPoints; ++back) {
    long double total = 0;
    long double binomial = 1;
    for (std::size_t k = back; k < kPoints; ++k) {
      total += binomial * series[k + sums];
      binomial = binomial * static_cast<long double>(k + 1) / static_cast<long double>(k + 1 - back);
    }
    weights[kPoints - 1 - back] = static_cast<double>(back % 2 == 0 ? total : -total);
  }
  return weights;
}

constexpr Weights kPredictPosition = ordinates(integration(2, 1), 2);
constexpr Weights kPredictVelocity = ordinates(integration(1, 1), 1);
constexpr Weights kPredictAcceleration = ordinates(integration(0, 1), 0);
// The corrector is the predictor plus a multiple of the ninth difference.
constexpr auto kCorrectPosition = static_cast<double>(integration(2, 1)[kPoints + 1]);
constexpr auto kCorrectVelocity = static_cast<double>(integration(1, 1)[kPoints]);
constexpr Weights kMiddlePosition = ordinates(integration(2, -static_cast<int>(kMiddle)), 2);
constexpr Weights kMiddleVelocity = ordinates(integration(1, -static_cast<int>(kMiddle)), 1);

class GaussJackson final : public Integrator {
 public:
  GaussJackson(System& system, double step_size, double tolerance)
      : system_(system),
        starter_(system, tolerance),
        step_size_(step_size),
        size_(3 * system.width()),
        too_long_("a Gauss-Jackson step of " + show(step_size) +
                  " s is too long for this orbit (its corrector moves by over 1e-6 of the radius), so the result is "
                  "inaccurate: shorten the step, or use rk78") {
    for (Buffer* buffer :
         {&position_, &velocity_, &old_position_, &old_velocity_, &predicted_, &expected_, &first_sum_, &second_sum_}) {
      buffer->resize(padded(size_));
    }
    history_.resize(kPoints * padded(size_));
    for (std::size_t j = 0; j < kPoints; ++j) step_.rows[j] = rows_[j] = &history_[j * padded(size_)];
    step_.width = system.width();
  }

  void restart(double time, const double* position, const double* velocity) override {
    starter_.restart(time, position, velocity);
    origin_ = time_ = time;
    points_ = 1;
    std::copy_n(starter_.acceleration(), size_, rows_[0]);
  }

  const Step& step(double limit) override {
    const double h = std::copysign(step_size_, limit - time_);
    const double next = origin_ + static_cast<double>(points_) * h;
    const bool reaches_next = (limit - next) * h >= 0;
    if (points_ >= kPoints && !reaches_next) restart(time_, position_.data(), velocity_.data());
    if (points_ < kPoints) return start_up(reaches_next ? next : limit, h);

    dispatch([&]<class P>() { advance<P>(next, h); });
    const Vector position = load_vector<double>(position_.data(), step_.width);
    const Vector moved = position - load_vector<double>(predicted_.data(), step_.width);
    if (dot(moved, moved) > 1e-12 * dot(position, position)) system_.notice(too_long_);

    static const DenseFormula formula(std::array{-7., -6., -5., -4., -3., -2., -1., 0., 1.}, false);
    step_.start = time_;
    step_.end = time_ = next;
    step_.start_position = old_position_.data();
    step_.start_velocity = old_velocity_.data();
    step_.end_position = position_.data();
    step_.end_velocity = velocity_.data();
    std::copy(rows_.begin(), rows_.end(), step_.rows.begin());
    step_.formula = &formula;
    ++points_;
    return step_;
  }

 private:
  const Step& start_up(double limit, double h) {
    const Step& step = starter_.step(limit);
    time_ = step.end;
    if (time_ != origin_ + static_cast<double>(points_) * h) return step;
    std::copy_n(starter_.acceleration(), size_, rows_[points_]);
    if (points_ == kMiddle || points_ == kPoints - 1) {
      std::copy_n(step.end_position, size_, (points_ == kMiddle ? old_position_ : position_).begin());
      std::copy_n(step.end_velocity, size_, (points_ == kMiddle ? old_velocity_ : velocity_).begin());
    }
    if (++points_ == kPoints) {
      // The sums start from the middle point, where the formulas are most accurate.
      for (std::size_t i = 0; i < size_; ++i) {
        first_sum_[i] = old_velocity_[i] / h - weighted<double>(kMiddleVelocity, i);
        second_sum_[i] =
            old_position_[i] / (h * h) + (kMiddle + 1) * first_sum_[i] - weighted<double>(kMiddlePosition, i);
      }
    }
    return step;
  }

  template <class Scalar>
  [[nodiscard]] ORBNAV_INLINE Scalar weighted(const Weights& weights, std::size_t at) const {
    Scalar sum = 0.0;
#pragma GCC unroll 9
    for (std::size_t j = 0; j < kPoints; ++j) sum += weights[j] * load<Scalar>(rows_[j] + at);
    return sum;
  }

  template <class P>
  ORBNAV_INLINE void advance(double time, double h) {
    std::swap(position_, old_position_);
    std::swap(velocity_, old_velocity_);
    for (std::size_t i = 0; i < size_; i += P::kWidth) {
      const P position = (h * h) * (P::load(&second_sum_[i]) + weighted<P>(kPredictPosition, i));
      const P velocity = h * (P::load(&first_sum_[i]) + weighted<P>(kPredictVelocity, i));
      const P expected = weighted<P>(kPredictAcceleration, i);
      store(&predicted_[i], position);
      store(&velocity_[i], velocity);
      store(&expected_[i], expected);
    }
    double* acceleration = rows_[0];
#pragma GCC unroll 9
    for (std::size_t j = 1; j < kPoints; ++j) rows_[j - 1] = rows_[j];
    rows_.back() = acceleration;
    system_.accelerate(time, predicted_.data(), velocity_.data(), acceleration);
    for (std::size_t i = 0; i < size_; i += P::kWidth) {
      const P surprise = P::load(acceleration + i) - P::load(&expected_[i]);
      store(&position_[i], P::load(&predicted_[i]) + (kCorrectPosition * h * h) * surprise);
      store(&velocity_[i], P::load(&velocity_[i]) + (kCorrectVelocity * h) * surprise);
    }
    system_.reaccelerate(time, predicted_.data(), position_.data(), velocity_.data(), acceleration);
    for (std::size_t i = 0; i < size_; i += P::kWidth) {
      const P first_sum = P::load(&first_sum_[i]) + P::load(acceleration + i);
      store(&first_sum_[i], first_sum);
      store(&second_sum_[i], P::load(&second_sum_[i]) + first_sum);
    }
  }

  System& system_;
  Rk78 starter_;
  double step_size_;
  std::size_t size_;
  std::string too_long_;
  Step step_;
  double origin_ = 0, time_ = 0;
  std::size_t points_ = 0;  // of the grid, since the restart
  Buffer history_;
  std::array<double*, kPoints> rows_{};
  Buffer position_, velocity_, old_position_, old_velocity_, predicted_, expected_, first_sum_, second_sum_;
};

}  // namespace

std::unique_ptr<Integrator> make_gauss_jackson(System& system, double step, double tolerance) {
  return std::make_unique<GaussJackson>(system, step, tolerance);
}

}  // namespace orbnav
