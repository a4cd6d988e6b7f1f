// Elementary functions of a double or a Vec, good to about two units in the last place.
//
// Each reduces its argument to a short interval and sums a Taylor series there. None branches on
// the size of its argument, so a large one costs what a small one does.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>
#include <type_traits>

#include "polhode/base/simd.hpp"

namespace polhode {

// Results that come in pairs, for `auto [sine, cosine] = ...` and `auto [high, low] = ...`.
template <class Real>
struct SineCosine {
  Real sine, cosine;
};

template <class Real>
struct RoundedAndRest {
  Real rounded, rest;
};

// c[0] + c[1] x + c[2] x^2 + ...
template <class Real, class Coefficient, std::size_t N>
POLHODE_INLINE Real horner(Real x, const std::array<Coefficient, N>& c) {
  Real sum = c[N - 1] - Real{};
#pragma GCC unroll 16
  for (std::size_t i = 2; i <= N; ++i) sum = mul_add(sum, x, c[N - i]);
  return sum;
}

// a + b and what its rounding lost (Knuth's two-sum).
POLHODE_INLINE RoundedAndRest<double> exact_sum(double a, double b) {
  const double sum = a + b, b_part = sum - a;
  return {sum, (a - (sum - b_part)) + (b - b_part)};
}

// a b and what its rounding lost. Without FMA, the factors must be below 1e300.
template <class Real>
POLHODE_INLINE RoundedAndRest<Real> exact_product(Real a, Real b) {
  const Real product = a * b;
  if constexpr (kHasFma) return {product, mul_add(a, b, -product)};
  const Real a_wide = a * 134217729.0, b_wide = b * 134217729.0;
  const Real a1 = a_wide - (a_wide - a), b1 = b_wide - (b_wide - b), a2 = a - a1, b2 = b - b1;
  return {product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2};
}

namespace elementary_detail {

template <class Real>
using Bits = std::conditional_t<std::is_same_v<Real, double>, std::int64_t, Mask>;

// Adding this to a small whole number leaves it in the low bits of the sum.
inline constexpr double kWholeShift = 0x1.8p52;
// ln 2 in two parts, the first so short that its multiples are exact.
inline constexpr double kLn2High = 0x1.62e42fefa38p-1, kLn2Low = 0x1.ef35793c7673p-45;

// sign^i / (first + step i)! for i from 0.
template <std::size_t N>
constexpr std::array<double, N> inverse_factorials(int first, int step, double sign) {
  std::array<double, N> result{};
  double factorial = 1, signed_one = 1;
  for (int i = 0, n = 1; i < int{N}; ++i, signed_one *= sign) {
    while (n < first + step * i) factorial *= ++n;
    result[i] = signed_one / factorial;
  }
  return result;
}

// 1/3, 1/5, 1/7, ...
template <std::size_t N>
constexpr std::array<double, N> inverse_odd_numbers() {
  std::array<double, N> result{};
  for (std::size_t i = 0; i < N; ++i) result[i] = 1.0 / (2 * i + 3);
  return result;
}

// 2^n for a whole n from -1022 to 1023.
template <class Real>
POLHODE_INLINE Real power_of_two(Real n) {
  return std::bit_cast<Real>((std::bit_cast<Bits<Real>>(n + (kWholeShift + 1023)) & 0x7ff) << 52);
}

// The sine and cosine of r + quadrant pi/2, for |r| <= pi/4 and a whole quadrant below 2^51.
template <class Real>
POLHODE_INLINE SineCosine<Real> sincos_in_quadrant(Real r, Real quadrant) {
  constexpr auto kSine = inverse_factorials<8>(3, 2, -1), kCosine = inverse_factorials<8>(2, 2, -1);
  const Real square = r * r;
  const Real sine = mul_add(-(r * square), horner(square, kSine), r);
  const Real cosine = mul_add(-square, horner(square, kCosine), 1.0);
  const auto bits = std::bit_cast<Bits<Real>>(quadrant + kWholeShift);
  const auto odd = (bits & 1) != 0;
  const auto negate_on_bit_1 = [](Real x, Bits<Real> n) {
    return std::bit_cast<Real>(std::bit_cast<Bits<Real>>(x) ^ ((n & 2) << 62));
  };
  return {negate_on_bit_1(odd ? cosine : sine, bits),
          negate_on_bit_1(odd ? sine : cosine, bits + 1)};
}

}  // namespace elementary_detail

// The largest power of two up to |x|, and at least 2^-1022: a unit that rounds nothing.
template <class Real>
POLHODE_INLINE Real power_of_two_below(Real x) {
  const auto exponent = std::bit_cast<elementary_detail::Bits<Real>>(x) & 0x7ff0000000000000;
  return max(splat<Real>(0x1p-1022), std::bit_cast<Real>(exponent));
}

// sqrt(a^2 + b^2), without overflow or underflow.
template <class Real>
POLHODE_INLINE Real hypot(Real a, Real b) {
  const Real unit = power_of_two_below(max(abs(a), abs(b))), inverse = 1.0 / unit;
  return unit * sqrt(mul_add(a * inverse, a * inverse, (b * inverse) * (b * inverse)));
}

// The sine and cosine of 2 pi (turns + rest). Whole turns drop out exactly.
template <class Real>
POLHODE_INLINE SineCosine<Real> sincos_of_turns(Real turns, Real rest = Real{}) {
  const Real quarters = 4.0 * (turns - nearest(turns)), small = 4.0 * (rest - nearest(rest));
  const Real quadrant = nearest(quarters + small);
  const Real r = ((quarters - quadrant) + small) * (std::numbers::pi / 2);
  return elementary_detail::sincos_in_quadrant(r, quadrant);
}

// Accurate up to |x| = 1e15; beyond, they are those of an angle within 1e-31 |x| of x.
template <class Real>
POLHODE_INLINE SineCosine<Real> sincos(Real x) {
  constexpr double kTurnsHigh = 0x1.45f306dc9c883p-3, kTurnsLow = -0x1.6b01ec5417056p-57;
  if constexpr (!kHasFma) x = max(splat<Real>(-1e299), min(splat<Real>(1e299), x));
  const auto [turns, rest] = exact_product(x, splat<Real>(kTurnsHigh));
  return sincos_of_turns(turns, mul_add(x, kTurnsLow, rest));
}

template <class Real>
POLHODE_INLINE Real exp(Real x) {
  using namespace elementary_detail;
  constexpr auto kSeries = inverse_factorials<14>(0, 1, 1);
  x = max(splat<Real>(-750), min(splat<Real>(710), x));
  const Real n = nearest(x * std::numbers::log2e), half = nearest(0.5 * n);
  const Real r = mul_add(n, -kLn2Low, mul_add(n, -kLn2High, x));
  return horner(r, kSeries) * power_of_two(half) * power_of_two(n - half);
}

// sinh x and cosh x, for |x| <= 709.
template <class Real>
POLHODE_INLINE SineCosine<Real> sinhcosh(Real x) {
  using namespace elementary_detail;
  constexpr auto kOdd = inverse_factorials<6>(3, 2, 1);
  constexpr auto kEven = inverse_factorials<7>(0, 2, 1);
  const Real size = abs(x), n = nearest(size * std::numbers::log2e);
  const Real r = mul_add(n, -kLn2Low, mul_add(n, -kLn2High, size)), square = r * r;
  const Real odd = mul_add(r * square, horner(square, kOdd), r), even = horner(square, kEven);
  const Real up = power_of_two(n - 1.0), down = power_of_two(max(-1.0 - n, splat<Real>(-99)));
  return {copysign(mul_add(up - down, even, (up + down) * odd), x),
          mul_add(up + down, even, (up - down) * odd)};
}

// For x >= 0.
template <class Real>
POLHODE_INLINE Real log(Real x) {
  using namespace elementary_detail;
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  constexpr auto kSeries = inverse_odd_numbers<10>();
  constexpr auto kRootHalf = std::bit_cast<std::int64_t>(std::numbers::sqrt2 / 2);
  const auto subnormal = x < 0x1p-1022;
  // x = 2^n (1 + f), with 1 + f between sqrt(1/2) and sqrt(2).
  const auto bits = std::bit_cast<Bits<Real>>(abs(subnormal ? x * 0x1p54 : x));
  const auto exponent = (bits - kRootHalf) >> 52;
  const Real f = std::bit_cast<Real>(bits - (exponent << 52)) - 1.0;
  const Real n = std::bit_cast<Real>(exponent + std::bit_cast<std::int64_t>(kWholeShift)) -
                 (subnormal ? splat<Real>(kWholeShift + 54) : splat<Real>(kWholeShift));
  // log(1 + f) = 2 atanh s, and 2 s = f - s f.
  const Real s = f / (2.0 + f), square = s * s;
  const Real rest = mul_add(s, mul_add(2.0 * square, horner(square, kSeries), -f), n * kLn2Low);
  const Real result = mul_add(n, kLn2High, f + rest);
  return x == 0 ? splat<Real>(-kInfinity) : (x < kInfinity ? result : x);
}

// log(1 + x), for a finite x > -1.
template <class Real>
POLHODE_INLINE Real log1p(Real x) {
  const Real sum = 1.0 + x;
  return log(sum) + (x - (sum - 1.0)) / sum;
}

// For arguments below 1e307. It is 0 at the origin.
template <class Real>
POLHODE_INLINE Real atan2(Real y, Real x) {
  using std::numbers::pi;
  constexpr auto kSeries = elementary_detail::inverse_odd_numbers<12>();
  constexpr double kAtanOfHalf = 0.46364760900080611621;
  const auto steep = abs(y) > abs(x);
  const Real rise = steep ? abs(x) : abs(y), run = steep ? abs(y) : abs(x);
  // Turn back by the angle whose tangent is 0, 1/2 or 1, whichever is nearest.
  const auto past_first = rise > 0.24 * run, past_second = rise > 0.72 * run;
  const Real tangent = past_second ? splat<Real>(1) : (past_first ? splat<Real>(0.5) : Real{});
  const Real base = past_second ? splat<Real>(pi / 4) : (2 * kAtanOfHalf) * tangent;
  const Real z = (rise - tangent * run) / (run == 0 ? splat<Real>(1) : run + tangent * rise);
  const Real minus_square = -(z * z);
  Real angle = base + mul_add(z * minus_square, horner(minus_square, kSeries), z);
  angle = steep ? pi / 2 - angle : angle;
  return copysign(x < 0 ? pi - angle : angle, y);
}

}  // namespace polhode
