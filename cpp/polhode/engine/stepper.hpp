// Carries one member from t0 to its furthest sample on one side.
//
// It is a state machine, so that many can be in flight on one thread: a Convoy then solves their
// steps together, or a user's function is called once for all their nodes.
#pragma once

#include "polhode/engine/dense.hpp"
#include "polhode/engine/iteration.hpp"
#include "polhode/engine/samples.hpp"
#include "polhode/engine/step_control.hpp"
#include "polhode/model/member.hpp"

namespace polhode {

// The step that a stepper wants solved.
struct Plan {
  double h;
  double stretch;     // h over that of the last step, or zero if that is no guide to this one
  double least_rate;  // a lower bound on the scale of omega
};

// The Legendre moments of a step, wherever they lie.
struct MomentsView {
  const double* data;
  int component_stride, degree_stride;

  double operator()(int c, int k) const { return data[c * component_stride + k * degree_stride]; }
};

// What came of it.
struct Attempt {
  Verdict verdict;
  int effort;
  double pace;  // the fastest rate at any stage
  double rate;  // the scale of omega
  Power<double> power;
  MomentsView moments;
};

class Stepper {
 public:
  Stepper(const Problem& problem, const Run& run) : member(problem), problem_(problem), run_(run) {}
  Stepper(const Stepper&) = delete;

  void start(std::size_t index, const Samples& side);

  // Does a bounded amount of work. If `awaits_torques`, users' functions must first be evaluated
  // at the member's nodes.
  void advance();

  // If `awaits_step`, another may solve the `plan` from the `state` instead.
  bool awaits_step() const { return phase_ == Phase::planned; }
  const Plan& plan() const { return plan_; }
  const State& state() const { return y_; }
  void conclude(const Attempt& attempt);

  bool has_many_samples() const { return phase_ == Phase::writing_more; }
  bool idle() const { return phase_ >= Phase::idle; }
  bool observer_failed() const { return phase_ == Phase::observer_failed; }
  bool awaits_torques() const { return phase_ <= Phase::refining; }
  double fraction_done() const { return idle() ? 0 : now_.high / last_; }

  Member member;

 private:
  enum class Phase {
    probing,
    stepping,
    checking_ends,
    refining,
    planned,
    writing_more,
    idle,
    observer_failed
  };

  // Time after t0 as an unevaluated sum, so that a step can be shorter than the spacing of doubles.
  struct Time {
    double high = 0, low = 0;

    double until(double time) const { return (time - high) - low; }
    Time plus(double h) const;
  };

  template <int N>
  void place_stages();
  template <int N>
  Verdict iterate();

  void begin_probe();
  void end_probe();
  bool is_nearly_at_rest() const;
  void plan_step();
  void begin_step();
  void solve_step();
  void begin_end_check();
  void judge_step();
  void retry(Verdict verdict);
  void refine();
  void write_samples();
  void end_step();
  void finish(Status status, double elapsed);

  Phase phase_ = Phase::idle;
  State y_, next_y_;
  State lost_, next_lost_;  // what rounding has dropped from the state
  Time now_, next_;
  Plan plan_{};
  Attempt attempt_{};
  StepControl control_;
  double sign_ = 1;
  double known_h_ = 0;     // the length of the step whose moments can start the next, or zero
  double last_ = 0;        // the furthest sample
  double breakpoint_ = 0;  // where the profiles' present pieces end
  double stop_ = 0;        // where the observer ended the run, or NaN
  double swing_rate_ = 0;  // how fast the torque could swing the body about an equilibrium
  bool probed_here_ = false;

  const Problem& problem_;
  const Run& run_;
  Samples samples_;
  Outcome outcome_{};
  Iteration iteration_;
  Collocation<AcrossNodes> step_{member.euler};
  DenseOutput dense_;
};

}  // namespace polhode
