// K and E, and Jacobi's functions, on a Vec at a time.
#include <benchmark/benchmark.h>

#include <array>
#include <random>

#include "polhode/elliptic/carlson.hpp"
#include "polhode/elliptic/jacobi.hpp"

namespace polhode {
namespace {

// Times `work(x)` for x drawn evenly from (0, 1), and counts each lane as an item.
template <class Work>
void over_unit_interval(benchmark::State& state, Work work) {
  std::array<double, 1024> values;
  std::mt19937 generator(1);
  for (double& x : values) x = std::uniform_real_distribution()(generator);
  for (auto _ : state) {
    for (std::size_t i = 0; i < values.size(); i += kLanes) {
      auto result = work(load(&values[i]));
      benchmark::DoNotOptimize(result);
    }
  }
  state.SetItemsProcessed(state.iterations() * values.size());
}

void complete_k_and_e(benchmark::State& state) {
  over_unit_interval(state, [](Vec m1) { return std::array{complete_k(m1), complete_e(m1)}; });
}
BENCHMARK(complete_k_and_e);

void jacobi_with_own_parameters(benchmark::State& state) {
  over_unit_interval(state, [](Vec x) { return jacobi(100.0 * x, x); });
}
BENCHMARK(jacobi_with_own_parameters);

void jacobi_with_one_parameter(benchmark::State& state, double m1) {
  const Jacobi<Vec> functions(splat(m1));
  over_unit_interval(state, [&](Vec x) { return functions(100.0 * x); });
}
BENCHMARK_CAPTURE(jacobi_with_one_parameter, circular, 0.7);
BENCHMARK_CAPTURE(jacobi_with_one_parameter, hyperbolic, 1e-18);

}  // namespace
}  // namespace polhode
