// A second opinion on a step, for laws that may hold a kink, a jump or a ripple.
//
// A weak one hides among the moments of the smooth motion. But Lobatto's 9 points, which lie
// between the stages and at both ends, give a quadrature of the same order as Gauss's. The two
// differ by about the error of either, whatever its cause.
#pragma once

#include "polhode/engine/attempt.hpp"
#include "polhode/engine/legendre.hpp"
#include "polhode/engine/step_control.hpp"

namespace polhode {

class Roughness {
 public:
  static constexpr int kPoints = kStages + 1;

  static const Points& points() {
    static const Points lobatto = [] {
      Points made;
      for (int i = 0; i < kMostNodes; ++i) {
        Wide x = i == 0 ? -1 : 1;
        if (i > 0 && i < kStages) {
          x = root_near(-std::cos(std::numbers::pi * (i + 0.25) / (kStages + 0.5)),
                        [](const Legendre& p) { return p[kStages + 1] - p[kStages - 1]; });
        }
        const Wide p = legendre(x)[kStages];
        made.set(i, x, i < kPoints ? 1 / (kStages * kPoints * p * p) : Wide(0));
      }
      return made;
    }();
    return lobatto;
  }

  // How far the quadratures of one component differ, squared. `rate(first)` gives its rates at the
  // Vec of points from `first`, and `moment(k)` its moments.
  template <class Rate, class Moment>
  static double difference(double h, double size, Rate rate, Moment moment) {
    Row rates;
    for (int first = 0; first < kPoints; first += kLanes) rates.set(first, h * rate(first));
    double mean = -moment(0), slope = -moment(1);
    for (int i = 0; i < kPoints; ++i) {
      // The step does not use these points, so a torque such as sin(t) / t may be undefined at one.
      if (!std::isfinite(rates.at[i])) return 0;
      mean = mul_add(points().moment[i].at[0], rates.at[i], mean);
      slope = mul_add(points().moment[i].at[1], rates.at[i], slope);
    }
    // For a kink at certain places the means agree by chance, and then the slopes do not.
    mean /= size, slope *= 0.03 / size;
    return mean * mean + slope * slope;
  }

  // The squared error, from the sum of the differences.
  double error(double differences, double h, double timing_noise) const {
    const double noise = max(kRounding, noise_ * h);
    return max(0.0, differences - noise * noise - timing_noise);
  }

  // Noise, unlike a kink, is in every step, and unlike a ripple, in short steps too. So when this
  // opinion alone has limited many steps in a row, a few shorter ones measure the noise, which is
  // then allowed for. Call it for each step that stands.
  void learn(double differences, double h, bool is_only_limit, StepControl& control) {
    const double level = sqrt(differences) / h;
    if (streak_ >= kStreak) {
      levels_[streak_++ - kStreak] = level;
      if (streak_ < kStreak + 3) return control.limit(h);
      std::sort(levels_, levels_ + 3);
      noise_ = min(10 * levels_[1], kMostNoise / control.usual());
      streak_ = 0;
      return;
    }
    if (level < 0.01 * noise_) noise_ *= 0.7;
    streak_ =
        is_only_limit && level * h > 0.1 * kRounding && level > 0.1 * noise_ ? streak_ + 1 : 0;
    if (streak_ == kStreak) control.limit(h / 4);
  }

 private:
  static constexpr double kRounding = 2e-15;
  static constexpr double kMostNoise = 1e-6;
  static constexpr int kStreak = 8;

  double noise_ = 0;  // relative, in a unit of time
  double levels_[3] = {};
  int streak_ = 0;
};

}  // namespace polhode
