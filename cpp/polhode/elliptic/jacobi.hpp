// Jacobi's elliptic functions, for a double or a Vec, as quotients of theta series (DLMF 22.2).
//
// Up to m = 1/2 the series run in the nome and in circular functions of u. Beyond, Jacobi's
// imaginary transformation turns them into series in the complementary nome and in hyperbolic
// functions. Either nome is below 0.044, so four terms reach rounding, at m = 0 and m = 1 too.
#pragma once

#include <array>
#include <numbers>

#include "polhode/base/elementary.hpp"
#include "polhode/base/simd.hpp"

namespace polhode {

template <class Real>
struct JacobiValues {
  Real sn, cn, dn;
};

// u = remainder + 2 K half_periods, with |remainder| <= K and a whole number of half periods.
template <class Real>
struct JacobiArgument {
  Real remainder, half_periods;
};

// The functions of one parameter, or of one in each lane. For a Vec of arguments that share a
// parameter, use `Jacobi<Vec>(splat(m1))`.
template <class Real>
class Jacobi {
 public:
  // Only for m = 1 can a reduced argument exceed this. There cn and dn stay at 2e-308.
  static constexpr double kFarthest = 709;

  // From m1 = 1 - m, between 0 and 1.
  explicit Jacobi(Real m1) : Jacobi(sqrt(1.0 - m1), sqrt(m1)) {}

  // From the moduli k = sqrt(m) and k1 = sqrt(m1), which reach further towards m = 0 and m = 1.
  Jacobi(Real k, Real k1) : hyperbolic_(k1 < k) {
    // The nome q of the smaller modulus, from DLMF 19.5.5.
    const Real small = min(k, k1), large = max(k, k1), sum = 1.0 + sqrt(large);
    const Real root = small / (sum * sqrt(2.0 + 2.0 * large)),
               fourth = (root * root) * (root * root);
    root_nome_ = root * horner(fourth * fourth, std::array{1.0, 1.0, 7.0, 68.0});
    const Real q = root_nome_ * root_nome_;
    const Real excess = set_series(q);
    stretch_ = mul_add(excess, 2.0 + excess, 1.0);
    frequency_ = 1.0 / stretch_;
    quarter_period_ = stretch_ * (std::numbers::pi / 2);
    if (any(hyperbolic_)) {
      quarter_period_ = hyperbolic_ ? -stretch_ * log(root_nome_) : quarter_period_;
    }
    inverse_half_period_ = 0.5 / quarter_period_;
  }

  // K. It is infinite for m = 1.
  Real quarter_period() const { return quarter_period_; }

  POLHODE_INLINE JacobiValues<Real> operator()(Real u) const {
    const auto [remainder, half_periods] = reduce(u);
    const auto [sn, cn, dn] = of_reduced(remainder);
    const Real sign = parity(half_periods);
    return {sign * sn, sign * cn, dn};
  }

  POLHODE_INLINE JacobiArgument<Real> reduce(Real u) const {
    const Real count = nearest(u * inverse_half_period_);
    const Real remainder = count == 0 ? u : mul_add(-2.0 * count, quarter_period_, u);
    return {max(-quarter_period_, min(quarter_period_, remainder)), count};
  }

  // (-1)^n, which sn and cn gain over n half periods.
  POLHODE_INLINE static Real parity(Real n) { return 1.0 - 2.0 * abs(n - 2.0 * nearest(0.5 * n)); }

  // The functions for |u| <= K.
  POLHODE_INLINE JacobiValues<Real> of_reduced(Real u) const { return of_angle(angle(u)); }

