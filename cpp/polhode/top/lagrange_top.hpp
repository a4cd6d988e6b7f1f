// The motion of a Lagrange top with mu >= 0, in its own axes. The symbols are those of
// lagrange_roots.hpp.
//
// Take the state as three complex numbers: P = w + iz and N = x + iy from the quaternion, and
// W = p + iq from omega. Each is a periodic function of s = s0 + nu t, its "shape", times a uniform
// turn. |P|^2 and |N|^2 are half the distances from the lower and the upper pole, so unlike Euler's
// angles they pass smoothly through the vertical.
#pragma once

#include "polhode/base/complex.hpp"
#include "polhode/elliptic/carlson.hpp"
#include "polhode/elliptic/jacobi.hpp"
#include "polhode/top/lagrange_frames.hpp"

namespace polhode {

template <class A, class B>
POLHODE_INLINE auto operator*(const Complex<A>& a, const Complex<B>& b) {
  return Complex<decltype(a.re * b.re)>{mul_add(a.re, b.re, -(a.im * b.im)),
                                        mul_add(a.re, b.im, a.im * b.re)};
}

template <class Real>
POLHODE_INLINE Complex<Real> conjugate(const Complex<Real>& z) {
  return {z.re, -z.im};
}

template <class Real>
POLHODE_INLINE Complex<Real> unit_of_turns(Real turns) {
  const auto [sine, cosine] = sincos_of_turns(turns);
  return {cosine, sine};
}

// A rate in turns per unit time, in two parts, so that many turns cost no digits.
struct TurnRate {
  double high = 0, low = 0;

  TurnRate() = default;
  template <class Wide>
  explicit TurnRate(Wide rate) : high(double(rate)), low(double(rate - high)) {}

  // The turns made in a time t, less a whole number.
  template <class Real>
  POLHODE_INLINE Real after(Real t) const {
    const auto [turns, rest] = exact_product(t, splat<Real>(high));
    return (turns - nearest(turns)) + mul_add(t, low, rest);
  }
};

// P, N and W.
template <class Real>
using TopShape = std::array<Complex<Real>, 3>;

// The shape that has these P and N, with their rates.
template <class Real>
POLHODE_INLINE TopShape<Real> shape_of(const Complex<Real>& p, const Complex<Real>& p_rate,
                                       const Complex<Real>& n, const Complex<Real>& n_rate) {
  const auto first = conjugate(p) * n_rate, second = n * conjugate(p_rate);
  return {p, n, {2.0 * (first.re - second.re), 2.0 * (first.im - second.im)}};
}

// The state in which P and N are so many turns on from their shapes.
template <class Real>
POLHODE_INLINE TopState<Real> turned(const TopShape<Real>& shape, Real p_turns, Real n_turns,
                                     double spin) {
  const auto p_turn = unit_of_turns(p_turns), n_turn = unit_of_turns(n_turns);
  const auto p = shape[0] * p_turn, n = shape[1] * n_turn;
  const auto w = shape[2] * (n_turn * conjugate(p_turn));
  return {{w.re, w.im, splat<Real>(spin)}, {n.re, n.im, p.im, p.re}};
}

// The shape of P or of N, up to a constant factor.
struct PoleFactor {
  enum class Form {
    kRing,     // sqrt(cn^2 + k sn^2)
    kPassing,  // (near cn dn + i far sn) / sqrt(cn^2 + k sn^2): close by the lower pole, or over it
    kCrossing  // cn: through the upper pole
  };
  Form form = Form::kRing;
  double k = 1, k_less_1 = 0;
  double near = 0, far = 0, bend = 0;
  double swirl = 0;  // of a ring: the rate of its phase at sn = 0
  // The phase, in turns, is weight J - drift s, where J is the integral of sn^2 / (cn^2 + k sn^2).
  double weight = 0, drift = 0;
  TurnRate turn_rate{};  // of the uniform turn
  Complex<double> scale{1, 0};
};

class LagrangeTop {
 public:
  LagrangeTop(const TopBody& body, const TopState<double>& start);

  const TopConstants& constants() const { return constants_; }
  double complement() const { return m1_; }

  // s at time t, less whole periods.
  template <class Real>
  POLHODE_INLINE Real argument(Real t) const {
    if (m1_ == 0) return mul_add(t, nu_, s0_);
    const Real turns = nutation_rate_.after(t) + s0_ / shape_period_;
    return shape_period_ * (turns - nearest(turns));
  }

  // `jacobi` has this top's complement, and |s| <= K.
  template <class Real>
  TopShape<Real> shape(const Jacobi<Real>& jacobi, Real s) const {
    const auto values = jacobi.of_reduced(s);
    const auto [p, p_rate] = value_and_rate(lower_, s, values);
    const auto [n, n_rate] = value_and_rate(upper_, s, values);
    return shape_of(p, p_rate, n, n_rate);
  }

  // The state at time t, from the shape there.
  template <class Real>
  POLHODE_INLINE TopState<Real> state(const TopShape<Real>& shape, Real t) const {
    return turned(shape, lower_.turn_rate.after(t), upper_.turn_rate.after(t), spin_);
  }

 private:
  // `Wide` has more digits than a double. `Plain` needs only the same range as `Wide`.
  template <class Wide, class Plain>
  void fit(const TopState<double>& start, Wide n, Wide beta);

  // J for |s| <= K. On the separatrix it is elementary, and its term s / k is left to the drift.
  template <class Real>
  Real third_integral(double k, const JacobiValues<Real>& values, Real square) const {
    const auto& [sn, cn, dn] = values;
    if (m1_ == 0) return sn * carlson_rc(splat<Real>(1), square) * (-1 / k);
    return sn * sn * sn * carlson_rj(cn * cn, dn * dn, splat<Real>(1), square) * (1.0 / 3);
  }

  // The rate leaves out the turn about the symmetry axis at r - n.
  template <class Real>
  std::array<Complex<Real>, 2> value_and_rate(const PoleFactor& factor, Real s,
                                              const JacobiValues<Real>& values) const {
    // J knows only cn^2, so a cn that rounding made negative would put the phase out by half a
    // turn.
    const Real sn = values.sn, cn = abs(values.cn), dn = values.dn;
    Complex<Real> value{cn, Real{}}, rate{-nu_ * sn * dn, Real{}};
    Real turns = -factor.drift * s;
    if (factor.form != PoleFactor::Form::kCrossing) {
      const Real square = mul_add(factor.k * sn, sn, cn * cn), size = sqrt(square);
      const Real inverse = 1.0 / size;
      if (factor.weight != 0) turns += factor.weight * third_integral(factor.k, values, square);
      if (factor.form == PoleFactor::Form::kRing) {
        value.re = size;
        rate = {nu_ * (factor.k_less_1 * sn * cn * dn * inverse), factor.swirl * inverse};
      } else {
        value = {factor.near * cn * dn * inverse, factor.far * sn * inverse};
        rate = {-nu_ * factor.near * sn * (dn * dn + factor.bend) * inverse,
                nu_ * factor.far * cn * dn * inverse};
      }
    }
    const auto phase = factor.scale * unit_of_turns(turns);
    return {value * phase, rate * phase};
  }

  TopConstants constants_;
  double spin_, nu_ = 0, s0_ = 0, m1_ = 1;
  double shape_period_ = 1;  // 2K
  TurnRate nutation_rate_;
  PoleFactor lower_, upper_;  // of P and of N
};

}  // namespace polhode
