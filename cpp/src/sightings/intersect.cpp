#include "orbnav/sightings/intersect.hpp"

#include <algorithm>
#include <optional>

#include "orbnav/math/dispatch.hpp"
#include "orbnav/math/require.hpp"
#include "sightings/bundle.hpp"

namespace orbnav {
namespace {

constexpr std::size_t kFixesBetweenInterrupts = 4096;
constexpr double kNoSolution = std::numeric_limits<double>::quiet_NaN();
constexpr double kNearlyUnit = 1e-15;

template <class S>
constexpr std::size_t kLanes = sizeof(S) / sizeof(double);

ORBNAV_INLINE double lane(double value, std::size_t /*index*/) { return value; }
template <int W>
ORBNAV_INLINE double lane(const Pack<W>& value, std::size_t index) {
  return value.lanes[index];
}

/// The fixes from `first` on, one in each lane. Lanes past the end repeat the last fix.
template <class S>
class Group {
 public:
  ORBNAV_INLINE Group(const Lines& given, std::size_t first) : given_(given) {
    for (std::size_t i = 0; i < kLanes<S>; ++i) rows_[i] = std::min(first + i, given.fixes - 1);
  }

  ORBNAV_INLINE Bundle<S> read(std::array<Line<S>, kMaxLines>& lines) {
    S count = 0.0, poison = 0.0;  // zero times anything that is not finite is NaN
    for (std::size_t k = 0; k < given_.lines; ++k) {
      S sigma = number(given_.sigmas, k);
      Vector3<S> body = vector(given_.bodies, k), direction = vector(given_.directions, k);
      const auto absent = sigma > std::numeric_limits<double>::max();
      if (any(absent)) {
        sigma = select(absent, S(1.0), sigma);
        body = choose(absent, Vector3<S>{0.0, 0.0, 0.0}, body);
        direction = choose(absent, Vector3<S>{1.0, 0.0, 0.0}, direction);
      }
      const auto scaled = abs(dot(direction, direction) - 1.0) > kNearlyUnit;
      if (any(scaled)) direction = choose(scaled, unit(direction), direction);
      poison += select(sigma > 0.0, 0.0 * (dot(body, body) + direction.x + direction.y + direction.z), S(kNoSolution));
      Line<S>& line = lines[k];
      line.body = body;
      line.direction = direction;
      line.variance = sigma * sigma;
      line.used = select(absent, S(0.0), S(1.0));
      count += line.used;
    }
    fault_ = select(poison < 1.0, select(count < 2.0, code<S>(FixFlag::too_few), S(0.0)), code<S>(FixFlag::invalid));
    return {std::span(lines).first(given_.lines), given_.dimensions == 2};
  }

  [[nodiscard]] ORBNAV_INLINE Vector3<S> near() const { return vector(given_.near, 0); }

  template <std::size_t kAxes>
  ORBNAV_INLINE void write(const Solution<S>& solution, const Intersections& results) const {
    const S flag = max(fault_, solution.flag);
    const S blank = select(flag > code<S>(FixFlag::behind), S(kNoSolution), S(0.0));
    const auto& [xx, yy, zz, xy, xz, yz] = solution.covariance;
    const S position[3] = {solution.position.x + blank, solution.position.y + blank, solution.position.z + blank};
    const S covariance[3][3] = {{xx + blank, xy + blank, xz + blank},
                                {xy + blank, yy + blank, yz + blank},
                                {xz + blank, yz + blank, zz + blank}};
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kLanes<S>; ++i) {
      const std::size_t row = rows_[i];
      results.flags[row] = static_cast<FixFlag>(lane(flag, i));
      if (results.chi_squares != nullptr) results.chi_squares[row] = lane(solution.chi_square + blank, i);
      for (std::size_t a = 0; a < kAxes; ++a) {
        results.positions[row * kAxes + a] = lane(position[a], i);
        for (std::size_t b = 0; b < kAxes; ++b) {
          results.covariances[(row * kAxes + a) * kAxes + b] = lane(covariance[a][b], i);
        }
      }
    }
  }

