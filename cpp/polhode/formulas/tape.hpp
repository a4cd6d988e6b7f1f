// Formulas as the core runs them: instructions on registers, each of which holds one quantity at
// every node of a step. Plain data, since it crosses between modules.
#pragma once

#include <cstddef>
#include <cstdint>

namespace polhode {

// Each operation, with the number of registers that it reads: a, b, c and so on.
#define POLHODE_OPERATIONS(X)                                                    \
  X(negative, 1)                                                                 \
  X(add, 2)                                                                      \
  X(subtract, 2)                                                                 \
  X(multiply, 2)                                                                 \
  X(divide, 2)                                                                   \
  X(mul_add, 3)  /* ab + c */                                                    \
  X(mul_sub, 3)  /* ab - c */                                                    \
  X(sub_mul, 3)  /* c - ab */                                                    \
  X(dot2, 4)     /* ab + cd */                                                   \
  X(det2, 4)     /* ab - cd */                                                   \
  X(dot2_add, 5) /* ab + cd + e */                                               \
  X(det2_add, 5) /* ab - cd + e */                                               \
  X(dot3, 6)     /* ab + cd + ef */                                              \
  X(chain, 2)    /* ab, but zero where a is, whatever b */                       \
  X(sqrt, 1)                                                                     \
  X(absolute, 1)                                                                 \
  X(minimum, 2)                                                                  \
  X(maximum, 2)                                                                  \
  X(less, 2) /* 1 or 0 */                                                        \
  X(less_equal, 2)                                                               \
  X(where, 3)                                                                    \
  X(rint, 1)                                                                     \
  X(floor, 1)                                                                    \
  X(floor_divide, 2)                                                             \
  X(sin, 1)                                                                      \
  X(cos, 1)                                                                      \
  X(tan, 1)                                                                      \
  X(arcsin, 1)                                                                   \
  X(arccos, 1)                                                                   \
  X(arctan2, 2)                                                                  \
  X(sinh, 1)                                                                     \
  X(cosh, 1)                                                                     \
  X(tanh, 1)                                                                     \
  X(arcsinh, 1)                                                                  \
  X(arccosh, 1)                                                                  \
  X(arctanh, 1)                                                                  \
  X(exp, 1)                                                                      \
  X(expm1, 1)                                                                    \
  X(log, 1)                                                                      \
  X(log1p, 1)                                                                    \
  X(cbrt, 1)                                                                     \
  X(power, 2)                                                                    \
  X(hypot, 2)                                                                    \
  X(kepler, 2) /* E, from -pi to pi, such that E - b sin E = a in whole turns */ \
  X(piece, 1)  /* the piece of a table that holds a */                           \
  X(entry, 1)  /* a column of a table, in the piece a */                         \
  X(call, 0)   /* the caller's own function: see Call */

enum class Operation : std::int32_t {
#define POLHODE_NAME(name, operands) name,
  POLHODE_OPERATIONS(POLHODE_NAME)
#undef POLHODE_NAME
};

inline constexpr int kOperands[] = {
#define POLHODE_COUNT(name, operands) operands,
    POLHODE_OPERATIONS(POLHODE_COUNT)
#undef POLHODE_COUNT
};

// After its registers, `from` holds the number of a table and then of a column, or that of a call.
struct Instruction {
  Operation operation;
  std::int32_t to;
  std::int32_t from[6];
};

// Piece i runs from edge i to edge i + 1, and the outer two have no outer end.
struct Table {
  const double* edges;   // pieces + 1, ascending
  const double* values;  // pieces x columns
  int pieces, columns;
};

using CompiledTorque = void (*)(double t, const double* omega, const double* quaternion,
                                double* torque);

struct Call {
  const std::int32_t* arguments;  // registers
  const std::int32_t* results;
  int argument_count, result_count;
  CompiledTorque compiled;  // or null, and then `function` is handed back to the caller
  void* function;
};

template <class Item>
struct List {
  const Item* data = nullptr;
  int size = 0;

  const Item& operator[](int i) const { return data[i]; }
  const Item* begin() const { return data; }
  const Item* end() const { return data + size; }
};

struct Tape {
  int registers = 0;
  List<Instruction> code;
  List<std::int32_t> sections;  // section s is code[sections[s]] up to code[sections[s + 1]]
  List<Table> tables;
  List<Call> calls;

  bool is_empty(int section) const { return sections[section] == sections[section + 1]; }
};

}  // namespace polhode
