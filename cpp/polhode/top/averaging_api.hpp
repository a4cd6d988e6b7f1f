// The slow evolution of a perturbed Lagrange top.
#pragma once

#include <cstddef>
#include <cstdint>

#include "polhode/base/control.hpp"
#include "polhode/model/problem.hpp"
#include "polhode/top/lagrange_api.hpp"

namespace polhode {

// What one member's run found out about itself. All are doubles, to be read as a row of an array.
struct SlowReport {
  enum Ending { kFinished, kNotFinite, kHurried, kNoFastMotion };

  double ending = kFinished;
  double stop_time = 0;  // where it did not finish
  double smallness = 0;
  double near_separatrix = 0, separatrix_time = 0;  // whether it came near, and when it first did
  double resonance_time = 0, resonance = 0;         // the largest error that one may cause
  double harmonic[3] = {};                          // of the nutation, precession and spin
  double roughness = 0;                             // the relative error of the quadrature
  double short_steps = 0;  // the most steps in a row that were no longer than a few nutations
};

struct AveragingTask {
  TopStarts starts;
  // Field and damping terms. Only their parts that share the top's symmetry count.
  const Problem* closed;
  // The rest of the torque, for quadrature.
  const Problem* others;
  std::size_t times;
  const double* t;
  const std::int64_t* order;  // sorts t
  // Each shaped (members, times), the last two with 3 and 2 values for each.
  double *vertical_momentum, *energy, *spin, *roots, *bounds;
  SlowReport* reports;
};

struct AveragingKernels {
  void (*run)(const AveragingTask&, const Control&);
};

AveragingKernels averaging_kernels();

}  // namespace polhode
