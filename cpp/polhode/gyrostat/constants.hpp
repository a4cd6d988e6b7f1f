// The constants of a free gyrostat's motion, each right to a double's last digits.
//
// G = I omega + k has the constant length g, and s = G / g. In a frame u1, u2, u3 with u3 = s(0),
// the stereographic coordinate z of s obeys z'^2 = f0 + 4 f1 z + 6 f2 z^2 + 4 f3 z^3 + f4 z^4,
// which the formula of Biermann and Weierstrass solves from z = 0.
#pragma once

#include <array>

#include "polhode/base/complex.hpp"
#include "polhode/base/rotation.hpp"

namespace polhode {

struct GyrostatConstants {
  enum class Kind {
    kPeriodic,
    kPermanent,   // omega is constant, and no small oscillation lends it a period
    kSeparatrix,  // or so near one that the constants leave the range of doubles
  };
  // Nothing else is set unless this is kPeriodic.
  Kind kind;

  // The elliptic functions are those of (rate t | 1 - m1).
  double rate, m1;
  // Whether Weierstrass's cubic has three real roots, or one.
  bool three_real_roots;
  // In the unit of time 1 / rate, z is either of these, with S, X and Y as in `Polhode`:
  //   (S^2 (n1 X + n0 S^2) + slope S Y) / (2 X^2 + d1 X S^2 + d0 S^4)
  //   S^2 (e1 X + e0 S^2) / (S^2 (n1 X + n0 S^2) - slope S Y)
  Complex<double> slope, n1, n0, d1, d0, e1, e0;

  std::array<Vector3<double>, 3> frame;     // the u_i
  std::array<Vector3<double>, 3> response;  // g I^-1 u_i: the change of omega as s moves along u_i
  Vector3<double> pole;                     // a unit vector whose opposite s stays well away from
};

// `inertia` is a row-major tensor.
GyrostatConstants gyrostat_constants(const double* inertia, const double* rotor_momentum,
                                     const double* omega);

}  // namespace polhode
