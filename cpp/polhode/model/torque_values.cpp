#include "polhode/model/torque_values.hpp"

#include <deque>

#include "polhode/base/team.hpp"
#include "polhode/model/user_functions.hpp"

namespace polhode {

namespace {

// Sets of nodes that share one call of a user's function.
constexpr std::size_t kBatch = 256;

// The states from `first` on, of one member, that fit in one set of nodes.
struct Group {
  Member member;
  std::vector<double> further;
  std::size_t first = 0;
  int count = 0;

  Group(const Problem& problem, UserFunctions& user_functions)
      : member(problem, user_functions), further(problem.laws.further()) {}

  void take(const TorqueQuery& query, std::size_t from) {
    const std::size_t index = from / query.count;
    if (count == 0 || index != first / query.count) {
      member.load(query.first_member + index, further.data());
    }
    first = from;
    count = std::min<std::size_t>(kMostNodes, (index + 1) * query.count - first);
    Row offset;
    for (int node = 0; node < count; ++node) {
      const std::size_t i = first + node;
      offset.at[node] = query.times[i] - member.epoch();
      set_state(member.euler.y, node,
                member.frame().state_to_principal(query.omega + 3 * i, query.quaternion + 4 * i));
    }
    const auto [earliest, latest] =
        std::minmax_element(query.times + first, query.times + first + count);
    member.confine_times(*earliest, *latest);
    member.place_nodes(count, 0, offset);
  }

  void write(const TorqueQuery& query) {
    member.euler.take_rates<kMostNodes>();
    for (int node = 0; node < count; node += kLanes) {
      const Vector3<Vec> a = member.euler.torque_over_inertia(node);
      const Vector3<double>& inverse = member.euler.inverse_moments;
      for (int lane = 0; lane < kLanes && node + lane < count; ++lane) {
        Vector3<double> torque;
        for (int c = 0; c < 3; ++c) torque[c] = a[c][lane] / inverse[c];
        std::copy_n(member.frame().to_user(torque).data(), 3,
                    query.torque + 3 * (first + node + lane));
      }
    }
  }
};

}  // namespace

bool torque_values(const Problem& problem, const TorqueQuery& query, const Control& control) {
  const std::size_t total = query.members * query.count;
  UserFunctions user_functions(problem);
  std::deque<Group> groups;
  const bool calls_users = groups.emplace_back(problem, user_functions).member.calls_users();
  std::vector<Member*> batch;
  Team team(control, total);

  for (std::size_t next = 0, reported = 0; next < total;) {
    for (batch.clear(); next < total && batch.size() < (calls_users ? kBatch : 1);) {
      if (batch.size() == groups.size()) groups.emplace_back(problem, user_functions);
      Group& group = groups[batch.size()];
      group.take(query, next);
      next += group.count;
      batch.push_back(&group.member);
    }
    if (calls_users) user_functions.evaluate(batch);
    if (user_functions.failed()) return false;
    for (std::size_t i = 0; i < batch.size(); ++i) groups[i].write(query);
    if (next - reported < kBatch * kMostNodes) continue;
    if (!team.checkpoint(next - reported)) return false;
    reported = next;
  }
  return true;
}

}  // namespace polhode
