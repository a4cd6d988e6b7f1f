#include "polhode/model/torque_values.hpp"

#include "polhode/base/team.hpp"
#include "polhode/model/user_functions.hpp"

namespace polhode {

namespace {

// Sets of nodes that share one call of a user's function.
constexpr std::size_t kBatch = 256;

// The states from `first` on, of one member, that fit in one set of nodes.
struct Group {
  Member member;
  std::size_t first = 0;
  int count = 0;

  void take(const Problem& problem, const TorqueQuery& query, std::size_t from) {
    const std::size_t index = from / query.count;
    if (count == 0 || index != first / query.count) member.load(index);
    first = from;

    // All nodes of a set must lie in the same piece of every profile.
    const double start = query.times[first] - problem.t0;
    const double end = member.choose_pieces(start, true);
    const int room = std::min<std::size_t>(kMostNodes, (index + 1) * query.count - first);
    Row offset;
    for (count = 0; count < room; ++count) {
      const std::size_t i = first + count;
      offset.at[count] = query.times[i] - query.times[first];
      const bool in_piece = offset.at[count] >= 0 && start + offset.at[count] < end;
      if (count > 0 && !in_piece && member.depends_on_time()) break;
      set_state(member.euler.y, count,
                member.frame().state_to_principal(query.omega + 3 * i, query.quaternion + 4 * i));
    }
    member.place_nodes(count, start, offset);
  }

  void write(const TorqueQuery& query) const {
    for (int node = 0; node < count; node += kLanes) {
      const Vector3<Vec> a = member.euler.torque_over_inertia(node);
      const Vector3<double>& m = member.euler.moments;
      for (int lane = 0; lane < kLanes && node + lane < count; ++lane) {
        const Vector3<double> torque{m[0] * a[0][lane], m[1] * a[1][lane], m[2] * a[2][lane]};
        std::ranges::copy(member.frame().to_user(torque), query.torque + 3 * (first + node + lane));
      }
    }
  }
};

}  // namespace

void torque_values(const Problem& problem, const TorqueQuery& query, const Control& control) {
  const std::size_t total = problem.members * query.count;
  const Group blank{Member(problem)};
  const bool has_user_functions = blank.member.has_user_functions();
  std::vector<Group> groups(has_user_functions ? std::min(kBatch, total / kMostNodes + 1) : 1,
                            blank);
  std::vector<Member*> batch;
  UserFunctions user_functions(problem);
  Team team(control, total);

  for (std::size_t next = 0, reported = 0; next < total;) {
    for (batch.clear(); next < total && batch.size() < groups.size();) {
      Group& group = groups[batch.size()];
      group.take(problem, query, next);
      next += group.count;
      batch.push_back(&group.member);
    }
    if (has_user_functions && !user_functions.evaluate(batch)) return;
    for (std::size_t i = 0; i < batch.size(); ++i) groups[i].write(query);
    if (next - reported < kBatch * kMostNodes) continue;
    if (!team.checkpoint(next - reported)) return;
    reported = next;
  }
}

}  // namespace polhode
