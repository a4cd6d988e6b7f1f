// Carlson's symmetric elliptic integrals, and the complete integrals K and E, for a double or a
// Vec.
//
// The duplication theorem (DLMF 19.26) draws the arguments together, and the series of DLMF 19.36.1
// and 19.36.2 finish. x, y and z are finite and not negative, and p is positive. An integral that
// diverges is infinite.
#pragma once

#include <array>
#include <limits>
#include <numbers>

#include "polhode/base/elementary.hpp"
#include "polhode/base/simd.hpp"

namespace polhode {

namespace carlson_detail {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Whether the series of degree 7 would still leave more than rounding.
template <class Real>
POLHODE_INLINE bool far_apart(Real x, Real y, Real z, Real p) {
  return any(max(max(x, y), max(z, p)) > 1.02 * min(min(x, y), min(z, p)));
}

// Where two of x, y and z vanish, puts in ones, so that the iteration ends. Returns those lanes.
template <class Real>
POLHODE_INLINE auto replace_divergent(Real& x, Real& y, Real& z) {
  const auto divergent = min(x + y, min(y + z, z + x)) == 0;
  for (Real* argument : {&x, &y, &z}) *argument = divergent ? splat<Real>(1) : *argument;
  return divergent;
}

// One duplication, given the arguments' square roots. Returns what was added to each.
template <class Real>
POLHODE_INLINE Real duplicate(Real& x, Real& y, Real& z, Real root_x, Real root_y, Real root_z) {
  const Real step = mul_add(0.25 * root_x, root_y + root_z, 0.25 * root_y * root_z);
  for (Real* argument : {&x, &y, &z}) *argument = mul_add(*argument, 0.25, step);
  return step;
}

// R_J for arguments that are close together.
template <class Real>
POLHODE_INLINE Real rj_series(Real x, Real y, Real z, Real p) {
  const Real inverse = 5.0 / (x + y + z + 2.0 * p);
  const Real a = 1.0 - x * inverse, b = 1.0 - y * inverse, c = 1.0 - z * inverse;
  const Real d = -0.5 * (a + b + c), abc = a * b * c, dd = d * d;
  const Real e2 = a * b + a * c + b * c - 3.0 * dd, e3 = abc + d * (2.0 * e2 + 4.0 * dd);
  const Real e4 = d * (2.0 * abc + d * (e2 + 3.0 * dd)), e5 = abc * dd;
  const Real with_e2 = -3.0 / 14 + e2 * (9.0 / 88 - e2 * (1.0 / 16) + e3 * (45.0 / 272)) -
                       e3 * (9.0 / 52) + e4 * (3.0 / 20) - e5 * (9.0 / 68);
  const Real with_e3 = 1.0 / 6 + e3 * (3.0 / 40) - e4 * (9.0 / 68);
  const Real series = e2 * with_e2 + e3 * with_e3 - e4 * (3.0 / 22) + e5 * (3.0 / 26);
  return (1.0 + series) * inverse * sqrt(inverse);
}

}  // namespace carlson_detail

// The arithmetic-geometric mean of 1 and sqrt(m1), and 1 - E/K (DLMF 19.8.6), for m1 > 0.
template <class Real>
POLHODE_INLINE std::array<Real, 2> agm(Real m, Real m1) {
  Real a = splat<Real>(1), b = sqrt(m1), deficit = 0.5 * m;
  for (double weight = 1;; weight *= 2) {
    const Real half_gap = 0.5 * (a - b), mean = 0.5 * (a + b);
    deficit = mul_add(weight * half_gap, half_gap, deficit);
    if (!any(abs(half_gap) > 1e-8 * mean)) return {mean, deficit};
    b = sqrt(a * b);
    a = mean;
  }
}

// R_C(x, y) = R_F(x, y, y), for y > 0.
template <class Real>
Real carlson_rc(Real x, Real y) {
  const Real gap = x - y, root_x = sqrt(x);
  const auto close = abs(gap) <= 0.01 * x;
  Real result{};
  if (any(close)) {
    constexpr std::array kSeries{1.0, 1.0 / 3, 0.2, 1.0 / 7, 1.0 / 9, 1.0 / 11, 1.0 / 13, 1.0 / 15};
    result = horner(gap / x, kSeries) / root_x;
    if (all(close)) return result;
  }
  const Real root_gap = sqrt(abs(gap)), root_y = sqrt(y);
  Real angle{};
  if (any(gap < 0)) angle = atan2(root_gap, root_x);
  if (any(gap > 0)) angle = gap > 0 ? log1p((root_gap + gap / (root_x + root_y)) / root_y) : angle;
  return close ? result : angle / root_gap;
}

template <class Real>
Real carlson_rf(Real x, Real y, Real z) {
  using namespace carlson_detail;
  const auto divergent = replace_divergent(x, y, z);
  while (far_apart(x, y, z, z)) duplicate(x, y, z, sqrt(x), sqrt(y), sqrt(z));
  const Real mean = (x + y + z) / 3.0, inverse = 1.0 / mean;
  const Real a = (mean - x) * inverse, b = (mean - y) * inverse, c = -(a + b);
  const Real e2 = a * b - c * c, e3 = a * b * c;
  const Real with_e2 =
      -0.1 + e2 * (1.0 / 24 - e2 * (5.0 / 208) + e3 * (1.0 / 16)) - e3 * (3.0 / 44);
  const Real series = e2 * with_e2 + e3 * (1.0 / 14 + e3 * (3.0 / 104));
  return divergent ? splat<Real>(kInfinity) : (1.0 + series) * sqrt(inverse);
}

// R_F(a^2, b^2, c^2), for roots whose squares might underflow.
template <class Real>
Real carlson_rf_of_roots(Real a, Real b, Real c) {
  return 2.0 * carlson_rf((a + b) * (a + c), (b + a) * (b + c), (c + a) * (c + b));
}

// R_D(x, y, z) = R_J(x, y, z, z).
template <class Real>
Real carlson_rd(Real x, Real y, Real z) {
  using namespace carlson_detail;
  const auto divergent = replace_divergent(x, y, z);
  Real sum = z == 0 ? splat<Real>(kInfinity) : Real{};
  double weight = 1;
  for (; far_apart(x, y, z, z); weight *= 0.25) {
    const Real root_z = sqrt(z);
    duplicate(x, y, z, sqrt(x), sqrt(y), root_z);
    sum += (0.75 * weight) / (root_z * z);
  }
  return divergent ? splat<Real>(kInfinity) : sum + weight * rj_series(x, y, z, z);
}

template <class Real>
Real carlson_rj(Real x, Real y, Real z, Real p) {
  using namespace carlson_detail;
  const auto divergent = replace_divergent(x, y, z);
  Real sum{};
  double weight = 1;
  for (; far_apart(x, y, z, p); weight *= 0.25) {
    const Real root_x = sqrt(x), root_y = sqrt(y), root_z = sqrt(z), root_p = sqrt(p);
    p = mul_add(p, 0.25, duplicate(x, y, z, root_x, root_y, root_z));
    // Two divisions, since the product of all three sums may overflow.
    const Real two = 1.0 / ((root_p + root_x) * (root_p + root_y)), third = 1.0 / (root_p + root_z);
    const Real argument = 8.0 * (p * two) * (root_p * third);
    sum += (6 * weight) * two * third * carlson_rc(splat<Real>(1), argument);
  }
  return divergent ? splat<Real>(kInfinity) : sum + weight * rj_series(x, y, z, p);
}

// K, from m1 = 1 - m >= 0.
template <class Real>
Real complete_k(Real m1) {
  const Real mean = agm(Real{}, m1 == 0 ? splat<Real>(1) : m1)[0];
  return m1 == 0 ? splat<Real>(carlson_detail::kInfinity) : (std::numbers::pi / 2) / mean;
}

// E, from m1 = 1 - m >= 0.
template <class Real>
Real complete_e(Real m1) {
  // A negative m maps into [0, 1) by DLMF 19.7.2. Below 1e-20, m1 no longer changes E.
  const Real stretch = max(splat<Real>(1), m1);
  m1 = max(splat<Real>(1e-20), m1 > 1 ? 1.0 / stretch : m1);
  const auto [mean, deficit] = agm(1.0 - m1, m1);
  const Real k = (std::numbers::pi / 2) / mean;
  Real result = k * (1.0 - deficit);
  if (any(m1 < 0.5)) {
    // That difference cancels as m nears 1, where Legendre's relation gives a sum instead.
    const auto [other_mean, other_deficit] = agm(m1, max(1.0 - m1, splat<Real>(0.5)));
    result = m1 < 0.5 ? mul_add(k, other_deficit, other_mean) : result;
  }
  return result * sqrt(stretch);
}

}  // namespace polhode
