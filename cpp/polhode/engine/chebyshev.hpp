// The polynomial through a function's values at 17 Chebyshev points. It either rules out that the
// function reaches a level, or shows where its extrema lie.
#pragma once

#include <vector>

#include "polhode/engine/legendre.hpp"
#include "polhode/model/choices.hpp"

namespace polhode {

// All but the first, which is the start of the step.
const Points& chebyshev_points();

class Interpolant {
 public:
  static constexpr int kSize = kMostNodes + 1;
  using Values = std::array<double, kSize>;

  explicit Interpolant(const Values& values);

  // Whether the values lie so far from both levels that no polynomial is needed to tell.
  static bool is_far_from(const Values& values, Interval levels);

  // Whether the function stays on one side of each level, if it is known to within `doubt`.
  bool stays_clear_of(Interval levels, double doubt) const;
  // Whether it runs one way from a start on one of the bounds, and stays clear of the other.
  bool moves_into(Interval bounds, double doubt) const;

  // Whether it crosses zero just once, towards this sign.
  bool runs_through_zero(double sign, double doubt) const;

  // Adds the extrema that could hide a crossing of a level, as fractions of the interval.
  void add_extrema(Interval levels, double band, std::vector<double>& to) const;

  double size() const { return abs(values_[0]) + 2 * swing_; }
  double swing() const { return swing_; }
  // What the series has not resolved.
  double tail() const { return tail_; }
  // About the error of values taken from the polynomial of a step.
  double coarseness(int stages) const {
    return 2 * (abs(series_.at[stages - 2]) + abs(series_.at[stages - 1]));
  }

 private:
  bool runs_one_way(double doubt) const;
  double margin(double doubt) const;

  const Values& values_;
  Row series_;  // the coefficients of T_1 to T_16
  double swing_, tail_, steepest_;
};

}  // namespace polhode
