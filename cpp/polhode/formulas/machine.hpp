// Runs a tape. One dispatch does the work of a whole row of nodes.
#pragma once

#include <vector>

#include "polhode/base/simd.hpp"
#include "polhode/formulas/tape.hpp"

namespace polhode {

class Machine {
 public:
  // Each register gets a row of `width` numbers, but those from `first_lent` on, `lent` of them,
  // which are the caller's own rows, laid end to end.
  Machine(const Tape& tape, int width, double* rows, int first_lent, int lent);
  Machine(const Machine&) = delete;

  double* row(int number) const { return rows_[number]; }

  void fill(int number, double value) {
    double* to = rows_[number];
    for (int i = 0; i < width_; i += kLanes) store(to + i, splat(value));
  }

  // Runs a section on the first Count numbers of each row. Calls are passed over.
  template <int Count>
  POLHODE_INLINE void run(int section) const {
    run_between<Count>(sections_[section], sections_[section + 1]);
  }

  template <int Count>
  POLHODE_INLINE void run_between(int first, int end) const {
    if (first < end) execute<(Count + kLanes - 1) / kLanes>(&code_[first], code_.data() + end);
  }

  // An instruction with its registers as addresses.
  struct Bound {
    Operation operation;
    std::int32_t column;
    double* to;
    union {
      const double* row;
      const Table* table;
    } from[6];
  };

 private:
  template <int Vecs>
  static void execute(const Bound* first, const Bound* end);

  const std::int32_t* sections_;
  int width_;
  std::vector<double> storage_;
  std::vector<double*> rows_;
  std::vector<Bound> code_;
};

}  // namespace polhode
