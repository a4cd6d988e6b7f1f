// Walks through the samples on one side of t0, outwards, and writes one member's states there.
#pragma once

#include <algorithm>
#include <limits>

#include "polhode/engine/api.hpp"

namespace polhode {

class Samples {
 public:
  Samples() = default;

  // The times at t0 itself count as forward.
  Samples(const Run& run, const Problem& problem, bool forward)
      : run_(&run), t0_(problem.t0), width_(problem.laws.further()), step_(forward ? 1 : -1) {
    std::ptrdiff_t before = 0;
    for (std::ptrdiff_t end = run.samples; before < end;) {
      const std::ptrdiff_t middle = before + (end - before) / 2;
      elapsed_at(middle) < 0 ? before = middle + 1 : end = middle;
    }
    next_ = forward ? before : before - 1;
    end_ = forward ? std::ptrdiff_t(run.samples) : -1;
  }

  Samples of_member(std::size_t member) const {
    Samples own = *this;
    own.first_row_ = member * run_->samples;
    return own;
  }

  bool forward() const { return step_ > 0; }
  bool done() const { return next_ == end_; }
  double furthest_time() const { return run_->times[index(end_ - step_)]; }

  // The next sample.
  double elapsed() const { return elapsed_at(next_); }
  double* omega() const { return run_->omega + 3 * (first_row_ + index(next_)); }
  double* quaternion() const { return run_->quaternion + 4 * (first_row_ + index(next_)); }
  double* further() const { return run_->further + width_ * (first_row_ + index(next_)); }
  void pass() { next_ += step_; }

  void abandon() {
    for (; !done(); pass()) {
      std::fill_n(omega(), 3, std::numeric_limits<double>::quiet_NaN());
      std::fill_n(quaternion(), 4, std::numeric_limits<double>::quiet_NaN());
      std::fill_n(further(), width_, std::numeric_limits<double>::quiet_NaN());
    }
  }

 private:
  std::size_t index(std::ptrdiff_t position) const {
    return run_->order ? run_->order[position] : position;
  }
  double elapsed_at(std::ptrdiff_t position) const { return run_->times[index(position)] - t0_; }

  const Run* run_ = nullptr;
  double t0_ = 0;
  std::size_t width_ = 0, first_row_ = 0;
  std::ptrdiff_t step_ = 1, next_ = 0, end_ = 0;
};

}  // namespace polhode
