// The free gyrostat in closed form, for an ensemble.
#pragma once

#include <cstddef>

#include "polhode/base/control.hpp"

namespace polhode {

// Each stride is the step from one member to the next: zero for what they all share.
struct GyrostatStarts {
  std::size_t members;
  const double *inertia, *rotor_momentum, *omega, *quaternion;
  std::size_t inertia_stride, rotor_stride, omega_stride, quaternion_stride;
};

enum class GyrostatObstacle { kNone, kSeparatrix, kSlender };

struct GyrostatKernels {
  // For each member, a GyrostatObstacle. The other kernels need it to be kNone.
  void (*obstacles)(const GyrostatStarts& starts, int* obstacles, const Control& control);
  // For each member: the period, the turn about G in it, and m1.
  void (*constants)(const GyrostatStarts& starts, double* constants, const Control& control);
  // The states `(members, count, 3)` and `(members, count, 4)`. A null `quaternion` saves its cost.
  void (*states)(const GyrostatStarts& starts, const double* times, std::size_t count,
                 double* omega, double* quaternion, const Control& control);
};

GyrostatKernels gyrostat_kernels();

}  // namespace polhode
