#include "orbnav/forces/solid_tides.hpp"

#include <utility>

#include "orbnav/forces/force_model.hpp"
#include "orbnav/math/require.hpp"

namespace orbnav {
namespace {

constexpr std::size_t kChannels = 9;

/// Values for the degrees 2 to 4, at [n - 2][m].
template <class Value>
using ByDegree = std::array<std::array<Value, 5>, 3>;

/// The squares of the factors that normalise the Legendre functions.
constexpr ByDegree<double> kNormSquared{{{5, 5. / 3, 5. / 12}, {7, 7. / 6, 7. / 60, 7. / 360}, {9, 9. / 10, 1. / 20}}};
constexpr std::array<int, 3> kHighestOrder{2, 3, 2};

/// Pines's factors of Pnm(sin latitude) exp(i m longitude), for a unit vector. They are finite over the poles.
template <class Scalar>
struct Harmonics {
  ByDegree<Scalar> legendre;              ///< the m-th derivative of Pn(z)
  std::array<Scalar, 4> real, imaginary;  ///< of (x + i y)^m

  ORBNAV_INLINE explicit Harmonics(const Vector3<Scalar>& direction) {
    const auto& [x, y, z] = direction;
    const Scalar z2 = z * z;
    legendre[0] = {1.5 * z2 - 0.5, 3.0 * z, 3.0, 0.0, 0.0};
    legendre[1] = {z * (2.5 * z2 - 1.5), 7.5 * z2 - 1.5, 15.0 * z, 15.0, 0.0};
    legendre[2] = {z2 * (4.375 * z2 - 3.75) + 0.375, z * (17.5 * z2 - 7.5), 52.5 * z2 - 7.5, 105.0 * z, 105.0};
    real = {1.0, x, x * x - y * y, x * (x * x - 3.0 * y * y)};
    imaginary = {0.0, y, 2.0 * x * y, y * (3.0 * x * x - y * y)};
  }
};

class SolidTides final : public ForceModel<SolidTides> {
 public:
  SolidTides(const Environment& environment, const std::vector<std::string>& raisers, double radius,
             const LoveNumbers& love, Table corrections)
      : gm_(environment.center().gm),
        radius_(require_positive("the radius", radius)),
        corrections_(std::move(corrections)) {
    require(corrections_.channels() == kChannels, "the tides' corrections need nine channels");
    for (const std::string& name : raisers) {
      const std::size_t body = environment.index_of(name);
      raisers_.push_back({body, environment.bodies()[body].gm / gm_});
    }
    for (std::size_t m = 0; m < 4; ++m) response_[1][m] = love.third[m] * kNormSquared[1][m] / 7;
    for (std::size_t m = 0; m < 3; ++m) {
      response_[0][m] = love.second[m] * kNormSquared[0][m] / 5.0;
      response_[2][m] = love.plus[m] * std::sqrt(kNormSquared[0][m] * kNormSquared[2][m]) / 5;
    }
  }

  struct Prepared {
    const Matrix& axes;
    ByDegree<std::complex<double>> coefficients;  ///< C - i S, not normalised
  };

  [[gnu::noinline]] Prepared prepare(Instant& now) const {
    Prepared prepared{now.body_axes(), {}};
    auto& coefficients = prepared.coefficients;
    for (const Raiser& raiser : raisers_) {
      const Vector fixed = to_axes(prepared.axes, now.position_of(raiser.body));
      const double inverse = 1 / norm(fixed);
      const double ratio = radius_ * inverse;
      const double size = raiser.mass_ratio * ratio * ratio * ratio;
      const Harmonics at(inverse * fixed);
      for (std::size_t m = 0; m < 4; ++m) {
        const std::complex<double> phase(size * at.real[m], -size * at.imaginary[m]);
        coefficients[0][m] += at.legendre[0][m] * phase;
        coefficients[1][m] += ratio * at.legendre[1][m] * phase;
      }
    }
    coefficients[2] = coefficients[0];
    for (std::size_t n = 0; n < 3; ++n) {
      for (int m = 0; m <= kHighestOrder[n]; ++m) coefficients[n][m] *= response_[n][m];
    }

    using Complex = std::complex<double>;
    const auto slow = corrections_.at<kChannels>(now.time());
    const Complex turn = std::polar(1.0, slow[0]);
    coefficients[0][0] += std::sqrt(kNormSquared[0][0]) * slow[1];
    coefficients[0][1] +=
        std::sqrt(kNormSquared[0][1]) * (Complex(slow[3], slow[4]) + Complex(slow[5], slow[6]) * turn);
    coefficients[0][2] += std::sqrt(kNormSquared[0][2]) * (slow[2] + Complex(slow[7], slow[8]) * turn * turn);
    return prepared;
  }

  template <class Scalar>
  [[nodiscard]] ORBNAV_INLINE Vector3<Scalar> acceleration(const Prepared& tide, const Point<Scalar>& point) const {
    const Scalar inverse = 1.0 / norm(point.position);
    const Vector3<Scalar> direction = inverse * to_axes(tide.axes, point.position);
    const Harmonics<Scalar> at(direction);
    const Scalar ratio = radius_ * inverse;
    Scalar size = gm_ * inverse * inverse * ratio;
    Vector3<Scalar> slope{0.0, 0.0, 0.0};  // by the direction cosines, as if they were free
    Scalar inward = 0.0;
    for (std::size_t n = 0; n < 3; ++n) {
      size *= ratio;
      for (int m = 0; m <= kHighestOrder[n]; ++m) {
        const double c = tide.coefficients[n][m].real();
        const double s = -tide.coefficients[n][m].imag();
        const Scalar wave = c * at.real[m] + s * at.imaginary[m];
        const Scalar weight = size * at.legendre[n][m];
        inward += static_cast<double>(n + 3) * weight * wave;
        slope.z += size * at.legendre[n][m + 1] * wave;
        if (m == 0) continue;
        slope.x += weight * ((m * c) * at.real[m - 1] + (m * s) * at.imaginary[m - 1]);
        slope.y += weight * ((m * s) * at.real[m - 1] - (m * c) * at.imaginary[m - 1]);
      }
    }
    return from_axes(tide.axes, slope - (inward + dot(slope, direction)) * direction);
  }

 private:
  struct Raiser {
    std::size_t body;
    double mass_ratio;
  };

  double gm_, radius_;
  Table corrections_;
  std::vector<Raiser> raisers_;
  ByDegree<std::complex<double>> response_{};
};

}  // namespace

std::shared_ptr<Force> solid_tides(const Environment& environment, const std::vector<std::string>& raisers,
                                   double radius, const LoveNumbers& love, Table corrections) {
  return std::make_shared<SolidTides>(environment, raisers, radius, love, std::move(corrections));
}

}  // namespace orbnav
