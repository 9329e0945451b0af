#include "orbnav/math/interrupt.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace orbnav {
namespace {

constexpr std::chrono::milliseconds kInterval{50};

struct Cancelled : std::exception {};

}  // namespace

void InterruptTimer::look_at_clock() {
  const auto now = std::chrono::steady_clock::now();
  stride_ = now - looked_ < std::chrono::microseconds{200} ? std::min(2 * stride_, 64) : 1;
  countdown_ = stride_;
  looked_ = now;
  if (interrupt_ && now - called_ > kInterval) {
    called_ = now;
    interrupt_();
  }
}

void parallel_for(std::size_t count, std::size_t threads, const Interrupt& interrupt,
                  const std::function<void(std::size_t, const Interrupt&)>& task) {
  threads = std::min(threads, count);
  if (threads <= 1) {
    InterruptTimer timer(interrupt);
    for (std::size_t index = 0; index < count; ++index) {
      task(index, interrupt);
      timer.tick();
    }
    return;
  }

  std::atomic<std::size_t> next = 0;
  std::atomic<bool> cancelled = false;
  std::mutex mutex;
  std::condition_variable finished;
  std::size_t done = 0;
  std::exception_ptr failure;
  const auto fail = [&] {
    const std::scoped_lock lock(mutex);
    if (!cancelled.exchange(true)) failure = std::current_exception();
  };
  const Interrupt follow = [&] {
    if (cancelled) throw Cancelled{};
  };
  const auto work = [&] {
    try {
      for (std::size_t index = next++; index < count && !cancelled; index = next++) task(index, follow);
    } catch (...) {
      fail();
    }
    const std::scoped_lock lock(mutex);
    ++done;
    finished.notify_one();
  };
  const auto all_done = [&] {
    std::unique_lock lock(mutex);
    return finished.wait_for(lock, kInterval, [&] { return done == threads; });
  };

  std::vector<std::thread> workers;
  try {
    while (workers.size() < threads) workers.emplace_back(work);
    while (!all_done()) {
      if (interrupt) interrupt();
    }
  } catch (...) {
    fail();
  }
  for (std::thread& worker : workers) worker.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace orbnav
