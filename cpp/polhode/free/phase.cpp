#include "polhode/free/phase.hpp"

#include <utility>

#include "polhode/elliptic/carlson.hpp"

namespace polhode::free_body {

namespace {

using Quartic = std::array<Vec, 5>;

struct Theta {
  Quartic real, imaginary;
};

// b, from sc(b | m1)^2 = I1 (I3 - I2) / (I3 (I2 - I1)). For a symmetric body it is infinite, but
// the nome is then zero and any value serves.
Vec pole_shift(const Polhode& polhode) {
  const auto& [i1, i2, i3] = polhode.moments;
  const Vec rise = i1 * abs(i3 - i2), run = i3 * abs(i2 - i1);
  const Vec sn = run == 0 ? Vec{} : sqrt(rise / (rise + run));
  const Vec cn = run == 0 ? splat(1) : sqrt(run / (rise + run));
  const Vec dn = hypot(cn, polhode.k * sn);
  return sn * carlson_rf_of_roots(cn, dn, splat(1));
}

// theta_4(v - i beta) in the nome q^2, with x = cos 2v and y = sin 2v. Since e^(2 beta) <= 1/q, the
// first term left out is below q^15.
Theta circular_theta(Vec q, Vec beta) {
  const Vec growth = exp(beta), q4 = (q * q) * (q * q);
  const Vec up = (q * growth) * (q * growth), down = (q / growth) * (q / growth);
  const Vec second = q4 * (up * up + down * down);
  return {{1.0 - second, -(up + down), 2.0 * second},
          {down - up, 2.0 * q4 * (up * up - down * down)}};
}

// The sum of p^(n (n + 1)) cosh((n + 1/2)(w - i beta)) over n >= 0, divided by cosh(w/2), with
// x = 2 p cosh w and y = tanh(w/2). Since e^|w| <= 1/p, term n is below p^(n^2).
Theta hyperbolic_theta(Vec p, Vec beta) {
  const auto [half_sine, half_cosine] = sincos(0.5 * beta);
  const Vec twice_cosine = 2.0 - 4.0 * half_sine * half_sine, p2 = p * p;
  // Summing p^(n^2) f((n + 1/2) beta) times Chebyshev's polynomials of the third or fourth kind.
  const auto series = [&](Vec value, Vec previous, Vec r) {
    Quartic c;
    Vec weight = splat(1), step = p;
    for (Vec& term : c) {
      term = weight * value;
      previous = std::exchange(value, twice_cosine * value - previous);
      weight *= step;
      step *= p2;
    }
    return Quartic{c[0] + r * (c[1] - r * (c[2] + r * (c[3] - r * c[4]))),
                   c[1] + r * (c[2] - 2.0 * r * (c[3] + r * c[4])),
                   c[2] + r * (c[3] - 3.0 * r * c[4]), c[3] + r * c[4], c[4]};
  };
  return {series(half_cosine, half_cosine, -p), series(-half_sine, half_sine, p)};
}

}  // namespace

Phase::Phase(const Polhode& polhode, const Jacobi<Vec>& jacobi)
    : hyperbolic_(jacobi.hyperbolic()), root_nome_(jacobi.root_nome()) {
  const Vec beta = pole_shift(polhode) * jacobi.frequency();
  Theta theta{};
  if (!all(hyperbolic_)) theta = circular_theta(root_nome_ * root_nome_, beta);
  if (any(hyperbolic_)) {
    const Theta other = hyperbolic_theta(root_nome_, beta);
    theta = {select(hyperbolic_, other.real, theta.real),
             select(hyperbolic_, other.imaginary, theta.imaginary)};
  }
  real_ = theta.real;
  imaginary_ = theta.imaginary;

  // The hyperbolic sum loses the angle beta over 2K. With that put back, the rest is periodic.
  const Vec drift = hyperbolic_ ? 0.5 * beta / jacobi.quarter_period() : Vec{};
  turns_per_u_ = drift * (0.5 * std::numbers::inv_pi);

  // The mean rate is the rate at u = 0, less the slope of the periodic part there.
  const Vec x = hyperbolic_ ? 2.0 * root_nome_ : splat(1);
  const Vec y_slope = (hyperbolic_ ? splat(0.5) : splat(2)) * jacobi.frequency();
  const Vec slope = y_slope * horner(x, imaginary_) / horner(x, real_) + drift;
  const Vec a1 = polhode.amplitudes[0], a3 = polhode.amplitudes[2];
  const Vec g1 = polhode.moments[0] * a1, g3 = polhode.moments[2] * a3;
  const Vec rate = mul_add(g1 / (polhode.momentum + g3), a1, a3);
  turns_per_time_ = mul_add(-2.0 * slope, polhode.lambda, rate) * (0.25 * std::numbers::inv_pi);
}

}  // namespace polhode::free_body
