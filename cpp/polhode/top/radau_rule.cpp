#include "polhode/top/radau_rule.hpp"

#include <Eigen/Eigenvalues>
#include <numbers>
#include <utility>

#include "polhode/base/double_double.hpp"

namespace polhode::averaging {

namespace {

// By Newton's method on the difference of the Legendre polynomials of degrees s and s - 1.
double radau_node(int i) {
  DoubleDouble x = std::cos(2 * std::numbers::pi * (kStages - i) / (2 * kStages - 1));
  for (int iteration = 0; iteration < 8; ++iteration) {
    DoubleDouble value = x, before = 1, slope = 1, slope_before = 0;
    for (int k = 1; k < kStages; ++k) {
      slope_before = std::exchange(slope, slope_before + (2 * k + 1) * value);
      before = std::exchange(value, ((2 * k + 1) * x * value - k * before) / (k + 1));
    }
    x = x - (value - before) / (slope - slope_before);
  }
  return double(0.5 * (1 + x));
}

RadauRule make_rule() {
  RadauRule rule;
  for (int i = 0; i < kNodes; ++i) rule.nodes[i] = i == 0 ? 0 : radau_node(i);
  Eigen::Matrix<double, kNodes, kNodes> distances, slopes;
  distances = rule.nodes.replicate<1, kNodes>().rowwise() - rule.nodes.transpose();
  distances.diagonal().setOnes();
  rule.weights = distances.rowwise().prod().cwiseInverse();
  slopes = (rule.weights.cwiseInverse() * rule.weights.transpose()).cwiseQuotient(distances);
  slopes.diagonal().setZero();
  slopes.diagonal() = -slopes.rowwise().sum().eval();
  rule.derivative = slopes.rightCols<kStages>().transpose();

  // Each block [a b; -b a] of the real form belongs to the eigenvalue a + ib.
  using Square = decltype(rule.to_modes);
  const Eigen::EigenSolver<Square> solver(Square(rule.derivative.rightCols<kStages>()));
  for (int i = 0; i < kStages / 2; ++i) rule.eigenvalues[i] = solver.eigenvalues()[2 * i];
  rule.to_modes = solver.pseudoEigenvectors();
  rule.from_modes = rule.to_modes.inverse();
  return rule;
}

}  // namespace

const RadauRule& radau_rule() {
  static const RadauRule rule = make_rule();
  return rule;
}

}  // namespace polhode::averaging
