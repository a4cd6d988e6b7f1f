// The turn between the user's body axes and the principal axes.
#pragma once

#include <algorithm>

#include "polhode/model/nodes.hpp"

namespace polhode {

class Frame {
 public:
  Frame() = default;
  explicit Frame(const double* quaternion)
      : turn_{quaternion[0], quaternion[1], quaternion[2], quaternion[3]},
        turned_(turn_[0] != 0 || turn_[1] != 0 || turn_[2] != 0) {}

  bool is_turned() const { return turned_; }

  Vector3<double> to_principal(const double* vector) const {
    const Vector3<double> v{vector[0], vector[1], vector[2]};
    return turned_ ? to_body(turn_, v) : v;
  }

  Vector3<double> to_user(const Vector3<double>& v) const {
    return turned_ ? to_body(conjugate(turn_), v) : v;
  }

  State state_to_principal(const double* omega, const double* quaternion) const {
    const Vector3<double> w = to_principal(omega);
    Quaternion<double> q{quaternion[0], quaternion[1], quaternion[2], quaternion[3]};
    if (turned_) q = multiply(q, turn_);
    return {w[0], w[1], w[2], q[0], q[1], q[2], q[3]};
  }

  // Linear in the state, so it also turns the coefficients of a polynomial.
  void state_to_user(const State& y, double* omega, double* quaternion) const {
    Quaternion<double> q{y[3], y[4], y[5], y[6]};
    if (turned_) q = multiply(q, conjugate(turn_));
    std::copy_n(to_user({y[0], y[1], y[2]}).data(), 3, omega);
    std::copy_n(q.data(), 4, quaternion);
  }

 private:
  Quaternion<double> turn_{0, 0, 0, 1};
  bool turned_ = false;
};

}  // namespace polhode
