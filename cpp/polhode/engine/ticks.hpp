// The clocks of one member's sampled laws.
#pragma once

#include <limits>
#include <vector>

#include "polhode/model/member.hpp"

namespace polhode {

class Ticks {
 public:
  explicit Ticks(Member& member)
      : member_(member), counts_(member.laws.clocks.size), values_(member.laws.updates.size) {}

  void begin() {
    std::fill(counts_.begin(), counts_.end(), 0);
    next_ = counts_.empty() ? HUGE_VAL : 0;
  }

  // The next tick, after t0.
  double next() const { return next_; }

  // 3 * 0.1 is not 0.3, so times this close to a tick count as on it.
  double closeness() const {
    return 3 * std::numeric_limits<double>::epsilon() * max(abs(member_.epoch() + next_), next_);
  }
  bool is_due(double elapsed) const { return next_ < HUGE_VAL && next_ - elapsed <= closeness(); }

  // Runs the laws that are due, all on the same state, and then changes the further states.
  void fire(double elapsed, const State& y, double* further, double* lost) {
    const Laws& laws = member_.laws;
    const Machine& machine = member_.euler.machine;
    const double latest = elapsed + closeness(), t0 = member_.epoch();
    const auto time_of = [&](int i) {
      return t0 + counts_[i] * *machine.row(laws.clocks[i].period);
    };
    member_.set_instant(elapsed, y, further);
    for (int i = 0; i < laws.clocks.size; ++i) {
      if (time_of(i) - t0 > latest) continue;
      const Clock& clock = laws.clocks[i];
      store(machine.row(kTime), splat(time_of(i)));
      member_.run(clock.section, 1);
      for (int u = clock.first_update; u < clock.end_of_updates; ++u) {
        values_[u] = *machine.row(laws.updates[u].value);
      }
    }
    next_ = HUGE_VAL;
    for (int i = 0; i < laws.clocks.size; ++i) {
      if (time_of(i) - t0 <= latest) {
        for (int u = laws.clocks[i].first_update; u < laws.clocks[i].end_of_updates; ++u) {
          const int target = laws.updates[u].further;
          further[target] = values_[u];
          target < laws.integrated ? void(lost[target] = 0)
                                   : member_.choices.hold(target, values_[u]);
        }
        ++counts_[i];
      }
      next_ = min(time_of(i) - t0, next_);
    }
  }

 private:
  Member& member_;
  std::vector<double> counts_, values_;
  double next_ = HUGE_VAL;
};

}  // namespace polhode
