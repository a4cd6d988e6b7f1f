// Follows one formula along a step, closely enough to see every crossing of a level, close pairs
// included. Between the points that it visits the formula is monotone, or clear of the levels.
#pragma once

#include <algorithm>
#include <limits>
#include <utility>

#include "polhode/engine/chebyshev.hpp"
#include "polhode/engine/path.hpp"

namespace polhode {

// However slow the body, a formula is sampled on at least this many stretches of the run.
inline constexpr double kFewestStretches = 32;

class Survey {
 public:
  static constexpr int kMostSplits = 2000;

  // `first` is the value at the start of the path. NaN counts as `for_nan`.
  Survey(Path& path, int section, int value, Interval levels, double first, double for_nan)
      : path_(path),
        section_(section),
        value_(value),
        levels_(levels),
        last_(first),
        for_nan_(for_nan) {}

  // Calls `visit(offset, value, band)` in order, until it gives false. `band` is how much rounding
  // can move the value. `span` is the length of the whole run.
  template <class Visit>
  void follow(double end, double span, Visit visit) {
    const int pieces =
        static_cast<int>(min(std::ceil(kFewestStretches * abs(end / span)), kFewestStretches));
    shortest_ = 64 * kRounding * max(abs(path_.start), abs(path_.start + end));
    for (int i = 0; i < std::max(pieces, 1); ++i) {
      largest_ = 0;
      if (!between(i ? end * i / pieces : 0, i + 1 < pieces ? end * (i + 1) / pieces : end, visit))
        return;
    }
  }

  double at(double offset) { return or_for_nan(*path_.values(section_, value_, &offset, 1)); }

  // The first time past the point where `inside(value)` turns negative, between a and b, to within
  // `precision(offset)`. This is Chandrupatla's blend of bisection and inverse interpolation.
  template <class Inside, class Precision>
  double crossing(double a, double at_a, double b, double at_b, Inside inside,
                  Precision precision) {
    double x1 = b, f1 = at_b, x2 = a, f2 = at_a, part = at_b / (at_b - at_a), stride = 1;
    for (int i = 0; i < 400; ++i) {
      const double least = precision(x1) / abs(x2 - x1);
      if (!(least < 1)) break;
      // Rounding makes a staircase of the function, and a stair may be wider than the precision.
      const double near = min(stride * least, 0.5);
      if (!(part >= 0 && part <= 1)) part = part < 0 ? 0 : 0.5;
      if (part <= near) stride *= 4;
      const double x = x1 + std::clamp(part, near, 1 - near) * (x2 - x1);
      if (x == x1 || x == x2) {
        if (near == 0.5) break;
        continue;
      }
      const double f = inside(at(x));
      double x3 = x1, f3 = f1;
      if ((f < 0) != (f1 < 0)) x3 = std::exchange(x2, x1), f3 = std::exchange(f2, f1);
      x1 = x, f1 = f;
      const double place = (x1 - x2) / (x3 - x2), level = (f1 - f2) / (f3 - f2);
      if (level * level < place && (1 - level) * (1 - level) < 1 - place) {
        part = f1 / (f2 - f1) * (f3 / (f2 - f3)) +
               (x3 - x1) / (x2 - x1) * (f1 / (f3 - f1)) * (f2 / (f3 - f2));
      } else {
        part = abs(x1 - x3) <= stride * precision(x1) ? 0 : 0.5;
      }
    }
    return f1 < 0 ? x1 : x2;
  }

  int splits_left = kMostSplits;
  // True once it has had to pass over a stretch that it could not resolve.
  bool gave_up = false;

 private:
  static constexpr double kRounding = std::numeric_limits<double>::epsilon();
  static constexpr double kResolved = 1e-8;

  double or_for_nan(double value) const { return value == value ? value : for_nan_; }

  template <class Visit>
  bool between(double a, double b, Visit& visit) {
    Row times;
    const Row& node = chebyshev_points().node;
    for (int j = 0; j < kMostNodes; j += kLanes) times.set(j, mul_add(node(j), b - a, a));
    times.at[kMostNodes - 1] = b;
    Interpolant::Values values{last_};
    const double* found = path_.values(section_, value_, times.at, kMostNodes);
    std::transform(found, found + kMostNodes, &values[1], [&](double v) { return or_for_nan(v); });

    const Interpolant interpolant(values);
    if (interpolant.size() < HUGE_VAL) largest_ = max(largest_, interpolant.size());
    if (interpolant.stays_clear_of(levels_, 0)) return visit(b, last_ = values.back(), 0.0);

    // Of two places, at most one can lie on a jump.
    const double band = min(path_.noise(section_, value_, times.at[4]),
                            path_.noise(section_, value_, times.at[11]));
    const double allowed =
        max(kResolved * interpolant.swing(), max(64 * kRounding * largest_, 4 * band));
    const auto is_finite = [](double v) { return std::isfinite(v); };
    std::vector<double> extrema;
    if (interpolant.tail() <= allowed && allowed < HUGE_VAL) {
      interpolant.add_extrema(levels_, band, extrema);
    } else if (abs(b - a) > 2 * shortest_ && std::any_of(values.begin(), values.end(), is_finite) &&
               !path_.member.failed()) {
      if (splits_left > 0) {
        --splits_left;
        return between(a, (a + b) / 2, visit) && between((a + b) / 2, b, visit);
      }
      gave_up = true;
    }

    auto extremum = extrema.begin();
    for (int j = 0; j < kMostNodes; ++j) {
      for (; extremum != extrema.end() && *extremum < node.at[j]; ++extremum) {
        const double offset = a + *extremum * (b - a);
        if (!visit(offset, at(offset), band)) return false;
      }
      if (!visit(times.at[j], last_ = values[j + 1], band)) return false;
    }
    return true;
  }

  Path& path_;
  int section_, value_;
  Interval levels_;
  double last_, for_nan_;
  double shortest_ = 0, largest_ = 0;
};

}  // namespace polhode
