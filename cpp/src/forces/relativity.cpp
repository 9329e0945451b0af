#include "orbnav/forces/relativity.hpp"

#include "orbnav/forces/force_model.hpp"

namespace orbnav {
namespace {

class Schwarzschild final : public ForceModel<Schwarzschild> {
 public:
  explicit Schwarzschild(double gm) : gm_(gm) {}

  template <class Scalar>
  [[nodiscard]] ORBNAV_INLINE Vector3<Scalar> acceleration(Instant& /*now*/, const Point<Scalar>& point) const {
    const Vector3<Scalar>& r = point.position;
    const Vector3<Scalar>& v = point.velocity;
    const Scalar by_r = 1.0 / norm(r);
    const Scalar size = gm_ / (kSpeedOfLight * kSpeedOfLight) * by_r * by_r * by_r;
    return size * ((4 * gm_ * by_r - dot(v, v)) * r + (4.0 * dot(r, v)) * v);
  }

 private:
  double gm_;
};

}  // namespace

std::shared_ptr<Force> relativity(const Environment& environment) {
  return std::make_shared<Schwarzschild>(environment.center().gm);
}

}  // namespace orbnav
