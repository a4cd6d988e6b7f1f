// The Lagrange top in closed form.
#pragma once

#include <cstddef>

#include "polhode/base/control.hpp"

namespace polhode {

// A symmetric body whose potential is weight_moment cos(theta), with theta the angle from
// `vertical` to `axis`. Arrays of doubles are read as this, so it holds nothing else.
struct TopBody {
  double transverse, axial;  // the moments A and C
  double rotor;              // the rotors' momentum along the axis
  double weight_moment;
  double axis[3];      // a unit vector in the user's body axes, its largest component positive
  double vertical[3];  // likewise in the user's space axes
};

// A stride is zero where all members share the value, and else its number of doubles.
struct TopStarts {
  std::size_t members;
  const double *body, *omega, *quaternion;
  std::size_t body_stride, omega_stride, quaternion_stride;
};

struct NutationBand {
  double roots[3];   // of the cubic in cos(theta)
  double bounds[2];  // the least and the greatest theta
};

struct TopConstants {
  double period, precession_rate, spin_rate;
  NutationBand band;
};

struct LagrangeKernels {
  void (*constants)(const TopStarts&, TopConstants* constants, const Control&);
  // Writes omega (members, times, 3) and quaternion (members, times, 4).
  void (*states)(const TopStarts&, const double* t, std::size_t times, double* omega,
                 double* quaternion, const Control&);
};

LagrangeKernels lagrange_kernels();

}  // namespace polhode
