// Samples of omega and q within one step, from a polynomial in x from -1 to 1, in the user's axes.
#pragma once

#include <cstring>

#include "polhode/engine/legendre.hpp"
#include "polhode/model/frame.hpp"

namespace polhode {

class DenseOutput {
 public:
  // From the step's start and its 16 Legendre moments.
  void fit(const State& start, const StateRows& moments, const Frame& frame) {
    // y(x) = y(-1) + m_0 (1 + x) / 2 + sum_k m_k (P_{k+1}(x) - P_{k-1}(x)) / 2. Powers of x are
    // safe, because the moments fall much faster than the coefficients of P_k grow.
    Coefficients series;
    for (int k = 0; k < kStepTerms; ++k) {
      State term;
      for (int c = 0; c < kStateSize; ++c) {
        const double* m = moments[c].at;
        term[c] = (m[std::max(k - 1, 0)] - (k + 1 < kMostNodes ? m[k + 1] : 0)) / 2;
        if (k == 0) term[c] += start[c];
      }
      frame.state_to_user(term, series[k], series[k] + 3);
      series[k][kStateSize] = 0;
    }
    for (int i = 0; i < kStepWidth; i += kLanes) {
      for (int power = 0; power < kStepTerms; ++power) {
        Vec sum{};
        for (int k = kStepTerms - 1 - power % 2; k >= power; k -= 2) {
          sum = mul_add(kLegendrePowers[k][power], load(series[k] + i), sum);
        }
        store(powers_[power] + i, sum);
      }
    }
  }

  POLHODE_INLINE void evaluate(double x, double* omega, double* quaternion) const {
    alignas(64) double y[kStepWidth];
    const Vec square = splat(x * x);
    for (int i = 0; i < kStepWidth; i += kLanes) {
      Vec even = load(powers_[kStepTerms - 1] + i), odd = load(powers_[kStepTerms - 2] + i);
#pragma GCC unroll 8
      for (int power = kStepTerms - 3; power >= 0; power -= 2) {
        even = mul_add(even, square, load(powers_[power] + i));
        if (power > 0) odd = mul_add(odd, square, load(powers_[power - 1] + i));
      }
      store(y + i, mul_add(odd, x, even));
    }
    std::memcpy(omega, y, 3 * sizeof(double));
    std::memcpy(quaternion, y + 3, 4 * sizeof(double));
  }

 private:
  static constexpr int kStepWidth = 8;
  using Coefficients = double[kStepTerms][kStepWidth];

  alignas(64) Coefficients powers_;
};

}  // namespace polhode
