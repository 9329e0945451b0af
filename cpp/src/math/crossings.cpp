#include "orbnav/math/crossings.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

namespace orbnav {
namespace {

using Function = CrossingFinder::Function;

struct Value {
  double time, value;
};

constexpr double kSlopeSpan = 1e-4;  // of the interval

/// Regula falsi in the Illinois form, with a bisection every fourth turn to bound the worst case.
Crossing root_between(const Function& function, Value a, Value b) {
  const bool rising = (a.value < 0) == (a.time < b.time);
  const double tolerance = 1e-11 * std::abs(b.time - a.time) + 4e-16 * std::abs(b.time);
  for (int turn = 1; turn < 200 && std::abs(b.time - a.time) > tolerance && b.value != 0; ++turn) {
    const double part = turn % 4 == 0 && turn > 8 ? 0.5 : b.value / (b.value - a.value);
    const double time = b.time + part * (a.time - b.time);
    const double moved = std::abs(time - b.time);
    const Value next{time, function(time)};
    if ((next.value < 0) == (b.value < 0)) {
      a.value /= 2;
    } else {
      a = b;
    }
    b = next;
    if (moved < tolerance && turn > 2) break;
  }
  return {b.time, rising};
}

/// A point of the other sign near the one extremum between two times, by golden section.
std::optional<Value> dip_between(const Function& function, double a, double b, bool negative_outside) {
  constexpr double kGolden = 0.3819660112501051;
  const double sign = negative_outside ? -1 : 1;
  Value best{a + kGolden * (b - a), 0};
  best.value = function(best.time);
  for (int turn = 0; turn < 36; ++turn) {
    if ((best.value < 0) != negative_outside) return best;
    if (std::abs(b - best.time) < std::abs(a - best.time)) std::swap(a, b);
    Value next{best.time + kGolden * (b - best.time), 0};
    next.value = function(next.time);
    if (sign * next.value < sign * best.value) {
      a = best.time;
      best = next;
    } else {
      b = next.time;
    }
  }
  return std::nullopt;
}

}  // namespace

void CrossingFinder::search(const Function& function, double from, double to, std::vector<Crossing>& found) {
  const double direction = to > from ? 1 : -1;
  if (direction * last_.time > direction * from) from = last_.time;
  if (direction * from >= direction * to) return;
  if (!started_) {
    const double nudge = direction * kSlopeSpan * std::min(std::abs(to - from), longest_gap_);
    const double value = function(from);
    last_ = {from, value, (function(from + nudge) - value) / nudge};
    started_ = true;
  }
  const auto parts = static_cast<std::int64_t>(std::ceil(std::abs(to - from) / longest_gap_));
  for (std::int64_t part = 1; part < parts; ++part) {
    search_to(function, from + (to - from) * static_cast<double>(part) / static_cast<double>(parts), found);
  }
  search_to(function, to, found);
}

void CrossingFinder::search_to(const Function& function, double time, std::vector<Crossing>& found) {
  const Sample a = last_;
  const double span = time - a.time;
  const double before = function(time - kSlopeSpan * span);
  const double value = function(time);
  const Sample b{time, value, (value - before) / (kSlopeSpan * span)};
  last_ = b;

  if ((a.value < 0) != (b.value < 0)) {
    found.push_back(root_between(function, {a.time, a.value}, {b.time, b.value}));
    return;
  }
  const double toward_zero = a.value < 0 ? span : -span;
  const double approach = a.slope * toward_zero;
  const double retreat = -b.slope * toward_zero;
  const bool within_reach = std::abs(a.value) < 4 * approach || std::abs(b.value) < 4 * retreat;
  if (approach <= 0 || retreat <= 0 || !within_reach) return;
  if (const auto dip = dip_between(function, a.time, b.time, a.value < 0)) {
    found.push_back(root_between(function, {a.time, a.value}, *dip));
    found.push_back(root_between(function, *dip, {b.time, b.value}));
  }
}

}  // namespace orbnav
