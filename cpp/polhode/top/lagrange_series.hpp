// The shape of a Lagrange top as a Fourier series, which is several times faster to sum than its
// integrals of the third kind, and as accurate.
#pragma once

#include <numbers>
#include <vector>

#include "polhode/top/lagrange_top.hpp"

namespace polhode {

class ShapeSeries {
 public:
  // The nearest poles of the shape are at s = iK', so each harmonic is smaller than the last by the
  // nome exp(-pi K' / K). The first two may be large whatever the nome.
  static double harmonics_needed(double m1) {
    return std::ceil(2.5 + 37 * complete_k(m1) / (std::numbers::pi * complete_k(1 - m1)));
  }

  // Interpolates the shape at 2 harmonics + 1 evenly spaced points.
  ShapeSeries(const LagrangeTop& top, const Jacobi<Vec>& jacobi, int harmonics)
      : terms_(harmonics + 1), frequency_(0.5 / jacobi.quarter_period()[0]) {
    const int points = 2 * harmonics + 1;
    for (int first = -harmonics; first <= harmonics; first += kLanes) {
      Vec index{};
      for (int lane = 0; lane < kLanes; ++lane) index[lane] = first + lane;
      const Mask used = index <= harmonics;
      index = used ? index : Vec{};
      const TopShape<Vec> shape = top.shape(jacobi, index / (points * frequency_));
      for (int h = 0; h <= harmonics; ++h) {
        const Vec whole = double(h) * index,
                  rest = whole - double(points) * nearest(whole / points);
        const auto [sine, cosine] = sincos_of_turns(rest / points);
        const Vec weight = used ? splat((h ? 2.0 : 1.0) / points) : Vec{};
        for (int i = 0; i < 6; ++i) {
          const Vec value = weight * (i % 2 ? shape[i / 2].im : shape[i / 2].re);
          terms_[h].cosine[i] += sum_of_lanes(value * cosine);
          terms_[h].sine[i] += sum_of_lanes(value * sine);
        }
      }
    }
  }

  POLHODE_INLINE TopShape<Vec> operator()(Vec s) const {
    const Complex<Vec> first = unit_of_turns(s * frequency_);
    Complex<Vec> wave = first;
    Vec sums[6];
    for (int i = 0; i < 6; ++i) sums[i] = splat(terms_[0].cosine[i]);
    for (std::size_t h = 1; h < terms_.size(); ++h, wave = wave * first) {
      for (int i = 0; i < 6; ++i) {
        sums[i] =
            mul_add(terms_[h].cosine[i], wave.re, mul_add(terms_[h].sine[i], wave.im, sums[i]));
      }
    }
    return {{{sums[0], sums[1]}, {sums[2], sums[3]}, {sums[4], sums[5]}}};
  }

 private:
  // For the real and imaginary parts of P, N and W.
  struct Term {
    double cosine[6] = {}, sine[6] = {};
  };

  std::vector<Term> terms_;
  double frequency_;  // 1 / 2K
};

}  // namespace polhode
