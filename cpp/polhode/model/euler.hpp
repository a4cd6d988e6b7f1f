// Euler's equations and the formula of every torque, at the nodes of a step.
//
// They are in principal axes, where omega x I omega has no cancellation even for a needle, and are
// divided through by the moments, so that the unit of inertia drops out.
#pragma once

#include <limits>
#include <vector>

#include "polhode/model/nodes.hpp"
#include "polhode/model/problem.hpp"

namespace polhode {

template <class Layout>
struct Euler {
  using Scalar = typename Layout::Scalar;
  // The matrix of x -> (v x x) / I, without its zero diagonal.
  using ScaledCross = std::array<Scalar, 6>;

  struct Torque {
    typename Layout::Row factor;  // the product of its profiles, and of its strength if it has one
    std::array<typename Layout::Row, 3> vector;  // an orbit's radial direction, or a user's torque
    TermKind kind;
    Vector3<Scalar> body{};     // in principal axes: a moment, a torque or the body's z axis
    Vector3<Scalar> space{};    // a field or a torque
    std::vector<Scalar> table;  // the damping matrix, or the coefficients of V'
  };

  StateRowsOf<Layout> y;  // the state at each node

  Vector3<Scalar> moments{}, inverse_moments{};
  Vector3<Scalar> coupling{};  // (I2 - I3) / I1 and so on
  ScaledCross rotor{};
  ScaledCross weight{};  // all steady fields along z, which are the common case, as one
  bool has_rotor = false;
  bool has_weight = false;
  std::vector<Torque> torques;  // the rest
  Scalar least_turning{};       // the smallest |Q|^2 / I1^2 at which Q still has a direction

  // d omega / dt at the Vec of nodes from `first`.
  POLHODE_INLINE Vector3<Vec> acceleration(int first) const {
    return with_gyroscopic(vector_at(y, first), torque_over_inertia(first));
  }

  POLHODE_INLINE Vector3<Vec> torque_over_inertia(int first) const {
    Vec a[3] = {};
    if (!torques.empty()) {
      const Vector3<Vec> others = other_torques(first);
      for (int i = 0; i < 3; ++i) a[i] = others[i];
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

  // |Q|^2 / I1^2, from -Q / I.
  Vec turning_squared(const Vector3<Vec>& gyroscopic) const {
    Vector3<Vec> q;
    for (int i = 0; i < 3; ++i) q[i] = gyroscopic[i] * (moments[i] * inverse_moments[0]);
    return dot(q, q);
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

  static POLHODE_INLINE Vector3<Vec> vertical(const Quaternion<Vec>& q) {
    const Vector3<Vec> half = half_vertical(q);
    return {2 * half[0], 2 * half[1], half[2]};
  }

  template <class Real>
  POLHODE_INLINE void add_torque(const Vector3<Real>& torque, Vec scale, Vec* a) const {
    for (int i = 0; i < 3; ++i) a[i] = mul_add(scale * inverse_moments[i], torque[i], a[i]);
  }

  // scale e x I e
  POLHODE_INLINE void add_gradient(const Vector3<Vec>& e, Vec scale, Vec* a) const {
    for (int i = 0; i < 3; ++i) {
      a[i] = mul_add(-(scale * coupling[i]), e[(i + 1) % 3] * e[(i + 2) % 3], a[i]);
    }
  }

  __attribute__((noinline)) Vector3<Vec> other_torques(int first) const {
    Vec a[3] = {};
    for (const Torque& torque : torques) {
      const Vec factor = torque.factor(first);
      switch (torque.kind) {
        case TermKind::field:
          add_torque(cross(torque.body, to_body(quaternion_at(y, first), torque.space)), factor, a);
          break;
        case TermKind::central:
          add_gradient(vertical(quaternion_at(y, first)), factor, a);
          break;
        case TermKind::orbit:
          add_gradient(to_body(quaternion_at(y, first), vector_at(torque.vector, first)), factor,
                       a);
          break;
        case TermKind::potential: {
          const Vector3<Vec> gamma = vertical(quaternion_at(y, first));
          const Vec height = dot(gamma, torque.body);
          Vec slope{};
          for (std::size_t k = torque.table.size(); k-- > 0;) {
            slope = mul_add(slope, height, torque.table[k]);
          }
          add_torque(cross(gamma, torque.body), factor * slope, a);
          break;
        }
        case TermKind::damping:
          add_torque(transform(torque.table.data(), vector_at(y, first)), factor, a);
          break;
        case TermKind::body_torque:
          add_torque(torque.body, factor, a);
          break;
        case TermKind::space_torque:
          add_torque(to_body(quaternion_at(y, first), torque.space), factor, a);
          break;
        case TermKind::orthogonal: {
          const Vector3<Vec> free = with_gyroscopic(vector_at(y, first), {});
          const Vec size = turning_squared(free);
          Vec scale = size > least_turning ? factor * -inverse_moments[0] / sqrt(size)
                                           : splat(std::numeric_limits<double>::quiet_NaN());
          scale = factor == 0 ? Vec{} : scale;
          for (int i = 0; i < 3; ++i) a[i] = mul_add(scale, free[i], a[i]);
          break;
        }
        case TermKind::compiled:
        case TermKind::callback:
          add_torque(vector_at(torque.vector, first), factor, a);
          break;
      }
    }
    return {a[0], a[1], a[2]};
  }
};

}  // namespace polhode
