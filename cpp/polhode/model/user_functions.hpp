// Evaluates users' torques and profiles at the nodes of many members, in one call for each.
#pragma once

#include <span>
#include <vector>

#include "polhode/model/member.hpp"

namespace polhode {

class UserFunctions {
 public:
  explicit UserFunctions(const Problem& problem) : problem_(problem) {}

  // False if a function failed, in which case everything must stop.
  bool evaluate(std::span<Member* const> batch);

 private:
  void gather_states(std::span<Member* const> batch);
  bool evaluate_torque(const Term& term, std::span<Member* const> batch);
  bool evaluate_profile(const Term& term, const Profile& profile, std::span<Member* const> batch);
  static Member::Torque& active(Member& member, const Term& term);

  const Problem& problem_;
  std::vector<std::int64_t> member_;
  std::vector<double> t_, omega_, quaternion_, new_times_, values_;
};

}  // namespace polhode
