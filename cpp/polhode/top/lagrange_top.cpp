// Fits the closed form of the Lagrange top to a start.
//
// This runs in double-double, whose digits go into the mean rates, since their error grows with
// time. It forms sixth powers of rates and eighth powers of tilts, so a start with a very small or
// very large number in it takes the slower `Unbounded`.
#include "polhode/top/lagrange_top.hpp"

#include <numbers>
#include <type_traits>

#include "polhode/top/lagrange_roots.hpp"
#include "polhode/top/unbounded.hpp"

namespace polhode {

namespace {

// Below this complement, the integrals would leave the range of a double.
constexpr double kLeastComplement = 1e-266;
// Rates and tilts between this and its inverse keep every product within that range.
constexpr double kLeastOrdinary = 1e-18;

template <class Wide>
Wide turns_in(Wide radians) {
  return radians * Wide(DoubleDouble(0.15915494309189535) - 9.839338337591243e-18);
}

template <class Wide>
double sign_of(Wide x) {
  return x < 0 ? -1 : 1;
}

Unbounded wide_root(Unbounded k3, Unbounded k2, Unbounded k1, Unbounded k0) {
  return largest_root(k3, k2, k1, k0);
}

// One step of Newton's method doubles the digits of the plain root.
DoubleDouble wide_root(DoubleDouble k3, DoubleDouble k2, DoubleDouble k1, DoubleDouble k0) {
  const double x = largest_root(double(k3), double(k2), double(k1), double(k0));
  const double slope = (3 * double(k3) * x + 2 * double(k2)) * x + double(k1);
  const double step = double(((k3 * x + k2) * x + k1) * x - k0) / slope;
  return abs(step) < x ? DoubleDouble(x) - step : x;
}

// The cubic of one start. It never goes through the energy, which forgets a small tilt.
template <class Wide>
struct Cubic {
  Wide x0, y0, u_rate;        // at the start
  Wide lower_gap, upper_gap;  // (Gz + C r) / A and (Gz - C r) / A: zero if it reaches that pole
  Wide fall, rise;            // u0 - u1 and u2 - u0
  Wide x1, x2, y1, y2, e;

  Cubic(Wide n, Wide beta, const TopState<double>& start) {
    const Wide x = start.quaternion[0], y = start.quaternion[1], z = start.quaternion[2],
               w = start.quaternion[3], p = start.omega[0], q = start.omega[1];
    const Wide across = x * x + y * y, along = w * w + z * z, twice = 2 / (across + along);
    const Wide gamma1 = twice * (x * z - w * y), gamma2 = twice * (y * z + w * x);
    const Wide half_n = 0.5 * n, relative_p = p - half_n * gamma1, relative_q = q - half_n * gamma2;
    const Wide across_rate = p * p + q * q;
    const Wide relative = 2 * (relative_p * relative_p + relative_q * relative_q);
    const Wide margin = n * n - 2 * beta;  // positive where a sleeping top is stable
    x0 = twice * across, y0 = twice * along;
    const Wide twist = half_n * x0 * x0, drop = beta * x0;
    u_rate = gamma1 * relative_q - gamma2 * relative_p;
    upper_gap = gamma1 * relative_p + gamma2 * relative_q - twist;
    lower_gap = gamma1 * p + gamma2 * q + n * y0;

    // `fall` and e are each the only root of a cubic that can be positive, so well conditioned.
    const Wide c1 = x0 * (2 * across_rate + 0.5 * margin * y0) - relative;
    const Wide e1 = relative + margin * x0 + n * twist, c2 = margin + across_rate;
    const Wide speed = u_rate * u_rate, gap = upper_gap * upper_gap;
    fall = wide_root(beta, c2 + 2 * drop, c1, speed);
    e = wide_root(Wide(1), drop - c2, -beta * e1, beta * beta * gap);

    // The rest follows from products of roots, with no subtraction.
    const Wide e0 = e + drop;
    x1 = x0 + fall;
    rise = c1 < 0 ? ratio(speed, fall * e0) : fall + ratio(c1 + ratio(beta * speed, e0), e0);
    x2 = e1 > 0 || beta == 0 ? ratio(gap, x1 * e) : ratio(e * x1 + ratio(gap, x1) - e1, beta * x1);
    y2 = y0 + rise;
    y1 = ratio(lower_gap * lower_gap, y2 * (e + 2 * beta));
  }
};

// The phase of a factor in radians: swirl t + weight J, with J as in `PoleFactor`.
template <class Wide>
struct Phase {
  Wide k = 1, swirl = 0, weight = 0;
};

// What a period holds on average. On the separatrix it is all spent at sn = 1.
template <class Wide>
struct PeriodMeans {
  Wide frequency = 0;  // pi / 2K
  Wide slopes[2];      // of J, for the k of each phase

