#pragma once

#include <functional>
#include <limits>
#include <vector>

namespace orbnav {

struct Crossing {
  double time;
  bool rising;  ///< as time increases, whichever way the search runs
};

/// Follows a function of time, interval by interval, and finds where it changes sign.
///
/// A dip through zero and back inside one interval is found from the slopes at the interval's ends, provided that
/// the function has at most one extremum in `longest_gap`.
class CrossingFinder {
 public:
  using Function = std::function<double(double)>;

  explicit CrossingFinder(double longest_gap = std::numeric_limits<double>::infinity()) : longest_gap_(longest_gap) {}

  /// Forgets the past: the next search starts afresh at `time`, or where its interval starts if that is later.
  void restart(double time) {
    last_.time = time;
    started_ = false;
  }

  /// Appends the crossings from `from` to `to`, in the order met, leaving out what it has already searched.
  /// `function` is called only between the two.
  void search(const Function& function, double from, double to, std::vector<Crossing>& found);

 private:
  struct Sample {
    double time, value, slope;
  };
  void search_to(const Function& function, double time, std::vector<Crossing>& found);

  double longest_gap_;
  Sample last_{std::numeric_limits<double>::quiet_NaN(), 0, 0};
  bool started_ = false;
};

}  // namespace orbnav
