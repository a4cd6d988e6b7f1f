#include "polhode/model/user_functions.hpp"

#include <limits>

namespace polhode {

bool UserFunctions::evaluate(std::span<Member* const> batch) {
  gather_states(batch);
  for (const Term& term : std::span(problem_.terms, problem_.term_count)) {
    for (const Profile& profile : std::span(term.profiles, term.profile_count)) {
      if (profile.kind != ProfileKind::callback) continue;
      if (!evaluate_profile(term, profile, batch)) return false;
    }
    if (!is_users(term.kind)) continue;
    if (!evaluate_torque(term, batch)) return false;
  }
  for (Member* member : batch) member->times_are_new_ = false;
  return true;
}

void UserFunctions::gather_states(std::span<Member* const> batch) {
  std::size_t count = 0;
  for (const Member* member : batch) count += member->node_count_;
  member_.resize(count);
  t_.resize(count);
  omega_.resize(3 * count);
  quaternion_.resize(4 * count);
  new_times_.clear();

  std::size_t point = 0;
  for (const Member* member : batch) {
    for (int node = 0; node < member->node_count_; ++node, ++point) {
      member_[point] = member->index_;
      t_[point] = std::clamp(member->times_.at[node], member->earliest_, member->latest_);
      if (member->times_are_new_) new_times_.push_back(t_[point]);

      // Stages lie a little off the unit sphere, and users expect a unit quaternion.
      State y = state_at(member->euler.y, node);
      const double shrink = 1 / sqrt(y[3] * y[3] + y[4] * y[4] + y[5] * y[5] + y[6] * y[6]);
      for (int c = 3; c < kStateSize; ++c) y[c] *= shrink;
      member->frame_.state_to_user(y, &omega_[3 * point], &quaternion_[4 * point]);
    }
  }
}

bool UserFunctions::evaluate_torque(const Term& term, std::span<Member* const> batch) {
  // An exception in compiled code is swallowed and leaves its output unwritten.
  const std::size_t count = t_.size();
  values_.assign(3 * count, std::numeric_limits<double>::quiet_NaN());
  if (term.kind == TermKind::compiled) {
    for (std::size_t i = 0; i < count; ++i) {
      term.compiled(t_[i], &omega_[3 * i], &quaternion_[4 * i], &values_[3 * i]);
    }
  } else if (!problem_.callbacks.torque(problem_.callbacks.context, term.callback, count,
                                        member_.data(), t_.data(), omega_.data(),
                                        quaternion_.data(), values_.data())) {
    return false;
  }

  const double* value = values_.data();
  for (Member* member : batch) {
    std::array<Row, 3>& rows = active(*member, term).vector;
    for (int node = 0; node < member->node_count_; ++node, value += 3) {
      const Vector3<double> torque = member->frame_.to_principal(value);
      for (int i = 0; i < 3; ++i) rows[i].at[node] = torque[i];
    }
  }
  return true;
}

bool UserFunctions::evaluate_profile(const Term& term, const Profile& profile,
                                     std::span<Member* const> batch) {
  if (new_times_.empty()) return true;
  values_.resize(new_times_.size());
  if (!problem_.callbacks.factor(problem_.callbacks.context, profile.callback, new_times_.size(),
                                 new_times_.data(), values_.data())) {
    return false;
  }
  const double* value = values_.data();
  for (Member* member : batch) {
    if (!member->times_are_new_) continue;
    Row& factor = active(*member, term).factor;
    for (int node = 0; node < member->node_count_; ++node) factor.at[node] *= *value++;
  }
  return true;
}

Member::Torque& UserFunctions::active(Member& member, const Term& term) {
  const auto schedule = std::ranges::find(member.schedules_, &term, &Member::Schedule::term);
  return member.euler.torques[schedule - member.schedules_.begin()];
}

}  // namespace polhode
