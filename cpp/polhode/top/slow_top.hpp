// One member's averaged equations over one step, and the watch on whether they can be trusted.
#pragma once

#include <optional>

#include "polhode/top/deviation.hpp"
#include "polhode/top/oscillation.hpp"
#include "polhode/top/radau.hpp"
#include "polhode/top/schedule.hpp"

namespace polhode::averaging {

class SlowTop final : public RadauSystem {
 public:
  SlowTop(const AveragingTask& task, std::size_t member);

  // The slow state at t0, for a run in one direction.
  SlowState start(bool forward);

  // Readies `y` for a step from `elapsed`: it moves to the nearer pole, and over a breakpoint that
  // has been reached. False if it changed.
  bool prepare(double elapsed, SlowState& y);
  double next_breakpoint() const { return breakpoint_; }

  // Takes the torques at the nodes of a step.
  void place(double elapsed, double h);

  bool rates(std::span<const NodeState> states, SlowState* rates) override;
  SlowState sizes() const override { return sizes_; }
  SlowState tolerances(double step) const override;

  // In place of a step too short to solve, makes only the jump of the restoring torque within it.
  void skip(RadauStep& step);

  // Enters the step that was last solved in the report. `run` is the length of the whole run.
  void watch(const RadauStep& step, double run);

  // Writes the outputs with these indices, whose times lie in the step that was last solved.
  void write(const RadauStep& step, std::span<const std::int64_t> indices);

  // The size of the unperturbed rates, as of the last `start` or `prepare`.
  double pace() const { return pace_; }
  // Whether a user's function has raised.
  bool failed() const { return failed_ || (sampler_ && sampler_->failed()); }

 private:
  // Of the states at some nodes.
  struct Extent {
    double tilt = 0;    // the largest x
    double excess = 0;  // what makes up the excess
    double spin = 0, pace = 0;
    bool on_barrier = false;  // of a potential that is not linear

    void include(const FrozenTop& top, const Nutation& nutation);
  };

  FrozenTop frozen(const SlowState& y, const Coefficients& now) const {
    return {body_, y, now, well_};
  }
  Coefficients coefficients_at(double elapsed);
  SlowState jumped(const FrozenTop& top, const Coefficients& after);
  void follow_well(const Nutation& nutation);
  double watch_smallness(const RadauStep& step);
  void watch_deviation(const RadauStep& step, double run);
  double middle(const Nutation& nutation) const;
  double time_of(int node) const;
  SlowState accuracy(double relative) const;

  const AveragingTask& task_;
  const std::size_t member_;
  const TopStart start_;
  const TopBody& body_ = start_.body;
  SlowReport& report_;
  Schedule schedule_;
  // These three serve the rest of the torque, if there is any.
  std::optional<Sampler> sampler_;
  std::optional<Quadrature> quadrature_;
  Deviation deviation_;

  bool forward_ = true, failed_ = false;
  // A top that starts exactly on the vertical stays there, even where that is unstable,
  // unless a torque tips it.
  bool on_pole_ = false;
  int pole_ = 1;
  double breakpoint_ = 0, pace_ = 0, least_pace_ = 0;
  double well_ = 0;  // as in `FrozenTop`
  bool in_one_well_ = false;
  SlowState sizes_;

  double elapsed_ = 0, h_ = 0;
  AtNodes<Coefficients> coefficients_;
  AtNodes<Polynomial> beta_rates_;
  Extent extent_;
  std::vector<Nutation> nutations_;  // at the states of the last call of `rates`
  std::vector<Torus> tori_;          // likewise, if there is quadrature
};

}  // namespace polhode::averaging
