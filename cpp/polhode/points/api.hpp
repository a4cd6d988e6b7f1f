// The coordinate method: a free body as point masses, advanced in space components by RK4.
#pragma once

#include <cstddef>
#include <cstdint>

#include "polhode/base/control.hpp"

namespace polhode {

struct PointMasses {
  std::size_t count;
  const double* positions;  // (count, 3), from the pivot
  const double* masses;
  std::size_t mass_stride;  // 0 if all points have the one mass
};

// What one pass over unchecked points finds. A NaN or an infinity among them shows in the sums.
struct PointSurvey {
  double second_moments[9];  // S = Σ m r rᵀ
  double least_mass;
};

// A run from t = 0 in one direction of time.
struct PointRun {
  PointMasses body;
  const double* second_moments;  // (3, 3), from the survey
  const double* omega;           // (3), at the start
  double step;                   // negative to go back in time
  double largest_turn;           // the run stops if a stage turns by more radians in one step
  bool collapse;
  std::size_t samples;
  const std::int64_t* rows;  // (samples): rows of the arrays below, by distance from the start
  const double* times;
  double* positions;    // (…, count, 3)
  double* omega_space;  // (…, 3)
};

struct PointOutcome {
  bool step_too_large;
  double time;  // if so, where that step began
};

struct PointsKernels {
  PointSurvey (*survey)(const PointMasses&, const Control&);
  PointOutcome (*run)(const PointRun&, const Control&);
};

PointsKernels points_kernels();

}  // namespace polhode
