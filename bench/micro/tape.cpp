// One instruction of the tape, on the stages of one body and on those of a body in each lane.
#include <benchmark/benchmark.h>

#include <vector>

#include "polhode/formulas/machine.hpp"
#include "polhode/model/nodes.hpp"

namespace polhode {
namespace {

template <int Count>
void run(benchmark::State& state, Operation operation) {
  // Three chains side by side, as in a formula on vectors.
  constexpr int kInputs = 6, kLength = 60;
  std::vector<Instruction> code;
  for (int i = 0; i < kLength; ++i) {
    code.push_back(
        {operation, kInputs + i % 6, {i < 3 ? 0 : kInputs + (i + 3) % 6, 1, 2, 3, 4, 5}});
  }
  const std::int32_t sections[] = {0, kLength};
  Machine machine({kInputs + 6, {code.data(), kLength}, {sections, 2}, {}, {}}, Count, nullptr, 0,
                  0);
  for (int number = 0; number < kInputs; ++number) machine.fill(number, 0.9 - 0.01 * number);
  for (auto _ : state) {
    machine.run<Count>(0);
    benchmark::ClobberMemory();
  }
  using Counter = benchmark::Counter;
  state.counters["per_instruction"] =
      Counter(kLength, Counter::kIsIterationInvariantRate | Counter::kInvert);
}

void tape_one_body(benchmark::State& state, Operation operation) { run<kStages>(state, operation); }
void tape_lanes(benchmark::State& state, Operation operation) {
  run<kStages * kLanes>(state, operation);
}

#define POLHODE_TIME(name)                                 \
  BENCHMARK_CAPTURE(tape_one_body, name, Operation::name); \
  BENCHMARK_CAPTURE(tape_lanes, name, Operation::name);
POLHODE_TIME(multiply)
POLHODE_TIME(det2)
POLHODE_TIME(dot3)
POLHODE_TIME(divide)
POLHODE_TIME(sin)

}  // namespace
}  // namespace polhode
