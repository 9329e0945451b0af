// The circular restricted three-body problem (Szebehely 1967).
#pragma once

#include <array>
#include <span>
#include <vector>

#include "orbnav/math/interrupt.hpp"
#include "orbnav/math/vector.hpp"

namespace orbnav {

/// States are nondimensional, in axes that turn with the two bodies about their barycentre: the primary is at
/// (-mu, 0, 0), the secondary at (1 - mu, 0, 0), and their distance and angular rate are 1.
class Cr3bp {
 public:
  /// Where the motion next passes through y = 0. `transition` holds the columns of the state transition matrix.
  struct PlaneCrossing {
    double time;
    State state;
    std::array<State, 6> transition;
  };

  /// The bodies' GMs (m^3/s^2), the larger first, and their distance (m).
  Cr3bp(double primary_gm, double secondary_gm, double distance);

  [[nodiscard]] double mu() const { return mu_; }
  /// In seconds.
  [[nodiscard]] double time_unit() const { return time_unit_at(distance_); }

  [[nodiscard]] Vector acceleration(const State& state) const;
  /// x^2 + y^2 + 2 (1 - mu) / r1 + 2 mu / r2 - v^2.
  [[nodiscard]] double jacobi(const State& state) const;
  /// L1 to L5.
  [[nodiscard]] std::array<Vector, 5> libration_points() const;

  /// The state at each of `times`, which run away from zero in one direction. With `transition`, each is followed by
  /// the six columns of its transition matrix. Throws IntegrationError at a collision with either point mass.
  [[nodiscard]] std::vector<State> fly(const State& start, std::span<const double> times, bool transition,
                                       const Interrupt& interrupt = {}) const;

  /// `start` lies on the plane y = 0. Throws IntegrationError if the motion does not come back to it by `limit`.
  [[nodiscard]] PlaneCrossing next_crossing(const State& start, double limit) const;

  /// The state (m, m/s) from the secondary, in the inertial axes in which the primary's real state from the secondary
  /// is `primary`. The units of length and time follow the real distance.
  [[nodiscard]] State to_inertial(const State& state, const State& primary) const;
  [[nodiscard]] State from_inertial(const State& state, const State& primary) const;

 private:
  [[nodiscard]] double time_unit_at(double distance) const;

  double gm_, mu_, distance_;
};

}  // namespace orbnav
