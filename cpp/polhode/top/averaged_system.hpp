// The slow variables of a Lagrange top, and their mean rates under scaled gravity and drag.
//
// They are measured from the nearer pole, so that a small tilt keeps its digits, and a top at rest
// is exactly at rest. With the vertical turned to point at that pole, x = 1 - cos(theta),
// n = (C r + rotor) / A and beta = 2 mu / A of either sign,
//   gap = Gz / A - n,   excess = p^2 + q^2 - beta x,
//   (dx/dt)^2 = (excess + beta x) x (2 - x) - (gap + n x)^2.
#pragma once

#include <numbers>

#include "polhode/base/rotation.hpp"
#include "polhode/elliptic/carlson.hpp"
#include "polhode/top/lagrange_roots.hpp"

namespace polhode::averaging {

using SlowState = Vector3<double>;
enum { kGap, kExcess, kSpin };

// The unperturbed top that a slow state stands for at one time.
struct FrozenTop {
  double gap, excess, spin, n, beta;

  FrozenTop(const TopBody& body, const SlowState& y, double beta)
      : gap(y[kGap]),
        excess(y[kExcess]),
        spin(y[kSpin]),
        n((body.axial * spin + body.rotor) / body.transverse),
        beta(beta) {}

  // The size of its rates.
  double pace() const { return sqrt(abs(beta) + n * n + abs(excess)); }

  SlowState from_other_pole() const { return {-gap - 2 * n, excess + 2 * beta, spin}; }
};

// A step may stray just outside the states that exist. All of this goes on smoothly there, so the
// distances may fall just outside [0, 2].
struct Nutation {
  double near = 0, far = 0, mean = 0;  // of x
  double third_root = HUGE_VAL;        // in cos(theta)
  double clearance = HUGE_VAL;         // from the third root to the nearer of the others
  double frequency = 0;                // 2 pi over the period

  explicit Nutation(const FrozenTop& top) {
    const double pace = top.pace(), unit = 1 / pace;
    if (!(unit < HUGE_VAL)) return;
    const double gap = top.gap * unit, n = top.n * unit;
    const double excess = top.excess * unit * unit, beta = top.beta * unit * unit, b = abs(beta);

    // e = beta (u3 - 1), which is well conditioned as seen from the upper pole.
    const double upper_gap = beta < 0 ? -gap - 2 * n : gap, lift = b - beta;
    const double upper_excess = excess - lift;
    const double e =
        lift + largest_root(1.0, 2 * b - upper_excess - n * n,
                            -2 * b * (upper_excess - n * upper_gap), b * b * upper_gap * upper_gap);
    if (b > 0) third_root = 1 + e / beta;

    // The sum and the product of the other roots, by whichever relations cancel less.
    const double e1 = 2 * (excess - n * gap);
    double product = gap * gap / e, sum = (e1 + beta * product) / e;
    if (!(e > b || b * (2 * abs(excess) + 2 * abs(n * gap) + b * product) < e * e)) {
      sum = ratio(2 * beta - excess - n * n + e, beta);
      product = ratio(e * sum - e1, beta);
    }

    // The speed at the middle gives the width; a discriminant would lose that of a fast top.
    const double middle = std::clamp(sum / 2, -1.0, 3.0), twist = gap + n * middle;
    const double speed = (excess + beta * middle) * middle * (2 - middle) - twist * twist;
    const double half_width = min(sqrt(max(speed / (e + beta * middle), 0.0)), 2.0);
    far = middle + half_width;
    near = middle > 0 && half_width > middle / 2 ? min(product / far, middle) : middle - half_width;

    clearance = abs(third_root - (1 - (beta < 0 ? far : near)));
    const double span = max(e + beta * (beta < 0 ? near : far), 0.0);
    const double complement = min(max((e + beta * (beta < 0 ? far : near)) / span, 1e-200), 1.0);
    // One arithmetic-geometric mean gives pi / 2K and 1 - E/K, which is m times the mean of sn^2.
    const double m = 1 - complement;
    const auto [agm, deficit] = polhode::agm(m, complement);
    frequency = pace * sqrt(span) * agm;
    const double climb = (far - near) * (m > 0 ? deficit / m : 0.5);
    mean = beta < 0 ? near + climb : far - climb;
  }
};

// The torque -(a p, a q, b r), and the change of the restoring torque.
struct SlowTorques {
  double transverse_drag;  // a / A
  double axial_drag;       // b / C
  double beta_rate;
};

// The exact rates are linear in x, so their means are their values at its mean.
inline SlowState mean_rates(const TopBody& body, const FrozenTop& top, double mean,
                            const SlowTorques& torques) {
  const double spin_rate = -torques.axial_drag * top.spin;
  const double n_rate = spin_rate * (body.axial / body.transverse);
  return {-torques.transverse_drag * (top.gap + top.n * mean) - n_rate * mean,
          -2 * torques.transverse_drag * (top.excess + top.beta * mean) - torques.beta_rate * mean,
          spin_rate};
}

}  // namespace polhode::averaging
