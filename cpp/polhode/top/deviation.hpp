// An estimate of how far the true slow variables are from the averaged ones.
//
// It has three parts: the present swing about the mean; the offsets of unknown sign that a swing
// leaves when it sets in, at the start or in a resonance; and the drift of the second order. The
// last two follow the linearised averaged equations, so drag forgets them and an instability
// amplifies them.
#pragma once

#include "polhode/top/oscillation.hpp"

namespace polhode::averaging {

class Deviation {
 public:
  // Takes the swing of a new step.
  void excite(const Oscillation& now) {
    const auto products = [&](const SlowState& amplitudes) -> Eigen::Matrix3d {
      return amplitudes.asDiagonal() * now.correlation * amplitudes.asDiagonal();
    };
    covariance_ += products((now.swing.cwiseAbs2() - swing_.diagonal()).cwiseMax(0).cwiseSqrt());
    swing_ = products(now.swing);
  }

  // Over a step in which the second order adds `drift`. `h_jacobian` is in units of `sizes`.
  void advance(const Eigen::Matrix3d& h_jacobian, const SlowState& sizes, const SlowState& drift) {
    // The exponential, less 1, of a small part of the step, which is then doubled up to the whole.
    const int doublings = std::clamp(std::logb(h_jacobian.lpNorm<1>()) + 8, 0.0, 200.0);
    const Eigen::Matrix3d one = Eigen::Matrix3d::Identity();
    const Eigen::Matrix3d part = std::ldexp(1.0, -doublings) * h_jacobian;
    const Eigen::Matrix3d series = one + part * (one / 2 + part / 6);
    Eigen::Matrix3d growth = part * series;
    SlowState added = std::ldexp(1.0, -doublings) * series * drift.cwiseQuotient(sizes);
    for (int i = 0; i < doublings; ++i) {
      added = (2 * one + growth) * added;
      growth = (2 * one + growth) * growth;
    }
    map(sizes.asDiagonal() * (one + growth) * sizes.cwiseInverse().asDiagonal());
    drift_ += added.cwiseProduct(sizes);
  }

  // `to_n` is C / A.
  void change_pole(double to_n) {
    const Eigen::Matrix3d change{{-1, 0, -2 * to_n}, {0, 1, 0}, {0, 0, 1}};
    map(change);
    swing_ = change * swing_ * change.transpose();
  }

  // The largest over some outputs, which have a row of derivatives each.
  double size(const Eigen::Matrix<double, 4, 3>& outputs) const {
    const auto amplitudes = [&](const Eigen::Matrix3d& products) -> Eigen::Vector4d {
      return (outputs * products).cwiseProduct(outputs).rowwise().sum().cwiseAbs().cwiseSqrt();
    };
    const Eigen::Vector4d sizes =
        (outputs * drift_).cwiseAbs() + amplitudes(covariance_) + amplitudes(swing_);
    return sizes.allFinite() ? sizes.maxCoeff() : HUGE_VAL;
  }

 private:
  void map(const Eigen::Matrix3d& transition) {
    drift_ = transition * drift_;
    covariance_ = transition * covariance_ * transition.transpose();
  }

  SlowState drift_ = SlowState::Zero();
  // Products of the amplitudes: of the offsets, and of the present swing.
  Eigen::Matrix3d covariance_ = Eigen::Matrix3d::Zero(), swing_ = Eigen::Matrix3d::Zero();
};

}  // namespace polhode::averaging
