// What happens to the columns of small disturbances between steps: they cross the jumps of a law,
// and for Lyapunov's exponents they are kept apart. Within a step they are states like any other.
#pragma once

#include <vector>

#include "polhode/model/member.hpp"

namespace polhode {

class Disturbances {
 public:
  // The references are to the stepper's present state.
  Disturbances(Member& member, const State& y, std::vector<double>& further)
      : member_(member), columns_(member.laws.columns), y_(y), further_(further) {}

  bool may_jump() const { return columns_.leads.size > 0; }

  // Call it before each step moves the state, and once at the start.
  void remember_state() { last_y_ = y_, last_further_ = further_; }

  // A switch that the start lies on, and over which the rates jump, or -1. No derivative exists
  // there.
  int jump_at_start();

  // Multiplies the columns by the saltation matrix of each switch whose choice is not as `before`.
  void cross(double elapsed, const std::vector<double>& before);

  // Makes the columns orthonormal, if they need it. True if it did.
  bool keep_apart();

 private:
  double value(int number) const { return *member_.euler.machine.row(number); }
  double& entry(int column, int row) {
    return further_[columns_.places[column * columns_.rows() + row]];
  }

  std::vector<double> arguments(double elapsed);
  std::vector<double> rates(double elapsed, double side);
  std::vector<double> leads() const;

  Member& member_;
  const Columns& columns_;
  const State& y_;
  std::vector<double>& further_;
  State last_y_{};
  std::vector<double> last_further_, basis_, lengths_;
};

}  // namespace polhode
