// A double-double with an exponent of its own, so that no product overflows or underflows.
#pragma once

#include <algorithm>

#include "polhode/base/double_double.hpp"

namespace polhode {

class Unbounded {
 public:
  Unbounded(double value = 0) : Unbounded(value, 0) {}
  explicit Unbounded(DoubleDouble value) : Unbounded(value, 0) {}

  explicit operator double() const { return std::ldexp(double(digits_), power_); }

  friend Unbounded operator-(Unbounded x) { return {-x.digits_, x.power_}; }
  friend Unbounded operator-(Unbounded x, Unbounded y) { return x + -y; }
  friend Unbounded operator+(Unbounded x, Unbounded y) {
    const int power = std::max(x.power_, y.power_);
    return {ldexp(x.digits_, x.power_ - power) + ldexp(y.digits_, y.power_ - power), power};
  }
  friend Unbounded operator*(Unbounded x, Unbounded y) {
    return {x.digits_ * y.digits_, x.power_ + y.power_};
  }
  friend Unbounded operator/(Unbounded x, Unbounded y) {
    return {x.digits_ / y.digits_, x.power_ - y.power_};
  }
  friend Unbounded mul_add(Unbounded x, Unbounded y, Unbounded z) { return x * y + z; }

  friend Unbounded sqrt(Unbounded x) {
    return {sqrt(ldexp(x.digits_, x.power_ % 2)), x.power_ / 2};
  }
  // To the precision of a double only, and rounded up.
  friend Unbounded cbrt(Unbounded x) {
    return {(1 + 1e-15) * std::cbrt(double(ldexp(x.digits_, x.power_ % 3))), x.power_ / 3};
  }

  friend bool operator==(Unbounded x, Unbounded y) { return (x - y).digits_ == 0; }
  friend std::partial_ordering operator<=>(Unbounded x, Unbounded y) {
    return (x - y).digits_ <=> 0;
  }

 private:
  // Below any other, so that adding zero loses nothing.
  static constexpr int kPowerOfZero = -(1 << 28);

  Unbounded(DoubleDouble digits, int power) : digits_(digits), power_(0) {
    if (digits == 0) {
      power_ = kPowerOfZero;
    } else if (std::isfinite(double(digits))) {
      const int shift = int(logb(digits));
      digits_ = ldexp(digits, -shift), power_ = power + shift;
    }
  }

  DoubleDouble digits_;  // from 1 to 2 in size, or zero
  int power_;
};

}  // namespace polhode
