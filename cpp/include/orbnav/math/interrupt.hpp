// Stopping long computations, and spreading them over threads.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <utility>

namespace orbnav {

/// Called now and then during a long computation; it stops the computation by throwing. May be empty.
using Interrupt = std::function<void()>;

/// Calls an Interrupt about every 50 ms from a loop whose turns may take nanoseconds or seconds.
class InterruptTimer {
 public:
  explicit InterruptTimer(Interrupt interrupt) : interrupt_(std::move(interrupt)) {}

  void tick() {
    if (--countdown_ <= 0) look_at_clock();
  }

 private:
  void look_at_clock();

  Interrupt interrupt_;
  int countdown_ = 1;
  int stride_ = 1;
  std::chrono::steady_clock::time_point looked_ = std::chrono::steady_clock::now();
  std::chrono::steady_clock::time_point called_ = looked_;
};

/// Runs `task(index, interrupt)` for each index below `count` on up to `threads` threads. Only the calling thread
/// calls `interrupt`; the one that tasks get follows it. The first exception stops the rest and is rethrown.
void parallel_for(std::size_t count, std::size_t threads, const Interrupt& interrupt,
                  const std::function<void(std::size_t, const Interrupt&)>& task);

}  // namespace orbnav
