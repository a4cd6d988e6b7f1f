// The choices of a member's switches, and all that follows from them and from its held states.
#pragma once

#include <span>
#include <vector>

#include "polhode/formulas/machine.hpp"
#include "polhode/model/nodes.hpp"
#include "polhode/model/problem.hpp"

namespace polhode {

struct Interval {
  double low, high;
};

class Choices {
 public:
  // A switch that is sent over one of its bounds, whatever rounding makes of its argument.
  struct Flip {
    int number;
    double step;  // 1 or -1
  };

  Choices(const Laws& laws, Machine& machine);

  // For a new member.
  void reset();
  void hold(int further, double value) {
    store(machine_.row(kFurther + further), splat(value));
    new_held_ = true;
  }
  // Brings up to date what follows from `hold`, in the first Vec of nodes. Between many ticks no
  // more are used.
  void refresh();
  // The same for this many nodes.
  void prepare(int count) {
    if (is_narrow_ && count > kLanes) widen();
  }

  // Makes every choice for a run from `elapsed`, whose time and state stand in the first node.
  // Gives the first time at which a timed switch changes.
  double make(double elapsed, bool forward, std::span<const Flip> flips = {});

  // Lets each node make its own choices, as NumPy would.
  void make_at_nodes();

  // Every choice, as `make` left it or as `impose` has changed it since.
  const std::vector<double>& values() const { return choices_; }
  void impose(int number, double choice) { set(number, choice); }

  // The arguments for which the present choice holds.
  Interval allowed(int number) const { return allowed(laws_.switches[number], choices_[number]); }

  // The switches that depend on the state, or on time in a way that must be searched.
  const std::vector<int>& searched() const { return searched_; }
  // Grows whenever a value that the rates read has changed.
  unsigned version() const { return version_; }

  bool follow_nodes = false;

 private:
  Interval allowed(const Switch& which, double choice) const;
  double choice_at(const Switch& which, double argument) const;
  double timed_choice(const Switch& which, double last, double elapsed, bool forward,
                      double& change) const;
  void widen();
  void set(int number, double choice);

  const Laws& laws_;
  Machine& machine_;
  std::vector<double> choices_;
  std::vector<int> searched_;
  bool new_choices_ = false, new_held_ = false, nodes_differ_ = false, is_narrow_ = false;
  unsigned version_ = 0;
};

}  // namespace polhode
