// Steps of the Gauss integrator on the heavy top, for one body and with a body in each lane.
#include <benchmark/benchmark.h>

#include <vector>

#include "polhode/engine/api.hpp"

namespace polhode {
namespace {

void gauss_step(benchmark::State& state) {
  const std::size_t members = state.range(0);
  const double moments[] = {1.2, 1.7, 2.3}, identity[] = {0, 0, 0, 1}, zero[] = {0, 0, 0};
  const double weight[] = {-0.1, -0.2, -0.3}, tilt[] = {0.6, 0, 0, 0.8};
  std::vector<double> starts;
  for (std::size_t i = 0; i < members; ++i)
    starts.insert(starts.end(), {0.4, 0.003 * i - 0.7, 3.1});
  const Problem problem{members,
                        {moments, 0, 3},
                        {identity, 0, 4},
                        {zero, 0, 3},
                        {weight, 0, 3},
                        {starts.data(), 3, 3},
                        {tilt, 0, 4},
                        0,
                        {},
                        {}};

  const double end = 100;
  std::vector<double> omega(3 * members), quaternion(4 * members);
  std::vector<Outcome> outcomes(2 * members);
  const Run run{1,       &end,           nullptr, 1e-16, {}, omega.data(), quaternion.data(),
                nullptr, outcomes.data()};
  for (auto _ : state) integrate_kernels().integrate(problem, run, {});

  double steps = 0;
  for (const Outcome& outcome : outcomes) steps += outcome.steps;
  using Counter = benchmark::Counter;
  state.counters["per_step"] =
      Counter(steps, Counter::kIsIterationInvariantRate | Counter::kInvert);
  state.counters["steps"] = steps;
}
BENCHMARK(gauss_step)->Arg(1)->Arg(64);

}  // namespace
}  // namespace polhode
