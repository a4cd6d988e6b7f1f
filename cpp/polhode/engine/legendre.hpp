// Legendre polynomials, in which a step's rates are expanded, and the rules made from them.
//
// On x from -1 to 1 a step has h y'(x) = sum_k (2k + 1) m_k P_k(x). The m_k are its moments.
#pragma once

#include <numbers>

#include "polhode/base/double_double.hpp"
#include "polhode/model/nodes.hpp"

namespace polhode {

// The state within a step is a polynomial with this many coefficients.
inline constexpr int kStepTerms = kMostNodes + 1;

using Wide = DoubleDouble;
using Legendre = std::array<Wide, kStepTerms>;

// P_0(x) to P_16(x).
inline Legendre legendre(Wide x) {
  Legendre p{1, x};
  for (int k = 1; k + 1 < kStepTerms; ++k) {
    p[k + 1] = ((2 * k + 1) * x * p[k] - k * p[k - 1]) / (k + 1);
  }
  return p;
}

// A zero of a sum of Legendre polynomials, by secants.
template <class Sum>
Wide root_near(double guess, Sum sum) {
  Wide before = guess + 1e-4, x = guess, last = sum(legendre(before));
  for (int i = 0; i < 12 && std::abs(double(x - before)) > 1e-20; ++i) {
    const Wide value = sum(legendre(x)), change = value * (x - before) / (value - last);
    before = x;
    x = x - change;
    last = value;
  }
  return x;
}

// What m_k adds to the state between the start of the step and the point where the P are given.
inline double rise_by_moment(const Legendre& p, int k) {
  return double((k == 0 ? 1 + p[1] : p[k + 1] - p[k - 1]) / 2);
}

// On N nodes, what the increment h b_j f_j at one adds to the state at another, over that
// increment.
inline Wide stage_factor(const Legendre& to, const Legendre& from, int nodes) {
  Wide twice = 1 + to[1];
  for (int k = 1; k < nodes; ++k) twice = twice + from[k] * (to[k + 1] - to[k - 1]);
  return twice / 2;
}

// [k][n] is the coefficient of x^n in P_k. All are exact in doubles.
inline constexpr auto kLegendrePowers = [] {
  std::array<std::array<double, kStepTerms>, kStepTerms> p{};
  p[0][0] = p[1][1] = 1;
  for (int k = 1; k + 1 < kStepTerms; ++k) {
    for (int n = 0; n <= k + 1; ++n) {
      p[k + 1][n] = ((n > 0 ? (2 * k + 1) * p[k][n - 1] : 0) - k * p[k - 1][n]) / (k + 1);
    }
  }
  return p;
}();

// Points of a step other than Gauss's, with the weights of a quadrature where they have one.
struct Points {
  Row node, weight;                    // on the step from 0 to 1
  std::array<Row, kMostNodes> rise;    // [k] at each node
  std::array<Row, kMostNodes> moment;  // [node] for each k: its weight times P_k

  void set(int i, Wide x, Wide own_weight = 0) {
    const Legendre p = legendre(x);
    node.at[i] = double((1 + x) / 2);
    weight.at[i] = double(own_weight);
    for (int k = 0; k < kMostNodes; ++k) {
      rise[k].at[i] = rise_by_moment(p, k);
      moment[i].at[k] = double(own_weight * p[k]);
    }
  }
};

// start + sum_j columns[j] values(j), on the first Count nodes.
template <int Count = kMostNodes, class Values>
POLHODE_INLINE void combine(const Row* columns, int terms, double start, Values values,
                            double* to) {
  constexpr int kVecs = (Count + kLanes - 1) / kLanes;
  Vec sums[kVecs] = {};
  // The small terms of high degree come first.
  for (int j = terms; j-- > 0;) {
    const double value = values(j);
#pragma GCC unroll 8
    for (int i = 0; i < kVecs; ++i) sums[i] = mul_add(columns[j](i * kLanes), value, sums[i]);
  }
#pragma GCC unroll 8
  for (int i = 0; i < kVecs; ++i) store(to + i * kLanes, sums[i] + start);
}

}  // namespace polhode
