// Solves the next step of several members at once, one in each vector lane.
//
// A single member waits on each result in turn, which leaves most of the processor idle. Each lane
// has its own time and step, and keeps the sweep at which it converged, so a member's result does
// not depend on its neighbours. All that is not routine is left to the member's Stepper.
#pragma once

#include <memory>
#include <span>

#include "polhode/engine/stepper.hpp"

namespace polhode {

class Convoy {
 public:
  explicit Convoy(const Problem& problem);

  // Takes up the member that a stepper has just started.
  void board(int lane, const Member& member);

  // Attempts the step of each stepper, the first in the first lane, that waits for one.
  void advance(std::span<const std::unique_ptr<Stepper>> steppers);

 private:
  using Start = Collocation<AcrossMembers>::Start;

  // These parts of each lane's Attempt.
  struct Solved {
    Mask verdict, effort;
    Vec pace, rate;
  };

  // A register that the rates read, whose value the members' own machines work out.
  struct Carried {
    Vec lanes;
    int number;
  };

  using Steppers = std::span<const std::unique_ptr<Stepper>>;

  void spread(const std::vector<Carried>& registers);
  void take_states(Steppers steppers);
  void take_damping(Steppers steppers, Vec h);
  void place_stages(int stages, const Row& node, Vec start, Vec h);
  void copy_lanes(int stages, Mask lanes, bool aside);
  void keep_moments(Mask lanes, bool aside);
  template <Scheme S>
  void attempt(Steppers steppers, Mask waiting, bool is_mixed);
  template <Scheme S>
  Vec sweep(const Start& y, Vec omega_weight);
  template <Scheme S>
  Solved solve(const Start& y, Mask waiting, Vec least_rate, Vec slack);

  const Problem& problem_;
  Euler<AcrossMembers> euler_;
  Collocation<AcrossMembers> step_{euler_};
  std::vector<AcrossMembers::Row> converged_, kept_moments_;
  std::vector<Carried> steady_, changing_;
  std::array<unsigned, kLanes> versions_{};
  bool has_boarded_ = false;
  Vector3<Damping> damping_;
  Mask dies_away_{};
};

}  // namespace polhode
