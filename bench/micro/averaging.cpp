// The averaged right-hand side of the damped Lagrange top: the roots, K and E, and the three rates.
#include <benchmark/benchmark.h>

#include "polhode/top/nutation.hpp"

namespace polhode::averaging {
namespace {

void averaged_right_hand_side(benchmark::State& state) {
  // Released at 30 degrees with a spin of 1.73.
  const TopBody body{1.8, 1.0, 0.0, 0.8, {0, 0, 1}, {0, 0, 1}};
  const double beta = 2 * 0.8 / 1.8, x = 1 - std::sqrt(0.75);
  SlowState y{-1.73 / 1.8 * x, -beta * x, 1.73};
  const Coefficients now{Polynomial::Constant(1, beta), beta, 0.8, 0.125e-5 / 1.8, 0.1e-5};
  const Polynomial beta_rate = Polynomial::Constant(1, 0.02e-5 / 1.8);
  for (auto _ : state) {
    benchmark::DoNotOptimize(y);
    const FrozenTop top(body, y, now, x);
    benchmark::DoNotOptimize(mean_rates(body, top, Nutation(top).moments, beta_rate));
  }
}
BENCHMARK(averaged_right_hand_side);

}  // namespace
}  // namespace polhode::averaging
