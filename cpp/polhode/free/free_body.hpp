// The torque-free rigid body in closed form, with one motion in each lane of a Vec.
//
// In principal axes numbered so that the polhode circles axis 3,
//
//     omega = (a1 cn u, a2 sn u, a3 dn u),    u = u0 + lambda t.
//
// The attitude is a constant, times a turn by chi about axis 3, times the shortest rotation from
// the momentum G to axis 3. Since G3 > 0 this has no singular case, as Euler's angles would. chi is
// their precession plus their spin: chi' = (2T + |G| omega3) / (|G| + G3).
#pragma once

#include <array>

#include "polhode/base/rotation.hpp"
#include "polhode/elliptic/jacobi.hpp"
#include "polhode/free/phase.hpp"
#include "polhode/free/polhode.hpp"

namespace polhode::free_body {

struct State {
  Vector3<Vec> omega;
  Quaternion<Vec> quaternion;
};

class FreeBody {
 public:
  // `frame` takes components along the axes of `moments` to body components.
  FreeBody(const Vector3<Vec>& moments, const Quaternion<Vec>& frame, const State& start);

  POLHODE_INLINE State operator()(Vec elapsed) const {
    const Vec time = max(-longest_, min(longest_, elapsed * polhode_.rate_unit));
    const auto [values, turn] = in_own_axes(time);
    State state;
    for (int i = 0; i < 3; ++i) state.omega[i] = dot(omega_map_[i], values) * polhode_.rate_unit;
    for (int i = 0; i < 4; ++i) {
      const Quaternion<Vec>& row = attitude_map_[i];
      state.quaternion[i] =
          mul_add(row[0], turn[0], row[1] * turn[1]) + mul_add(row[2], turn[2], row[3] * turn[3]);
    }
    // What has not changed comes back to the last bit.
    if (const Mask unmoved = time == 0; any(unmoved | polhode_.neutral)) {
      state = {select(unmoved | polhode_.neutral, start_.omega, state.omega),
               select(unmoved, start_.quaternion, state.quaternion)};
    }
    return state;
  }

  const Polhode& polhode() const { return polhode_; }
  // The period of omega.
  Vec period() const;
  // The mean period of axis 3 about the momentum.
  Vec precession_period() const;

 private:
  struct Relative {
    Vector3<Vec> cn_sn_dn;
    Quaternion<Vec> turn;  // the attitude less its constant, in the polhode's axes
  };

  POLHODE_INLINE Relative in_own_axes(Vec time) const {
    const auto [u, half_periods] = jacobi_.reduce(mul_add(polhode_.lambda, time, first_argument_));
    const SineCosine<Vec> angle = jacobi_.angle(u);
    const auto [sn, cn, dn] = jacobi_.of_angle(angle);
    const Vec sign = jacobi_.parity(half_periods);
    const Vector3<Vec> values{sign * cn, sign * sn, dn};
    // (x, y, 0, w) is the shortest rotation and (0, 0, s, c) the turn, both yet to be normalised.
    const Vec x = direction_[1] * values[1], y = -direction_[0] * values[0];
    const Vec w = mul_add(direction_[2], dn, 1.0);
    auto [s, c] = phase_(time, u, angle);
    const Vec scale = 1.0 / sqrt(mul_add(s, s, c * c) * mul_add(x, x, mul_add(y, y, w * w)));
    s *= scale;
    c *= scale;
    return {values, {mul_add(c, x, -(s * y)), mul_add(c, y, s * x), s * w, c * w}};
  }

  State start_;
  Polhode polhode_;
  Jacobi<Vec> jacobi_;
  Phase phase_;
  Vec first_argument_;
  Vec longest_;             // keeps phases finite, long after their last digit is gone
  Vector3<Vec> direction_;  // G / |G| is these times cn, sn and dn
  std::array<Vector3<Vec>, 3> omega_map_;
  std::array<Quaternion<Vec>, 4> attitude_map_;
};

}  // namespace polhode::free_body
