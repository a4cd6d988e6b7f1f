// One step of collocation at the Radau points, for three equations.
//
// The method is L-stable, so once a damped top has settled, its steps grow without limit, where an
// explicit method would crawl at the pace of the drag. Its polynomial gives the times in between.
#pragma once

#include <span>

#include "polhode/top/averaged_system.hpp"
#include "polhode/top/radau_rule.hpp"

namespace polhode::averaging {

struct NodeState {
  int node;
  SlowState y;
};

// Beside the stages, the first iteration takes the start, and three states for the Jacobian.
inline constexpr int kMostStates = kNodes + 3;
// The node at which the Jacobian is taken.
inline constexpr int kMiddleNode = kStages / 2;

class RadauSystem {
 public:
  // The rates at the states, of which the first kStages are the stages. False to give up the step.
  virtual bool rates(std::span<const NodeState> states, SlowState* rates) = 0;
  // The size of each variable, and the error that it may gain in a step, at the last stages.
  virtual SlowState sizes() const = 0;
  virtual SlowState tolerances(double step) const = 0;

 protected:
  ~RadauSystem() = default;
};

class RadauStep {
 public:
  // A column for each node.
  Eigen::Matrix<double, 3, kNodes> y, rates;
  // Of the rates, times h, with each variable in units of its size.
  Eigen::Matrix3d h_jacobian;

  // Improves the guess in `y` for a step of length h. Gives its error over the tolerance: infinite
  // if the iteration does not converge, and NaN if the rates are not finite.
  double solve(RadauSystem& system, double h);

  // The polynomial at a fraction of the step.
  SlowState at(double fraction) const;

 private:
  using AtStages = Eigen::Matrix<double, 3, kStages>;

  AtStages changes() const { return y.rightCols<kStages>().colwise() - y.col(0); }
  double error(const SlowState& tolerances, double h) const;
};

}  // namespace polhode::averaging
