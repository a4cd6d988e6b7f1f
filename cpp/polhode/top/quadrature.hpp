// The mean rates under any torque, by the trapezoidal rule in each of the three phases.
//
// With L + 1 points that rule is exact for harmonics up to L, so a survey along each phase first
// finds how many harmonics the rates have. A torque with the top's symmetry needs one point in the
// precession and one in the spin.
#pragma once

#include <complex>
#include <span>

#include "polhode/top/torus.hpp"

namespace polhode::averaging {

using GridSize = std::array<int, 3>;
using Harmonics = Eigen::Matrix3Xcd;  // a column for each, and a row for each rate

// The phases at which every grid begins: irrational, to stay off a torque's own planes of symmetry.
inline constexpr Phases kGridOrigin{0.2360679774997897, 0.4142135623730951, 0.7320508075688772};

// Of an odd number of values. That is prime or small, which suits the plain sum.
class FourierTransform {
 public:
  explicit FourierTransform(int count);

  // Replaces the columns from `first` on, `stride` apart, by their Fourier coefficients.
  void operator()(Harmonics& values, int first, int stride);

 private:
  std::vector<Complex<double>> waves_;
  Eigen::Matrix<double, 6, Eigen::Dynamic> sums_, differences_;  // of opposite columns
};

class Quadrature {
 public:
  explicit Quadrature(Sampler& sampler) : sampler_(sampler) {}

  // Chooses the grid for tori like these. Rounding is `noise` times larger than usual in each rate.
  void survey(std::span<const Torus* const> tori, const SlowState& noise);

  // Adds the mean rates on each torus to `rates`.
  void add_means(std::span<const Torus> tori, SlowState* rates);

  const GridSize& size() const { return size_; }
  // The error of a mean, which is above rounding if the torque is not smooth.
  const SlowState& error() const { return error_; }
  // That error, relative to the largest rates.
  double roughness() const { return roughness_; }
  // The largest torque on one of the last tori, over C.
  double peak(int torus) const { return peaks_[torus]; }
  // Whether any of the last torques had a part across the axis.
  bool tips() const { return tips_; }

 private:
  // The largest size of each harmonic along one phase, over the scale of the rates.
  std::vector<double> spectrum(std::span<const Torus* const> tori, int phase, int points,
                               const SlowState& noise);

  Sampler& sampler_;
  GridSize size_{1, 1, 1};
  SlowState scale_ = SlowState::Zero(), error_ = SlowState::Zero();
  double roughness_ = 0;
  bool tips_ = false;
  std::vector<double> peaks_;
};

}  // namespace polhode::averaging
