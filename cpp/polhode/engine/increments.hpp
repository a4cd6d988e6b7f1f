// The increments L_j = h b_j f(Y_j) of one component, and the sums over nodes that a step takes of
// them: the stages Y_i = start + sum_j mu_ij L_j, and the moments m_k = sum_j P_k(x_j) L_j.
//
// `rate(i)` gives f at the Vec of a row from i, and `keep(i, value)` takes a result there.
#pragma once

#include "polhode/engine/tableau.hpp"

namespace polhode {

template <class Layout, int N>
class Increments;

// The nodes fill the lanes, so each sum is a product of a matrix and a vector.
template <int N>
class Increments<AcrossNodes, N> {
 public:
  template <class Rate>
  POLHODE_INLINE void take(const Row& weight, Rate rate) {
#pragma GCC unroll 8
    for (int i = 0; i < N; i += kLanes) store(values_ + i, weight(i) * rate(i));
  }

  template <class Keep>
  POLHODE_INLINE void stages(double start, Keep keep) const {
    const auto sums = product(kTableau<N>.stage);
#pragma GCC unroll 8
    for (int i = 0; i < N; i += kLanes) keep(i, sums[i / kLanes] + start);
  }

  POLHODE_INLINE void moments(Row& to) const {
    const auto sums = product(kTableau<N>.moment);
#pragma GCC unroll 8
    for (int k = 0; k < N; k += kLanes) to.set(k, sums[k / kLanes]);
  }

 private:
  POLHODE_INLINE auto product(const std::array<Row, N>& columns) const {
    // Hides where the values came from. Otherwise the compiler spreads them over the lanes by
    // shuffles, which compete with the arithmetic, instead of by loads, which do not.
    const double* values = values_;
    asm("" : "+r"(values));
    std::array<Vec, N / kLanes> sums;
#pragma GCC unroll 8
    for (int i = 0; i < N; i += kLanes) {
      // All that follows waits on this sum, so it is split in two.
      Vec even = columns[0](i) * values[0], odd = columns[1](i) * values[1];
#pragma GCC unroll 8
      for (int j = 2; j < N; j += 2) {
        even = mul_add(columns[j](i), values[j], even);
        odd = mul_add(columns[j + 1](i), values[j + 1], odd);
      }
      sums[i / kLanes] = even + odd;
    }
    return sums;
  }

  alignas(64) double values_[N];
};

// Each node has its own Vec.
template <>
class Increments<AcrossMembers, kBriefStages> {
 public:
  template <class Rate>
  POLHODE_INLINE void take(const AcrossMembers::Row& weight, Rate rate) {
#pragma GCC unroll 4
    for (int j = 0; j < kBriefStages; ++j) values_[j] = weight(j * kLanes) * rate(j * kLanes);
  }

  template <class Keep>
  POLHODE_INLINE void stages(Vec start, Keep keep) const {
#pragma GCC unroll 4
    for (int i = 0; i < kBriefStages; ++i)
      keep(i * kLanes, sum(kTableau<kBriefStages>.stage, i) + start);
  }

  POLHODE_INLINE void moments(AcrossMembers::Row& to) const {
#pragma GCC unroll 4
    for (int k = 0; k < kBriefStages; ++k)
      to.set(k * kLanes, sum(kTableau<kBriefStages>.moment, k));
  }

 private:
  POLHODE_INLINE Vec sum(const std::array<Row, kBriefStages>& columns, int i) const {
    Vec total = values_[0] * columns[0].at[i];
#pragma GCC unroll 4
    for (int j = 1; j < kBriefStages; ++j) total = mul_add(values_[j], columns[j].at[i], total);
    return total;
  }

  std::array<Vec, kBriefStages> values_;
};

// The nodes are symmetric, so the sums and the differences of mirrored
// increments can be treated apart, which halves the products.
template <>
class Increments<AcrossMembers, kStages> {
 public:
  template <class Rate>
  POLHODE_INLINE void take(const AcrossMembers::Row& weight, Rate rate) {
#pragma GCC unroll 4
    for (int j = 0; j < kHalf; ++j) {
      const Vec w = weight(j * kLanes), early = w * rate(j * kLanes), late = w * rate(mirror(j));
      sums_[j] = early + late;
      differences_[j] = early - late;
    }
  }

  template <class Keep>
  POLHODE_INLINE void stages(Vec start, Keep keep) const {
    const Vec middle = mul_add(total(), 0.5, start);
    Half odd;
#pragma GCC unroll 4
    for (int i = 0; i < kHalf; ++i) odd[i] = Mirrored::dot(kMirrored.on_sums[i], sums_);
#pragma GCC unroll 4
    for (int i = 0; i < kHalf; ++i) {
      const Vec even = Mirrored::dot(kMirrored.on_differences[i], differences_) + middle;
      keep(i * kLanes, even + odd[i]);
      keep(mirror(i), even - odd[i]);
    }
  }

  POLHODE_INLINE void moments(AcrossMembers::Row& to) const {
    to.set(0, total());
#pragma GCC unroll 8
    for (int k = 1; k < kStages; ++k) {
      to.set(k * kLanes, Mirrored::dot(kMirrored.moment[k], k % 2 ? differences_ : sums_));
    }
  }

 private:
  static constexpr int kHalf = kStages / 2;
  using Half = std::array<Vec, kHalf>;

  static constexpr int mirror(int node) { return (kStages - 1 - node) * kLanes; }

  POLHODE_INLINE Vec total() const { return (sums_[0] + sums_[1]) + (sums_[2] + sums_[3]); }

  Half sums_, differences_;
};

}  // namespace polhode
