// A number of about 30 digits, held as the unevaluated sum of two doubles.
#pragma once

#include <cmath>
#include <compare>

#include "polhode/base/elementary.hpp"

namespace polhode {

class DoubleDouble {
 public:
  // The error of an operation is below 2^-kBits of its operands.
  static constexpr int kBits = 102;

  DoubleDouble(double value = 0) : high_(value), low_(0) {}

  explicit operator double() const { return high_; }

  friend DoubleDouble operator-(DoubleDouble x) { return {-x.high_, -x.low_}; }
  friend DoubleDouble operator-(DoubleDouble x, DoubleDouble y) { return x + -y; }

  friend DoubleDouble operator+(DoubleDouble x, DoubleDouble y) {
    const auto [sum, rest] = exact_sum(x.high_, y.high_);
    const auto [high, low] = exact_sum(sum, rest + (x.low_ + y.low_));
    return {high, low};
  }

  friend DoubleDouble operator*(DoubleDouble x, DoubleDouble y) {
    const auto [product, rest] = exact_product(x.high_, y.high_);
    const double low = rest + mul_add(x.high_, y.low_, x.low_ * y.high_), high = product + low;
    return {high, low - (high - product)};
  }

  friend DoubleDouble operator/(DoubleDouble x, DoubleDouble y) {
    const double quotient = x.high_ / y.high_;
    if (!std::isfinite(quotient)) return quotient;
    const auto [product, rest] = exact_product(quotient, y.high_);
    return corrected(quotient, ((x.high_ - product) - rest + x.low_ - quotient * y.low_) / y.high_);
  }

  friend DoubleDouble sqrt(DoubleDouble x) {
    const double root = std::sqrt(x.high_);
    if (root == 0) return root;
    const auto [square, rest] = exact_product(root, root);
    return corrected(root, ((x.high_ - square) - rest + x.low_) / (2 * root));
  }

  friend DoubleDouble abs(DoubleDouble x) { return x.high_ < 0 ? -x : x; }

  friend bool operator==(const DoubleDouble&, const DoubleDouble&) = default;
  friend std::partial_ordering operator<=>(const DoubleDouble&, const DoubleDouble&) = default;

  // x 2^power.
  friend DoubleDouble ldexp(DoubleDouble x, int power) {
    return {std::ldexp(x.high_, power), std::ldexp(x.low_, power)};
  }

  // floor(log2 |x|), which is minus infinity for zero.
  friend double logb(DoubleDouble x) { return std::logb(x.high_); }

 private:
  DoubleDouble(double high, double low) : high_(high), low_(low) {}

  static DoubleDouble corrected(double value, double small) {
    const double high = value + small;
    return {high, small - (high - value)};
  }

  double high_, low_;
};

}  // namespace polhode
