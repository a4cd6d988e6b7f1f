// Chooses the length of each step. Every quantity is measured against the motion's own rates, so
// the choice does not depend on the units.
#pragma once

#include <bit>
#include <limits>

#include "polhode/engine/collocation.hpp"

namespace polhode {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// About x^(1/n). The bits of a double are nearly its logarithm, and square roots would take as long
// as a sweep.
POLHODE_INLINE double rough_root(double x, int n) {
  constexpr auto kOne = std::bit_cast<std::int64_t>(1.0);
  return std::bit_cast<double>(kOne + (std::bit_cast<std::int64_t>(x) - kOne) / n);
}

// What the Legendre moments of a step say about its error. All is squared, and relative.
class Spectrum {
 public:
  Spectrum(const Power<double>& power, double rate)
      : power_(power), rate_(rate), noise_(kRoughness * kRoughness * (power.mean + power.slope)) {}

  // Times are rounded to `resolution` of the step, which makes a smooth torque look rough. A
  // singularity must not pass as that, so the allowance stops at `largest`, a rate.
  void allow_for_rounded_times(double resolution, double largest) {
    const double limit = largest / rate_;
    timing_ = min(resolution * resolution * power_.slope, limit * limit);
  }
  double timing_noise() const { return timing_; }

  // The moments of degrees 4 to 7, carried on to degree 16 at the rate at which they fall. Across a
  // jump they hardly fall, and the estimate becomes the size of the jump itself.
  double error() const {
    const double high = power_.high - noise_ - timing_;
    if (high <= 0) return 0;
    const double fall = high < power_.middle ? high / power_.middle : 1;
    return high * min(1, kCaution * (fall * fall) * (fall * fall));
  }

  // The same for the degrees 0 to 3 of a brief step, carried on to degree 7.
  double brief_error() const {
    const auto& [zeroth, first, second, third] = power_;
    const double fall = min(1, max(second / zeroth, third / first));
    return second + third > 0 ? kCaution * (second * fall + third) * (fall * fall) : 0;
  }

  // Whether a brief step of this length would have been well within the tolerance.
  bool is_within_brief(double tolerance) const {
    const double fall = min(1, power_.middle / power_.slope);
    return !(power_.middle > noise_) || 1e3 * power_.middle * fall < tolerance * tolerance;
  }

 private:
  // Users' formulas lose some digits, and that is no sign of a step too long.
  static constexpr double kRoughness = 1e-12;
  // Set on random bodies under each kind of torque, so that at the default tolerance shorter steps
  // gain nothing over rounding.
  static constexpr double kCaution = 1e2;

  Power<double> power_;
  double rate_, noise_, timing_ = 0;
};

class StepControl {
 public:
  // `rate` is the fastest at the start, zero if nothing moves yet, and `span` the length of the
  // run.
  void begin(double tolerance, double rate, double span, double longest) {
    *this = {};
    inverse_goal_ = 1 / (tolerance * tolerance);
    longest_ = longest;
    length_ = min(rate > 0 ? 1 / rate : span, longest);
    usual_ = rate > 0 ? length_ : 1e-3 * length_;
  }

  // The length of the next step to try.
  double length() const { return length_; }
  // The longest step so far: a time scale for a motion that has no other.
  double usual() const { return usual_; }

  // Whether a step of length h stands, given its squared error and the sweeps that it took.
  bool accept(double h, double error, int effort) {
    const double excess = error * inverse_goal_;
    if (!(excess <= kMostExcess)) {
      shrink(h, max(0.1, 0.9 * remedy(excess)));
      return false;
    }
    double growth = min(remedy(excess), just_rejected_ ? 1 : kMostGrowth);
    if (effort > kEasySweeps) {
      held_back_ += growth > 1.25;
      growth = min(growth, 1.2 - 0.025 * (effort - kEasySweeps));
    }
    // A step cut short by a breakpoint is no reason to slow down.
    const double next = h * max(growth, 0.5);
    length_ = min(growth >= 1 ? max(next, length_) : next, longest_);
    usual_ = max(usual_, h);
    just_rejected_ = false;
    return true;
  }

  // Whether a step with this squared error could well be much longer.
  bool is_ample(double error) const { return remedy(error * inverse_goal_) > 2; }

  // How often convergence, and not accuracy, has limited the step since this was last reset.
  int held_back() const { return held_back_; }
  void reset_held_back() { held_back_ = 0; }

  void fail(double h) {
    ++held_back_;
    shrink(h, 0.4);
  }

  void limit(double length) { length_ = min(length_, length); }

  void shrink(double h, double factor) {
    length_ = h * factor;
    just_rejected_ = true;
  }

  // Call it after each attempt at a step. True once the steps are so short, and have been for so
  // long, that the end is out of reach. Passing a jump takes a few hundred attempts.
  bool collapsed(double remaining) {
    if (length_ < 1e-40 * usual_) return true;
    const bool crawling = length_ < 1e-7 * usual_ && length_ < 1e-9 * remaining;
    crawled_ = crawling ? crawled_ + 1 : 0;
    return crawled_ > 3000;
  }

 private:
  static constexpr double kMostGrowth = 3;
  // The estimate swings widely from step to step: a step a third too long still stands.
  static constexpr double kMostExcess = 1e4;
  // Beyond about 22 sweeps a longer step costs more than it covers, and amplifies rounding.
  static constexpr int kEasySweeps = 13;

  // The squared error goes as h^32.
  static double remedy(double excess) { return rough_root(abs(excess), -36); }

  double inverse_goal_ = 0;
  double length_ = 0;
  double longest_ = 0;
  double usual_ = 0;
  int crawled_ = 0, held_back_ = 0;
  bool just_rejected_ = false;
};

}  // namespace polhode
