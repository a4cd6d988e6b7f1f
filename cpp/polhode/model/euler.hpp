// Euler's equations at the nodes of a step. Weight, the commonest torque, is written out here, and
// every other comes from the tape.
//
// They are in principal axes, where omega x I omega has no cancellation even for a needle, and are
// divided through by the moments, so that the unit of inertia drops out.
#pragma once

#include <vector>

#include "polhode/model/choices.hpp"
#include "polhode/model/nodes.hpp"
#include "polhode/model/problem.hpp"

namespace polhode {

template <class Layout>
struct Euler {
  using Scalar = typename Layout::Scalar;
  // The matrix of x -> (v x x) / I, without its zero diagonal.
  using ScaledCross = std::array<Scalar, 6>;

  static constexpr int kWidth = sizeof(typename Layout::Row) / sizeof(double);

  // The rows of an integrated further state.
  struct Further {
    double* value;
    const double* rate;
  };

  explicit Euler(const Laws& laws)
      : machine(laws.tape, kWidth, y[0].at, kState, kStateSize), has_rates(laws.rates.size > 0) {
    for (int c = 0; c < 3 && has_rates; ++c) torque[c] = machine.row(laws.rates[c]);
    for (int i = 0; i < laws.integrated; ++i) {
      further.push_back({machine.row(kFurther + i), machine.row(laws.rates[3 + i])});
    }
  }

  StateRowsOf<Layout> y;  // the state at each node

  Vector3<Scalar> inverse_moments{};
  Vector3<Scalar> coupling{};  // (I2 - I3) / I1 and so on
  ScaledCross rotor{};
  ScaledCross weight{};
  bool has_rotor = false;
  bool has_weight = false;

  Machine machine;
  bool has_rates;
  Vector3<const double*> torque{};
  std::vector<Further> further;
  Choices* choices = nullptr;  // of a single member

  // Runs the tape on the first Count numbers of each row, with the values that users' functions
  // last gave.
  template <int Count>
  POLHODE_INLINE void take_rates() {
    if (!has_rates) return;
    if (choices && choices->follow_nodes) choices->make_at_nodes();
    machine.run<Count>(kRates);
  }

  // The row of any integrated component.
  double* row(int c) { return c < kStateSize ? y[c].at : further[c - kStateSize].value; }

  // d omega / dt at the Vec of nodes from `first`, once the tape has run.
  POLHODE_INLINE Vector3<Vec> acceleration(int first) const {
    return with_gyroscopic(vector_at(y, first), torque_over_inertia(first));
  }

  POLHODE_INLINE Vector3<Vec> torque_over_inertia(int first) const {
    Vec a[3] = {};
    if (has_rates) {
      for (int i = 0; i < 3; ++i) a[i] = load(torque[i] + first) * inverse_moments[i];
    }
    if (has_weight) add_cross(weight, half_vertical(quaternion_at(y, first)), a);
    return {a[0], a[1], a[2]};
  }

  // These add what a free body has too: (I omega + k) x omega / I, which is -Q / I. Component c
  // needs only the two rates that follow it in cyclic order.
  POLHODE_INLINE Vec with_coupling(int c, Vec next, Vec last, Vec to) const {
    return mul_add(coupling[c] * next, last, to);
  }

  POLHODE_INLINE Vec with_rotor(int c, Vec next, Vec last, Vec to) const {
    return mul_add(rotor[2 * c], last, mul_add(rotor[2 * c + 1], next, to));
  }

  POLHODE_INLINE Vector3<Vec> with_gyroscopic(const Vector3<Vec>& w, Vector3<Vec> to) const {
    for (int c = 0; c < 3; ++c) {
      const Vec next = w[(c + 1) % 3], last = w[(c + 2) % 3];
      to[c] = with_coupling(c, next, last, has_rotor ? with_rotor(c, next, last, to[c]) : to[c]);
    }
    return to;
  }

  // The rate of any integrated component but those of omega.
  POLHODE_INLINE Vec rate(int c, int first) const {
    if (c >= kStateSize) return load(further[c - kStateSize].rate + first);
    const Vector3<Vec> w = vector_at(y, first);
    return 0.5 * multiply(quaternion_at(y, first), Quaternion<Vec>{w[0], w[1], w[2], {}})[c - 3];
  }

 private:
  static POLHODE_INLINE void add_cross(const ScaledCross& m, const Vector3<Vec>& x, Vec* a) {
    a[0] = mul_add(m[0], x[2], mul_add(m[1], x[1], a[0]));
    a[1] = mul_add(m[2], x[0], mul_add(m[3], x[2], a[1]));
    a[2] = mul_add(m[4], x[1], mul_add(m[5], x[0], a[2]));
  }

  // Half of R^T e_z, but all of its last component.
  static POLHODE_INLINE Vector3<Vec> half_vertical(const Quaternion<Vec>& q) {
    return {mul_add(q[0], q[2], -(q[3] * q[1])), mul_add(q[1], q[2], q[3] * q[0]),
            mul_add(q[3], q[3], q[2] * q[2]) - mul_add(q[0], q[0], q[1] * q[1])};
  }
};

}  // namespace polhode
