#include "polhode/top/radau.hpp"

#include <utility>

namespace polhode::averaging {

namespace {

constexpr int kUnknowns = 3 * kStages;
constexpr int kMostIterations = 14;
// So long a difference spoils no convergence, and does not blow up a small jump in the rates.
constexpr double kJacobianStep = 1e-5;

RadauRule make_rule() {
  RadauRule rule{};
  for (int i = 1; i < kNodes; ++i) {
    // Newton's method on the difference of the Legendre polynomials of degrees s and s - 1.
    long double x = std::cos(2 * std::numbers::pi * (kStages - i) / (2 * kStages - 1));
    for (int iteration = 0; iteration < 8; ++iteration) {
      long double value = x, before = 1, slope = 1, slope_before = 0;
      for (int k = 1; k < kStages; ++k) {
        slope_before = std::exchange(slope, slope_before + (2 * k + 1) * value);
        before = std::exchange(value, ((2 * k + 1) * x * value - k * before) / (k + 1));
      }
      x -= (value - before) / (slope - slope_before);
    }
    rule.nodes[i] = (1 + x) / 2;
  }
  for (int i = 0; i < kNodes; ++i) {
    rule.weights[i] = 1;
    for (int j = 0; j < kNodes; ++j) rule.weights[i] /= i == j ? 1 : rule.nodes[i] - rule.nodes[j];
  }
  for (int i = 0; i < kNodes; ++i) {
    for (int j = 0; j < kNodes; ++j) {
      if (i == j) continue;
      rule.derivative[i][j] = rule.weights[j] / rule.weights[i] / (rule.nodes[i] - rule.nodes[j]);
      rule.derivative[i][i] -= rule.derivative[i][j];
    }
  }
  return rule;
}

// The matrix of Newton's method, D (x) 1 - 1 (x) hJ, factored by Gauss's elimination.
class NewtonMatrix {
 public:
  void factor(const std::array<SlowState, 3>& h_jacobian) {
    const RadauRule& rule = radau_rule();
    for (Row& row : rows_) row.fill(0);
    for (int i = 0; i < kStages; ++i) {
      for (int c = 0; c < 3; ++c) {
        Row& row = rows_[3 * i + c];
        for (int j = 0; j < kStages; ++j) row[3 * j + c] = rule.derivative[i + 1][j + 1];
        for (int d = 0; d < 3; ++d) row[3 * i + d] -= h_jacobian[c][d];
      }
    }
    for (int k = 0; k < kUnknowns; ++k) {
      int& pivot = pivots_[k] = k;
      for (int i = k + 1; i < kUnknowns; ++i) {
        if (abs(rows_[i][k]) > abs(rows_[pivot][k])) pivot = i;
      }
      std::swap(rows_[k], rows_[pivot]);
      // The multipliers are kept apart, so that whole vectors of a row can be updated.
      inverse_pivots_[k] = 1 / rows_[k][k];
      for (int i = k + 1; i < kUnknowns; ++i) {
        const double multiplier = multipliers_[k][i] = -rows_[i][k] * inverse_pivots_[k];
        for (int j = (k + 1) / kLanes * kLanes; j < kUnknowns; j += kLanes) {
          store(&rows_[i][j], mul_add(multiplier, load(&rows_[k][j]), load(&rows_[i][j])));
        }
      }
    }
  }

  void solve(std::array<double, kUnknowns>& x) const {
    for (int k = 0; k < kUnknowns; ++k) {
      std::swap(x[k], x[pivots_[k]]);
      for (int i = k + 1; i < kUnknowns; ++i) x[i] = mul_add(multipliers_[k][i], x[k], x[i]);
    }
    for (int k = kUnknowns; k-- > 0;) {
      x[k] *= inverse_pivots_[k];
      for (int i = 0; i < k; ++i) x[i] = mul_add(-rows_[i][k], x[k], x[i]);
    }
  }

 private:
  using Row = std::array<double, (kUnknowns + kLanes - 1) / kLanes * kLanes>;

