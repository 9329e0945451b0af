#include "orbnav/propagate/arc.hpp"

#include <algorithm>

#include "orbnav/math/require.hpp"

namespace orbnav {

void Arc::add(const Step& step, std::size_t column) {
  require(
      pieces_.size() < kMaxSteps,
      "the run has over 10 million steps, too many to keep: give an output step, and ask for the times that you need");
  Piece piece{step.start, step.end, step.polynomial(column)};
  if (step.start < step.end) return pieces_.push_back(piece);
  std::swap(piece.start, piece.end);
  for (std::size_t power = 1; power < piece.position.size(); power += 2) piece.position[power] = -piece.position[power];
  pieces_.push_front(piece);
}

State Arc::at(double time) const {
  if (pieces_.empty() || !(pieces_.front().start <= time && time <= pieces_.back().end)) {
    refuse("the time " + show(time) + " s is outside the trajectory");
  }
  const Piece& piece =
      *std::partition_point(pieces_.begin(), pieces_.end(), [&](const Piece& one) { return one.end < time; });
  const double h = piece.end - piece.start;
  const double u = 2 * (time - piece.start) / h - 1;
  Vector position{};
  Vector slope{};
  for (auto term = piece.position.rbegin(); term != piece.position.rend(); ++term) {
    slope = u * slope + position;
    position = u * position + *term;
  }
  return {position, (2 / h) * slope};
}

std::vector<double> Arc::times() const {
  std::vector<double> times;
  if (!pieces_.empty()) times.push_back(pieces_.front().start);
  for (const Piece& piece : pieces_) times.push_back(piece.end);
  return times;
}

}  // namespace orbnav
