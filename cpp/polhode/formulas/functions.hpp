// The operations of a tape that cost far more than their dispatch.
#pragma once

#include <algorithm>

#include "polhode/formulas/machine.hpp"

namespace polhode {

// On the first `count` numbers of its rows. Outside its domain a function gives what NumPy does.
void apply_function(const Machine::Bound& instruction, int count);

// The piece that holds x; at an edge, the later one.
inline int piece_of(const Table& table, double x) {
  return std::upper_bound(table.edges + 1, table.edges + table.pieces, x) - (table.edges + 1);
}

}  // namespace polhode
