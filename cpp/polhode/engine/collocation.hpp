// The collocation equations of one step, for one member or for a member in each lane.
#pragma once

#include <utility>
#include <vector>

#include "polhode/engine/damping.hpp"
#include "polhode/engine/increments.hpp"
#include "polhode/model/euler.hpp"

namespace polhode {

// Sums of the squared Legendre moments of a step, by degree, relative to the size of the motion.
// Of a brief step these are the degrees 0 to 3.
template <class Real>
struct Power {
  Real mean;    // degree 0
  Real slope;   // 1 and 2
  Real middle;  // 4 and 5
  Real high;    // 6 and 7
};

// The size of a further state in a step whose first two moments are given.
template <class Real>
POLHODE_INLINE Real size_of(Real least_size, Real mean, Real slope) {
  return least_size + abs(mean) + abs(slope);
}

template <class Layout>
class Collocation {
 public:
  using Scalar = typename Layout::Scalar;
  using Start = std::array<Scalar, kStateSize>;
  using Rows = StateRowsOf<Layout>;

  // An integrated further state. It has its own units, so it is judged against its own size.
  struct Further {
    typename Layout::Row moments;
    Scalar start{}, least_size{};
  };

  explicit Collocation(Euler<Layout>& euler) : further(euler.further.size()), euler_(euler) {}

  template <int N>
  void set_length(Scalar h) {
    for (int i = 0; i < kWidth<N>; i += kLanes) {
      weight_.set(i, h * Layout::of_nodes(kTableau<N>.weight, i));
      half_weight_.set(i, 0.5 * weight_(i));
    }
  }

  // A first guess from the polynomial whose `moments` are kept, which ended at `end`. The new nodes
  // span `length` times its step, from `from` (0 is its start, 1 its end). A length of zero guesses
  // that the state stays at `end`.
  template <int N>
  void guess(const Start& end, double from, Scalar length) {
    constexpr int kTerms = std::min(N, kStages);
    // Moments that are no guide may be NaN.
    if (const Mask unknown = length - Vec{} == 0; any(unknown)) {
      const auto forget = [&](typename Layout::Row& row) {
        for (int k = 0; k < kWidth<kStages>; k += kLanes) row.set(k, unknown ? Vec{} : row(k));
      };
      for (auto& row : moments) forget(row);
      for (Further& each : further) forget(each.moments);
    }
    for (int i = 0; i < kWidth<N>; i += kLanes) {
      const Vec x = mul_add(Layout::of_nodes(kTableau<N>.node, i), 2 * length, splat(2 * from - 1));
      // y(x) - y(1) = sum_k m_k B_k(x), where B_k is (k + 1/2) times the integral of P_k from 1.
      Vec basis[kStages] = {mul_add(x, 0.5, -0.5), mul_add(x * x, 0.75, -0.75)};
#pragma GCC unroll 8
      for (int k = 2; k < kTerms; ++k) {
        const double rise = (2 * k + 1.0) / (k + 1), fall = rise * (k - 2) / (2 * k - 3);
        basis[k] = mul_add(rise * x, basis[k - 1], -fall * basis[k - 2]);
      }
      const auto value = [&](Scalar at_end, const typename Layout::Row& m) POLHODE_INLINE_LAMBDA {
        Vec sum = at_end - Vec{};
#pragma GCC unroll 8
        for (int k = 0; k < kTerms; ++k) sum = mul_add(basis[k], Layout::at_node(m.at, k), sum);
        return sum;
      };
#pragma GCC unroll 8
      for (int c = 0; c < kStateSize; ++c) euler_.y[c].set(i, value(end[c], moments[c]));
      for (std::size_t c = 0; c < further.size(); ++c) {
        const auto& [m, start, least_size] = further[c];
        const Scalar at_end = mul_add(Layout::at_node(m.at, 0), 1 - from, start);
        store(euler_.further[c].value + i, value(at_end, m));
      }
    }
  }

