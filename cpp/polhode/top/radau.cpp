#include "polhode/top/radau.hpp"

#include <Eigen/LU>

namespace polhode::averaging {

namespace {

constexpr int kMostIterations = 14;
// So long a difference spoils no convergence, and does not blow up a small jump in the rates.
constexpr double kJacobianStep = 1e-5;

// The differences for the Jacobian, as columns. A regular precession lies on the edge of the states
// that exist, where the rates have a kink, so each adds enough energy to stay on this side of it.
const Eigen::Matrix3d kProbes =
    kJacobianStep * Eigen::Matrix3d{{0.25, 0, 0}, {1, 1, 1}, {0, 0, 0.25}};

// Newton's equations, Z D - hJ Z = residual, fall apart into one complex 3 x 3 system for each pair
// of eigenvalues of the rule's derivative D.
class NewtonMatrix {
 public:
  void factor(const Eigen::Matrix3d& h_jacobian) {
    for (int i = 0; i < kStages / 2; ++i) {
      Eigen::Matrix3cd shifted = -h_jacobian;
      shifted.diagonal().array() += radau_rule().eigenvalues[i];
      // Cofactors are quicker, but cancel when the step is far longer than the drag's time.
      inverses_[i] = h_jacobian.lpNorm<Eigen::Infinity>() < 1e3
                         ? shifted.inverse().eval()
                         : shifted.partialPivLu().inverse().eval();
    }
  }

  Eigen::Matrix<double, 3, kStages> solve(const Eigen::Matrix<double, 3, kStages>& residual) const {
    Eigen::Matrix<double, 3, kStages> modes = residual.lazyProduct(radau_rule().to_modes);
    for (int i = 0; i < kStages / 2; ++i) {
      const SlowState re = modes.col(2 * i), im = modes.col(2 * i + 1);
      modes.col(2 * i) = inverses_[i].real() * re - inverses_[i].imag() * im;
      modes.col(2 * i + 1) = inverses_[i].real() * im + inverses_[i].imag() * re;
    }
    return modes.lazyProduct(radau_rule().from_modes);
  }

 private:
  Eigen::Matrix3cd inverses_[kStages / 2];
};

}  // namespace

double RadauStep::solve(RadauSystem& system, double h) {
  NewtonMatrix matrix;
  NodeState states[kMostStates];
  SlowState values[kMostStates];
  // The unknowns are in units of these, so that the pivots do not depend on the user's units.
  const SlowState sizes = system.sizes(), units = sizes.cwiseInverse();
  double last_change = HUGE_VAL;
  if (!y.allFinite()) return NAN;

  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const bool first = iteration == 0;
    for (int i = 0; i < kStages; ++i) states[i] = {i + 1, y.col(i + 1)};
    states[kStages] = {0, y.col(0)};
    for (int c = 0; c < 3; ++c) {
      states[kNodes + c] = {kMiddleNode, y.col(kMiddleNode) + kProbes.col(c).cwiseProduct(sizes)};
    }
    const int count = first ? kMostStates : kStages;
    if (!system.rates({states, states + count}, values) ||
        !std::all_of(values, values + count, [](const SlowState& v) { return v.allFinite(); })) {
      return NAN;
    }
    for (int i = 0; i < kStages; ++i) rates.col(i + 1) = values[i];

    if (first) {
      rates.col(0) = values[kStages];
      Eigen::Matrix3d differences;
      for (int c = 0; c < 3; ++c) differences.col(c) = values[kNodes + c] - rates.col(kMiddleNode);
      h_jacobian = units.asDiagonal() * (h * differences) * kProbes.inverse();
      matrix.factor(h_jacobian);
    }
    const AtStages slopes = changes().lazyProduct(radau_rule().derivative.rightCols<kStages>());
    const AtStages correction =
        sizes.asDiagonal() *
        matrix.solve(units.asDiagonal() * (h * rates.rightCols<kStages>() - slopes));
    y.rightCols<kStages>() += correction;
    if (!y.allFinite()) break;

    const SlowState tolerances = system.tolerances(h);
    const double change =
        correction.cwiseAbs().rowwise().maxCoeff().cwiseQuotient(tolerances).maxCoeff();
    // What is left is about the next change.
    const double contraction = first ? 1 : min(change / last_change, 1.0);
    if (change * contraction < 0.1) return error(tolerances, h);
    if (contraction > 0.7 && iteration > 1) return change < 1 ? error(tolerances, h) : HUGE_VAL;
    last_change = change;
  }
  return HUGE_VAL;
}

double RadauStep::error(const SlowState& tolerances, double h) const {
  const RadauRule& rule = radau_rule();
  const AtStages from_start = changes();
  // The last Chebyshev coefficient of the polynomial bounds what it misses between the nodes.
  const SlowState tail =
      from_start.lazyProduct(rule.weights.tail<kStages>()) * (2.0 / (1 << 2 * kStages));
  // The start is no collocation point, so its defect shows a jump before the first stage.
  const SlowState defect = h * rates.col(0) - from_start.lazyProduct(rule.derivative.col(0));
  const double stiffness = h_jacobian.diagonal().lpNorm<Eigen::Infinity>();
  const SlowState missed = defect * (rule.nodes[1] / (1 + rule.nodes[1] * stiffness));
  return tail.cwiseAbs().cwiseMax(missed.cwiseAbs()).cwiseQuotient(tolerances).maxCoeff();
}

SlowState RadauStep::at(double fraction) const {
  const RadauRule& rule = radau_rule();
  double product = fraction;
  SlowState sum = SlowState::Zero();
  for (int node = 1; node < kNodes; ++node) {
    const double distance = fraction - rule.nodes[node];
    if (distance == 0) return y.col(node);
    product *= distance;
    sum += rule.weights[node] / distance * (y.col(node) - y.col(0));
  }
  return y.col(0) + product * sum;
}

}  // namespace polhode::averaging
