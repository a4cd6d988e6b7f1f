// One member of an ensemble: puts its parameters into Euler's equations and the tape's registers,
// and brings what depends on time up to date for each set of nodes.
#pragma once

#include <vector>

#include "polhode/model/choices.hpp"
#include "polhode/model/euler.hpp"
#include "polhode/model/frame.hpp"

namespace polhode {

class UserFunctions;

class Member {
 public:
  Member(const Problem& problem, UserFunctions& user_functions);

  // Takes up another member, and gives its start. That of its further states goes to `further`.
  State load(std::size_t index, double* further);

  // A formula or a function is never asked about a time outside these, not even by rounding.
  void confine_times(double one_end, double other_end) {
    earliest_ = min(one_end, other_end);
    latest_ = max(one_end, other_end);
  }

  // Sets the time of the first `count` nodes to start + offset after t0.
  void set_times(int count, double start, const Row& offset);
  // Puts one state in the first `count` nodes.
  void set_states(int count, const State& y, const double* further);
  // Both of those, for the first Vec of nodes.
  void set_instant(double elapsed, const State& y, const double* further);

  // The nodes at which the rates will be wanted. If `calls_users`, UserFunctions::evaluate must
  // follow each change of their states.
  void place_nodes(int count, double start, const Row& offset);

  // Evaluates the torque and the further rates at the nodes, calling users' functions itself.
  void take_rates_afresh();
  // Runs a section of a clock or an event on `count` nodes, with its calls.
  void run(int section, int count);

  bool calls_users() const { return calls_users_; }
  // True once a user's function has raised an error.
  bool failed() const;
  std::size_t index() const { return index_; }
  const Frame& frame() const { return frame_; }
  double epoch() const { return problem_.t0; }
  double time_within_run(double t) const { return std::clamp(t, earliest_, latest_); }

  const Laws& laws;
  Euler<AcrossNodes> euler;
  Choices choices;

 private:
  friend class UserFunctions;

  const Problem& problem_;
  UserFunctions& user_functions_;
  bool calls_users_ = false;

  std::size_t index_ = 0;
  Frame frame_;
  int node_count_ = 0;
  bool times_are_new_ = false;
  double earliest_ = -HUGE_VAL, latest_ = HUGE_VAL;
};

}  // namespace polhode
