// Finds the natural scales of a motion by nudging its state.
//
// Near an equilibrium omega is tiny, while the rounding of q still stirs it at the rate of small
// swings. Likewise a further state may be nothing but the rounding of what drives it. Errors are
// measured against those scales too.
#pragma once

#include <vector>

#include "polhode/model/member.hpp"

namespace polhode {

class Probe {
 public:
  explicit Probe(Member& member) : stirring(member.laws.integrated), member_(member) {}

  // The nodes are the state itself and then, in turn, a nudge about each axis, of each component of
  // omega, and of the further states.
  void place(double elapsed, const State& y, const double* further) {
    Euler<AcrossNodes>& euler = member_.euler;
    member_.set_states(kStages, y, further);
    spin = max(abs(y[0]), max(abs(y[1]), abs(y[2])));
    rate_ = max(spin, swing_rate);
    for (int axis = 0; axis < 3; ++axis) {
      Quaternion<double> nudge{0, 0, 0, sqrt(1 - kNudge * kNudge / 4)};
      nudge[axis] = kNudge / 2;
      const Quaternion<double> q = multiply(Quaternion<double>{y[3], y[4], y[5], y[6]}, nudge);
      for (int c = 0; c < 4; ++c) euler.y[3 + c].at[1 + axis] = q[c];
      euler.y[axis].at[4 + axis] += kNudge * rate_;
    }
    // Unequal parts, so that their effects do not cancel.
    for (std::size_t i = 0; i < stirring.size(); ++i) {
      euler.further[i].value[kStages - 1] *= 1 + kNudge * (i % 2 ? -1 : 1) * (1 + 0.13 * (i % 7));
    }
    member_.place_nodes(kStages, elapsed, Row{});
  }

  void read() {
    Euler<AcrossNodes>& euler = member_.euler;
    euler.take_rates<kStages>();
    std::array<Row, 3> a;
    for (int first = 0; first < kStages; first += kLanes) {
      const Vector3<Vec> acceleration = euler.acceleration(first);
      for (int c = 0; c < 3; ++c) a[c].set(first, acceleration[c]);
    }
    // A NaN drops out of these maxima, and is met again by the step.
    const auto slope = [](const double* row, int node) { return abs(row[node] - row[0]) / kNudge; };
    double stiffness = 0;
    push = 0;
    for (int c = 0; c < 3; ++c) {
      for (int node = 1; node <= 3; ++node) stiffness = max(slope(a[c].at, node), stiffness);
      if (!stirring.empty()) stiffness = max(slope(a[c].at, kStages - 1), stiffness);
      const double own = (a[c].at[0] - a[c].at[4 + c]) / (kNudge * rate_);
      damping[c] = std::isfinite(own) ? own : 0;
      push = max(abs(a[c].at[0]), push);
    }
    if (std::isinf(stiffness + push)) stiffness = push = 0;
    swing_rate = sqrt(stiffness);
    for (std::size_t i = 0; i < stirring.size(); ++i) {
      double most = 0;
      for (int node = 1; node < kStages; ++node)
        most = max(slope(euler.further[i].rate, node), most);
      stirring[i] = most < HUGE_VAL ? most : 0;
    }
  }

  double fastest_damping() const { return max(damping[0], max(damping[1], damping[2])); }

  Vector3<double> damping{};  // how fast each component of omega damps itself
  double spin = 0, push = 0;  // the largest components of omega and of its rate
  double swing_rate = 0;      // how fast the torque could swing the body about an equilibrium
  // For each integrated further state, its rate if what that depends on changed by its own size.
  std::vector<double> stirring;

 private:
  static constexpr double kNudge = 2e-4;

  Member& member_;
  double rate_ = 0;
};

}  // namespace polhode
