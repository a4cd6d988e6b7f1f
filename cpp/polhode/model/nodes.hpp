// States at the nodes of a step, and the two ways in which they can fill the vector lanes.
#pragma once

#include "polhode/base/rotation.hpp"

namespace polhode {

// A step has 8 stages, and order 16. Its polynomial has only order 9 between the ends, so samples
// come from the same step solved again on 16 nodes.
inline constexpr int kStages = 8;
inline constexpr int kMostNodes = 16;
// These are enough for a step that ticks or breakpoints have cut far shorter than it might be.
inline constexpr int kBriefStages = 4;

// A state is (omega, q), in principal axes.
inline constexpr int kStateSize = 7;
using State = std::array<double, kStateSize>;

// One quantity at every node.
template <int Size>
struct alignas(64) RowOf {
  double at[Size] = {};

  POLHODE_INLINE Vec operator()(int first) const { return load(at + first); }
  POLHODE_INLINE void set(int first, Vec value) { store(at + first, value); }
};

// One member, with its nodes in the lanes. `Scalar` holds what a member has one of.
struct AcrossNodes {
  using Scalar = double;
  using Row = RowOf<kMostNodes>;
  static constexpr int kMembers = 1;

  // The entries of `table`, one for each node, that belong to the Vec of a row at `first`.
  static POLHODE_INLINE Vec of_nodes(const RowOf<kMostNodes>& table, int first) {
    return table(first);
  }
  static POLHODE_INLINE double at_node(const double* row, int node) { return row[node]; }
  static POLHODE_INLINE double sum(Vec nodes) { return sum_of_lanes(nodes); }
  static POLHODE_INLINE double largest(Vec nodes) { return largest_lane(nodes); }
};

// A member in each lane, and a Vec for each node.
struct AcrossMembers {
  using Scalar = Vec;
  using Row = RowOf<kStages * kLanes>;
  static constexpr int kMembers = kLanes;

  static POLHODE_INLINE Vec of_nodes(const RowOf<kMostNodes>& table, int first) {
    return splat(table.at[first / kLanes]);
  }
  static POLHODE_INLINE Vec at_node(const double* row, int node) {
    return load(row + node * kLanes);
  }
  static POLHODE_INLINE Vec sum(Vec nodes) { return nodes; }
  static POLHODE_INLINE Vec largest(Vec nodes) { return nodes; }
};

template <class Layout>
using StateRowsOf = std::array<typename Layout::Row, kStateSize>;

using Row = AcrossNodes::Row;
using StateRows = StateRowsOf<AcrossNodes>;

template <class Rows>
POLHODE_INLINE Vector3<Vec> vector_at(const Rows& rows, int first) {
  return {rows[0](first), rows[1](first), rows[2](first)};
}

template <class Rows>
POLHODE_INLINE Quaternion<Vec> quaternion_at(const Rows& y, int first) {
  return {y[3](first), y[4](first), y[5](first), y[6](first)};
}

inline State state_at(const StateRows& y, int node) {
  State state;
  for (int c = 0; c < kStateSize; ++c) state[c] = y[c].at[node];
  return state;
}

inline void set_state(StateRows& y, int node, const State& state) {
  for (int c = 0; c < kStateSize; ++c) y[c].at[node] = state[c];
}

}  // namespace polhode
