// Fits the closed form of the Lagrange top to a start.
//
// This runs in long double. Its range holds sixth powers of rates and fourth powers of tilts, in
// whatever units, and its digits go into the mean rates, whose error grows with time.
#include "polhode/top/lagrange_top.hpp"

#include <complex>
#include <numbers>
#include <utility>

#include "polhode/top/lagrange_roots.hpp"

namespace polhode {

namespace {

using Wide = long double;
using WideComplex = std::complex<Wide>;

constexpr Wide kTurn = 2 * std::numbers::pi_v<Wide>;
constexpr WideComplex kI{0, 1};
// Below this complement, the integrals would leave the range of a double.
constexpr Wide kLeastComplement = 1e-266L;

// The cubic of one start. It never goes through the energy, which forgets a small tilt.
struct Cubic {
  Wide x0, y0, u_rate;        // at the start
  Wide lower_gap, upper_gap;  // (Gz + C r) / A and (Gz - C r) / A: zero if it reaches that pole
  Wide fall, rise;            // u0 - u1 and u2 - u0
  Wide x1, x2, y1, y2, e;

  Cubic(Wide n, Wide beta, WideComplex p, WideComplex nn, WideComplex w) {
    using std::norm;
    const WideComplex gamma = Wide{2} * kI * nn * conj(p), relative = w - n / 2 * gamma;
    const Wide margin = n * n - 2 * beta;  // positive where a sleeping top is stable
    x0 = 2 * norm(nn), y0 = 2 * norm(p);
    u_rate = (conj(gamma) * relative).imag();
    upper_gap = (conj(gamma) * relative).real() - n * x0 * x0 / 2;
    lower_gap = (conj(gamma) * w).real() + n * y0;

    // `fall` and e are each the only root of a cubic that can be positive, so well conditioned.
    const Wide c1 = 2 * x0 * norm(w) + margin * x0 * y0 / 2 - 2 * norm(relative);
    const Wide e1 = 2 * norm(relative) + margin * x0 + n * n * x0 * x0 / 2;
    const Wide speed = u_rate * u_rate, gap = upper_gap * upper_gap;
    fall = largest_root(beta, margin + norm(w) + 2 * beta * x0, c1, speed);
    e = largest_root<Wide>(1, beta * x0 - margin - norm(w), -beta * e1, beta * beta * gap);

    // The rest follows from products of roots, with no subtraction.
    const Wide e0 = e + beta * x0;
    x1 = x0 + fall;
    rise = c1 < 0 ? ratio(speed, fall * e0) : fall + ratio(c1 + ratio(beta * speed, e0), e0);
    x2 = e1 > 0 || beta == 0 ? ratio(gap, x1 * e) : ratio(e * x1 + ratio(gap, x1) - e1, beta * x1);
    y2 = y0 + rise;
    y1 = ratio(lower_gap * lower_gap, y2 * (e + 2 * beta));
  }
};

// The integral from 0 to K of (a cn^2 + b sn^2) / (cn^2 + k sn^2), by Bulirsch's transformation.
Wide complete_integral(Wide m1, Wide k, Wide a, Wide b) {
  Wide arithmetic = 1, geometric = std::sqrt(m1), p = std::sqrt(k);
  b /= p;
  for (bool met = false; !met;) {
    const Wide product = arithmetic * geometric;
    b = 2 * (b + std::exchange(a, a + b / p) * product / p);
    p += product / p;
    met = !(std::abs(arithmetic - geometric) > 1e-10L * arithmetic);
    arithmetic += std::exchange(geometric, 2 * std::sqrt(product));
  }
  return kTurn / 4 * (b + a * arithmetic) / (arithmetic * (arithmetic + p));
}

// The phase of a factor in radians: swirl t + weight J, with J as in `PoleFactor`.
struct Phase {
  Wide k = 1, swirl = 0, weight = 0;
};

// Makes a factor's size squared swing from `first` to `last`, without passing its pole.
Phase make_ring(PoleFactor& factor, Wide first, Wide last, Wide change, Wide gap, Wide nu) {
  const Wide swirl = gap / (2 * first);
  factor.k_less_1 = change / first;
  return {last / first, swirl, -swirl * change / (first * nu)};
}

// Gives a factor the periodic part of its phase, and returns the mean rate. A form that changes
// sign in each period gains half a turn, in the sense of `gap`.
Wide split_phase(PoleFactor& factor, const Phase& phase, Wide gap, Wide nu, Wide m1,
                 Wide quarter_period) {
  Wide mean = 0;
  if (phase.weight != 0) {
    mean = m1 > 0 ? complete_integral(m1, phase.k, 0, 1) / quarter_period : 1 / phase.k;
    mean *= phase.weight;
  }
  if (factor.form != PoleFactor::Form::kRing)
    mean += std::copysign(kTurn / 4, gap) / quarter_period;
  factor.k = phase.k, factor.swirl = phase.swirl, factor.weight = phase.weight / kTurn;
  factor.drift = m1 > 0 ? mean / kTurn : 0;
  return phase.swirl + nu * mean;
}

// The factor of the given size that takes a value and its rate to those of the start. Using both
// makes a start on the vertical no special case.
Complex<double> fitted_scale(const std::array<Complex<double>, 2>& own, WideComplex value,
                             WideComplex rate, Wide nu, Wide size) {
  const WideComplex overlap = nu * nu * value * WideComplex(own[0].re, -own[0].im) +
                              rate * WideComplex(own[1].re, -own[1].im);
  const Wide length = std::sqrt(std::norm(overlap));
  return {double(size * ratio(overlap.real(), length)),
          double(size * ratio(overlap.imag(), length))};
}

}  // namespace

LagrangeTop::LagrangeTop(const TopBody& body, const TopState<double>& start)
    : spin_(start.omega[2]) {
  using std::sqrt;
  const auto& q = start.quaternion;
  WideComplex p(q[3], q[2]), nn(q[0], q[1]);
  const WideComplex w(start.omega[0], start.omega[1]);
  const Wide length = sqrt(norm(p) + norm(nn));
  p /= length, nn /= length;
  const Wide n = (Wide{body.axial} * spin_ + body.rotor) / body.transverse;
  const Wide beta = 2 * Wide{abs(body.weight_moment)} / body.transverse;

  // u = u1 + width sn^2(s0 + nu t), with the complement m1 of the parameter.
  const Cubic c(n, beta, p, nn, w);
  const Wide width = c.fall + c.rise, span = c.e + beta * c.x1, nu = sqrt(span) / 2;
  const Wide complement = std::min<Wide>(1, ratio(c.e + beta * c.x2, span));
  const Wide m1 = complement < kLeastComplement ? 0 : complement, u0 = (c.y0 - c.x0) / 2;
  m1_ = m1;
  const Jacobi<double> jacobi(m1_);
  const Wide quarter_period = m1 > 0 ? complete_integral(m1, 1, 1, 1) : HUGE_VALL;
  constants_.period = 2 * quarter_period / nu;
  constants_.band = {{max(-1.0, u0 - c.fall), min(1.0, u0 + c.rise),
                      double(beta > 0 ? 1 + c.e / beta : HUGE_VALL)},
                     {nutation_angle(c.x2, c.y2), nutation_angle(c.x1, c.y1)}};

  const Wide cn_squared = ratio(c.rise, width), dn_squared = ratio(c.e + beta * c.x0, span);
  if (dn_squared < 1e16L * kLeastComplement || c.x1 == 0 || c.y2 == 0) {
    // The axis stays where it is, and the body turns about it.
    constants_.precession_rate = 0, constants_.spin_rate = spin_;
    constants_.band.bounds[0] = constants_.band.bounds[1] = nutation_angle(c.x0, c.y0);
    lower_.scale = {q[3], q[2]}, upper_.scale = {q[0], q[1]};
    lower_.turn_rate = TurnRate(spin_ / (2 * kTurn));
    upper_.turn_rate = TurnRate(-spin_ / (2 * kTurn));
    m1_ = 1;
    return;
  }
  nu_ = nu;
  s0_ = std::copysign(sqrt(ratio(c.fall, width)), c.u_rate) *
        carlson_rf<double>(cn_squared, dn_squared, 1);

  shape_period_ = 2 * jacobi.quarter_period();
  nutation_rate_ = TurnRate(nu / (2 * quarter_period));

  Phase lower, upper;
  const bool passes_low = c.y1 < width;
  if (passes_low) {
    lower = {.k = 1 + beta * c.y1 / span, .weight = beta * c.lower_gap / (2 * nu * span)};
    lower_.form = PoleFactor::Form::kPassing;
    lower_.near = sqrt(c.y1 / c.y2);
    lower_.far = std::copysign(sqrt(lower.k), c.lower_gap);
    lower_.bend = beta * c.y2 / span;
  } else {
    lower = make_ring(lower_, c.y1, c.y2, width, c.lower_gap, nu);
  }
  // A miss that is lost in rounding counts as a crossing.
  if (m1 == 0 || c.x2 < 1e-34L * m1 * c.x1) {
    upper_.form = PoleFactor::Form::kCrossing;
  } else {
    upper = make_ring(upper_, c.x1, c.x2, -width, c.upper_gap, nu);
  }

  const Wide p_rate = split_phase(lower_, lower, c.lower_gap, nu, m1, quarter_period);
  const Wide n_rate = split_phase(upper_, upper, c.upper_gap, nu, m1, quarter_period);
  const Wide slip = spin_ - n;
  lower_.turn_rate = TurnRate((p_rate + slip / 2) / kTurn);
  upper_.turn_rate = TurnRate((n_rate - slip / 2) / kTurn);
  constants_.precession_rate = p_rate + n_rate, constants_.spin_rate = p_rate - n_rate + slip;

  const double s = s0_ = std::clamp(s0_, -shape_period_ / 2, shape_period_ / 2);
  const auto values = jacobi.of_reduced(s);
  lower_.scale =
      fitted_scale(value_and_rate(lower_, s, values), p, (kI * n * p - nn * conj(w)) / Wide{2}, nu,
                   sqrt((passes_low ? c.y2 : c.y1) / 2));
  upper_.scale = fitted_scale(value_and_rate(upper_, s, values), nn,
                              (p * w - kI * n * nn) / Wide{2}, nu, sqrt(c.x1 / 2));
}

}  // namespace polhode
