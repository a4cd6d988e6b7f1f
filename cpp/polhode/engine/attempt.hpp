// A step that a stepper wants solved, and what comes of it.
#pragma once

#include "polhode/engine/collocation.hpp"
#include "polhode/engine/convergence.hpp"

namespace polhode {

// With 8 stages; the same with damping taken implicitly, which only a Convoy does; or with 4.
enum class Scheme { plain, damped, brief };

// Of h lambda. Less is not worth taking implicitly, and a step with more is Radau's to take.
inline constexpr double kLeastDamping = 0.5, kMostDamping = 10;

struct Plan {
  Scheme scheme;
  double h;
  double stretch;     // h over that of the last step, or zero if that is no guide to this one
  double least_rate;  // a lower bound on the scale of omega
  double slack;       // by which a motion that has died away may fall short of its own rounding
};

// The Legendre moments of a step, wherever they lie.
class MomentsView {
 public:
  MomentsView() = default;

  template <class Layout>
  MomentsView(const Collocation<Layout>& step, int lane)
      : body_(step.moments[0].at + lane),
        further_(step.further.empty() ? nullptr : step.further[0].moments.at + lane),
        body_stride_(sizeof(step.moments[0]) / sizeof(double)),
        further_stride_(sizeof(step.further[0]) / sizeof(double)),
        degree_stride_(Layout::kMembers) {}

  POLHODE_INLINE double operator()(int c, int k) const {
    const double* row =
        c < kStateSize ? body_ + c * body_stride_ : further_ + (c - kStateSize) * further_stride_;
    return row[k * degree_stride_];
  }

 private:
  const double *body_, *further_;
  int body_stride_, further_stride_, degree_stride_;
};

struct Attempt {
  Verdict verdict;
  int effort;
  double pace;  // the fastest rate at any stage
  double rate;  // the scale of omega
  Power<double> power;
  MomentsView moments;
  int stages;
};

}  // namespace polhode
