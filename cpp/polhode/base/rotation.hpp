// Vectors and scalar-last quaternions whose components are doubles or vectors of doubles.
#pragma once

#include <array>

#include "polhode/base/simd.hpp"

namespace polhode {

template <class Real>
using Vector3 = std::array<Real, 3>;

template <class Real>
using Quaternion = std::array<Real, 4>;

template <class A, class B>
POLHODE_INLINE auto dot(const Vector3<A>& a, const Vector3<B>& b) {
  return mul_add(a[0], b[0], mul_add(a[1], b[1], a[2] * b[2]));
}

template <class A, class B>
POLHODE_INLINE auto cross(const Vector3<A>& a, const Vector3<B>& b) {
  return std::array{mul_add(a[1], b[2], -(a[2] * b[1])), mul_add(a[2], b[0], -(a[0] * b[2])),
                    mul_add(a[0], b[1], -(a[1] * b[0]))};
}

// The product of a row-major 3x3 matrix and a vector.
template <class Entry, class Real>
POLHODE_INLINE Vector3<Real> transform(const Entry* m, const Vector3<Real>& v) {
  return {dot(Vector3<Entry>{m[0], m[1], m[2]}, v), dot(Vector3<Entry>{m[3], m[4], m[5]}, v),
          dot(Vector3<Entry>{m[6], m[7], m[8]}, v)};
}

// Hamilton's product.
template <class A, class B>
POLHODE_INLINE auto multiply(const Quaternion<A>& a, const Quaternion<B>& b) {
  return std::array{
      mul_add(a[3], b[0], a[0] * b[3]) + mul_add(a[1], b[2], -(a[2] * b[1])),
      mul_add(a[3], b[1], a[1] * b[3]) + mul_add(a[2], b[0], -(a[0] * b[2])),
      mul_add(a[3], b[2], a[2] * b[3]) + mul_add(a[0], b[1], -(a[1] * b[0])),
      mul_add(a[3], b[3], -(a[0] * b[0])) - mul_add(a[1], b[1], a[2] * b[2]),
  };
}

template <class Real>
POLHODE_INLINE Quaternion<Real> conjugate(const Quaternion<Real>& q) {
  return {-q[0], -q[1], -q[2], q[3]};
}

// R^T s: a space vector in body components. It is homogeneous in q, so that the energy in a uniform
// field is a quadratic invariant off the unit sphere too, which is where collocation stages lie.
template <class Real, class Component>
POLHODE_INLINE Vector3<Real> to_body(const Quaternion<Real>& q, const Vector3<Component>& s) {
  const Vector3<Real> v{q[0], q[1], q[2]};
  const Real stretch = mul_add(q[3], q[3], -dot(v, v));
  const Real along = 2.0 * dot(v, s), across = 2.0 * q[3];
  const Vector3<Real> normal = cross(s, v);
  Vector3<Real> result;
  for (int i = 0; i < 3; ++i) {
    result[i] = mul_add(stretch, s[i], mul_add(along, v[i], across * normal[i]));
  }
  return result;
}

}  // namespace polhode
