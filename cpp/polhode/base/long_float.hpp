// A binary floating-point number of many words, which neither overflows nor underflows.
//
// It has the interface of DoubleDouble. Results are truncated, and so are exact where they fit.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace polhode {

template <int Words>
class LongFloat {
 public:
  // The leading word may hold a single bit.
  static constexpr int kBits = 64 * (Words - 1) - 2;

  LongFloat(double value = 0) : LongFloat(value, 0) {}

  explicit operator double() const {
    const double size = std::ldexp(words_[0] + words_[1] * 0x1p-64, 64 * exponent_);
    return negative_ ? -size : size;
  }

  friend LongFloat operator-(LongFloat x) {
    x.negative_ = !x.negative_;
    return x;
  }

  friend LongFloat operator+(const LongFloat& x, const LongFloat& y) {
    if (x.is_zero() || y.is_zero()) return x.is_zero() ? y : x;
    const bool x_leads =
        x.exponent_ != y.exponent_ ? x.exponent_ > y.exponent_ : x.words_ > y.words_;
    return x_leads ? x.plus_smaller(y) : y.plus_smaller(x);
  }

  friend LongFloat operator-(const LongFloat& x, const LongFloat& y) { return x + -y; }
  friend LongFloat operator*(const LongFloat& x, const LongFloat& y) { return x.times(y); }
  friend LongFloat ldexp(const LongFloat& x, int power) { return LongFloat(1, power) * x; }

  friend double logb(const LongFloat& x) {
    if (x.is_zero()) return -std::numeric_limits<double>::infinity();
    return 64 * x.exponent_ + 63 - std::countl_zero(x.words_[0]);
  }

 private:
  using Word = std::uint64_t;
  using TwoWords = unsigned __int128;
  // A word for the carry, the significand, and a guard word.
  using Workspace = std::array<Word, Words + 2>;

  // value 2^power.
  LongFloat(double value, int power) {
    int own_power;
    const Word significand = std::frexp(std::fabs(value), &own_power) * 0x1p64;
    const int shift = own_power + power - 64;
    const TwoWords shifted = TwoWords{significand} << (shift & 63);
    *this = {Workspace{Word(shifted >> 64), Word(shifted)}, (shift >> 6) + 1, value < 0};
  }

  LongFloat(const Workspace& words, int exponent, bool negative) : negative_(negative) {
    int first = 0;
    while (first < Words + 2 && words[first] == 0) ++first;
    std::copy_n(words.begin() + first, std::min(Words, Words + 2 - first), words_.begin());
    exponent_ = is_zero() ? 0 : exponent - first;
  }

  bool is_zero() const { return words_[0] == 0; }

  [[gnu::noinline]] LongFloat plus_smaller(const LongFloat& other) const {
    Workspace sum{};
    std::copy(words_.begin(), words_.end(), sum.begin() + 1);
    const int offset = 1 + exponent_ - other.exponent_;
    __int128 carry = 0;
    for (int i = Words + 1; i >= 0; --i) {
      const __int128 term = i >= offset && i - offset < Words ? other.words_[i - offset] : 0;
      carry += sum[i] + (negative_ == other.negative_ ? term : -term);
      sum[i] = Word(carry);
      carry >>= 64;
    }
    return {sum, exponent_ + 1, negative_};
  }

  [[gnu::noinline]] LongFloat times(const LongFloat& other) const {
    Workspace product{};
    for (int i = Words - 1; i >= 0; --i) {
      if (words_[i] == 0) continue;
      TwoWords carry = 0;
      for (int j = std::min(Words - 1, Words - i); j >= 0; --j) {
        carry += TwoWords{words_[i]} * other.words_[j] + product[i + j + 1];
        product[i + j + 1] = Word(carry);
        carry >>= 64;
      }
      product[i] = Word(carry);
    }
    return {product, exponent_ + other.exponent_ + 1, negative_ != other.negative_};
  }

  // The size is the sum of words_[i] 2^(64 (exponent_ - i)). Only zero has a leading word of zero.
  std::array<Word, Words> words_{};
  int exponent_ = 0;
  bool negative_ = false;
};

}  // namespace polhode