  alignas(64) Row rows_[kUnknowns];
  Row multipliers_[kUnknowns], inverse_pivots_;
  int pivots_[kUnknowns];
};

// The slope of the polynomial at a node, for a step of length 1.
double slope(const AtNodes<SlowState>& y, int node, int c) {
  const AtNodes<double>& row = radau_rule().derivative[node];
  double sum = 0;
  for (int j = 1; j < kNodes; ++j) sum = mul_add(row[j], y[j][c] - y[0][c], sum);
  return sum;
}

bool finite(const SlowState& y) { return std::isfinite(y[0] + y[1] + y[2]); }

}  // namespace

const RadauRule& radau_rule() {
  static const RadauRule rule = make_rule();
  return rule;
}

double RadauStep::solve(RadauSystem& system, double h) {
  constexpr int kMiddle = kStages / 2;
  NewtonMatrix matrix;
  NodeState states[kMostStates];
  SlowState values[kMostStates];
  const SlowState sizes = system.sizes();
  double stiffness = 0, last_change = HUGE_VAL;

  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const bool first = iteration == 0;
    for (int i = 0; i < kStages; ++i) states[i] = {i + 1, y[i + 1]};
    states[kStages] = {0, y[0]};
    for (int c = 0; c < 3; ++c) {
      states[kNodes + c] = {kMiddle, y[kMiddle]};
      states[kNodes + c].y[c] += kJacobianStep * sizes[c];
    }
    const int count = first ? kMostStates : kStages;
    if (!std::ranges::all_of(y, finite) || !system.rates({states, states + count}, values) ||
        !std::all_of(values, values + count, finite)) {
      return NAN;
    }
    std::copy_n(values, kStages, rates.begin() + 1);

    // The unknowns are in units of `sizes`, so that the pivots do not depend on the user's units.
    if (first) {
      rates[0] = values[kStages];
      std::array<SlowState, 3> h_jacobian;
      for (int c = 0; c < 3; ++c) {
        for (int d = 0; d < 3; ++d) {
          h_jacobian[c][d] =
              h * (values[kNodes + d][c] - rates[kMiddle][c]) / (kJacobianStep * sizes[c]);
        }
        stiffness = max(stiffness, abs(h_jacobian[c][c]));
      }
      matrix.factor(h_jacobian);
    }
    std::array<double, kUnknowns> correction;
    for (int i = 0; i < kUnknowns; ++i) {
      const int node = i / 3 + 1, c = i % 3;
      correction[i] = (h * rates[node][c] - slope(y, node, c)) / sizes[c];
    }
    matrix.solve(correction);

    const SlowState tolerances = system.tolerances(h);
    double change = 0;
    for (int i = 0; i < kUnknowns; ++i) {
      const int c = i % 3;
      y[i / 3 + 1][c] += correction[i] * sizes[c];
      change = max(change, abs(correction[i] * sizes[c] / tolerances[c]));
    }
    if (!std::ranges::all_of(y, finite)) break;
    // What is left is about the next change.
    const double contraction = first ? 1 : min(change / last_change, 1.0);
    if (change * contraction < 0.1) return error(tolerances, h, stiffness);
    if (contraction > 0.7 && iteration > 1) {
      return change < 1 ? error(tolerances, h, stiffness) : HUGE_VAL;
    }
    last_change = change;
  }
  return HUGE_VAL;
}

double RadauStep::error(const SlowState& tolerances, double h, double stiffness) const {
  const RadauRule& rule = radau_rule();
  double worst = 0;
  for (int c = 0; c < 3; ++c) {
    // The last Chebyshev coefficient of the polynomial bounds what it misses between the nodes.
    double leading = 0;
    for (int j = 1; j < kNodes; ++j) leading += rule.weights[j] * (y[j][c] - y[0][c]);
    const double tail = abs(leading) * (2.0 / (1 << 2 * kStages));
    // The start is no collocation point, so its defect shows a jump before the first stage.
    const double defect = abs(h * rates[0][c] - slope(y, 0, c));
    const double missed = defect * rule.nodes[1] / (1 + rule.nodes[1] * stiffness);
    worst = max(worst, max(tail, missed) / tolerances[c]);
  }
  return worst;
}

SlowState RadauStep::at(double fraction) const {
  const RadauRule& rule = radau_rule();
  SlowState sum{};
  double product = 1;
  for (int j = 0; j < kNodes; ++j) {
    const double distance = fraction - rule.nodes[j];
    if (abs(distance) < 1e-100) return y[j];
    product *= distance;
    for (int c = 0; c < 3; ++c) sum[c] += rule.weights[j] / distance * (y[j][c] - y[0][c]);
  }
  for (int c = 0; c < 3; ++c) sum[c] = y[0][c] + product * sum[c];
  return sum;
}

}  // namespace polhode::averaging
