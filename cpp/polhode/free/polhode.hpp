// The curve that omega follows in a free body: its axes, amplitudes, rate and modulus.
#pragma once

#include <array>
#include <cstddef>

#include "polhode/base/rotation.hpp"
#include "polhode/base/simd.hpp"

namespace polhode::free_body {

// Moments and rates are in units that bring the largest of each near 1.
struct Polhode {
  Vec rate_unit;  // zero at rest
  // omega is constant and circles nothing: it lies on the middle axis or among equal moments, or
  // is zero. The other fields then describe a sphere that turns about axis 3.
  Mask neutral;
  // Right-handed principal axes, in body components. omega circles the third, and starts on the
  // positive side of the first and the third.
  std::array<Vector3<Vec>, 3> axes;
  Vector3<Vec> moments, omega, amplitudes;  // along those axes; omega at the start
  Vec momentum;                             // |G|
  Vec lambda;                               // du/dt: positive about the axis of largest moment
  Vec k, k1;                                // the modulus and its complement
};

Polhode find_polhode(const Vector3<Vec>& moments, const Quaternion<Vec>& frame,
                     const Vector3<Vec>& omega);

template <std::size_t N>
POLHODE_INLINE std::array<Vec, N> select(Mask holds, const std::array<Vec, N>& yes,
                                         std::array<Vec, N> no) {
  for (std::size_t i = 0; i < N; ++i) no[i] = holds ? yes[i] : no[i];
  return no;
}

}  // namespace polhode::free_body
