// The entry points of one copy of the core, as a table that another module can call.
//
// The two modules are compiled for different instructions, so only function pointers, raw pointers
// and plain structs may appear in the headers below: no Eigen, standard container or Vec.
#pragma once

#include "polhode/elliptic/api.hpp"
#include "polhode/engine/api.hpp"
#include "polhode/free/api.hpp"
#include "polhode/gyrostat/api.hpp"
#include "polhode/points/api.hpp"
#include "polhode/top/averaging_api.hpp"
#include "polhode/top/lagrange_api.hpp"

namespace polhode {

struct Kernels {
  IntegrateKernels integrate;
  PointsKernels points;
  EllipticKernels elliptic;
  FreeBodyKernels free_body;
  LagrangeKernels lagrange;
  GyrostatKernels gyrostat;
  AveragingKernels averaging;
};

inline constexpr char kKernelsCapsule[] = "polhode.kernels";

}  // namespace polhode