  ORBNAV_INLINE void write(const Solution<S>& solution, const Intersections& results) const {
    given_.dimensions == 2 ? write<2>(solution, results) : write<3>(solution, results);
  }

 private:
  template <std::size_t... kLane>
  ORBNAV_INLINE S across_lanes(const double* numbers, std::size_t stride, std::index_sequence<kLane...>) const {
    return S::of(typename S::Lanes{numbers[rows_[kLane] * stride]...});
  }

  [[nodiscard]] ORBNAV_INLINE S number(const Blocks& blocks, std::size_t index) const {
    if constexpr (kLanes<S> == 1) {
      return blocks.first[rows_[0] * blocks.stride + index];
    } else {
      if (blocks.stride == 0) return blocks.first[index];
      return across_lanes(blocks.first + index, blocks.stride, std::make_index_sequence<kLanes<S>>());
    }
  }

  [[nodiscard]] ORBNAV_INLINE Vector3<S> vector(const Blocks& blocks, std::size_t index) const {
    const std::size_t x = index * given_.dimensions;
    return {number(blocks, x), number(blocks, x + 1), given_.dimensions == 3 ? number(blocks, x + 2) : S(0.0)};
  }

  const Lines& given_;
  std::array<std::size_t, kLanes<S>> rows_;
  S fault_;
};

template <class Solve>
void in_packs(const Lines& given, const Intersections& results, InterruptTimer& timer, const Solve& solve) {
  for (std::size_t start = 0; start < given.fixes; start += kFixesBetweenInterrupts) {
    dispatch([&]<class P>() {
      std::array<Line<P>, kMaxLines> lines;
      const std::size_t end = std::min(start + kFixesBetweenInterrupts, given.fixes);
      for (std::size_t first = start; first < end; first += kLanes<P>) {
        Group<P> group(given, first);
        Bundle<P> bundle = group.read(lines);
        group.write(solve(bundle, group), results);
      }
    });
    timer.tick();
  }
}

/// Each fix waits for the one before, so there is nothing to pack.
void in_sequence(const Lines& given, const Intersections& results, InterruptTimer& timer) {
  std::array<Line<double>, kMaxLines> lines;
  std::optional<Vector> previous;
  for (std::size_t row = 0; row < given.fixes; ++row) {
    Group<double> group(given, row);
    Bundle<double> bundle = group.read(lines);
    previous ? bundle.weigh_from(*previous) : bundle.weigh_equally();
    const Solution<double> solution = bundle.linear_solution();
    group.write(solution, results);
    if (std::isfinite(results.positions[row * given.dimensions])) {
      previous = solution.position;
    } else if (results.flags[row] == FixFlag::weak) {
      previous.reset();  // it lay on a body, which no weight can express
    }
    timer.tick();
  }
}

}  // namespace

void intersect(const Lines& lines, Weighting weighting, const Intersections& results, const Interrupt& interrupt) {
  require(lines.dimensions == 2 || lines.dimensions == 3, "lines of sight must have 2 or 3 dimensions");
  if (lines.lines == 0 || lines.lines > kMaxLines) {
    refuse("a fix takes from 1 to " + std::to_string(kMaxLines) + " lines, not " + std::to_string(lines.lines));
  }
  InterruptTimer timer(interrupt);
  if (weighting == Weighting::likelihood) {
    return in_packs(lines, results, timer, [](auto& bundle, const auto&) { return bundle.most_likely(); });
  }
  const Intersections linear{results.positions, results.covariances, nullptr, results.flags};
  if (weighting == Weighting::by_range && lines.near.first == nullptr) return in_sequence(lines, linear, timer);
  in_packs(lines, linear, timer, [&](auto& bundle, const auto& group) {
    weighting == Weighting::equal ? bundle.weigh_equally() : bundle.weigh_from(group.near());
    return bundle.linear_solution();
  });
}

}  // namespace orbnav
