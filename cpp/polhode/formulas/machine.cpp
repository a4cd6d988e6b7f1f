#include "polhode/formulas/machine.hpp"

#include "polhode/formulas/functions.hpp"

namespace polhode {

namespace {

using Bound = Machine::Bound;

constexpr int kCacheLine = 64 / sizeof(double);

template <int Vecs, int... Operand, class Formula>
POLHODE_INLINE void apply(const Bound& instruction, Formula formula) {
  double* to = instruction.to;
  const double* from[] = {instruction.from[Operand].row...};
#pragma GCC unroll 8
  for (int i = 0; i < Vecs * kLanes; i += kLanes)
    store(to + i, formula(load(from[Operand] + i)...));
}

}  // namespace

Machine::Machine(const Tape& tape, int width, double* rows, int first_lent, int lent)
    : sections_(tape.sections.data), width_(width), rows_(tape.registers) {
  if (tape.registers == 0) return;
  storage_.resize(std::size_t(tape.registers) * width + kCacheLine);
  const auto address = reinterpret_cast<std::uintptr_t>(storage_.data()) / sizeof(double);
  double* own = storage_.data() + (kCacheLine - address % kCacheLine);
  for (int number = 0; number < tape.registers; ++number) {
    const bool is_lent = number >= first_lent && number < first_lent + lent;
    rows_[number] =
        is_lent ? rows + (number - first_lent) * width : own + std::size_t(number) * width;
  }
  code_.reserve(tape.code.size);
  for (const Instruction& instruction : tape.code) {
    Bound bound{instruction.operation, instruction.from[2], rows_[instruction.to], {}};
    for (int i = 0; i < kOperands[static_cast<int>(bound.operation)]; ++i) {
      bound.from[i].row = rows_[instruction.from[i]];
    }
    if (bound.operation == Operation::piece || bound.operation == Operation::entry) {
      bound.from[1].table = &tape.tables[instruction.from[1]];
    }
    code_.push_back(bound);
  }
}

template <int Vecs>
void Machine::execute(const Bound* at, const Bound* end) {
#define POLHODE_CASE(name, operands, parameters, formula)                                        \
  case Operation::name:                                                                          \
    apply<Vecs, POLHODE_LIST operands>(*at,                                                      \
                                       [] parameters POLHODE_INLINE_LAMBDA { return formula; }); \
    break;
#define POLHODE_LIST(...) __VA_ARGS__
#define POLHODE_1(name, formula) POLHODE_CASE(name, (0), (Vec a), formula)
#define POLHODE_2(name, formula) POLHODE_CASE(name, (0, 1), (Vec a, Vec b), formula)
#define POLHODE_3(name, formula) POLHODE_CASE(name, (0, 1, 2), (Vec a, Vec b, Vec c), formula)
#define POLHODE_4(name, formula) \
  POLHODE_CASE(name, (0, 1, 2, 3), (Vec a, Vec b, Vec c, Vec d), formula)
#define POLHODE_5(name, formula) \
  POLHODE_CASE(name, (0, 1, 2, 3, 4), (Vec a, Vec b, Vec c, Vec d, Vec e), formula)
#define POLHODE_6(name, formula) \
  POLHODE_CASE(name, (0, 1, 2, 3, 4, 5), (Vec a, Vec b, Vec c, Vec d, Vec e, Vec f), formula)
  do {
    switch (at->operation) {
      POLHODE_1(negative, -a)
      POLHODE_2(add, a + b)
      POLHODE_2(subtract, a - b)
      POLHODE_2(multiply, a * b)
      POLHODE_2(divide, a / b)
      POLHODE_3(mul_add, mul_add(a, b, c))
      POLHODE_3(mul_sub, mul_add(a, b, -c))
      POLHODE_3(sub_mul, mul_add(-a, b, c))
      POLHODE_4(dot2, mul_add(a, b, c * d))
      // Two roundings, so that equal products cancel as they do in NumPy.
      POLHODE_4(det2, a * b - c * d)
      POLHODE_5(dot2_add, mul_add(a, b, c * d) + e)
      POLHODE_5(det2_add, (a * b - c * d) + e)
      POLHODE_6(dot3, mul_add(e, f, mul_add(a, b, c * d)))
      POLHODE_2(chain, a == 0 ? Vec{} : a * b)
      POLHODE_1(sqrt, sqrt(a))
      POLHODE_1(absolute, abs(a))
      POLHODE_2(minimum, a != a ? a : min(a, b))
      POLHODE_2(maximum, a != a ? a : max(a, b))
      POLHODE_2(less, a < b ? splat(1) : Vec{})
      POLHODE_2(less_equal, a <= b ? splat(1) : Vec{})
      POLHODE_3(where, a != 0 ? b : c)
      default:
        apply_function(*at, Vecs * kLanes);
    }
  } while (++at != end);
}

template void Machine::execute<1>(const Bound*, const Bound*);
template void Machine::execute<2>(const Bound*, const Bound*);
template void Machine::execute<4>(const Bound*, const Bound*);
template void Machine::execute<8>(const Bound*, const Bound*);

}  // namespace polhode
