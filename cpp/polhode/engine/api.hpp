// The general integrator, as other modules see it.
#pragma once

#include "polhode/base/control.hpp"
#include "polhode/model/problem.hpp"

namespace polhode {

// Within a step the state is a polynomial in x, which runs from -1 to 1. It has this many
// coefficients, of ascending powers, each (omega, quaternion, 0).
inline constexpr int kStepTerms = 17;
inline constexpr int kStepWidth = 8;

// Sees every step, from `start` to `end` after t0. To end that member's run in that direction it
// sets `stop` to a time within the step. False stops everything.
struct Observer {
  void* context;
  bool (*see)(void* context, std::size_t member, double start, double end, const double* polynomial,
              double* stop);
};

enum class Status { finished, stopped, not_finite, collapsed };

// How one member's run in one direction ended. All are doubles, so as to make one array.
struct Outcome {
  double status;
  double elapsed;
  double steps;
};

struct Run {
  std::size_t samples;
  const double* times;
  const std::int64_t* order;  // sorts the times; null if they ascend
  double tolerance;
  Observer observer;
  double* omega;       // members x samples x 3
  double* quaternion;  // members x samples x 4
  Outcome* outcomes;   // members x (forward, backward), zeroed by the caller
};

struct IntegrateKernels {
  void (*integrate)(const Problem&, const Run&, const Control&);
  void (*torques)(const Problem&, const TorqueQuery&, const Control&);
};

IntegrateKernels integrate_kernels();

}  // namespace polhode
