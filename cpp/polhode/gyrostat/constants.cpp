// Near a separatrix the constants are small differences, with no bound on the digits that cancel.
// So they are worked out in a longer number type, and again in a longer one if that fell short.
#include "polhode/gyrostat/constants.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "polhode/base/double_double.hpp"
#include "polhode/base/long_float.hpp"

namespace polhode {
namespace {

// What must be left of a number type's bits after the cancellation.
constexpr int kBitsNeeded = 56;
// Squares of the constants must stay above 2 to this power to be safe in doubles.
constexpr int kSmallestPower = -960;
constexpr std::array kAxes{0, 1, 2};

template <class Number>
Complex<Number> operator+(const Complex<Number>& a, const Complex<Number>& b) {
  return {a.re + b.re, a.im + b.im};
}

template <class Number>
Complex<Number> operator*(const Complex<Number>& a, const Complex<Number>& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

template <class Number>
Complex<Number> operator*(const std::type_identity_t<Number>& a, const Complex<Number>& b) {
  return {a * b.re, a * b.im};
}

template <class Number>
Complex<Number> operator-(const Complex<Number>& a, const Complex<Number>& b) {
  return {a.re - b.re, a.im - b.im};
}

template <class Number>
Complex<Number> star(const Complex<Number>& a) {
  return {a.re, -a.im};
}

template <class Number>
Number inner(const Vector3<Number>& a, const Vector3<Number>& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

template <class Number>
Vector3<Number> normal(const Vector3<Number>& a, const Vector3<Number>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <class Number>
Vector3<Number> scaled(const Number& factor, const Vector3<Number>& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}

template <class Number>
Vector3<double> rounded(const Vector3<Number>& a, int power = 0) {
  return {double(ldexp(a[0], power)), double(ldexp(a[1], power)), double(ldexp(a[2], power))};
}

// Applies one of Newton's steps until a double's digits have doubled into all of Number's.
template <class Number, class Step>
Number refine(Number x, Step step) {
  for (int bits = 51; bits < Number::kBits; bits *= 2) x = x + step(x);
  return x;
}

// For x > 0.
template <class Number>
Number inverse_sqrt(const Number& x) {
  const int power = logb(x) / 2;
  const Number guess = ldexp(Number(1 / std::sqrt(double(ldexp(x, -2 * power)))), -power);
  return refine(guess, [&](const Number& y) { return 0.5 * y * (1 - x * y * y); });
}

template <class Number>
Number inverse(const Number& x) {
  const int power = logb(x);
  const Number guess = ldexp(Number(1 / double(ldexp(x, -power))), -power);
  return refine(guess, [&](const Number& y) { return y * (1 - x * y); });
}

// For x >= 0.
template <class Number>
Number square_root(const Number& x) {
  return std::isinf(logb(x)) ? x : x * inverse_sqrt(x);
}

template <class Number>
bool is_negative(const Number& x) {
  return std::signbit(double(x));
}

// The inputs, in units that are powers of two and bring the largest moment and rate near 1.
template <class Number>
struct Start {
  std::array<Vector3<Number>, 3> inertia;
  Vector3<Number> omega, momentum;
  int rate_power;

  Start(const double* tensor, const double* rotor, const double* rates) {
    const auto power = [](double a, double b, double c) {
      return std::logb(max(abs(a), max(abs(b), abs(c))));
    };
    const int moment_power = power(tensor[0], tensor[4], tensor[8]);
    const double largest = max(power(rates[0], rates[1], rates[2]),
                               power(rotor[0], rotor[1], rotor[2]) - moment_power);
    rate_power = std::isinf(largest) ? 0 : largest;
    for (int i = 0; i < 3; ++i) omega[i] = ldexp(Number(rates[i]), -rate_power);
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) inertia[i][j] = ldexp(Number(tensor[3 * i + j]), -moment_power);
      momentum[i] = inner(inertia[i], omega) + ldexp(Number(rotor[i]), -moment_power - rate_power);
    }
  }

  bool is_permanent() const {
    const Vector3<Number> q = normal(omega, momentum);
    return std::isinf(logb(inner(q, q)));
  }
};

// A right-handed frame that ends in s. Its second axis is normal to `thin` where it can be, so that
// the spin of a slender body about its length does not come out as a difference of large terms.
template <class Number>
std::array<Vector3<Number>, 3> frame_about(const Vector3<Number>& s, Vector3<double> thin) {
  const Vector3<double> along{double(s[0]), double(s[1]), double(s[2])};
  const Vector3<double> across = cross(along, thin);
  if (dot(across, across) < 1e-3 * dot(thin, thin)) {
    thin = abs(along[0]) < 0.5 ? Vector3<double>{1, 0, 0} : Vector3<double>{0, 1, 0};
  }
  Vector3<Number> second = normal(s, {thin[0], thin[1], thin[2]});
  second = scaled(inverse_sqrt(inner(second, second)), second);
  return {normal(second, s), second, s};
}

// Of 26 directions, the one whose opposite is furthest in energy from the orbit. The energy is a
// quadratic on the sphere and so cannot change fast: that point is far from the orbit in angle too.
// At s(0) + x it has gained x.(curvature x + 2 gradient). All is in the frame.
Vector3<double> far_pole(const double* curvature, const Vector3<double>& gradient) {
  constexpr double kInverseLength[] = {0, 1, 0.70710678118654752, 0.57735026918962576};
  Vector3<double> best{};
  double best_gain = -1;
  for (int code = 0; code < 27; ++code) {
    const int i = code % 3 - 1, j = code / 3 % 3 - 1, k = code / 9 - 1;
    const double unit = kInverseLength[i * i + j * j + k * k];
    const Vector3<double> x{-i * unit, -j * unit, -k * unit - 1};
    const double gain = abs(dot(x, transform(curvature, x)) + 2 * dot(x, gradient));
    if (unit > 0 && gain > best_gain) best_gain = gain, best = {i * unit, j * unit, k * unit};
  }
  return best;
}

// Weierstrass's function, as offset + rate^2 X / S^2 with S and X as in `Polhode`.
template <class Number>
struct Weierstrass {
  Number offset, rate_squared, m1;
  bool three_real_roots;

  // From the invariants, which are not both zero.
  Weierstrass(const Number& g2, const Number& g3) {
    // Of the roots of 4 r^3 - g2 r - g3, the outermost on the side of g3 is always a simple one.
    // Newton's method falls to its size r monotonically from above.
    const bool negative = is_negative(g3);
    const Number size = negative ? -g3 : g3;
    const double a = double(g2), b = double(size);
    double guess = std::sqrt(max(a, 0)) / 2 + std::cbrt(b / 4);
    for (int i = 0; i < 8; ++i) guess = (8 * guess * guess * guess + b) / (12 * guess * guess - a);
    const Number r = refine(Number(guess), [&](const Number& x) {
      return (size + x * (g2 - 4 * x * x)) * inverse(12 * x * x - g2);
    });
    const Number root = negative ? -r : r, gap_squared = g2 - 3 * r * r;

    three_real_roots = !is_negative(gap_squared);
    if (three_real_roots) {
      const Number gap = square_root(gap_squared);  // between the other two roots
      rate_squared = 0.5 * (3 * r + gap);
      offset = negative ? 0.5 * (r + gap) : r;
      m1 = (negative ? gap : rate_squared - gap) * inverse(rate_squared);
    } else {
      rate_squared = square_root(3 * r * r - 0.25 * g2);
      offset = root + rate_squared;
      m1 = 0.5 + 0.75 * root * inverse(rate_squared);
    }
  }
};

// The constants, unless Number is too short for them.
template <class Number>
std::optional<GyrostatConstants> try_constants(const Start<Number>& start) {
  using C = Complex<Number>;
  constexpr int kSpareBits = Number::kBits - kBitsNeeded;
  const auto& tensor = start.inertia;
  const Number g_squared = inner(start.momentum, start.momentum);
  const std::array adjugate{normal(tensor[1], tensor[2]), normal(tensor[2], tensor[0]),
                            normal(tensor[0], tensor[1])};
  const Number determinant = inner(tensor[0], adjugate[0]);
  if (logb(g_squared) < -2 * Number::kBits || logb(determinant) < -kSpareBits) return {};

  // The longest column of the inverse tensor lies near the axis of least moment.
  const int thin = *std::max_element(std::begin(kAxes), std::end(kAxes), [&](int i, int j) {
    return logb(adjugate[i][i]) < logb(adjugate[j][j]);
  });
  const int thin_power = logb(adjugate[thin][thin]);
  const Number inverse_g = inverse_sqrt(g_squared);
  const auto u =
      frame_about(scaled(inverse_g, start.momentum), rounded(adjugate[thin], -thin_power));

  // A_ij = g u_i . I^-1 u_j - o_3 delta_ij, with o_i = u_i . omega.
  GyrostatConstants result{};
  const Number factor = g_squared * inverse_g * inverse(determinant);
  Number A[3][3], o[3];
  for (int i = 0; i < 3; ++i) {
    const Vector3<Number> response = scaled(
        factor, {inner(adjugate[0], u[i]), inner(adjugate[1], u[i]), inner(adjugate[2], u[i])});
    for (int j = 0; j <= i; ++j) A[i][j] = A[j][i] = inner(u[j], response);
    o[i] = inner(u[i], start.omega);
    result.frame[i] = rounded(u[i]);
    result.response[i] = rounded(response, start.rate_power);
  }
  for (int i = 0; i < 3; ++i) A[i][i] = A[i][i] - o[2];

  // These alone drive s. For a body that is nearly a sphere they are small, so scale once more.
  double power = max(logb(o[0]), logb(o[1]));
  for (const auto& row : A) {
    for (const Number& entry : row) power = max(power, logb(entry));
  }
  const double cancelled_in_inverse =
      logb(tensor[0][0] * tensor[1][1] * tensor[2][2]) - logb(determinant);
  const double spare_bits =
      kSpareBits - cancelled_in_inverse - (thin_power - logb(determinant) - power);
  if (spare_bits < 0 || power < kSmallestPower) return {};
  const Number unit = ldexp(Number(1), -power);
  double curvature[9];
  for (int i = 0; i < 9; ++i) curvature[i] = double(A[i / 3][i % 3] = unit * A[i / 3][i % 3]);
  const C b{unit * o[0], unit * o[1]};

  // The quartic is (d + c z + 2 A33 z^2)(b* z + d* z^2) - (b + (A11 + A22) z + c* z^2)^2 / 4.
  const C c = b - 2 * C{A[0][2], A[1][2]}, d{0.5 * (A[0][0] - A[1][1]), A[0][1]};
  const Number trace = A[0][0] + A[1][1], top = 2 * A[2][2];
  const C f0 = -0.25 * (b * b);
  const C f1 = 0.25 * (d * star(b) - 0.5 * trace * b);
  const C f2 = inverse(Number(6)) *
               (d * star(d) + c * star(b) - 0.5 * (b * star(c)) - C{0.25 * trace * trace, 0});
  const C f3 = 0.25 * (c * star(d) + top * star(b) - 0.5 * trace * star(c));
  const C f4 = top * star(d) - 0.25 * star(c * c);

  // Its invariants are real.
  const C f0f4 = f0 * f4, f1f3 = f1 * f3, f0f3 = f0 * f3, f1f1 = f1 * f1, f2f2 = f2 * f2;
  const Number g2 = (f0f4 - 4 * f1f3 + 3 * f2f2).re;
  const Number g3 = (f2 * (f0f4 + 2 * f1f3 - f2f2) - f0f3 * f3 - f1f1 * f4).re;

  // An error in them is magnified by 1 / (rate^6 m1^2).
  const double smallest = max(-spare_bits, kSmallestPower);
  if (max(1.5 * logb(g2), logb(g3)) < smallest) return {};
  const Weierstrass<Number> weierstrass(g2, g3);
  if (3 * logb(weierstrass.rate_squared) + 2 * logb(weierstrass.m1) < smallest) return {};

  const Number time = inverse_sqrt(weierstrass.rate_squared), time2 = time * time;
  const Number time4 = time2 * time2;
  const auto round = [](const C& x) { return Complex<double>{double(x.re), double(x.im)}; };
  const C p = C{weierstrass.offset, 0} - 0.5 * f2;
  result.kind = GyrostatConstants::Kind::kPeriodic;
  result.rate = double(ldexp(weierstrass.rate_squared * time, power + start.rate_power));
  result.m1 = min(double(weierstrass.m1), 1);
  result.three_real_roots = weierstrass.three_real_roots;
  result.slope = round(time * C{-b.im, b.re});
  result.n1 = round(2 * time2 * f1);
  result.n0 = round(time4 * (2 * (f1 * p) + f0f3));
  result.d1 = round(4 * time2 * p);
  result.d0 = round(time4 * (2 * (p * p) - 0.5 * f0f4));
  result.e1 = round(-2 * time2 * f0);
  result.e0 = round(time4 * (2 * f1f1 - f0 * (3 * f2 + 2 * p)));

  const Vector3<double> pole = far_pole(curvature, {double(b.re), double(b.im), 0});
  for (int i = 0; i < 3; ++i) {
    result.pole[i] = dot(pole, Vector3<double>{double(u[0][i]), double(u[1][i]), double(u[2][i])});
  }
  if (std::logb(result.rate) < kSmallestPower) return {};
  return result;
}

}  // namespace

GyrostatConstants gyrostat_constants(const double* inertia, const double* rotor_momentum,
                                     const double* omega) {
  using Kind = GyrostatConstants::Kind;
  if (auto found = try_constants(Start<DoubleDouble>(inertia, rotor_momentum, omega)))
    return *found;
  if (auto found = try_constants(Start<LongFloat<6>>(inertia, rotor_momentum, omega)))
    return *found;
  const Start<LongFloat<20>> longest(inertia, rotor_momentum, omega);
  if (auto found = try_constants(longest)) return *found;
  GyrostatConstants result{};
  result.kind = longest.is_permanent() ? Kind::kPermanent : Kind::kSeparatrix;
  return result;
}

}  // namespace polhode
