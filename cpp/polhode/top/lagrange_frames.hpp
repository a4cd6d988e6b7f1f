// Between the user's axes and the top's own, in which both the symmetry axis and the vertical are
// z.
#pragma once

#include <algorithm>
#include <cstring>

#include "polhode/base/rotation.hpp"
#include "polhode/top/lagrange_api.hpp"

namespace polhode {

template <class Real>
struct TopState {
  Vector3<Real> omega;
  Quaternion<Real> quaternion;
};

struct TopStart {
  TopBody body;
  TopState<double> state;

  TopStart(const TopStarts& starts, std::size_t member) {
    std::memcpy(&body, starts.body + member * starts.body_stride, sizeof body);
    std::copy_n(starts.omega + member * starts.omega_stride, 3, state.omega.begin());
    std::copy_n(starts.quaternion + member * starts.quaternion_stride, 4, state.quaternion.begin());
  }
};

class TopFrames {
 public:
  // With `upside_down`, z points against the vertical, which negates cos(theta).
  TopFrames(const TopBody& body, bool upside_down)
      : body_(turn_z_to(body.axis)), space_(turn_z_to(body.vertical)) {
    if (upside_down) space_ = multiply(space_, Quaternion<double>{1, 0, 0, 0});
    for (int i = 0; i < 3; ++i) {
      Vector3<double> unit{};
      unit[i] = 1;
      std::copy_n(to_body(body_, unit).begin(), 3, to_user_ + 3 * i);
    }
  }

  Vector3<double> to_top_axes(const Vector3<double>& user) const { return to_body(body_, user); }

  TopState<double> to_top(const TopState<double>& user) const {
    return {to_top_axes(user.omega), multiply(multiply(conjugate(space_), user.quaternion), body_)};
  }

  template <class Real>
  POLHODE_INLINE TopState<Real> to_user(const TopState<Real>& top) const {
    return {transform(to_user_, top.omega),
            multiply(multiply(space_, top.quaternion), conjugate(body_))};
  }

 private:
  // A cyclic shift of the axes and then the shortest arc, so that x, y and z come out exactly.
  static Quaternion<double> turn_z_to(const double (&unit)[3]) {
    constexpr Quaternion<double> kShifts[] = {
        {0.5, 0.5, 0.5, 0.5}, {-0.5, -0.5, -0.5, 0.5}, {0, 0, 0, 1}};
    const int nearest_axis = std::max_element(unit, unit + 3) - unit;
    const double x = unit[(nearest_axis + 1) % 3], y = unit[(nearest_axis + 2) % 3];
    const double w = 1 + unit[nearest_axis], length = sqrt(x * x + y * y + w * w);
    return multiply(kShifts[nearest_axis],
                    Quaternion<double>{-y / length, x / length, 0, w / length});
  }

  Quaternion<double> body_, space_;  // from the top's components to the user's
  double to_user_[9];
};

}  // namespace polhode
