// Elliptic integrals and Jacobi's functions over arrays.
#pragma once

#include <cstddef>

#include "polhode/base/control.hpp"

namespace polhode {

// Each function's arguments and results. The complementary parameter m1 always comes first.
enum class EllipticFunction {
  kCompleteK,     // (m1) -> K
  kCompleteE,     // (m1) -> E
  kIncompleteF,   // (m1, amplitude) -> F
  kIncompleteE,   // (m1, amplitude) -> E
  kIncompletePi,  // (m1, amplitude, n) -> Pi
  kJacobi,        // (m1, u) -> sn, cn, dn, am
};

struct EllipticCall {
  static constexpr std::size_t kMostArguments = 3, kMostResults = 4;

  EllipticFunction function;
  std::size_t count;
  const double* arguments[kMostArguments];
  std::size_t strides[kMostArguments];  // 0 where one value serves all
  double* results[kMostResults];
};

struct EllipticKernels {
  void (*evaluate)(const EllipticCall&, const Control&);
};

EllipticKernels elliptic_kernels();

}  // namespace polhode
