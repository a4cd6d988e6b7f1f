// Steps for a stiff problem: Radau IIA collocation on 16 nodes. Newton's method solves for the
// components that are fast, and fixed-point iteration for the rest.
//
// Unlike Gauss's, it damps what decays faster than the step. A stiff component is only as accurate
// as the step's polynomial, so the step is chosen by that, and needs no second solution for
// samples.
#pragma once

#include <vector>

#include "polhode/engine/convergence.hpp"
#include "polhode/engine/legendre.hpp"
#include "polhode/model/member.hpp"

namespace polhode {

class Radau {
 public:
  explicit Radau(Member& member);

  void forget() { whole_steps_ = 0; }
  // Takes the Jacobian at `start`, for steps of about h.
  void linearize(double elapsed, double h);
  bool is_fresh() const { return is_fresh_; }
  // About the rate of the fastest decay.
  double decay() const { return decay_; }
  // The step to take in place of one of this length: one that an unstable mode does not outgrow,
  // and for which the matrices are at hand if that is near enough.
  double fitting_length(double length) const;

  Verdict solve(double elapsed, double h);
  // Squared and relative. `timing` is the resolution of the times, as a part of the step.
  double error(double timing, double tolerance);
  // Whether the last step would have been cheaper with a new Jacobian.
  bool is_stale() const;

  // For each integrated component. The caller sets the first two.
  std::vector<double> start, scale;
  std::vector<Row> moments;

 private:
  void take_rates(int c, Row& to) const;
  void factor(double h);
  template <int Count>
  void correct();
  double improve_fast(bool is_first);
  double improve_slow(bool is_first);
  void widen_scale(int c, double size);
  double start_defect();

  Member& member_;
  int size_;  // of all components
  std::vector<int> fast_, slow_;
  std::vector<double> jacobian_;
  // For each moment, a matrix or a vector of the fast components.
  std::vector<double> inverses_, couplings_, sides_, changes_;
  double decay_ = 0, growth_ = 0;
  double factored_ = 0, elapsed_ = 0, h_ = 0, noise_ = 0;
  int effort_ = 0, fresh_effort_ = 0, wasted_ = 0, whole_steps_ = 0;
  bool is_fresh_ = false;
};

}  // namespace polhode
