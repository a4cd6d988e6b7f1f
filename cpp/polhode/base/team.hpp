// Threads that share one computation, and can be stopped.
//
// They are started and joined in each call: unlike a lasting pool or OpenMP, that survives fork.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "polhode/base/control.hpp"

namespace polhode {

class Team {
 public:
  Team(const Control& control, std::size_t tasks) : control_(control), tasks_(tasks) {}

  // Runs `work()` on this thread and on as many more as the control allows and the tasks can use.
  template <class Work>
  void run(Work work) {
    const std::size_t size = std::min<std::size_t>(std::max(control_.threads, 1), tasks_);
    std::vector<std::thread> others;
    others.reserve(size);
    try {
      while (others.size() + 1 < size) others.emplace_back([&] { take_part(work); });
    } catch (const std::system_error&) {
      // The threads that did start take the tasks of those that could not.
    }
    take_part(work);
    wait_for(others.size() + 1);
    for (std::thread& other : others) other.join();
    if (failure_) std::rethrow_exception(failure_);
  }

  // Hands out each task once. False when none is left, or the team was stopped.
  bool next(std::size_t& task) {
    task = next_task_.fetch_add(1, std::memory_order_relaxed);
    return task < tasks_ && !stopped();
  }

  // Records that `tasks_done` more (a fraction is fine) are finished, and says whether to go on.
  // It reads the clock, so call it every 0.05 to 50 ms.
  bool checkpoint(double tasks_done) {
    // libc++ before 18 has no fetch_add for a double.
    double done = done_.load(std::memory_order_relaxed);
    while (!done_.compare_exchange_weak(done, done + tasks_done, std::memory_order_relaxed)) {
    }
    if (std::this_thread::get_id() == caller_ && Clock::now() >= next_poll_) poll();
    return !stopped();
  }

  void stop() { stopped_.store(true, std::memory_order_relaxed); }
  bool stopped() const { return stopped_.load(std::memory_order_relaxed); }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPollInterval{50};

  template <class Work>
  void take_part(Work& work) {
    std::exception_ptr failure;
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
      stop();
    }
    const std::lock_guard lock(mutex_);
    if (failure) failure_ = failure;
    ++finished_;
    one_finished_.notify_one();
  }

  void wait_for(std::size_t size) {
    std::unique_lock lock(mutex_);
    while (!one_finished_.wait_for(lock, kPollInterval, [&] { return finished_ == size; })) {
      lock.unlock();
      poll();
      lock.lock();
    }
  }

  void poll() {
    if (control_.poll && !stopped() && !control_.poll(control_.context, done_ / tasks_)) stop();
    next_poll_ = Clock::now() + kPollInterval;
  }

  const Control control_;
  const std::size_t tasks_;
  const std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point next_poll_ = Clock::now() + kPollInterval;
  std::atomic<std::size_t> next_task_{0};
  std::atomic<double> done_{0};
  std::atomic<bool> stopped_{false};
  std::mutex mutex_;
  std::condition_variable one_finished_;
  std::size_t finished_ = 0;
  std::exception_ptr failure_;
};

// Calls `work(begin, end)` on consecutive blocks of [0, count). Choose `block` to take about a
// millisecond: a single block runs on the calling thread, and a stop is noticed between blocks.
template <class Work>
void for_each_block(const Control& control, std::size_t count, std::size_t block, Work work) {
  if (count <= block) return work(std::size_t{0}, count);
  Team team(control, (count + block - 1) / block);
  team.run([&] {
    for (std::size_t task; team.next(task); team.checkpoint(1)) {
      work(task * block, std::min(count, (task + 1) * block));
    }
  });
}

}  // namespace polhode
