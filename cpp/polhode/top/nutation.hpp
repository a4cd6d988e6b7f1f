// The swing of a frozen top between two roots of (dx/dt)^2, and the means over it.
#pragma once

#include "polhode/top/averaged_system.hpp"

namespace polhode::averaging {

// A step may stray just outside the states that exist. All of this goes on continuously there, so
// the distances may fall just outside [0, 2].
class Nutation {
 public:
  explicit Nutation(const FrozenTop& top);

  double middle() const { return (near + far) / 2; }
  // The nearest other real root, in cos(theta); infinite if there is none.
  double third_root() const;

  double near = 0, far = 0;     // of x
  Polynomial moments;           // the means of x, x u, x u^2 and so on, as many as beta has terms
  double frequency = 0;         // 2 pi over the period
  double clearance = HUGE_VAL;  // how far it is from a separatrix, against the size of the motion

  // The rest is for a potential that is not linear.
  Polynomial g;    // (dx/dt)^2 / ((x - near) (far - x)), in powers of u
  int points = 0;  // that the means needed
  // Where (dx/dt)^2 peaks in the top's well, and in another that the same swing passes, or NaN.
  double crest = 0, other_crest = NAN;

 private:
  // Gives the mean of x.
  double swing_under_weight(const FrozenTop& top, double pace);
  void find_band(const FrozenTop& top);
  void sum_means();

  double third_root_ = HUGE_VAL;  // under weight alone
};

}  // namespace polhode::averaging
