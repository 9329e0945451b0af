#include "orbnav/forces/third_body.hpp"

#include "orbnav/forces/force_model.hpp"

namespace orbnav {
namespace {

class ThirdBody final : public ForceModel<ThirdBody> {
 public:
  ThirdBody(std::size_t body, double gm) : body_(body), gm_(gm) {}

  struct Prepared {
    Vector position, pull_on_center;
  };
  ORBNAV_INLINE Prepared prepare(Instant& now) const {
    const Vector& position = now.position_of(body_);
    return {position, inverse_square(position)};
  }

  template <class Scalar>
  [[nodiscard]] ORBNAV_INLINE Vector3<Scalar> acceleration(const Prepared& body, const Point<Scalar>& point) const {
    return gm_ * (inverse_square(body.position - point.position) - body.pull_on_center);
  }

 private:
  std::size_t body_;
  double gm_;
};

}  // namespace

std::shared_ptr<Force> third_body(const Environment& environment, const std::string& name) {
  const std::size_t body = environment.index_of(name);
  return std::make_shared<ThirdBody>(body, environment.bodies()[body].gm);
}

}  // namespace orbnav
