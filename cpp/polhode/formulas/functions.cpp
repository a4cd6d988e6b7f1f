#include "polhode/formulas/functions.hpp"

#include "polhode/base/elementary.hpp"

namespace polhode {

namespace {

using std::numbers::pi;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

Vec eccentric_anomaly(Vec mean, Vec e) {
  // Kepler's equation is convex on [0, pi], so Newton's method falls to the root from above. A
  // change below 1e-9 of E leaves the next one at rounding.
  mean -= 2 * pi * nearest(mean / (2 * pi));
  const Vec size = abs(mean);
  Vec anomaly = min(min(size + e, size / (1 - e)), splat(pi));
  Mask moving = Mask{} - 1;
  for (int i = 0; i < 60 && any(moving); ++i) {
    const auto [sine, cosine] = sincos(anomaly);
    const Vec change = (anomaly - e * sine - size) / (1 - e * cosine);
    // A lane that has converged stands still, so that it does not depend on its neighbours.
    anomaly = moving ? anomaly - change : anomaly;
    moving &= abs(change) > 1e-9 * anomaly;
  }
  return copysign(anomaly, mean);
}

// The vector form serves ordinary points, and the library the axes and the far ends.
Vec angle_of(Vec y, Vec x) {
  Vec angle = atan2(y, x);
  const Mask ordinary = (abs(y) < 1e300) & (abs(x) < 1e300) & (x != 0);
  for (int lane = 0; lane < kLanes && !all(ordinary); ++lane) {
    if (!ordinary[lane]) angle[lane] = std::atan2(y[lane], x[lane]);
  }
  return angle;
}

// Likewise for angles so large that the vector form loses digits in reducing them.
Vec mended(Vec angle, Vec value, double (*exact)(double)) {
  const Mask ordinary = abs(angle) < 1e15;
  for (int lane = 0; lane < kLanes && !all(ordinary); ++lane) {
    if (!ordinary[lane]) value[lane] = exact(angle[lane]);
  }
  return value;
}

// Python's x // y, which is exact where x / y rounds up to a whole number.
double floor_divide(double x, double y) {
  if (y == 0) return x / y;
  const double rest = std::fmod(x, y);
  return std::nearbyint((x - rest) / y) - (rest != 0 && (rest < 0) != (y < 0));
}

}  // namespace

void apply_function(const Machine::Bound& instruction, int count) {
  double* to = instruction.to;
  const double* first = instruction.from[0].row;
  const auto vectors = [&](auto function) {
    for (int i = 0; i < count; i += kLanes) store(to + i, function(load(first + i)));
  };
  const auto numbers = [&](auto function) {
    for (int i = 0; i < count; ++i) to[i] = function(first[i]);
  };
  const auto pairs_of_vectors = [&](auto function) {
    const double* second = instruction.from[1].row;
    for (int i = 0; i < count; i += kLanes) {
      store(to + i, function(load(first + i), load(second + i)));
    }
  };
  const auto pairs = [&](auto function) {
    for (int i = 0; i < count; ++i) to[i] = function(first[i], instruction.from[1].row[i]);
  };

  switch (instruction.operation) {
    case Operation::rint:
      return vectors([](Vec x) { return nearest(x); });
    case Operation::floor:
      return vectors([](Vec x) { return nearest(x) > x ? nearest(x) - 1 : nearest(x); });
    case Operation::floor_divide:
      return pairs(floor_divide);
    case Operation::sin:
      return vectors([](Vec x) { return mended(x, sincos(x).sine, std::sin); });
    case Operation::cos:
      return vectors([](Vec x) { return mended(x, sincos(x).cosine, std::cos); });
    case Operation::tan:
      return numbers([](double x) { return std::tan(x); });
    case Operation::arcsin:
      return vectors([](Vec x) { return angle_of(x, sqrt((1 - x) * (1 + x))); });
    case Operation::arccos:
      return vectors([](Vec x) { return angle_of(sqrt((1 - x) * (1 + x)), x); });
    case Operation::arctan2:
      return pairs_of_vectors(angle_of);
    case Operation::sinh:
      return numbers([](double x) { return std::sinh(x); });
    case Operation::cosh:
      return numbers([](double x) { return std::cosh(x); });
    case Operation::tanh:
      return vectors([](Vec x) {
        const auto [sine, cosine] = sinhcosh(max(splat(-20), min(splat(20), x)));
        return sine / cosine;
      });
    case Operation::arcsinh:
      return numbers([](double x) { return std::asinh(x); });
    case Operation::arccosh:
      return numbers([](double x) { return std::acosh(x); });
    case Operation::arctanh:
      return numbers([](double x) { return std::atanh(x); });
    case Operation::exp:
      return vectors([](Vec x) { return exp(x); });
    case Operation::expm1:
      return numbers([](double x) { return std::expm1(x); });
    case Operation::log:
      return vectors([](Vec x) { return x < 0 ? splat(kNaN) : log(x); });
    case Operation::log1p:
      return numbers([](double x) { return std::log1p(x); });
    case Operation::cbrt:
      return numbers([](double x) { return std::cbrt(x); });
    case Operation::power:
      return pairs([](double x, double y) { return std::pow(x, y); });
    case Operation::hypot:
      return pairs([](double x, double y) { return std::hypot(x, y); });
    case Operation::kepler:
      return pairs_of_vectors(eccentric_anomaly);
    case Operation::piece: {
      const Table& table = *instruction.from[1].table;
      return numbers([&](double x) { return piece_of(table, x); });
    }
    case Operation::entry: {
      const Table& table = *instruction.from[1].table;
      const double* column = table.values + instruction.column;
      return numbers([&](double piece) {
        const auto row = static_cast<std::size_t>(min(max(piece, 0.0), table.pieces - 1.0));
        return column[row * table.columns];
      });
    }
    default:
      return;
  }
}

}  // namespace polhode
