// Short polynomials, lowest power first, and their real roots.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>

#include "polhode/base/simd.hpp"
#include "polhode/top/averaging_api.hpp"

namespace polhode::averaging {

// Room for the square of the nutation's speed, whose degree is two above the potential's.
using Polynomial = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, kHighestPower + 4>;
// Points on a line, in ascending order.
using Points = Polynomial;

inline void append(Points& points, double x) {
  points.conservativeResize(points.size() + 1);
  points[points.size() - 1] = x;
}

inline double value_at(const Polynomial& p, double u) {
  double value = 0;
  for (auto k = p.size(); k-- > 0;) value = mul_add(value, u, p[k]);
  return value;
}

// The value, and the first two derivatives.
inline std::array<double, 3> jet_at(const Polynomial& p, double u) {
  double value = 0, slope = 0, bend = 0;
  for (auto k = p.size(); k-- > 0;) {
    bend = mul_add(bend, u, slope), slope = mul_add(slope, u, value);
    value = mul_add(value, u, p[k]);
  }
  return {value, slope, 2 * bend};
}

inline Polynomial derivative(const Polynomial& p) {
  Polynomial result(p.size() - 1);
  for (int k = 1; k < p.size(); ++k) result[k - 1] = k * p[k];
  return result;
}

// (p(u) - p(root)) / (u - root).
inline Polynomial deflated(const Polynomial& p, double root) {
  Polynomial result(p.size() - 1);
  double carried = 0;
  for (auto k = result.size(); k-- > 0;) result[k] = carried = mul_add(carried, root, p[k + 1]);
  return result;
}

// The root of a function that changes sign between `negative` and `positive`, by Newton's method
// from `x`. `function` gives an array that begins with its value and slope.
template <class Function>
double root_between(const Function& function, double negative, double positive, double x) {
  const auto inside = [&](double at) {
    return min(negative, positive) < at && at < max(negative, positive);
  };
  // Halving would take a thousand steps to a root that is next to zero.
  bool try_zero = negative * positive <= 0;
  if (!inside(x)) x = (negative + positive) / 2;
  for (int i = 0; i < 200; ++i) {
    const auto values = function(x);
    if (values[0] == 0) break;
    (values[0] < 0 ? negative : positive) = x;
    const double next = x - values[0] / values[1];
    if (abs(next - x) <= 1e-13 * abs(x)) return next;
    if (inside(next)) {
      x = next;
    } else if (try_zero && negative * positive <= 0) {
      x = 0, try_zero = false;
    } else if (x = (negative + positive) / 2; !inside(x)) {
      break;
    }
  }
  return x;
}

// The ends of `knots`, and between them the roots of a function that is monotonic from each knot to
// the next.
template <class Function>
Points ends_and_roots(const Function& function, const Points& knots) {
  Points result = knots.head<1>();
  bool was_negative = function(knots[0])[0] < 0;
  for (int i = 1; i < knots.size(); ++i) {
    if ((function(knots[i])[0] < 0) == was_negative) continue;
    append(result, root_between(function, knots[i - was_negative], knots[i - !was_negative], 0));
    was_negative = !was_negative;
  }
  append(result, knots[knots.size() - 1]);
  return result;
}

// -bound, the points where p changes sign, and bound.
inline Points ends_and_roots(const Polynomial& p, double bound) {
  if (p.size() < 2) return Eigen::Vector2d(-bound, bound);
  return ends_and_roots([&](double u) { return jet_at(p, u); },
                        ends_and_roots(derivative(p), bound));
}

}  // namespace polhode::averaging
