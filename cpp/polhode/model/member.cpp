#include "polhode/model/member.hpp"

#include <utility>

#include "polhode/model/user_functions.hpp"

namespace polhode {

namespace {

Euler<AcrossNodes>::ScaledCross scaled_cross(const Vector3<double>& v, const double* m) {
  return {v[1] / m[0], -v[2] / m[0], v[2] / m[1], -v[0] / m[1], v[0] / m[2], -v[1] / m[2]};
}

}  // namespace

Member::Member(const Problem& problem, UserFunctions& user_functions)
    : laws(problem.laws),
      euler(laws),
      choices(laws, euler.machine),
      problem_(problem),
      user_functions_(user_functions) {
  if (laws.tape.registers == 0) return;
  euler.choices = &choices;
  calls_users_ = !laws.tape.is_empty(kTimedCalls) || !laws.tape.is_empty(kStateCalls);
  euler.machine.fill(kEpoch, problem.t0);
  for (int i = 0; i < laws.shared.width; ++i) {
    euler.machine.fill(kFurther + laws.further() + i, laws.shared.data[i]);
  }
}

State Member::load(std::size_t index, double* further) {
  index_ = index;
  frame_ = Frame(problem_.frame.of(index));
  const double* m = problem_.moments.of(index);
  for (int i = 0; i < 3; ++i) {
    euler.inverse_moments[i] = 1 / m[i];
    euler.coupling[i] = (m[(i + 1) % 3] - m[(i + 2) % 3]) / m[i];
  }
  const Vector3<double> rotor = frame_.to_principal(problem_.rotor_momentum.of(index));
  euler.has_rotor = rotor != Vector3<double>{};
  euler.rotor = scaled_cross(rotor, m);

  euler.has_weight = problem_.weight.width > 0;
  if (euler.has_weight) {
    euler.weight = scaled_cross(frame_.to_principal(problem_.weight.of(index)), m);
    for (int entry : {1, 2, 4, 5}) euler.weight[entry] *= 2;  // these meet a halved component
  }

  if (laws.tape.registers > 0) {
    Machine& machine = euler.machine;
    for (int i = 0; i < laws.further(); ++i) {
      machine.fill(kFurther + i, further[i] = laws.start.of(index)[i]);
    }
    for (int i = 0; i < laws.own.width; ++i) {
      machine.fill(kFurther + laws.further() + laws.shared.width + i, laws.own.of(index)[i]);
    }
    machine.run<kMostNodes>(kOnceAMember);
    choices.reset();
  }
  return frame_.state_to_principal(problem_.omega.of(index), problem_.quaternion.of(index));
}

void Member::set_times(int count, double start, const Row& offset) {
  choices.prepare(count);
  const Machine& machine = euler.machine;
  for (int first = 0; first < count; first += kLanes) {
    const Vec t = problem_.t0 + (start + offset(first));
    store(machine.row(kTime) + first, min(splat(latest_), max(splat(earliest_), t)));
    store(machine.row(kStart) + first, splat(start));
    store(machine.row(kOffset) + first, offset(first));
  }
}

void Member::set_states(int count, const State& y, const double* further) {
  for (int first = 0; first < count; first += kLanes) {
    for (int c = 0; c < kStateSize; ++c) euler.y[c].set(first, splat(y[c]));
    for (int i = 0; i < laws.integrated; ++i) {
      store(euler.further[i].value + first, splat(further[i]));
    }
  }
}

void Member::set_instant(double elapsed, const State& y, const double* further) {
  static constexpr Row kNoOffset;
  set_times(1, elapsed, kNoOffset);
  set_states(1, y, further);
}

void Member::place_nodes(int count, double start, const Row& offset) {
  node_count_ = count;
  times_are_new_ = true;
  choices.prepare(count);
  if (!laws.is_timed && !choices.follow_nodes) return;
  set_times(count, start, offset);
  if (!calls_users_) run(kOnNewTimes, count);
}

void Member::take_rates_afresh() {
  Member* self = this;
  if (calls_users_) user_functions_.evaluate({&self, 1});
  euler.take_rates<kMostNodes>();
}

void Member::run(int section, int count) {
  if (laws.tape.calls.size > 0) {
    Member* self = this;
    const int placed = std::exchange(node_count_, count);
    user_functions_.run(section, {&self, 1});
    node_count_ = placed;
  } else if (count <= kLanes) {
    euler.machine.run<kLanes>(section);
  } else if (count <= kStages) {
    euler.machine.run<kStages>(section);
  } else {
    euler.machine.run<kMostNodes>(section);
  }
}

bool Member::failed() const { return user_functions_.failed(); }

}  // namespace polhode
