// The free gyrostat's angular velocity and attitude at any times, from its constants.
#pragma once

#include "polhode/base/elementary.hpp"
#include "polhode/base/rotation.hpp"
#include "polhode/base/running_integral.hpp"
#include "polhode/elliptic/jacobi.hpp"
#include "polhode/gyrostat/constants.hpp"

namespace polhode::gyrostat {

// Rot(angle axis), continuous in sign.
template <class Real>
POLHODE_INLINE Quaternion<Real> turn_about(const Vector3<double>& axis, Real angle) {
  const auto [sine, cosine] = sincos(0.5 * angle);
  return {axis[0] * sine, axis[1] * sine, axis[2] * sine, cosine};
}

// The closed curve that omega runs round. A phase is a time in periods, from -1/2 to 1/2.
class Polhode {
 public:
  explicit Polhode(const GyrostatConstants& constants)
      : c_(constants), jacobi_(splat(constants.m1)) {}

  double period() const { return 2 * jacobi_.quarter_period()[0] / c_.rate; }

  // s - s(0), in the frame. Working from the start keeps the digits of omega under a strong rotor.
  POLHODE_INLINE Vector3<Vec> shift(Vec phase) const {
    const auto [sn, cn, dn] = jacobi_.of_reduced(2.0 * phase * jacobi_.quarter_period());
    Vec S = sn, X = cn * cn, Y = cn * dn;
    if (!c_.three_real_roots) {
      const Vec cn4 = X * X, sn2 = sn * sn;
      S = sn * dn, X = cn4 - c_.m1 * sn2 * sn2, Y = cn * mul_add(cn4, 1 - c_.m1, c_.m1);
    }
    const Vec S2 = S * S, XS2 = X * S2, S4 = S2 * S2, SY = S * Y;
    const auto even = [&](const Complex<double>& first, const Complex<double>& second) {
      return Complex<Vec>{mul_add(first.re, XS2, second.re * S4),
                          mul_add(first.im, XS2, second.im * S4)};
    };
    const Complex<Vec> n = even(c_.n1, c_.n0), d = even(c_.d1, c_.d0), e = even(c_.e1, c_.e0);
    const Complex<Vec> odd{c_.slope.re * SY, c_.slope.im * SY};

    // z = xi / eta. Either quotient can be 0/0, so take the one with the larger parts.
    using Parts = std::array<Vec, 4>;
    const Parts first{n.re + odd.re, n.im + odd.im, mul_add(2.0 * X, X, d.re), d.im};
    const Parts second{e.re, e.im, n.re - odd.re, n.im - odd.im};
    const auto size = [](const Parts& p) { return abs(p[0]) + abs(p[1]) + abs(p[2]) + abs(p[3]); };
    const Mask take_first = size(first) >= size(second);
    const Vec unit = 1.0 / max(size(first), size(second));
    const auto part = [&](int i) { return unit * (take_first ? first[i] : second[i]); };
    const Complex<Vec> xi{part(0), part(1)}, eta{part(2), part(3)};

    const Vec xi2 = mul_add(xi.re, xi.re, xi.im * xi.im);
    const Vec factor = 2.0 / mul_add(eta.re, eta.re, mul_add(eta.im, eta.im, xi2));
    return {factor * mul_add(xi.re, eta.re, xi.im * eta.im),
            factor * mul_add(xi.im, eta.re, -(xi.re * eta.im)), -factor * xi2};
  }

  // s, in body axes.
  POLHODE_INLINE Vector3<Vec> direction(const Vector3<Vec>& shift) const {
    return displaced(c_.frame[2], c_.frame, shift);
  }

  POLHODE_INLINE Vector3<Vec> omega(const Vector3<double>& start, const Vector3<Vec>& shift) const {
    return displaced(start, c_.response, shift);
  }

  // The size of the terms that `omega` sums.
  POLHODE_INLINE Vec omega_scale(const Vector3<double>& start, const Vector3<Vec>& shift) const {
    const auto size = [](const Vector3<double>& v) { return abs(v[0]) + abs(v[1]) + abs(v[2]); };
    Vec scale = splat(size(start));
    for (int i = 0; i < 3; ++i) scale = mul_add(size(c_.response[i]), abs(shift[i]), scale);
    return scale;
  }

  const GyrostatConstants& constants() const { return c_; }

 private:
  POLHODE_INLINE static Vector3<Vec> displaced(const Vector3<double>& origin,
                                               const std::array<Vector3<double>, 3>& basis,
                                               const Vector3<Vec>& shift) {
    Vector3<Vec> result;
    for (int i = 0; i < 3; ++i) {
      result[i] = origin[i] + dot(Vector3<double>{basis[0][i], basis[1][i], basis[2][i]}, shift);
    }
    return result;
  }

  GyrostatConstants c_;
  Jacobi<Vec> jacobi_;
};

// G is fixed in space, so one angle psi is left: R = R(0) B(s(0))^T Rot(psi n) B(s), where n is the
// pole and B(s) the shortest turn from s to n. psi' = omega . (s + n) / (1 + s . n) is periodic.
class Attitude {
 public:
  Attitude(const Polhode& polhode, const Vector3<double>& omega, const Quaternion<double>& start)
      : pole_(polhode.constants().pole),
        period_(polhode.period()),
        origin_(multiply(start, conjugate(to_pole(polhode.constants().frame[2])))),
        angle_(0.5, [&](Vec phase) {
          const Vector3<Vec> shift = polhode.shift(phase);
          const Vector3<Vec> s = polhode.direction(shift), w = polhode.omega(omega, shift);
          return RunningIntegral::Sample{(dot(w, s) + dot(w, pole_)) / (1.0 + dot(s, pole_)),
                                         polhode.omega_scale(omega, shift)};
        }) {}

  // The angle through which each period turns the body about G, up to whole turns.
  double turn_per_period() const { return period_ * angle_.total(); }

  // At the time of `laps + phase` periods, when the momentum lies along s.
  POLHODE_INLINE Quaternion<Vec> operator()(Vec laps, Vec phase, const Vector3<Vec>& s) const {
    const Vec psi = mul_add(laps, turn_per_period(), period_ * angle_(phase));
    return multiply(origin_, multiply(turn_about(pole_, psi), to_pole(s)));
  }

 private:
  template <class Real>
  POLHODE_INLINE Quaternion<Real> to_pole(const Vector3<Real>& s) const {
    const Vector3<Real> axis = cross(s, pole_);
    const Real scalar = 1.0 + dot(s, pole_);
    const Real unit = 1.0 / sqrt(mul_add(scalar, scalar, dot(axis, axis)));
    return {unit * axis[0], unit * axis[1], unit * axis[2], unit * scalar};
  }

  Vector3<double> pole_;
  double period_;
  Quaternion<double> origin_;
  RunningIntegral angle_;  // psi / period, against the phase
};

}  // namespace polhode::gyrostat
