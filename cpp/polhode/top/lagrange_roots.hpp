// The cubic that governs the nutation of a Lagrange top.
//
// With u = cos(theta), n = (C r + rotor) / A and beta = 2 mu / A >= 0,
//   (du/dt)^2 = beta (u - u1) (u - u2) (u - u3),   -1 <= u1 <= u <= u2 <= 1 <= u3.
// The roots crowd together and against +-1 in every special case, so what is kept is their
// distances x = 1 - u and y = 1 + u from the two poles, and e = beta (u3 - 1), which survives beta
// = 0.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "polhode/top/lagrange_api.hpp"

namespace polhode {

// The largest root of k3 x^3 + k2 x^2 + k1 x - k0, for k3, k0 >= 0. Newton's method comes down to
// it from an upper bound, without overshooting.
template <class Real>
Real largest_root(Real k3, Real k2, Real k1, Real k0) {
  using std::cbrt, std::sqrt;
  const Real zero = 0;
  Real x = 0;
  if (k3 > 0) x = std::max(zero, -k2 / k3) + sqrt(std::max(zero, -k1 / k3)) + cbrt(k0 / k3);
  if (k2 > 0) {
    const Real root = sqrt(k1 * k1 + 4 * k2 * k0);
    const Real bound = k1 > 0 ? 2 * k0 / (k1 + root) : (root - k1) / (2 * k2);
    x = k3 > 0 ? std::min(x, bound) : bound;
  } else if (k3 == 0) {
    return 0;
  }
  for (int i = 0; i < 60; ++i) {
    const Real slope = (3 * k3 * x + 2 * k2) * x + k1;
    const Real next = x - (((k3 * x + k2) * x + k1) * x - k0) / slope;
    if (!(slope > 0 && next < x)) break;
    x = std::max(next, zero);
  }
  return x;
}

// a / b, where a = 0 wins over b = 0.
template <class Real>
Real ratio(Real a, Real b) {
  return a == 0 ? Real(0) : a / b;
}

// The angle theta at the distances x and y from the poles.
inline double nutation_angle(double x, double y) { return 2 * std::atan(std::sqrt(x / y)); }

// The same band, with theta measured from the other pole.
inline NutationBand turned_over(const NutationBand& band) {
  constexpr double pi = std::numbers::pi;
  return {{-band.roots[1], -band.roots[0], -band.roots[2]},
          {pi - band.bounds[1], pi - band.bounds[0]}};
}

}  // namespace polhode
