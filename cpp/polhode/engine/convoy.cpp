#include "polhode/engine/convoy.hpp"

namespace polhode {

namespace {

template <class Lanes, class Values>
void set_lane(Lanes& lanes, int lane, const Values& values) {
  for (std::size_t i = 0; i < values.size(); ++i) lanes[i][lane] = values[i];
}

void set_lane(AcrossMembers::Row& row, int lane, const Row& values) {
  for (int node = 0; node < kStages; ++node) row.at[node * kLanes + lane] = values.at[node];
}

void copy_lanes(Mask lanes, const StateRowsOf<AcrossMembers>& from,
                StateRowsOf<AcrossMembers>& to) {
  for (int c = 0; c < kStateSize; ++c) {
    for (int i = 0; i < kStages * kLanes; i += kLanes) to[c].set(i, lanes ? from[c](i) : to[c](i));
  }
}

}  // namespace

void Convoy::board(int lane, const Member& member) {
  const Euler<AcrossNodes>& own = member.euler;
  set_lane(euler_.inverse_moments, lane, own.inverse_moments);
  set_lane(euler_.coupling, lane, own.coupling);
  set_lane(euler_.rotor, lane, own.rotor);
  set_lane(euler_.weight, lane, own.weight);
  euler_.has_rotor |= own.has_rotor;
  euler_.has_weight |= own.has_weight;
  euler_.torques.resize(own.torques.size());
  for (std::size_t i = 0; i < own.torques.size(); ++i) {
    auto& torque = euler_.torques[i];
    torque.kind = own.torques[i].kind;
    torque.table.resize(own.torques[i].table.size());
    set_lane(torque.body, lane, own.torques[i].body);
    set_lane(torque.space, lane, own.torques[i].space);
    set_lane(torque.table, lane, own.torques[i].table);
  }
  copy_schedule(lane, member);
}

void Convoy::copy_schedule(int lane, const Member& member) {
  for (std::size_t i = 0; i < euler_.torques.size(); ++i) {
    const auto& own = member.euler.torques[i];
    set_lane(euler_.torques[i].factor, lane, own.factor);
    for (int c = 0; c < 3 && own.kind == TermKind::orbit; ++c) {
      set_lane(euler_.torques[i].vector[c], lane, own.vector[c]);
    }
  }
}

void Convoy::advance(std::span<const std::unique_ptr<Stepper>> steppers) {
  // An empty lane takes a step of no length from zero.
  RowOf<kLanes> start[kStateSize], h, stretch, least_rate;
  for (std::size_t lane = 0; lane < steppers.size(); ++lane) {
    const Stepper& stepper = *steppers[lane];
    if (!stepper.awaits_step()) continue;
    const Plan& plan = stepper.plan();
    for (int c = 0; c < kStateSize; ++c) start[c].at[lane] = stepper.state()[c];
    h.at[lane] = plan.h;
    stretch.at[lane] = plan.stretch;
    least_rate.at[lane] = plan.least_rate;
    if (stepper.member.depends_on_time()) copy_schedule(lane, stepper.member);
  }
  const Mask waiting = h(0) != 0;
  if (!any(waiting)) return;

  Start y;
  for (int c = 0; c < kStateSize; ++c) y[c] = start[c](0);
  step_.set_length<kStages>(h(0));
  step_.guess<kStages>(y, 1, stretch(0));
  const Solved solved = solve(y, waiting, waiting ? least_rate(0) : splat(1));
  step_.take_moments<kStages>(step_.moments);
  const Power<Vec> power = step_.power(1 / (solved.rate * solved.rate));

  // All are written before any is read: a copy would otherwise wait for the stores to drain.
  std::array<Attempt, kLanes> attempts;
  for (int lane = 0; lane < kLanes; ++lane) {
    attempts[lane] = {static_cast<Verdict>(solved.verdict[lane]),
                      static_cast<int>(solved.effort[lane]),
                      solved.pace[lane],
                      solved.rate[lane],
                      {power.mean[lane], power.slope[lane], power.middle[lane], power.high[lane]},
                      {step_.moments[0].at + lane, kStages * kLanes, kLanes}};
  }
  for (std::size_t lane = 0; lane < steppers.size(); ++lane) {
    if (waiting[lane]) steppers[lane]->conclude(attempts[lane]);
  }
}

// Apart from its caller, the sweep has all the registers to itself.
__attribute__((noinline)) Vec Convoy::sweep(const Start& y, Vec omega_weight) {
  return step_.sweep<kStages>(y, omega_weight);
}

Convoy::Solved Convoy::solve(const Start& y, Mask waiting, Vec least_rate) {
  sweep(y, Vec{});
  const Vec pace = step_.fastest_rate(), rate = max(least_rate, pace);
  const Vec omega_weight = 1 / (rate * rate);
  Solved solved{{}, {}, pace, rate};
  Convergence convergence(pace, rate);
  Mask set_aside{};
  while (true) {
    const Mask verdict = convergence.judge(sweep(y, omega_weight));
    const Mask finished = waiting & (verdict != static_cast<int>(Verdict::unfinished));
    if (!any(finished)) continue;
    solved.verdict = finished ? verdict : solved.verdict;
    solved.effort = finished ? 1 + convergence.count() : solved.effort;
    waiting &= ~finished;
    if (!any(waiting)) break;
    copy_lanes(finished, euler_.y, converged_);
    set_aside |= finished;
  }
  if (any(set_aside)) copy_lanes(set_aside, converged_, euler_.y);
  return solved;
}

}  // namespace polhode
