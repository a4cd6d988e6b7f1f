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

  void copy_schedule(int lane, const Member& member);
  Vec sweep(const Start& y, Vec omega_weight);
  Solved solve(const Start& y, Mask waiting, Vec least_rate);

  Euler<AcrossMembers> euler_;
  Collocation<AcrossMembers> step_{euler_};
  StateRowsOf<AcrossMembers> converged_;
};

}  // namespace polhode