  // The two halves of `of_reduced`, for callers that sum other theta series of the same angle.
  // The first gives the sine and cosine of `frequency() * u`, hyperbolic ones where `hyperbolic()`.
  POLHODE_INLINE SineCosine<Real> angle(Real u) const {
    const Real v = u * frequency_;
    if (!any(hyperbolic_)) return sincos_within_quarter_turn(v);
    const auto far = sinhcosh(max(splat<Real>(-kFarthest), min(splat<Real>(kFarthest), v)));
    if (all(hyperbolic_)) return far;
    const auto near = sincos_within_quarter_turn(hyperbolic_ ? Real{} : v);
    return {hyperbolic_ ? far.sine : near.sine, hyperbolic_ ? far.cosine : near.cosine};
  }

  POLHODE_INLINE JacobiValues<Real> of_angle(const SineCosine<Real>& angle) const {
    const Real scaled = root_nome_ * angle.sine, z = (hyperbolic_ ? -scaled : scaled) * scaled;
    const auto theta = [&](int i) { return mul_add(z, horner(z, series_[i - 1]), 1.0); };
    const Real second = angle.cosine * theta(2), fourth = theta(4);
    const Real inverse = 1.0 / (hyperbolic_ ? second : fourth);
    return {(angle.sine * stretch_) * theta(1) * inverse, (hyperbolic_ ? fourth : second) * inverse,
            theta(3) * inverse};
  }

  auto hyperbolic() const { return hyperbolic_; }
  // The square root of the nome in use.
  Real root_nome() const { return root_nome_; }
  // pi / 2K, or pi / 2K' where hyperbolic.
  Real frequency() const { return frequency_; }

 private:
  POLHODE_INLINE static SineCosine<Real> sincos_within_quarter_turn(Real v) {
    constexpr double kHalfPiLow = 0x1.1a62633145c07p-54;
    const Real quadrant = nearest(v * (2 / std::numbers::pi));
    const Real r = mul_add(quadrant, -kHalfPiLow, mul_add(quadrant, -std::numbers::pi / 2, v));
    return elementary_detail::sincos_in_quadrant(r, quadrant);
  }

  // Writes theta_1 / sin v, theta_2 / cos v, theta_3 and theta_4, each over its value at v = 0, as
  // cubics in z = q sin^2 v, which stays below 1/4 in size. Returns theta_3(0) - 1.
  Real set_series(Real q) {
    const Real q2 = q * q, q3 = q2 * q, q4 = q2 * q2, q5 = q4 * q, q6 = q3 * q3, q8 = q4 * q4;
    const Real odd = 2.0 * q * (1.0 + q8), q9 = q8 * q, q10 = q5 * q5;
    const std::array<Real, 4> cubics[4] = {
        {1.0 - q2 * (3.0 - 5.0 * q4 + 7.0 * q10), q * (4.0 - 20.0 * q4 + 56.0 * q10),
         16.0 * q4 - 112.0 * q10, 64.0 * q9},
        {1.0 + q2 * (1.0 + q4 + q10), -q * (4.0 + 12.0 * q4 + 24.0 * q10), 16.0 * q4 + 80.0 * q10,
         -64.0 * q9},
        {1.0 + (2.0 * q4 + odd), -4.0 - (16.0 * q3 + 36.0 * q8), q2 * (16.0 + 96.0 * q5),
         -64.0 * q6},
        {1.0 + (2.0 * q4 - odd), 4.0 - (16.0 * q3 - 36.0 * q8), q2 * (16.0 - 96.0 * q5),
         64.0 * q6}};
    for (int i = 0; i < 4; ++i) {
      const Real inverse = 1.0 / cubics[i][0];
      series_[i] = {cubics[i][1] * inverse, cubics[i][2] * inverse, cubics[i][3] * inverse};
    }
    return 2.0 * q4 + odd;
  }

  decltype(Real{} < Real{}) hyperbolic_;
  Real root_nome_, stretch_, frequency_, quarter_period_, inverse_half_period_;
  std::array<Real, 3> series_[4];
};

// sn, cn and dn of one argument for each parameter.
template <class Real>
JacobiValues<Real> jacobi(Real u, Real m1) {
  return Jacobi<Real>(m1)(u);
}

}  // namespace polhode
