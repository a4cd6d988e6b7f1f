// The general integrator, as other modules see it.
#pragma once

#include "polhode/base/control.hpp"
#include "polhode/model/problem.hpp"

namespace polhode {

enum class Status { finished, stopped, not_finite, collapsed, chatters, on_jump };

// How one member's run in one direction ended. All are doubles, so as to make one array.
struct Outcome {
  double status;
  double elapsed;
  double steps;
  double stiff_steps;
  double switch_number;  // the one that chatters, or on whose jump the run starts
};

enum class Finding { zero, too_rough, not_finite };

// What was found of an event is a row of doubles: the Finding, the numbers of the event and the
// member, the time after t0, omega, q and the further states.
inline constexpr int kHitHeader = 4;

// Takes rows of findings, on any thread.
struct HitSink {
  void* context;
  void (*take)(void* context, const double* rows, std::size_t size);
};

struct Run {
  std::size_t samples;
  const double* times;
  const std::int64_t* order;  // sorts the times; null if they ascend
  double tolerance;
  HitSink hits;
  double* omega;       // members x samples x 3
  double* quaternion;  // members x samples x 4
  double* further;     // members x samples x further states
  Outcome* outcomes;   // members x (forward, backward), zeroed by the caller
};

// A motion that the caller knows already, in which to seek the events of one member.
struct KnownMotion {
  std::size_t member;
  double last;  // the time after t0 at which the search ends
  void* context;
  // Gives the number of stretches that follow `elapsed`, or zero to stop everything. `edges` then
  // has one more time than that, and `powers` for each the 7 x 17 coefficients of ascending powers
  // of an x that runs from -1 to 1.
  std::size_t (*next)(void* context, double elapsed, const double** edges, const double** powers);
};

struct IntegrateKernels {
  void (*integrate)(const Problem&, const Run&, const Control&);
  bool (*torques)(const Problem&, const TorqueQuery&, const Control&);
  // Gives the time after t0 of a terminal event, or NaN.
  double (*search)(const Problem&, const KnownMotion&, const HitSink&);
};

IntegrateKernels integrate_kernels();

}  // namespace polhode
