// Solves the collocation equations of one member.
#pragma once

#include <algorithm>

#include "polhode/engine/attempt.hpp"

namespace polhode {

class Iteration {
 public:
  using Step = Collocation<AcrossNodes>;

  void begin(const Plan& plan) {
    *this = {};
    rate_ = plan.least_rate;
    slack_ = plan.slack;
  }

  // The whole iteration, under built-in torques.
  template <int N>
  Verdict solve(Step& step, const State& y) {
    first_sweep<N>(step, y);
    Verdict verdict;
    do {
      verdict = outer_.judge(step.sweep<N>(y, omega_weight_));
    } while (verdict == Verdict::unfinished);
    return verdict;
  }

  // All that can be done with the present values of users' functions, which cost far more than a
  // sweep. Those need agree with the stages only to `tolerance`; all else converges to rounding.
  template <int N>
  Verdict improve(Step& step, const State& y, double tolerance) {
    if (omega_weight_ == 0) {
      if (!std::isfinite(first_sweep<N>(step, y))) return Verdict::not_finite;
      return settle<N>(step, y, kFirstGoal);
    }
    const double change = step.sweep<N>(y, omega_weight_);
    // New values would change the stages by about change^2 / last change.
    const double allowed = tolerance * pace_ / rate_;
    const bool near_enough = change * change < kMargin * allowed * allowed * last_change_;
    last_change_ = change;
    const Verdict verdict = near_enough ? Verdict::converged : outer_.judge(change);
    if (verdict == Verdict::unfinished) return settle<N>(step, y, kInnerGain * change);
    if (verdict != Verdict::converged) return verdict;
    return settle<N>(step, y, -1);
  }

  // How hard convergence was, in sweeps.
  int effort() const { return 1 + std::max(outer_.count(), inner_count_); }
  // The fastest rate in this step.
  double pace() const { return pace_; }
  // The scale of omega in this step, and one over its square.
  double rate() const { return rate_; }
  double omega_weight() const { return omega_weight_; }

 private:
  // Between calls of users' functions the change falls to the first, and then by the second.
  static constexpr double kFirstGoal = 1e-14;
  static constexpr double kInnerGain = 1e-8;
  // What their values lag has the same sign at every step, so it must stay far below the tolerance.
  static constexpr double kMargin = 1e-7;

  // The first guess may know nothing of how fast the body will turn, so the scale comes after it.
  template <int N>
  double first_sweep(Step& step, const State& y) {
    const double change = step.sweep<N>(y, 0);
    pace_ = step.fastest_rate<std::min(N, kStages)>();
    rate_ = max(rate_, pace_);
    outer_ = Convergence(pace_ * slack_, rate_);
    omega_weight_ = 1 / (rate_ * rate_);
    return change;
  }

  // Sweeps with users' values held: unfinished at `goal`, or converged if that is negative.
  template <int N>
  Verdict settle(Step& step, const State& y, double goal) {
    Convergence inner(pace_ * slack_, rate_);
    Verdict verdict;
    double change;
    do {
      change = step.sweep<N>(y, omega_weight_);
      verdict = inner.judge(change);
    } while (verdict == Verdict::unfinished && change > goal);
    inner_count_ = std::max(inner_count_, inner.count());
    return verdict == Verdict::converged && goal >= 0 ? Verdict::unfinished : verdict;
  }

  Convergence<double> outer_;
  double omega_weight_ = 0;
  double last_change_ = 0;
  double pace_ = 0;
  double rate_ = 0;
  double slack_ = 1;
  int inner_count_ = 0;
};

}  // namespace polhode
