// The motion of a symmetric top in any potential, in the form that `LagrangeTop` gives it.
//
// With x = near + (far - near) sin^2(chi / 2), each of P and N runs round an ellipse in chi / 2.
// That holds all that is singular in passing a pole, and leaves a smooth phase. This phase and the
// time are Fourier series in chi.
#pragma once

#include "polhode/top/lagrange_top.hpp"
#include "polhode/top/nutation.hpp"

namespace polhode::averaging {

class Swing {
 public:
  // `near` and `far` are those of the nutation, or zero for a top that stays on its pole.
  Swing(const FrozenTop& top, const Nutation& nutation, double near, double far);

  // At a phase of the nutation, from -1/2 to 1/2 of a turn.
  TopShape<double> shape(double phase) const;

  // Of the nutation, and of the uniform turns of P and N without the slip; in radians.
  Eigen::Vector3d frequencies() const;

 private:
  // For P or N.
  struct Ellipse {
    double first, second;  // the semi-axes, with the sense of the turn in the second
    double gap;            // its size
    Polynomial quotient;   // (g at the pole - g) / (the distance from the pole)
  };

  // The slopes in chi of the time, and of the smooth phases of P and N.
  Eigen::Vector3d slopes(double half_sine) const;
  // The periodic parts of their integrals.
  Eigen::Vector3d waves(double chi) const;

  double near_, width_, least_g_;
  Polynomial g_;
  Ellipse ellipses_[2];
  Eigen::Vector3d mean_slopes_;
  Eigen::Matrix3Xd sines_;
};

}  // namespace polhode::averaging
