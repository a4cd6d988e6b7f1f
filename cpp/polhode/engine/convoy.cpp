#include "polhode/engine/convoy.hpp"

#include <utility>

namespace polhode {

namespace {

template <Scheme S>
constexpr int kStagesOf = S == Scheme::brief ? kBriefStages : kStages;

POLHODE_INLINE void copy_where(Mask lanes, const double* from, double* to, int stages) {
  for (int i = 0; i < stages * kLanes; i += kLanes)
    store(to + i, lanes ? load(from + i) : load(to + i));
}

template <class Lanes, class Values>
void set_lane(Lanes& lanes, int lane, const Values& values) {
  for (std::size_t i = 0; i < values.size(); ++i) lanes[i][lane] = values[i];
}

}  // namespace

Convoy::Convoy(const Problem& problem)
    : problem_(problem),
      euler_(problem.laws),
      converged_(kStateSize + problem.laws.integrated),
      kept_moments_(converged_.size()) {
  const Laws& laws = problem.laws;
  const Tape& tape = laws.tape;
  if (!euler_.has_rates) return;
  enum Role { kUnread, kSteady, kChanging, kOwn };
  std::vector<Role> roles(tape.registers, kUnread);
  const auto for_instructions = [&](std::initializer_list<int> sections, auto action) {
    for (int section : sections) {
      std::for_each(tape.code.data + tape.sections[section],
                    tape.code.data + tape.sections[section + 1], action);
    }
  };
  const auto changes = [&](int number) { roles[number] = roles[number] ? kChanging : kUnread; };
  for (int number : laws.rates) roles[number] = kSteady;
  for_instructions({kOnNewTimes, kRates}, [&](const Instruction& each) {
    for (int i = 0; i < kOperands[int(each.operation)]; ++i) roles[each.from[i]] = kSteady;
  });
  for_instructions({kOnNewChoices, kOnNewHeld}, [&](const Instruction& each) { changes(each.to); });
  for (const Switch& each : laws.switches) changes(each.choice);
  for (int i = laws.integrated; i < laws.further(); ++i) changes(kFurther + i);
  for_instructions({kOnNewTimes, kRates}, [&](const Instruction& each) { roles[each.to] = kOwn; });
  for (int number = 0; number < tape.registers; ++number) {
    if (number != kEpoch && number < kFurther + laws.integrated) continue;
    if (roles[number] == kSteady) steady_.push_back({Vec{}, number});
    if (roles[number] == kChanging) changing_.push_back({Vec{}, number});
  }
}

void Convoy::board(int lane, const Member& member) {
  const Euler<AcrossNodes>& own = member.euler;
  set_lane(euler_.inverse_moments, lane, own.inverse_moments);
  set_lane(euler_.coupling, lane, own.coupling);
  set_lane(euler_.rotor, lane, own.rotor);
  set_lane(euler_.weight, lane, own.weight);
  euler_.has_rotor |= own.has_rotor;
  euler_.has_weight |= own.has_weight;
  for (Carried& each : steady_) each.lanes[lane] = *own.machine.row(each.number);
  versions_[lane] = member.choices.version() - 1;
  has_boarded_ = true;
}

void Convoy::spread(const std::vector<Carried>& registers) {
  for (const auto& [lanes, number] : registers) {
    double* row = euler_.machine.row(number);
    for (int node = 0; node < kStages; ++node) store(row + node * kLanes, lanes);
  }
}

void Convoy::take_states(Steppers steppers) {
  bool has_changed = false;
  for (std::size_t lane = 0; lane < steppers.size(); ++lane) {
    const Stepper& stepper = *steppers[lane];
    for (std::size_t i = 0; i < step_.further.size(); ++i) {
      step_.further[i].start[lane] = stepper.further()[i].start;
      step_.further[i].least_size[lane] = stepper.further()[i].least_size;
    }
    const unsigned version = stepper.member.choices.version();
    if (std::exchange(versions_[lane], version) == version) continue;
    for (Carried& each : changing_)
      each.lanes[lane] = *stepper.member.euler.machine.row(each.number);
    has_changed = true;
  }
  if (std::exchange(has_boarded_, false)) spread(steady_);
  if (has_changed) spread(changing_);
}

void Convoy::take_damping(Steppers steppers, Vec h) {
  RowOf<kLanes> own[3];
  for (std::size_t lane = 0; lane < steppers.size(); ++lane) {
    for (int c = 0; c < 3; ++c) own[c].at[lane] = steppers[lane]->damping(c);
  }
  const Vec rate = 1 / h;
  dies_away_ = min(own[0](0) * h, min(own[1](0) * h, own[2](0) * h)) > kLeastDamping;
  for (int c = 0; c < 3; ++c) {
    damping_[c].set(h, h != 0 ? max(min(own[c](0) * h, splat(kMostDamping)), Vec{}) * rate : Vec{});
  }
}

void Convoy::place_stages(int stages, const Row& node, Vec start, Vec h) {
  const Machine& machine = euler_.machine;
  for (int i = 0; i < stages; ++i) {
    const Vec offset = h * node.at[i];
    store(machine.row(kTime) + i * kLanes, problem_.t0 + (start + offset));
    store(machine.row(kStart) + i * kLanes, start);
    store(machine.row(kOffset) + i * kLanes, offset);
  }
}

// These set the stages or the moments of some lanes aside, or bring them back.
void Convoy::copy_lanes(int stages, Mask lanes, bool aside) {
  for (std::size_t c = 0; c < converged_.size(); ++c) {
    double *own = euler_.row(c), *kept = converged_[c].at;
    copy_where(lanes, aside ? own : kept, aside ? kept : own, stages);
  }
}

void Convoy::keep_moments(Mask lanes, bool aside) {
  for (std::size_t c = 0; c < kept_moments_.size(); ++c) {
    double* own = c < kStateSize ? step_.moments[c].at : step_.further[c - kStateSize].moments.at;
    double* kept = kept_moments_[c].at;
    copy_where(lanes, aside ? own : kept, aside ? kept : own, kStages);
  }
}

void Convoy::advance(Steppers steppers) {
  Mask schemes = Mask{} - 1;
  for (std::size_t lane = 0; lane < steppers.size(); ++lane) {
    if (steppers[lane]->awaits_step())
      schemes[lane] = static_cast<int>(steppers[lane]->plan().scheme);
  }
  const auto take = [&]<Scheme S>() {
    const Mask own = schemes == static_cast<int>(S);
    if (any(own)) attempt<S>(steppers, own, any(~own & (schemes >= 0)));
  };
  take.operator()<Scheme::plain>(), take.operator()<Scheme::damped>(),
      take.operator()<Scheme::brief>();
}

template <Scheme S>
void Convoy::attempt(Steppers steppers, Mask waiting, bool is_mixed) {
  constexpr int N = kStagesOf<S>;
  // Any other lane takes a step of no length from zero.
  RowOf<kLanes> start[kStateSize], elapsed, h, stretch, least_rate, slack;
  for (std::size_t lane = 0; lane < steppers.size(); ++lane) {
    if (!waiting[lane]) continue;
    const Stepper& stepper = *steppers[lane];
    const Plan& plan = stepper.plan();
    for (int c = 0; c < kStateSize; ++c) start[c].at[lane] = stepper.state()[c];
    h.at[lane] = plan.h;
    stretch.at[lane] = plan.stretch;
    least_rate.at[lane] = plan.least_rate;
    slack.at[lane] = plan.slack;
    elapsed.at[lane] = stepper.elapsed();
  }
  if (is_mixed) keep_moments(~waiting, true);
  if (euler_.has_rates) take_states(steppers);
  if (S == Scheme::damped) take_damping(steppers, h(0));
  if (problem_.laws.is_timed) {
    place_stages(N, kTableau<N>.node, elapsed(0), h(0));
    euler_.machine.run<N * kLanes>(kOnNewTimes);
  }
  Start y;
  for (int c = 0; c < kStateSize; ++c) y[c] = start[c](0);
  step_.set_length<N>(h(0));
  step_.guess<N>(y, 1, stretch(0));
  const Solved solved = solve<S>(y, waiting, waiting ? least_rate(0) : splat(1), slack(0));
  step_.take_moments<N>();
  const Power<Vec> power = step_.power<N>(1 / (solved.rate * solved.rate));
  if (is_mixed) keep_moments(~waiting, false);

  // All are written before any is read: a copy would otherwise wait for the stores to drain.
  std::array<Attempt, kLanes> attempts;
  for (int lane = 0; lane < kLanes; ++lane) {
    attempts[lane] = {static_cast<Verdict>(solved.verdict[lane]),
                      static_cast<int>(solved.effort[lane]),
                      solved.pace[lane],
                      solved.rate[lane],
                      {power.mean[lane], power.slope[lane], power.middle[lane], power.high[lane]},
                      MomentsView(step_, lane),
                      N};
  }
  for (std::size_t lane = 0; lane < steppers.size(); ++lane) {
    if (waiting[lane]) steppers[lane]->conclude(attempts[lane]);
  }
}

// Apart from its caller, the sweep has all the registers to itself.
template <Scheme S>
__attribute__((noinline)) Vec Convoy::sweep(const Start& y, Vec omega_weight) {
  if constexpr (S == Scheme::damped) return step_.sweep(y, omega_weight, damping_);
  return step_.sweep<kStagesOf<S>>(y, omega_weight);
}

template <Scheme S>
Convoy::Solved Convoy::solve(const Start& y, Mask waiting, Vec least_rate, Vec slack) {
  sweep<S>(y, Vec{});
  const Vec pace = step_.fastest_rate<kStagesOf<S>>(), rate = max(least_rate, pace);
  const Vec omega_weight = 1 / (rate * rate);
  Solved solved{{}, {}, pace, rate};
  Convergence convergence(pace * slack, rate);
  // What a sweep leaves has one sign, but adds up over few steps where all of omega dies away.
  if (S == Scheme::damped) convergence.relax(dies_away_ ? splat(1e3) : splat(1));
  Mask set_aside{};
  while (true) {
    const Mask verdict = convergence.judge(sweep<S>(y, omega_weight));
    const Mask finished = waiting & (verdict != static_cast<int>(Verdict::unfinished));
    if (!any(finished)) continue;
    solved.verdict = finished ? verdict : solved.verdict;
    solved.effort = finished ? 1 + convergence.count() : solved.effort;
    waiting &= ~finished;
    if (!any(waiting)) break;
    copy_lanes(kStagesOf<S>, finished, true);
    set_aside |= finished;
  }
  if (any(set_aside)) copy_lanes(kStagesOf<S>, set_aside, false);
  return solved;
}

}  // namespace polhode
