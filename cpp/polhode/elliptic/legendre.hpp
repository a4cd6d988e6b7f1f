// Legendre's incomplete elliptic integrals for any amplitude, from Carlson's (DLMF 19.25).
//
// Throughout, s and c are the sine and cosine of the amplitude, and d2 = 1 - m s^2 = c^2 + m1 s^2.
// Each takes m1 = 1 - m >= 0.
#pragma once

#include <limits>
#include <numbers>

#include "polhode/base/elementary.hpp"
#include "polhode/elliptic/carlson.hpp"

namespace polhode {

namespace legendre_detail {

// `part(s, c)` of the amplitude within pi/2 of zero, plus twice `complete()` for each half turn.
template <class Real, class Part, class Complete>
Real over_half_turns(Real amplitude, Part part, Complete complete) {
  const auto [sine, cosine] = sincos(amplitude);
  // Taking the count from the sine keeps the two consistent at odd multiples of pi/2.
  const Real s = cosine < 0 ? -sine : sine;
  const Real half_turns = nearest(amplitude * std::numbers::inv_pi - 0.5 * s);
  const Real value = part(s, abs(cosine));
  if (!any(half_turns != 0)) return value;
  return half_turns == 0 ? value : value + 2.0 * half_turns * complete();
}

template <class Real>
Real third_kind(Real n, Real s, Real c, Real m1) {
  const Real s2 = s * s, c2 = c * c, d2 = c2 + m1 * s2, one = splat<Real>(1), m = 1.0 - m1;
  const Real p = c2 + (1.0 - n) * s2;
  // The usual form cancels for a very negative n, and needs a principal value beyond the pole.
  // DLMF 19.7.8 exchanges n for m / n, which cures both.
  const auto exchange = (p < 0) | (n < min(-one, 2.0 * m));
  const Real q = c2 + s2 * (((n - 1.0) + m1) / n);
  const Real fourth = exchange ? q : (p == 0 ? one : p);
  const Real tail = (exchange ? -m / n : n) * s2 * carlson_rj(c2, d2, one, fourth) / 3.0;
  Real head = carlson_rf(c2, d2, one);
  if (any(exchange)) {
    // R_C(x, y), or for y < 0 its principal value (DLMF 19.2.20).
    const Real x = c2 * d2, y = exchange ? p * q : one, shifted = y < 0 ? x - y : x;
    head = exchange ? (y < 0 ? sqrt(x / shifted) : one) * carlson_rc(shifted, abs(y)) : head;
  }
  const auto divergent = (p == 0) | (d2 == 0);
  const Real infinity = splat<Real>(std::numeric_limits<double>::infinity());
  return s * (divergent ? (p < 0 ? -infinity : infinity) : head + tail);
}

}  // namespace legendre_detail

template <class Real>
Real legendre_f(Real amplitude, Real m1) {
  const auto part = [&](Real s, Real c) {
    return s * carlson_rf(c * c, c * c + m1 * s * s, splat<Real>(1));
  };
  return legendre_detail::over_half_turns(amplitude, part, [&] { return complete_k(m1); });
}

template <class Real>
Real legendre_e(Real amplitude, Real m1) {
  // DLMF 19.25.9 for m < 0 and 19.25.10 otherwise, so that every term is positive.
  const auto part = [&](Real s, Real c) {
    const Real c2 = c * c, d2 = c2 + m1 * s * s, m = 1.0 - m1, one = splat<Real>(1);
    const Real first = carlson_rf(c2, d2, one);
    const Real second = s * s / 3.0 * carlson_rd(c2, m < 0 ? d2 : one, m < 0 ? one : d2);
    return s * (m < 0 ? first - m * second : m1 * (first + m * second) + m * c / sqrt(d2));
  };
  return legendre_detail::over_half_turns(amplitude, part, [&] { return complete_e(m1); });
}

// With the factor 1 / (1 - n sin^2). Beyond its pole, this is the Cauchy principal value.
template <class Real>
Real legendre_pi(Real n, Real amplitude, Real m1) {
  const auto part = [&](Real s, Real c) { return legendre_detail::third_kind(n, s, c, m1); };
  return legendre_detail::over_half_turns(amplitude, part,
                                          [&] { return part(splat<Real>(1), Real{}); });
}

}  // namespace polhode
