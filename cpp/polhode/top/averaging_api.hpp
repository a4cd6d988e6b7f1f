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
  double deviation = 0, deviation_time = 0;  // the largest estimate of the error, and its time
  double resonance = 0, resonance_time = 0;  // the largest share of one harmonic in it
  double harmonic[3] = {};                   // of the nutation, precession and spin
  double roughness = 0;                      // the relative error of the quadrature
  double short_steps = 0;  // the most steps in a row that were no longer than a few nutations
};

// Of cos(theta), in a potential that the top is averaged about.
inline constexpr int kHighestPower = 32;

// A factor that depends on time: polynomial pieces, or the caller's own function.
struct TimeFactor {
  void* callback;  // if not null, it is handed back to AveragingTask::factor, and the rest is unset
  bool periodic;
  std::size_t pieces;
  int coefficients_per_piece;
  const double* edges;         // pieces + 1, ascending
  const double* origins;       // pieces
  const double* coefficients;  // of ascending powers of t - origin
};

// A part of the torque that has the top's symmetry, and the functions of time that scale it.
struct TorquePart {
  // For each member, a and b of the drag -(a p, a q, b r), and then the coefficients of the
  // potential in cos(theta), lowest power first. A stride of zero shares them.
  const double* values;
  std::size_t stride;
  int powers;
  const TimeFactor* profiles;
  std::size_t profile_count;
};

struct AveragingTask {
  TopStarts starts;
  double t0;
  // Steps end on the breakpoints of their profiles, so those of `others` come in a part of zeros.
  const TorquePart* parts;
  std::size_t part_count;
  // Evaluates a profile that is a user's function. False stops everything.
  bool (*factor)(void* context, void* callback, std::size_t count, const double* t, double* factor);
  void* context;
  // The rest of the torque, for quadrature; null if there is none.
  const Problem* others;
  // Whether some of the torque is a user's function, which may hide anything between two nodes.
  bool opaque;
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
