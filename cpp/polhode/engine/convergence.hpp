// Decides when the fixed-point iteration of a step has converged, or will not: for one member as
// a double, or for a member in each lane of a Vec.
//
// All changes here are squared, and relative to the size of the motion.
#pragma once

#include <cmath>
#include <type_traits>

#include "polhode/base/simd.hpp"

namespace polhode {

enum class Verdict { unfinished, converged, diverged, not_finite };

template <class Real>
class Convergence {
 public:
  // For a Vec, the number of a Verdict in each lane.
  using Verdicts = std::conditional_t<std::is_same_v<Real, double>, Verdict, Mask>;

  Convergence() = default;

  // `pace` is the fastest rate in the step and `rate` the scale of omega. A motion far smaller than
  // that scale must still converge relative to itself, as far as rounding lets it.
  Convergence(Real pace, Real rate)
      : smallness_(min(splat<Real>(1), 100 * (pace / rate) * (pace / rate))) {}

  void relax(Real factor) { smallness_ *= factor; }

  // Takes the change made by one more iteration.
  POLHODE_INLINE Verdicts judge(Real change) {
    ++count_;
    // What is left is about the change times the rate at which the changes fall.
    const Real left = count_ > 1 ? change * (change / least_change_) : splat<Real>(HUGE_VAL);
    const auto falling = change < least_change_;
    least_change_ = falling ? change : least_change_;
    stalls_ = falling ? Real{} : stalls_ + 1;

    const auto converged =
        change <= kRounding * smallness_ ||
        (falling && change <= kNearly * smallness_ && left <= kLeft * smallness_) ||
        (stalls_ >= 2 && change <= kNoise);
    const auto hopeless = stalls_ > 3 || change > 1e4 || splat<Real>(count_) >= kMostIterations;
    return converged              ? everywhere(Verdict::converged)
           : !(change < HUGE_VAL) ? everywhere(Verdict::not_finite)
           : hopeless             ? everywhere(Verdict::diverged)
                                  : everywhere(Verdict::unfinished);
  }

  int count() const { return count_; }

 private:
  static constexpr double kMostIterations = 48;
  static constexpr double kRounding = 1e-15 * 1e-15;
  static constexpr double kNearly = 1e-13 * 1e-13, kLeft = 2e-17 * 2e-17;
  // Changes up to this size may be rounding errors that the iteration amplifies.
  static constexpr double kNoise = 3e-14 * 3e-14;

  static POLHODE_INLINE Verdicts everywhere(Verdict verdict) {
    if constexpr (std::is_same_v<Real, double>) {
      return verdict;
    } else {
      return Mask{} + static_cast<int>(verdict);
    }
  }

  Real smallness_ = splat<Real>(1);
  Real least_change_ = splat<Real>(HUGE_VAL);
  Real stalls_{};
  int count_ = 0;
};

}  // namespace polhode
