// The constants of collocation at the Radau points.
#pragma once

#include <Eigen/Core>
#include <array>

namespace polhode::averaging {

inline constexpr int kStages = 10;
// Node 0 is the start of the step, and the last is its end.
inline constexpr int kNodes = kStages + 1;
template <class Value>
using AtNodes = std::array<Value, kNodes>;

struct RadauRule {
  Eigen::Vector<double, kNodes> nodes;    // fractions of the step
  Eigen::Vector<double, kNodes> weights;  // barycentric
  // A row of changes from the start to the stages, times this, is the row of slopes at the nodes.
  Eigen::Matrix<double, kStages, kNodes> derivative;
  // Its square part has pairs of complex eigenvalues. These are one of each pair, the real and the
  // imaginary part of its eigenvector as two columns, and the inverse of that matrix.
  Eigen::Vector<std::complex<double>, kStages / 2> eigenvalues;
  Eigen::Matrix<double, kStages, kStages> to_modes, from_modes;
};

const RadauRule& radau_rule();

}  // namespace polhode::averaging
