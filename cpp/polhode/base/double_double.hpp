// A number of about 30 digits, held as the unevaluated sum of two doubles.
#pragma once

#include <cmath>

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

  // x 2^power.
  friend DoubleDouble ldexp(DoubleDouble x, int power) {
    return {std::ldexp(x.high_, power), std::ldexp(x.low_, power)};
  }

  // floor(log2 |x|), which is minus infinity for zero.
  friend double logb(DoubleDouble x) { return std::logb(x.high_); }

 private:
  DoubleDouble(double high, double low) : high_(high), low_(low) {}

  double high_, low_;
};

}  // namespace polhode
