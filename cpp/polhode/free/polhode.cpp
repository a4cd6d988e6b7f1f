#include "polhode/free/polhode.hpp"

#include "polhode/base/elementary.hpp"

namespace polhode::free_body {

namespace {

// Anything smaller, in units of the largest of its kind, would underflow on the way.
constexpr double kNegligible = 1e-290;

struct Axis {
  Vec moment, rate;
  Vector3<Vec> direction;
};

Axis choose(Mask holds, const Axis& yes, const Axis& no) {
  return {holds ? yes.moment : no.moment, holds ? yes.rate : no.rate,
          select(holds, yes.direction, no.direction)};
}

// Swapping two axes and reversing one of them keeps the set right-handed.
void swap_where(Mask holds, Axis& a, Axis& b) {
  const Axis reversed{a.moment, -a.rate, {-a.direction[0], -a.direction[1], -a.direction[2]}};
  a = choose(holds, b, a);
  b = choose(holds, reversed, b);
}

void reverse_where(Mask holds, Axis& a, Axis& b) {
  const Vec sign = holds ? splat(-1) : splat(1);
  for (Axis* axis : {&a, &b}) {
    axis->rate *= sign;
    for (Vec& component : axis->direction) component *= sign;
  }
}

Vec largest_size(const Vector3<Vec>& v) { return max(abs(v[0]), max(abs(v[1]), abs(v[2]))); }

// sqrt(a b), even where a b would leave the range of doubles. Elsewhere it rounds once less.
Vec root_of_product(Vec a, Vec b) {
  const Vec product = a * b;
  const Mask in_range = (product > kNegligible) & (product < 1 / kNegligible);
  return all(in_range) ? sqrt(product) : (in_range ? sqrt(product) : sqrt(a) * sqrt(b));
}

// I (larger - smaller) rate^2, to twice the working precision.
RoundedAndRest<Vec> separatrix_term(Vec moment, Vec larger, Vec smaller, Vec rate) {
  const Vec gap = larger - smaller, gap_rest = (larger - gap) - smaller;
  const auto [a, a_rest] = exact_product(moment, rate);
  const auto [b, b_rest] = exact_product(gap, rate);
  const auto [product, rest] = exact_product(a, b);
  return {product, rest + (a_rest * b + a * (b_rest + gap_rest * rate))};
}

// The root of |G^2 - 2T I_middle|, with the sign of that difference. It alone can cancel, and near
// the separatrix it sets the period. `size` is the root of its larger term.
Vec separatrix_distance(const Axis& least, Vec middle, const Axis& most, Vec size) {
  const Vec unit = power_of_two_below(size), inverse = 1.0 / unit;
  const auto gain = separatrix_term(most.moment, most.moment, middle, most.rate * inverse);
  const auto loss = separatrix_term(least.moment, middle, least.moment, least.rate * inverse);
  const Vec difference = (gain.rounded - loss.rounded) + (gain.rest - loss.rest);
  return copysign(unit * sqrt(abs(difference)), difference);
}

// The amplitudes, the rate and the moduli, once the axes are in place.
void set_shape(Polhode& polhode, Vec distance) {
  const auto& [i1, i2, i3] = polhode.moments;
  const auto& [omega1, omega2, omega3] = polhode.omega;
  const Vec gap21 = abs(i2 - i1), gap32 = abs(i3 - i2), gap31 = abs(i3 - i1);
  // Both (omega1, ratio1 omega2) and (omega3, ratio3 omega2) keep their lengths.
  const Vec ratio1 = root_of_product(i2 / i1, gap32 / gap31);
  const Vec ratio3 = root_of_product(i2 / i3, gap21 / gap31);
  const Vec a1 = hypot(omega1, ratio1 * omega2), a3 = hypot(omega3, ratio3 * omega2);
  polhode.amplitudes = {a1, a1 / ratio1, a3};
  polhode.momentum = hypot(i1 * a1, i3 * a3);
  polhode.lambda = copysign(a3 * root_of_product(gap32 / i2, gap31 / i1), i3 - i2);
  polhode.k = min(splat(1), ratio3 * polhode.amplitudes[1] / a3);
  polhode.k1 = min(splat(1), abs(distance) / root_of_product(i3, gap32) / a3);
}

// Where the spin is neutral, puts in a sphere that turns about omega.
void set_neutral(Polhode& polhode, const Vector3<Vec>& omega) {
  const Mask neutral = polhode.neutral;
  const Vec length = sqrt(dot(omega, omega)), speed = length == 0 ? splat(1) : length;
  const Vec zero{}, one = splat(1);
  const Vector3<Vec> direction{omega[0] / speed, omega[1] / speed, omega[2] / speed};
  polhode.axes[2] = select(neutral, direction, polhode.axes[2]);
  polhode.moments = select(neutral, {one, one, one}, polhode.moments);
  polhode.omega = select(neutral, {zero, zero, speed}, polhode.omega);
  polhode.amplitudes = select(neutral, polhode.omega, polhode.amplitudes);
  polhode.momentum = neutral ? speed : polhode.momentum;
  polhode.lambda = neutral ? zero : polhode.lambda;
  polhode.k = neutral ? zero : polhode.k;
  polhode.k1 = neutral ? one : polhode.k1;
  polhode.rate_unit = length == 0 ? zero : polhode.rate_unit;
}

}  // namespace

Polhode find_polhode(const Vector3<Vec>& moments, const Quaternion<Vec>& frame,
                     const Vector3<Vec>& omega) {
  Polhode polhode;
  polhode.rate_unit = power_of_two_below(largest_size(omega));
  const Vec per_rate = 1.0 / polhode.rate_unit;
  const Vec per_moment = 1.0 / power_of_two_below(largest_size(moments));
  const Vector3<Vec> scaled{omega[0] * per_rate, omega[1] * per_rate, omega[2] * per_rate};
  std::array<Axis, 3> axes;
  for (int i = 0; i < 3; ++i) {
    const Vector3<double> unit{double(i == 0), double(i == 1), double(i == 2)};
    const Vector3<Vec> direction = to_body(conjugate(frame), unit);
    const Vec rate = dot(direction, scaled);
    axes[i] = {max(splat(kNegligible), moments[i] * per_moment),
               abs(rate) < kNegligible ? Vec{} : rate, direction};
  }

  auto& [first, second, third] = axes;
  swap_where(first.moment > second.moment, first, second);
  swap_where(second.moment > third.moment, second, third);
  swap_where(first.moment > second.moment, first, second);
  const Vec size =
      max(root_of_product(third.moment, third.moment - second.moment) * abs(third.rate),
          root_of_product(first.moment, second.moment - first.moment) * abs(first.rate));
  const Vec distance = separatrix_distance(first, second.moment, third, size);
  swap_where(distance < 0, first, third);
  reverse_where(first.rate < 0, first, second);
  reverse_where(third.rate < 0, third, second);

  polhode.axes = {first.direction, second.direction, third.direction};
  polhode.moments = {first.moment, second.moment, third.moment};
  polhode.omega = {first.rate, second.rate, third.rate};
  set_shape(polhode, distance);
  polhode.neutral = size < kNegligible;
  if (any(polhode.neutral)) set_neutral(polhode, scaled);
  return polhode;
}

}  // namespace polhode::free_body
