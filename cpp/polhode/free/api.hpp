// The free body in closed form, for an ensemble.
#pragma once

#include <cstddef>

#include "polhode/base/control.hpp"

namespace polhode {

struct FreeBodies {
  // One parameter of every member. The stride is 0 where they share it.
  struct Parameter {
    const double* values;
    std::size_t stride;
  };

  std::size_t members;
  Parameter moments;  // the principal moments, in any order
  Parameter frame;    // the quaternion from their axes to the body's
  Parameter omega, quaternion;
};

// What `constants` writes for each member.
struct FreeBodyConstants {
  double period, precession_period, m, m1;
  double mode;  // 1 about the axis of largest moment, -1 about that of the least, 0 for neither
  double axis[3];
};

struct FreeBodyKernels {
  // Each member has `times` values of `elapsed`. `omega` is (members, times, 3) and `quaternion`
  // (members, times, 4).
  void (*states)(const FreeBodies&, FreeBodies::Parameter elapsed, std::size_t times, double* omega,
                 double* quaternion, const Control&);
  void (*constants)(const FreeBodies&, FreeBodyConstants*, const Control&);
};

FreeBodyKernels free_body_kernels();

}  // namespace polhode
