// The constants of Gauss-Legendre collocation on N nodes.
//
// With L_j = h b_j f(Y_j), the stages are Y_i = y + sum_j mu_ij L_j and the step adds sum_j L_j.
// Quadratic invariants are kept because mu_ij + mu_ji = 1. In this form, due to Antonana, Makazaga
// and Murua, that can hold exactly in doubles, so rounded constants cause no drift.
#pragma once

#include "polhode/engine/legendre.hpp"

namespace polhode {

template <int N>
struct Tableau {
  Row node;    // c_i, from 0 to 1
  Row weight;  // b_i
  // Matrices are stored by column, one Row each.
  std::array<Row, N> stage;   // mu_ij
  std::array<Row, N> moment;  // P_k(2 c_j - 1), which takes the L_j to Legendre moments m_k
  // The nodes are symmetric, so mu - 1/2 acts apart on sums and differences of mirrored L_j. This
  // is its part on the sums.
  double mirrored[N / 2][N / 2];

  Tableau() {
    std::array<Legendre, N> p;
    for (int i = 0; i < N; ++i) {
      const Wide x = root_near(-std::cos(std::numbers::pi * (i + 0.75) / (N + 0.5)),
                               [](const Legendre& values) { return values[N]; });
      p[i] = legendre(x);
      node.at[i] = double((1 + x) / 2);
      weight.at[i] = double((1 - x * x) / (N * N * p[i][N - 1] * p[i][N - 1]));
      for (int k = 0; k < N; ++k) moment[i].at[k] = double(p[i][k]);
    }
    const auto mu = [&](int i, int j) { return stage_factor(p[i], p[j], N); };
    for (int j = 0; j < N; ++j) {
      stage[j].at[j] = 0.5;
      for (int i = j + 1; i < N; ++i) {
        // Below the diagonal mu is near 1, so the subtraction is exact.
        stage[j].at[i] = double(mu(i, j));
        stage[i].at[j] = 1 - stage[j].at[i];
      }
    }
    for (int i = 0; i < N / 2; ++i) {
      for (int j = 0; j < N / 2; ++j)
        mirrored[i][j] = double((mu(i, j) + mu(i, N - 1 - j) - 1) / 2);
    }
  }
};

template <int N>
inline const Tableau<N> kTableau;

// What acts on the sums and differences of mirrored L_j. It fills the lanes already, so that an
// instruction can read it straight from memory.
struct Mirrored {
  using Half = std::array<Vec, kStages / 2>;
  std::array<Half, kStages / 2> on_sums, on_differences;  // mu - 1/2
  std::array<Half, kStages> moment;
  std::array<Half, kStages> coefficient;                    // the same, times the weights
  std::array<Half, kStages / 2> rise_by_even, rise_by_odd;  // of the state, by the moments

  static POLHODE_INLINE Vec dot(const Half& a, const Half& b) {
    return mul_add(a[3], b[3], mul_add(a[2], b[2], mul_add(a[1], b[1], a[0] * b[0])));
  }

  Mirrored() {
    const Tableau<kStages> whole;
    for (int j = 0; j < kStages / 2; ++j) {
      for (int i = 0; i < kStages / 2; ++i) {
        // One is minus the transpose of the other, exactly, which keeps the invariants.
        on_sums[i][j] = splat(whole.mirrored[i][j]);
        on_differences[j][i] = -on_sums[i][j];
      }
      const Legendre p = legendre(2 * whole.node.at[j] - 1);
      for (int k = 0; k < kStages; ++k) {
        moment[k][j] = splat(whole.moment[j].at[k]);
        coefficient[k][j] = moment[k][j] * whole.weight.at[j];
        (k % 2 ? rise_by_odd : rise_by_even)[j][k / 2] =
            splat(rise_by_moment(p, k) - 0.5 * (k == 0));
      }
    }
  }
};

inline const Mirrored kMirrored;

}  // namespace polhode