  // By Bulirsch's transformation of the integral of (a cn^2 + b sn^2) / (cn^2 + k sn^2).
  PeriodMeans(Wide m1, const Phase<Wide> (&phases)[2]) {
    if (m1 == 0) {
      for (int i = 0; i < 2; ++i) slopes[i] = 1 / phases[i].k;
      return;
    }
    Wide arithmetic = 1, geometric = sqrt(m1), a[2], b[2], p[2];
    for (int i = 0; i < 2; ++i) p[i] = sqrt(phases[i].k), b[i] = 1 / p[i];
    for (double scale = 0.5;; scale /= 2) {
      const Wide product = arithmetic * geometric;
      for (int i = 0; i < 2; ++i) {
        const Wide share = product / p[i], half_b = b[i] + a[i] * share;
        a[i] = a[i] + b[i] / p[i], b[i] = 2 * half_b, p[i] = p[i] + share;
      }
      const bool met = !(abs(double(arithmetic) - double(geometric)) > 1e-10 * double(arithmetic));
      arithmetic = arithmetic + geometric;
      if (met) {
        frequency = scale * arithmetic;
        for (int i = 0; i < 2; ++i) {
          slopes[i] = scale * (b[i] + a[i] * arithmetic) / (arithmetic + p[i]);
        }
        return;
      }
      geometric = 2 * sqrt(product);
    }
  }
};

// Makes a factor's size squared swing from `first` to `last`, without passing its pole.
template <class Wide>
Phase<Wide> make_ring(PoleFactor& factor, Wide first, Wide last, Wide change, Wide gap, Wide nu) {
  const Wide swirl = 0.5 * gap / first, k_less_1 = change / first;
  factor.k_less_1 = double(k_less_1);
  return {last / first, swirl, -swirl * k_less_1 / nu};
}

// Gives a factor the periodic part of its phase, and returns the mean rate. A form that changes
// sign in each period gains half a turn, which adds `half_turn` to the mean slope.
template <class Wide>
Wide split_phase(PoleFactor& factor, const Phase<Wide>& phase, Wide slope, Wide half_turn,
                 Wide nu) {
  Wide mean = slope * phase.weight;
  if (factor.form != PoleFactor::Form::kRing) mean = mean + half_turn;
  factor.k = double(phase.k), factor.swirl = double(phase.swirl);
  factor.weight = double(turns_in(phase.weight));
  factor.drift = half_turn == 0 ? 0 : double(turns_in(mean));
  return phase.swirl + nu * mean;
}

// The factor of the given size that takes a value and its rate to those of the start. Using both
// makes a start on the vertical no special case.
template <class Plain>
Complex<double> fitted_scale(const std::array<Complex<double>, 2>& own, Complex<Plain> value,
                             Complex<Plain> rate, Plain nu, Plain size) {
  const auto first = value * Complex<Plain>{own[0].re, -own[0].im};
  const auto second = rate * Complex<Plain>{own[1].re, -own[1].im};
  const Plain re = nu * nu * first.re + second.re, im = nu * nu * first.im + second.im;
  const Plain length = sqrt(re * re + im * im);
  return {double(size * ratio(re, length)), double(size * ratio(im, length))};
}

bool is_ordinary(double x) {
  return x == 0 || (abs(x) > kLeastOrdinary && abs(x) < 1 / kLeastOrdinary);
}

template <class Wide>
std::array<Wide, 2> n_and_beta(const TopBody& body, double spin) {
  return {(Wide(body.axial) * spin + body.rotor) / body.transverse,
          2 * (Wide(abs(body.weight_moment)) / body.transverse)};
}

}  // namespace

LagrangeTop::LagrangeTop(const TopBody& body, const TopState<double>& start)
    : spin_(start.omega[2]) {
  const auto [n, beta] = n_and_beta<DoubleDouble>(body, spin_);
  const bool moment_in_range = body.transverse > 1e-200 && body.transverse < 1e200;
  if (moment_in_range && is_ordinary(double(n)) && is_ordinary(sqrt(double(beta))) &&
      (beta > 0 || body.weight_moment == 0) &&
      std::all_of(start.omega.begin(), start.omega.end(), is_ordinary) &&
      std::all_of(start.quaternion.begin(), start.quaternion.end(), is_ordinary)) {
    fit<DoubleDouble, double>(start, n, beta);
  } else {
    const auto wide = n_and_beta<Unbounded>(body, spin_);
    fit<Unbounded, Unbounded>(start, wide[0], wide[1]);
  }
}

template <class Wide, class Plain>
void LagrangeTop::fit(const TopState<double>& start, Wide n, Wide beta) {
  const auto quotient = [](Wide a, Wide b) { return ratio(Plain(a), Plain(b)); };
  const auto angle = [](Wide x, Wide y) {
    return 2 * std::atan2(double(sqrt(Plain(x))), double(sqrt(Plain(y))));
  };
  const auto& q = start.quaternion;

  // u = u1 + width sn^2(s0 + nu t), with the complement m1 of the parameter.
  const Cubic<Wide> c(n, beta, start);
  const Wide width = c.fall + c.rise, span = c.e + beta * c.x1, nu = 0.5 * sqrt(span);
  const Wide complement = std::min<Wide>(1, ratio(c.e + beta * c.x2, span));
  const Wide m1 = complement < kLeastComplement ? 0 : complement, u0 = 0.5 * (c.y0 - c.x0);
  m1_ = double(m1);
  const Jacobi<double> jacobi(m1_);
  constants_.band = {{max(-1.0, double(u0 - c.fall)), min(1.0, double(u0 + c.rise)),
                      beta > 0 ? double(1 + c.e / beta) : HUGE_VAL},
                     {angle(c.x2, c.y2), angle(c.x1, c.y1)}};

  const double dn_squared = double(quotient(c.e + beta * c.x0, span));
  if (dn_squared < 1e16 * kLeastComplement || c.x1 == 0 || c.y2 == 0) {
    // The axis stays where it is, and the body turns about it.
    constants_.period = m1_ > 0 ? 2 * jacobi.quarter_period() / double(nu) : HUGE_VAL;
    constants_.precession_rate = 0, constants_.spin_rate = spin_;
    constants_.band.bounds[0] = constants_.band.bounds[1] = angle(c.x0, c.y0);
    lower_.scale = {q[3], q[2]}, upper_.scale = {q[0], q[1]};
    lower_.turn_rate = TurnRate(turns_in<Wide>(spin_ / 2));
    upper_.turn_rate = TurnRate(turns_in<Wide>(-spin_ / 2));
    m1_ = 1;
    return;
  }
  nu_ = double(nu);
  shape_period_ = 2 * jacobi.quarter_period();
  s0_ = sign_of(c.u_rate) * double(sqrt(quotient(c.fall, width))) *
        carlson_rf<double>(double(quotient(c.rise, width)), dn_squared, 1);
  s0_ = std::clamp(s0_, -shape_period_ / 2, shape_period_ / 2);

  Phase<Wide> phases[2];
  Phase<Wide>&lower = phases[0], &upper = phases[1];
  const bool passes_low = c.y1 < width;
  if (passes_low) {
    const Wide pull = beta / span;
    lower = {.k = 1 + pull * c.y1, .weight = 0.5 * pull * c.lower_gap / nu};
    lower_.form = PoleFactor::Form::kPassing;
    lower_.near = double(sqrt(quotient(c.y1, c.y2)));
    lower_.far = sign_of(c.lower_gap) * sqrt(double(lower.k));
    lower_.bend = double(pull * c.y2);
  } else {
    lower = make_ring(lower_, c.y1, c.y2, width, c.lower_gap, nu);
  }
  // A miss that is lost in rounding counts as a crossing.
  if (m1 == 0 || quotient(c.x2, c.x1) < 1e-34 * m1_) {
    upper_.form = PoleFactor::Form::kCrossing;
  } else {
    upper = make_ring(upper_, c.x1, c.x2, -width, c.upper_gap, nu);
  }

  const PeriodMeans<Wide> means(m1, phases);
  const Wide nutation_rate = turns_in(2 * nu * means.frequency);
  nutation_rate_ = TurnRate(nutation_rate);
  constants_.period = double(1 / nutation_rate);
  const Wide p_rate =
      split_phase(lower_, lower, means.slopes[0], sign_of(c.lower_gap) * means.frequency, nu);
  const Wide n_rate =
      split_phase(upper_, upper, means.slopes[1], sign_of(c.upper_gap) * means.frequency, nu);
  const Wide half_slip = 0.5 * (spin_ - n), p_turn = p_rate + half_slip,
             n_turn = n_rate - half_slip;
  lower_.turn_rate = TurnRate(turns_in(p_turn));
  upper_.turn_rate = TurnRate(turns_in(n_turn));
  constants_.precession_rate = double(p_rate + n_rate);
  constants_.spin_rate = double(p_turn - n_turn);

  // P and N at the start. Their rates are (i n P - N W*) / 2 and (P W - i n N) / 2.
  const Complex<Plain> p{q[3], q[2]}, nn{q[0], q[1]}, w{start.omega[0], start.omega[1]};
  const Complex<Plain> nw = nn * conjugate(w), pw = p * w;
  const Plain spin = Plain(n);
  const auto values = jacobi.of_reduced(s0_);
  lower_.scale = fitted_scale<Plain>(value_and_rate(lower_, s0_, values), p,
                                     {-0.5 * (spin * p.im + nw.re), 0.5 * (spin * p.re - nw.im)},
                                     Plain(nu), sqrt(0.5 * Plain(passes_low ? c.y2 : c.y1)));
  upper_.scale = fitted_scale<Plain>(value_and_rate(upper_, s0_, values), nn,
                                     {0.5 * (pw.re + spin * nn.im), 0.5 * (pw.im - spin * nn.re)},
                                     Plain(nu), sqrt(0.5 * Plain(c.x1)));
}

}  // namespace polhode
