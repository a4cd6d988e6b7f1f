// Steps each member's averaged equations from t0 to the furthest time on either side.
#include "polhode/top/averaging_api.hpp"

#include "polhode/base/team.hpp"
#include "polhode/top/slow_top.hpp"

namespace polhode {

namespace {

using namespace averaging;

// In radians of the unperturbed motion.
constexpr double kFirstStep = 300, kShortStep = 12;
// A separatrix or a kink costs up to a few hundred short steps. So many in a row mean that the
// torque is not slow, and then the full equations are both cheaper and right.
constexpr int kMostShortSteps = 1000;
// A user's function is looked at in at least this many steps.
constexpr int kLeastOpaqueSteps = 16;
// Beyond this ratio of steps, the last polynomial is a worse guess than a constant.
constexpr double kLongestExtrapolation = 2.5;
constexpr std::size_t kSamplesBetweenChecks = 1 << 14;

void mark_unreached(const AveragingTask& task, std::size_t member, std::int64_t index) {
  const std::size_t at = member * task.times + index;
  task.vertical_momentum[at] = task.energy[at] = task.spin[at] = NAN;
  std::fill_n(task.roots + 3 * at, 3, NAN);
  std::fill_n(task.bounds + 2 * at, 2, NAN);
}

// One member on one side of t0.
class Leg {
 public:
  Leg(const AveragingTask& task, std::size_t member, std::span<const std::int64_t> waiting,
      bool forward)
      : task_(task),
        member_(member),
        report_(task.reports[member]),
        top_(task, member),
        waiting_(waiting),
        sign_(forward ? 1 : -1),
        length_(distance_to(forward ? waiting.back() : waiting.front())) {}

  // `share` is this leg's part of the member's work.
  void run(Team& team, double share) {
    const SlowReport::Ending ending = advance(team, share);
    if (top_.failed()) team.stop();
    if (ending == SlowReport::kFinished) return;
    report_.ending = ending;
    report_.stop_time = task_.t0 + sign_ * done_;
    for (std::int64_t index : waiting_) mark_unreached(task_, member_, index);
  }

 private:
  double distance_to(std::int64_t index) const { return sign_ * (task_.t[index] - task_.t0); }

  SlowReport::Ending advance(Team& team, double share) {
    RadauStep step, last;
    SlowState y = top_.start(sign_ > 0);
    if (top_.pace() == 0) return SlowReport::kNoFastMotion;
    const double first_radian = 1 / top_.pace();
    const double longest = task_.opaque ? length_ / kLeastOpaqueSteps : HUGE_VAL;
    double wanted = kFirstStep * first_radian, last_h = 0;
    int short_steps = 0, hurried_steps = 0;

    while (!waiting_.empty()) {
      if (!top_.prepare(sign_ * done_, y)) last_h = 0;
      // With no time to cover, one short step still measures the smallness.
      const double end = min(length_ > 0 ? length_ : first_radian, sign_ * top_.next_breakpoint());
      const double shortest = 1e-14 * (abs(task_.t0) + done_ + first_radian);
      double h, error;
      for (;;) {
        if (top_.failed() || !team.checkpoint(0)) return SlowReport::kFinished;
        h = min(max(min(wanted, longest), shortest), end - done_);
        step.y.colwise() = y;
        for (int i = 1; i < kNodes && h <= kLongestExtrapolation * last_h; ++i) {
          step.y.col(i) = last.at(1 + radau_rule().nodes[i] * h / last_h);
        }
        top_.place(sign_ * done_, sign_ * h);
        error = step.solve(top_, sign_ * h);
        if (error <= 1 || h <= shortest) break;
        wanted = h * (error < HUGE_VAL ? max(0.8 * std::pow(error, -1.0 / kStages), 0.2) : 0.3);
      }
      if (std::isnan(error)) return SlowReport::kNotFinite;

      const bool cut_short = h == end - done_, is_short = h * top_.pace() < kShortStep;
      done_ = cut_short ? end : done_ + h;
      // A jump in a user's function is never resolved, only hemmed in.
      const bool solved = error <= 1;
      if (solved) {
        top_.watch(step, max(length_, h));
      } else {
        top_.skip(step);
      }
      write_reached(step, team);
      team.checkpoint(length_ > 0 ? share * h / length_ : share);

      short_steps = is_short ? short_steps + 1 : 0;
      hurried_steps = is_short && !cut_short ? hurried_steps + 1 : 0;
      report_.short_steps = max(report_.short_steps, short_steps);
      if (hurried_steps > kMostShortSteps) return SlowReport::kHurried;
      const double next = solved ? h * min(0.85 * std::pow(error, -1.0 / kStages), 8.0) : h;
      wanted = cut_short ? max(wanted, next) : next;
      y = step.y.col(kStages), last = step, last_h = solved ? h : 0;
    }
    return SlowReport::kFinished;
  }

  void write_reached(const RadauStep& step, Team& team) {
    for (std::size_t count = kSamplesBetweenChecks; count == kSamplesBetweenChecks;) {
      const std::size_t left = waiting_.size(), most = std::min(left, kSamplesBetweenChecks);
      for (count = 0; count < most; ++count) {
        if (distance_to(waiting_[sign_ > 0 ? count : left - 1 - count]) > done_) break;
      }
      top_.write(step, sign_ > 0 ? waiting_.first(count) : waiting_.last(count));
      waiting_ = sign_ > 0 ? waiting_.last(left - count) : waiting_.first(left - count);
      if (!team.checkpoint(0)) return;
    }
  }

  const AveragingTask& task_;
  const std::size_t member_;
  SlowReport& report_;
  SlowTop top_;
  std::span<const std::int64_t> waiting_;  // the outputs not yet reached, in order of time
  const double sign_, length_;
  double done_ = 0;
};

void run(const AveragingTask& task, const Control& control) {
  const std::span order(task.order, task.times);
  const auto is_past = [&](std::int64_t index) { return task.t[index] < task.t0; };
  const std::size_t past =
      std::partition_point(order.begin(), order.end(), is_past) - order.begin();
  const double share = past > 0 && past < task.times ? 0.5 : 1;

  Team team(control, task.starts.members);
  team.run([&] {
    for (std::size_t member; team.next(member);) {
      task.reports[member] = {};
      if (past > 0) Leg(task, member, order.first(past), false).run(team, share);
      if (past < task.times) Leg(task, member, order.subspan(past), true).run(team, share);
    }
  });
}

}  // namespace

AveragingKernels averaging_kernels() { return {run}; }

}  // namespace polhode
