// What averaging leaves out: the oscillating part of the rates, and the drift that it causes.
#pragma once

#include "polhode/top/quadrature.hpp"

namespace polhode::averaging {

struct Oscillation {
  // The amplitude with which the slow variables swing about their means.
  SlowState swing = SlowState::Zero();
  Eigen::Matrix3d correlation = Eigen::Matrix3d::Identity();  // of those swings
  // The harmonic that adds most to it, and how much, over the scales of the variables.
  GridSize harmonic{};
  double loudest = 0;
  // The mean rates of the second order.
  SlowState drift = SlowState::Zero();
};

// A step, as the oscillation needs it.
struct Stretch {
  const TopBody& body;
  int pole;
  const FrozenTop& top;         // in the middle of the step
  double x, t;                  // the middle of its nutation, and its time
  std::span<const Torus> tori;  // at the stages of the step
  GridSize grid;                // that their means need
  SlowState scales;
  double length, run;  // of the step, and of the whole run
  double negligible;   // a drift over the whole run that is not worth computing, over the scales
};

Oscillation find_oscillation(Sampler& sampler, const Stretch& stretch);

}  // namespace polhode::averaging
