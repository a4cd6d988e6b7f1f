// One member of an ensemble: puts its parameters into Euler's equations, and brings those that
// depend on time up to date for each set of nodes.
#pragma once

#include <vector>

#include "polhode/model/euler.hpp"
#include "polhode/model/frame.hpp"
#include "polhode/model/orbit.hpp"
#include "polhode/model/profile.hpp"

namespace polhode {

class Member {
 public:
  explicit Member(const Problem& problem);

  // Takes up another member, and gives its start.
  State load(std::size_t index);

  // Chooses each profile's piece for a run from `elapsed`, and gives the first time at which that
  // must be done again.
  double choose_pieces(double elapsed, bool forward);

  // A user's function is never asked about a time outside these, not even by rounding.
  void confine_times(double one_end, double other_end) {
    earliest_ = min(one_end, other_end);
    latest_ = max(one_end, other_end);
  }

  // Puts the first `count` nodes at the times start + offset after t0.
  void place_nodes(int count, double start, const Row& offset);

  // Whether there is a user's function, which `UserFunctions` must evaluate at the nodes.
  bool has_user_functions() const { return has_user_functions_; }
  // Whether the torque may jump at a time that no breakpoint announces.
  bool may_jump() const { return may_jump_; }
  bool depends_on_time() const { return depends_on_time_; }
  std::size_t index() const { return index_; }
  const Frame& frame() const { return frame_; }

  Euler<AcrossNodes> euler;

 private:
  friend class UserFunctions;
  using Torque = Euler<AcrossNodes>::Torque;

  // Where the factor of the torque in the same place of `euler.torques` comes from.
  struct Schedule {
    const Term* term;
    std::vector<Piece> pieces;
    double strength = 1;
    Orbit orbit;
  };

  void load_torque(Schedule& schedule, Torque& torque) const;

  const Problem& problem_;
  std::vector<const Term*> weights_;
  std::vector<Schedule> schedules_;
  bool has_user_functions_ = false;
  bool may_jump_ = false;
  bool depends_on_time_ = false;

  std::size_t index_ = 0;
  Frame frame_;

  // Kept for users' functions.
  int node_count_ = 0;
  bool times_are_new_ = false;
  double earliest_ = -HUGE_VAL, latest_ = HUGE_VAL;
  Row times_;
};

}  // namespace polhode
