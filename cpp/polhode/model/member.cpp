#include "polhode/model/member.hpp"

#include <span>

namespace polhode {

namespace {

// Rounding alone takes a motion on a separatrix past its saddle at about 1e-8 of its usual |Q|, on
// a side that it chooses by chance. Well before that, the orthogonal torque counts as undefined.
constexpr double kLeastTurning = 0x1p-22;

// Steps on a milder orbit are short enough to see its periapsis without being told.
constexpr double kSharpEccentricity = 0.5;

// Whether it is a steady field along z for all members.
bool is_weight(const Term& term) {
  const Column& field = term.parameters[0];
  return term.kind == TermKind::field && term.profile_count == 0 && field.stride == 0 &&
         field.data[0] == 0 && field.data[1] == 0;
}

Euler<AcrossNodes>::ScaledCross scaled_cross(const Vector3<double>& v, const Vector3<double>& m) {
  return {v[1] / m[0], -v[2] / m[0], v[2] / m[1], -v[0] / m[1], v[0] / m[2], -v[1] / m[2]};
}

}  // namespace

Member::Member(const Problem& problem) : problem_(problem) {
  for (const Term& term : std::span(problem.terms, problem.term_count)) {
    if (is_weight(term)) {
      weights_.push_back(&term);
      continue;
    }
    schedules_.push_back({&term, std::vector<Piece>(term.profile_count), 1, {}});
    euler.torques.emplace_back().kind = term.kind;
    has_user_functions_ |= is_users(term.kind);
    for (const Profile& profile : std::span(term.profiles, term.profile_count)) {
      has_user_functions_ |= profile.kind == ProfileKind::callback;
    }
    may_jump_ |= has_user_functions_ || term.kind == TermKind::orthogonal;
    depends_on_time_ |= is_users(term.kind) || term.profile_count || term.kind == TermKind::orbit;
  }
}

State Member::load(std::size_t index) {
  index_ = index;
  frame_ = Frame(problem_.frame.of(index));
  const double* m = problem_.moments.of(index);
  for (int i = 0; i < 3; ++i) {
    euler.moments[i] = m[i];
    euler.inverse_moments[i] = 1 / m[i];
    euler.coupling[i] = (m[(i + 1) % 3] - m[(i + 2) % 3]) / m[i];
  }
  const Vector3<double> rotor = frame_.to_principal(problem_.rotor_momentum.of(index));
  euler.has_rotor = rotor != Vector3<double>{};
  euler.rotor = scaled_cross(rotor, euler.moments);

  // The torque is weight x vertical.
  Vector3<double> weight{};
  for (const Term* term : weights_) {
    const Vector3<double> moment = frame_.to_principal(term->parameters[1].of(index));
    for (int i = 0; i < 3; ++i) weight[i] += term->parameters[0].data[2] * moment[i];
  }
  euler.has_weight = !weights_.empty();
  euler.weight = scaled_cross(weight, euler.moments);
  for (int entry : {1, 2, 4, 5}) euler.weight[entry] *= 2;  // these meet a halved component

  for (std::size_t i = 0; i < schedules_.size(); ++i) load_torque(schedules_[i], euler.torques[i]);

  const State y =
      frame_.state_to_principal(problem_.omega.of(index), problem_.quaternion.of(index));
  const Vector3<Vec> free = euler.with_gyroscopic({splat(y[0]), splat(y[1]), splat(y[2])}, {});
  euler.least_turning = kLeastTurning * kLeastTurning * euler.turning_squared(free)[0];
  return y;
}

void Member::load_torque(Schedule& schedule, Torque& torque) const {
  const Term& term = *schedule.term;
  const auto parameter = [&](int i) { return term.parameters[i].of(index_); };
  switch (term.kind) {
    case TermKind::field:
      std::copy_n(parameter(0), 3, torque.space.data());
      torque.body = frame_.to_principal(parameter(1));
      break;
    case TermKind::central:
    case TermKind::orthogonal:
      schedule.strength = *parameter(0);
      break;
    case TermKind::orbit:
      schedule.orbit = {*parameter(0), *parameter(1), *parameter(2), parameter(3)};
      schedule.orbit.mean_anomaly += schedule.orbit.mean_motion * problem_.t0;
      break;
    case TermKind::potential:
      torque.body = frame_.to_principal(Vector3<double>{0, 0, 1}.data());
      torque.table.clear();
      for (int k = 1; k < term.parameters[0].width; ++k)
        torque.table.push_back(k * parameter(0)[k]);
      break;
    case TermKind::damping: {
      const std::array<double, 9> matrix = frame_.matrix_to_principal(parameter(0));
      torque.table.assign(matrix.begin(), matrix.end());
      schedule.strength = -1;
      break;
    }
    case TermKind::body_torque:
      torque.body = frame_.to_principal(parameter(0));
      break;
    case TermKind::space_torque:
      std::copy_n(parameter(0), 3, torque.space.data());
      break;
    case TermKind::compiled:
    case TermKind::callback:
      break;
  }
  std::ranges::fill(torque.factor.at, schedule.strength);
}

double Member::choose_pieces(double elapsed, bool forward) {
  double end = forward ? HUGE_VAL : -HUGE_VAL;
  const auto meet = [&](double time) { end = forward ? min(end, time) : max(end, time); };
  for (Schedule& schedule : schedules_) {
    for (int p = 0; p < schedule.term->profile_count; ++p) {
      const Profile& profile = schedule.term->profiles[p];
      if (profile.kind == ProfileKind::callback) continue;
      schedule.pieces[p] = Piece(profile, problem_.t0, elapsed, forward);
      meet(schedule.pieces[p].end());
    }
    if (schedule.orbit.eccentricity > kSharpEccentricity) {
      meet(schedule.orbit.next_apsis(elapsed, forward));
    }
  }
  return end;
}

void Member::place_nodes(int count, double start, const Row& offset) {
  node_count_ = count;
  times_are_new_ = true;
  for (int first = 0; first < count && depends_on_time_; first += kLanes) {
    times_.set(first, problem_.t0 + (start + offset(first)));
    for (std::size_t i = 0; i < schedules_.size(); ++i) {
      const Schedule& schedule = schedules_[i];
      Vec factor = splat(schedule.strength);
      for (int p = 0; p < schedule.term->profile_count; ++p) {
        if (schedule.term->profiles[p].kind == ProfileKind::callback) continue;
        factor *= schedule.pieces[p](start, offset(first));
      }
      if (schedule.term->kind == TermKind::orbit) {
        const Orbit::Place place = schedule.orbit.at(start, offset(first));
        for (int c = 0; c < 3; ++c) euler.torques[i].vector[c].set(first, place.radial[c]);
        factor *= place.strength;
      }
      euler.torques[i].factor.set(first, factor);
    }
  }
}

}  // namespace polhode
