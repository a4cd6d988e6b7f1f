// The slow variables of a symmetric top, and their mean rates under drag and a changing potential.
//
// They are measured from the nearer pole, so that a small tilt keeps its digits, and a top at rest
// is exactly at rest. With the vertical turned to point at that pole, u = cos(theta), x = 1 - u,
// n = (C r + rotor) / A and beta(u) = 2 (V(1) - V(u)) / (A x), which under gravity is 2 mu / A,
//   gap = Gz / A - n,   excess = p^2 + q^2 - beta x,
//   (dx/dt)^2 = (excess + beta x) x (2 - x) - (gap + n x)^2.
#pragma once

#include "polhode/top/lagrange_roots.hpp"
#include "polhode/top/polynomial.hpp"

namespace polhode::averaging {

using SlowState = Eigen::Vector3d;
enum { kGap, kExcess, kSpin };

// About the largest size of beta.
inline double strength_of(const Polynomial& beta) {
  if (beta.size() == 1) return abs(beta[0]);
  double strength = 0;
  for (int i = 0; i <= beta.size(); ++i) {
    strength = max(strength, abs(value_at(beta, 1 - 2.0 * i / beta.size())));
  }
  return strength;
}

// The torques that need no quadrature, at one time.
struct Coefficients {
  Polynomial beta;
  double strength = 0;         // of beta
  double level = 0;            // V at the pole
  double transverse_drag = 0;  // a / A, in the torque -(a p, a q, b r)
  double axial_drag = 0;       // b / C
};

// The unperturbed top that a slow state stands for at one time.
struct FrozenTop {
  double gap, excess, spin, n;
  const Coefficients& now;
  double well;  // an x in or beside its nutation, in case the potential allows several

  FrozenTop(const TopBody& body, const SlowState& y, const Coefficients& now, double well)
      : gap(y[kGap]),
        excess(y[kExcess]),
        spin(y[kSpin]),
        n((body.axial * spin + body.rotor) / body.transverse),
        now(now),
        well(well) {}

  // Whether the potential is linear in u, which makes it a Lagrange top.
  bool is_heavy() const { return now.beta.size() == 1; }

  // The size of its rates.
  double pace() const { return sqrt(now.strength + n * n + abs(excess)); }

  // What the fall from the pole to x adds to p^2 + q^2.
  double fall(double x) const { return x * value_at(now.beta, 1 - x); }

  // p and q at the distance x from the pole, where psi = phi = 0. x is within the nutation.
  Eigen::Vector2d rates_across(double x) const {
    const double sine = sqrt(x * (2 - x)), speed = sqrt(max(excess + fall(x), 0.0));
    if (!(sine > 0)) return {0, 0};
    const double q = std::clamp((gap + n * x) / sine, -speed, speed);
    return {sqrt((speed - q) * (speed + q)), q};
  }

  SlowState from_other_pole() const { return {-gap - 2 * n, excess + fall(2), spin}; }
};

// The exact rates are linear in x, x u, x u^2 and so on, of which `moments` holds the means.
inline SlowState mean_rates(const TopBody& body, const FrozenTop& top, const Polynomial& moments,
                            const Polynomial& beta_rate) {
  const Coefficients& now = top.now;
  const double spin_rate = -now.axial_drag * top.spin;
  const double n_rate = spin_rate * (body.axial / body.transverse), mean = moments[0];
  return {-now.transverse_drag * (top.gap + top.n * mean) - n_rate * mean,
          -2 * now.transverse_drag * (top.excess + now.beta.dot(moments)) - beta_rate.dot(moments),
          spin_rate};
}

}  // namespace polhode::averaging
