#include "polhode/engine/chebyshev.hpp"

#include <algorithm>
#include <utility>

namespace polhode {

namespace {

using std::numbers::pi;

constexpr int kDegree = kMostNodes;

// Column j - 1 is what the value at point j adds to the coefficients of T_1 to T_16.
const std::array<Row, kDegree> kToSeries = [] {
  std::array<Row, kDegree> columns;
  for (int j = 1; j <= kDegree; ++j) {
    for (int k = 1; k <= kDegree; ++k) {
      const double halving = (j == kDegree ? 0.5 : 1) * (k == kDegree ? 0.5 : 1);
      const int angle = k * (kDegree - j) % (2 * kDegree);
      columns[j - 1].at[k - 1] = 2.0 / kDegree * halving * std::cos(pi * angle / kDegree);
    }
  }
  return columns;
}();

// The least distance of the values from a level, or zero if they lie on both sides of it.
double distance(const double* values, int count, double level) {
  if (std::isinf(level)) return HUGE_VAL;
  double lowest = values[0], highest = values[0];
  for (int j = 1; j < count; ++j)
    lowest = min(values[j], lowest), highest = max(values[j], highest);
  return max(0.0, max(lowest - level, level - highest));
}

double distance(const double* values, int count, Interval levels) {
  return min(distance(values, count, levels.low), distance(values, count, levels.high));
}

// Seeks the zeros of the series' slope, by ruling out all intervals that can hold none.
class Slope {
 public:
  Slope(const Row& series, double negligible) {
    while (degree_ > 1 && abs(series.at[degree_ - 1]) <= negligible) --degree_;
    for (int k = degree_; k >= 1; --k) {
      terms_[k - 1] = terms_[k + 1] + 2 * k * series.at[k - 1];
      most_bend_ += abs(series.at[k - 1]) * (k * k) * (k * k - 1) / 3;
    }
    terms_[0] /= 2;
  }

  double operator()(double x) const {
    double next = 0, after = 0;
    for (int k = degree_ - 1; k >= 1; --k)
      after = std::exchange(next, terms_[k] + 2 * x * next - after);
    return terms_[0] + x * next - after;
  }

  void add_zeros(double a, double at_a, double b, double at_b, std::vector<double>& to) {
    const bool changes_sign = (at_a < 0) != (at_b < 0);
    if (!changes_sign && (abs(at_a + at_b) >= most_bend_ * (b - a) || b - a < 1e-5)) return;
    if (!changes_sign && --budget_ < 0) return;
    const double middle = (a + b) / 2;
    // An extremum placed this well has its value to rounding.
    if (b - a < 1e-9) return to.push_back((middle + 1) / 2);
    const double at_middle = (*this)(middle);
    add_zeros(a, at_a, middle, at_middle, to);
    add_zeros(middle, at_middle, b, at_b, to);
  }

 private:
  int degree_ = kDegree, budget_ = 4000;
  double terms_[kDegree + 2] = {};
  double most_bend_ = 0;
};

}  // namespace

const Points& chebyshev_points() {
  static const Points points = [] {
    Points made;
    for (int j = 1; j <= kDegree; ++j) made.set(j - 1, -std::cos(pi * j / kDegree));
    return made;
  }();
  return points;
}

Interpolant::Interpolant(const Values& values) : values_(values) {
  combine(
      kToSeries.data(), kDegree, 0, [&](int j) { return values[j + 1] - values[0]; }, series_.at);
  static constexpr Row kSquares{
      {1, 4, 9, 16, 25, 36, 49, 64, 81, 100, 121, 144, 169, 196, 225, 256}};
  Vec swing{}, steepest{};
  for (int k = 0; k < kDegree; k += kLanes) {
    swing += abs(series_(k));
    steepest = mul_add(abs(series_(k)), kSquares(k), steepest);
  }
  swing_ = sum_of_lanes(swing);
  steepest_ = sum_of_lanes(steepest);
  tail_ = abs(series_.at[13]) + abs(series_.at[14]) + abs(series_.at[15]);
}

bool Interpolant::is_far_from(const Values& values, Interval levels) {
  const Vec first = splat(values[0]);
  Vec range{};
  Mask differs{};
  for (int j = 1; j < kSize; j += kLanes) {
    range += abs(load(&values[j]) - first);
    differs |= load(&values[j]) != first;
  }
  return !any(differs) || distance(values.data(), 1, levels) > 4 * sum_of_lanes(range);
}

// In the angle whose cosine is x the points are evenly spaced, and the second derivative is at most
// the sum of k^2 |c_k|. That bounds how far the polynomial can sag between two of them. A kink
// midway between two points dips by about 70 times the tail that it leaves.
double Interpolant::margin(double doubt) const {
  return (pi / kDegree) * (pi / kDegree) / 8 * steepest_ + 200 * tail_ + doubt;
}

bool Interpolant::stays_clear_of(Interval levels, double doubt) const {
  return distance(values_.data(), kSize, levels) > margin(doubt);
}

bool Interpolant::runs_one_way(double doubt) const {
  return 2 * abs(series_.at[0]) > steepest_ + 256 * (20 * tail_ + doubt);
}

bool Interpolant::runs_through_zero(double sign, double doubt) const {
  return min(-sign * values_[0], sign * values_[kDegree]) > margin(doubt) && runs_one_way(doubt);
}

bool Interpolant::moves_into(Interval bounds, double doubt) const {
  const double first = values_[0], last = values_[kDegree];
  return runs_one_way(doubt) && first >= bounds.low && first <= bounds.high &&
         min(last - bounds.low, bounds.high - last) > margin(doubt);
}

void Interpolant::add_extrema(Interval levels, double band, std::vector<double>& to) const {
  if (2 * abs(series_.at[0]) > steepest_) return;
  Slope slope(series_, max(1e-11 * swing_, band / 16));
  const Row& node = chebyshev_points().node;
  for (int j = 0; j < kDegree; ++j) {
    if (distance(&values_[j], 2, levels) > margin(4 * band)) continue;
    const double a = j > 0 ? 2 * node.at[j - 1] - 1 : -1, b = 2 * node.at[j] - 1;
    slope.add_zeros(a, slope(a), b, slope(b), to);
  }
}

}  // namespace polhode