  // One fixed-point iteration from the start y. Gives the sum of the squared changes, those of
  // omega times `omega_weight`.
  //
  // No component's rate depends on that component, but through a torque. So taking them in turn,
  // each from the newest values of the others, nearly squares the rate of convergence.
  template <int N>
  POLHODE_INLINE Scalar sweep(const Start& y, Scalar omega_weight) {
    take_torques<N>();
    Vec spin{}, turn{};
    if constexpr (kWidth<N> <= 2 * kLanes) {
      // Short rows would wait on each other, so they go in two sets. These part the pairs that a
      // spin about the first or the last axis couples.
      update<N, 0, 2, 3, 5>(y, spin, turn);
      update<N, 1, 4, 6>(y, spin, turn);
    } else {
      [&]<int... C>(std::integer_sequence<int, C...>) POLHODE_INLINE_LAMBDA {
        (update<N, C>(y, spin, turn), ...);
      }(std::make_integer_sequence<int, kStateSize>{});
    }
    if (!further.empty()) turn += update_further<N>();
    return Layout::sum(mul_add(spin, omega_weight, turn));
  }

  // The same for a member in each lane, with the damping of omega taken implicitly.
  POLHODE_INLINE Vec sweep(const Start& y, Vec omega_weight, const Vector3<Damping>& damping) {
    take_torques<kStages>();
    Vec spin{}, turn{};
#pragma GCC unroll 3
    for (int c = 0; c < 3; ++c) {
      DampedIncrements increments(damping[c], euler_.y[c]);
      take_increments(c, increments);
      store_stages(c, y[c], increments, spin);
    }
    update<kStages, 3>(y, spin, turn), update<kStages, 4>(y, spin, turn);
    update<kStages, 5>(y, spin, turn), update<kStages, 6>(y, spin, turn);
    if (!further.empty()) turn += update_further<kStages>();
    return mul_add(spin, omega_weight, turn);
  }

  // The Legendre moments of the converged step: h y'(x) = sum_k (2k + 1) m_k P_k(x) for x in
  // [-1, 1]. m_0 is what the step adds to the state.
  template <int N>
  void take_moments() {
    // The last sweep's increments lag its stages. That error is at the level of rounding, but has
    // the same sign at every step, and a million steps would add it up.
    take_torques<N>();
#pragma GCC unroll 8
    for (int c = 0; c < kStateSize; ++c) {
      Increments<Layout, N> increments;
      take_increments(c, increments);
      increments.moments(moments[c]);
    }
    for (std::size_t c = 0; c < further.size(); ++c) {
      Increments<Layout, N> increments;
      take_further_increments(c, increments);
      increments.moments(further[c].moments);
    }
    for (int k = kWidth<N>; k < kWidth<kStages>; k += kLanes) {
      for (auto& row : moments) row.set(k, Vec{});
      for (Further& each : further) each.moments.set(k, Vec{});
    }
  }

  template <int N>
  Power<Scalar> power(Scalar omega_weight) const {
    typename Layout::Row sums;
    for (int k = 0; k < kWidth<N>; k += kLanes) {
      const Vector3<Vec> w = vector_at(moments, k);
      const Quaternion<Vec> q = quaternion_at(moments, k);
      const Vec turn = mul_add(q[0], q[0], q[1] * q[1]) + mul_add(q[2], q[2], q[3] * q[3]);
      sums.set(k, mul_add(dot(w, w), omega_weight, 4 * turn));
    }
    for (const auto& [m, start, least_size] : further) {
      const Scalar unit =
          1 / size_of(least_size, Layout::at_node(m.at, 0), Layout::at_node(m.at, 1));
      for (int k = 0; k < kWidth<N>; k += kLanes) {
        sums.set(k, mul_add(m(k) * unit, m(k) * unit, sums(k)));
      }
    }
    const auto of = [&](int degree) { return Layout::at_node(sums.at, degree); };
    if constexpr (N < kStages) return {of(0), of(1), of(2), of(3)};
    return {of(0), of(1) + of(2), of(4) + of(5), of(6) + of(7)};
  }

  // The largest component of omega at any stage.
  template <int N>
  Scalar fastest_rate() const {
    Vec rate{};
    for (int i = 0; i < kWidth<N>; i += kLanes) {
      const Vector3<Vec> w = vector_at(euler_.y, i);
      rate = max(rate, max(abs(w[0]), max(abs(w[1]), abs(w[2]))));
    }
    return Layout::largest(rate);
  }

  Rows moments;  // of the last step
  std::vector<Further> further;

