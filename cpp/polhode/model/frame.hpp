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

  Vector3<double> to_principal(const double* vector) const {
    const Vector3<double> v{vector[0], vector[1], vector[2]};
    return turned_ ? to_body(turn_, v) : v;
  }

  Vector3<double> to_user(const Vector3<double>& v) const {
    return turned_ ? to_body(conjugate(turn_), v) : v;
  }

  // A row-major matrix that takes body vectors to body vectors.
  std::array<double, 9> matrix_to_principal(const double* matrix) const {
    std::array<double, 9> result;
    for (int column = 0; column < 3; ++column) {
      Vector3<double> axis{};
      axis[column] = 1;
      const Vector3<double> image = to_principal(transform(matrix, to_user(axis)).data());
      for (int row = 0; row < 3; ++row) result[3 * row + column] = image[row];
    }
    return result;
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
    std::ranges::copy(to_user({y[0], y[1], y[2]}), omega);
    std::ranges::copy(q, quaternion);
  }

 private:
  Quaternion<double> turn_{0, 0, 0, 1};
  bool turned_ = false;
};

}  // namespace polhode
