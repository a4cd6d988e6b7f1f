// Carries one member from t0 to its furthest sample on one side.
//
// It is a state machine, so that many can be in flight on one thread: a Convoy then solves their
// steps together, or a user's function is called once for all their nodes. `stepper.cpp` finds each
// step, and `stepper_landing.cpp` does what follows once it stands.
#pragma once

#include <memory>

#include "polhode/engine/dense.hpp"
#include "polhode/engine/disturbances.hpp"
#include "polhode/engine/events.hpp"
#include "polhode/engine/iteration.hpp"
#include "polhode/engine/probe.hpp"
#include "polhode/engine/radau.hpp"
#include "polhode/engine/roughness.hpp"
#include "polhode/engine/samples.hpp"
#include "polhode/engine/switching.hpp"
#include "polhode/engine/ticks.hpp"

namespace polhode {

class Stepper {
 public:
  Stepper(const Problem& problem, const Run& run, UserFunctions& user_functions);
  Stepper(const Stepper&) = delete;

  void start(std::size_t index, const Samples& side);

  // Does a bounded amount of work. If `awaits_torques`, users' functions must first be evaluated
  // at the member's nodes.
  void advance();

  // If `awaits_step`, another may solve the `plan` from the `state` instead.
  bool awaits_step() const { return phase_ == Phase::planned; }
  const Plan& plan() const { return plan_; }
  double elapsed() const { return now_.high; }
  const State& state() const { return y_; }
  const auto& further() const { return step_.further; }
  double damping(int c) const { return probe_.damping[c]; }
  void conclude(const Attempt& attempt);

  bool idle() const { return phase_ == Phase::idle; }
  bool awaits_torques() const { return phase_ <= Phase::refining; }
  double fraction_done() const {
    return idle() ? 0 : max(now_.high / last_, events_.fraction_done());
  }

  Member member;

 private:
  enum class Phase {
    probing,
    stepping,
    checking,
    refining,
    planned,
    planned_alone,
    writing_more,
    idle
  };

  // Time after t0 as an unevaluated sum, so that a step can be shorter than the spacing of doubles.
  struct Time {
    double high = 0, low = 0;

    double until(double time) const { return (time - high) - low; }
    Time plus(double h) const {
      const auto [sum, dropped] = exact_sum(high, h);
      const auto [new_high, new_low] = exact_sum(sum, dropped + low);
      return {new_high, new_low};
    }
  };

  template <int N>
  void place_stages();
  template <int N>
  Verdict iterate();
  void place_on_step(const Points& points, int c);
  template <class Moments>
  void take_end(const Moments& moments);
  double start_of(int c) const { return c < kStateSize ? y_[c] : further_[c - kStateSize]; }
  double timing() const;

  void begin_probe();
  void end_probe();
  bool is_nearly_at_rest() const;
  void plan_step();
  Scheme scheme_for(bool lands) const;
  template <int N>
  void begin_step();
  template <int N>
  void solve_step();
  bool is_accurate();
  void judge_step();
  double roughness();
  bool is_clear();
  void refine();
  void retry(Verdict verdict);

  void prepare_radau(double h);
  void consider_stiffness();
  void solve_stiff_step();

  void search_step(const StateRows& moments);
  void write_samples();
  void write_present_samples();
  void end_step();
  void make_choices(std::span<const Choices::Flip> flips = {});
  void cross_switches(std::span<const Choices::Flip> flips = {});
  bool keep_columns_apart();
  bool tick();
  void finish(Status status, double elapsed);

  const Problem& problem_;
  const Run& run_;
  const Laws& laws_;
  Phase phase_ = Phase::idle;

  State y_, next_y_;
  State lost_, next_lost_;  // what rounding has dropped from the state
  std::vector<double> further_, next_further_, further_lost_, next_further_lost_;
  std::vector<double> recent_size_;  // of each integrated further state
  Time now_, next_;
  Plan plan_{};
  Attempt attempt_{};
  StepControl control_;
  double sign_ = 1;
  double greatest_pace_ = 0, rate_at_jump_ = 0;
  double known_h_ = 0;    // the length of the step whose moments can start the next, or zero
  double last_ = 0;       // the furthest sample
  double change_ = 0;     // the next time at which a timed switch changes
  double closeness_ = 0;  // samples this near the end of the step are on its tick
  bool is_alone_ = false, is_stopped_ = false, is_cut_ = false;
  bool probed_here_ = false;
  int full_steps_due_ = 0;  // before a brief one may be tried
  int failures_here_ = 0, steps_since_probe_ = 0;
  int cuts_ = 0, searched_cuts_ = 0, last_switch_ = 0;
  double cuts_since_ = 0;

  bool is_stiff_ = false;
  int patience_ = 0;    // how often convergence may hold the step back before Radau is tried
  int mild_steps_ = 0;  // stiff steps in a row that Gauss could have covered as cheaply
  std::unique_ptr<Radau> radau_;

  Samples samples_;
  Outcome outcome_{};
  Iteration iteration_;
  Collocation<AcrossNodes> step_{member.euler};
  DenseOutput dense_;
  Probe probe_{member};
  Roughness roughness_;
  Path path_{member};
  Events events_{path_, run_.hits};
  Switching switching_{path_};
  Ticks ticks_{member};
  Disturbances disturbances_{member, y_, further_};
  std::vector<Row> coarse_further_;
};

template <class Moments>
POLHODE_INLINE void Stepper::take_end(const Moments& moments) {
  for (int c = 0; c < kStateSize; ++c) {
    const auto [sum, lost] = exact_sum(y_[c], moments(c, 0) + lost_[c]);
    next_y_[c] = sum, next_lost_[c] = lost;
  }
  for (int i = 0; i < laws_.integrated; ++i) {
    const auto [sum, lost] = exact_sum(further_[i], moments(kStateSize + i, 0) + further_lost_[i]);
    next_further_[i] = sum, next_further_lost_[i] = lost;
  }
}

}  // namespace polhode