 private:
  // The numbers in a row of N nodes.
  template <int N>
  static constexpr int kWidth = N * Layout::kMembers;

  template <int N>
  POLHODE_INLINE void take_torques() {
    euler_.template take_rates<kWidth<N>>();
    for (int i = 0; i < kWidth<N>; i += kLanes) {
      const Vector3<Vec> a = euler_.torque_over_inertia(i);
      for (int c = 0; c < 3; ++c) torques_[c].set(i, a[c]);
    }
  }

  // The quaternion's rate is q (omega, 0) / 2.
  template <class Sums>
  POLHODE_INLINE void take_increments(int c, Sums& increments) const {
    const auto w = [&](int k, int i) POLHODE_INLINE_LAMBDA { return euler_.y[k % 3](i); };
    const auto q = [&](int k, int i) POLHODE_INLINE_LAMBDA { return euler_.y[3 + k % 3](i); };
    if (c < 3 && euler_.has_rotor) {
      increments.take(weight_, [&](int i) POLHODE_INLINE_LAMBDA {
        const Vec next = w(c + 1, i), last = w(c + 2, i);
        return euler_.with_coupling(c, next, last,
                                    euler_.with_rotor(c, next, last, torques_[c](i)));
      });
    } else if (c < 3) {
      increments.take(weight_, [&](int i) POLHODE_INLINE_LAMBDA {
        return euler_.with_coupling(c, w(c + 1, i), w(c + 2, i), torques_[c](i));
      });
    } else if (c < 6) {
      increments.take(half_weight_, [&](int i) POLHODE_INLINE_LAMBDA {
        const Vec rate = mul_add(q(c + 1, i), w(c + 2, i), euler_.y[6](i) * w(c, i));
        return mul_add(-q(c + 2, i), w(c + 1, i), rate);
      });
    } else {
      increments.take(half_weight_, [&](int i) POLHODE_INLINE_LAMBDA {
        return mul_add(-q(2, i), w(2, i), mul_add(-q(1, i), w(1, i), -q(0, i) * w(0, i)));
      });
    }
  }

  // New stages for the components C, all from the values that stand now.
  template <int N, int... C>
  POLHODE_INLINE void update(const Start& y, Vec& spin_change, Vec& turn_change) {
    Increments<Layout, N> increments[sizeof...(C)];
    int taken = 0, stored = 0;
    (take_increments(C, increments[taken++]), ...);
    (store_stages(C, y[C], increments[stored++], C < 3 ? spin_change : turn_change), ...);
  }

  template <class Sums>
  POLHODE_INLINE void store_stages(int c, Scalar start, const Sums& increments, Vec& change) {
    increments.stages(start, [&](int i, Vec value) POLHODE_INLINE_LAMBDA {
      // The change grows along the step, so where the nodes have a Vec each, two tell enough.
      if (Layout::kMembers == 1 || (i / kLanes) % 4 == 3) {
        const Vec difference = value - euler_.y[c](i);
        change = mul_add(difference, difference, change);
      }
      euler_.y[c].set(i, value);
    });
  }

  template <int N>
  POLHODE_INLINE void take_further_increments(int c, Increments<Layout, N>& increments) const {
    const double* rate = euler_.further[c].rate;
    increments.take(weight_, [&](int i) POLHODE_INLINE_LAMBDA { return load(rate + i); });
  }

  // Gives their squared relative changes at the end of the step, where those are greatest.
  template <int N>
  __attribute__((noinline)) Vec update_further() {
    Vec change{};
    for (std::size_t c = 0; c < further.size(); ++c) {
      Increments<Layout, N> increments;
      take_further_increments(c, increments);
      double* row = euler_.further[c].value;
      const Scalar least_size = further[c].least_size;
      increments.stages(further[c].start, [&](int i, Vec value) POLHODE_INLINE_LAMBDA {
        if (i == kWidth<N> - kLanes) {
          const Vec relative = (value - load(row + i)) / (least_size + abs(value));
          change = mul_add(relative, relative, change);
        }
        store(row + i, value);
      });
    }
    return change;
  }

  Euler<Layout>& euler_;
  typename Layout::Row weight_, half_weight_;    // h b_i
  std::array<typename Layout::Row, 3> torques_;  // over the moments
};

}  // namespace polhode
