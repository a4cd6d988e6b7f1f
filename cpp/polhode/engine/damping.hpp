// Speeds up the sweeps of a member in each lane, where a component of omega damps itself.
//
// If its rate f falls by lambda for each unit that it grows, a sweep takes that part implicitly:
// Y = y + hA (f + lambda (Y_old - Y)). In Legendre moments the matrix A of the stages is
// tridiagonal. Only the way to the solution changes, so lambda need not be exact.
#pragma once

#include "polhode/engine/tableau.hpp"
#include "polhode/model/nodes.hpp"

namespace polhode {

// With z = h lambda, and g_k the Legendre coefficients of f + lambda (Y_old - y), the moments obey
// m_k + z (m_(k-1) - m_(k+1)) / (4k + 2) = h g_k, where m_(-1) stands for m_0, and m_8 for zero.
struct Damping {
  Vec lambda;
  std::array<Vec, kStages> gain, coupling;

  void set(Vec h, Vec rate) {
    lambda = rate;
    const Vec half = 0.5 * h * rate;
    Vec carried{};
    for (int k = kStages; k-- > 0;) {
      const Vec inverse = 1 / (carried + (2 * k + 1) + (k == 0 ? half : Vec{}));
      coupling[k] = half * inverse;
      gain[k] = h * (2 * k + 1) * inverse;
      carried = half * coupling[k];
    }
  }
};

// In place of the Increments of such a component.
class DampedIncrements {
 public:
  DampedIncrements(const Damping& damping, const AcrossMembers::Row& old)
      : damping_(damping), old_(old) {}

  template <class Rate>
  POLHODE_INLINE void take(const AcrossMembers::Row&, Rate rate) {
    const auto at = [&](int i) POLHODE_INLINE_LAMBDA {
      return mul_add(damping_.lambda, old_(i), rate(i));
    };
#pragma GCC unroll 4
    for (int j = 0; j < kHalf; ++j) {
      const Vec early = at(j * kLanes), late = at((kStages - 1 - j) * kLanes);
      sums_[j] = early + late;
      differences_[j] = early - late;
    }
  }

  template <class Keep>
  POLHODE_INLINE void stages(Vec start, Keep keep) const {
    std::array<Vec, kStages> m;
#pragma GCC unroll 8
    for (int k = kStages - 1; k >= 0; --k) {
      Vec g = Mirrored::dot(kMirrored.coefficient[k], k % 2 ? differences_ : sums_);
      if (k == 0) g = mul_add(-damping_.lambda, start, g);
      m[k] = damping_.gain[k] * g;
      if (k + 1 < kStages) m[k] = mul_add(damping_.coupling[k], m[k + 1], m[k]);
    }
#pragma GCC unroll 8
    for (int k = 1; k < kStages; ++k) m[k] = mul_add(-damping_.coupling[k], m[k - 1], m[k]);

    // Odd moments raise mirrored nodes alike, and even ones oppositely, but for half of m_0.
    const Mirrored::Half even{m[0], m[2], m[4], m[6]}, odd{m[1], m[3], m[5], m[7]};
    const Vec middle = mul_add(m[0], 0.5, start);
#pragma GCC unroll 4
    for (int i = 0; i < kHalf; ++i) {
      const Vec alike = Mirrored::dot(kMirrored.rise_by_odd[i], odd) + middle;
      const Vec opposite = Mirrored::dot(kMirrored.rise_by_even[i], even);
      keep(i * kLanes, alike + opposite);
      keep((kStages - 1 - i) * kLanes, alike - opposite);
    }
  }

 private:
  static constexpr int kHalf = kStages / 2;

  const Damping& damping_;
  const AcrossMembers::Row& old_;
  Mirrored::Half sums_, differences_;
};

}  // namespace polhode
