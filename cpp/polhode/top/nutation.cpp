#include "polhode/top/nutation.hpp"

#include "polhode/elliptic/carlson.hpp"

namespace polhode::averaging {

namespace {

// How far beyond the poles a state that has strayed is followed.
constexpr double kReach = 1.25;
// A narrower swing, against its distance from the poles, is found from its crest.
constexpr double kNarrow = 0.01;
// Each sum has three times the points of the last, which cubes the error.
constexpr int kLeastPoints = 4, kMostPoints = 972;
constexpr double kErrorOfLastSum = 1e-6;

// (dx/dt)^2 and its two derivatives in x. This form keeps the digits of a small x.
std::array<double, 3> speed_at(const FrozenTop& top, double x) {
  const auto [beta, slope, bend] = jet_at(top.now.beta, 1 - x);
  const double rate = top.excess + beta * x, rate_slope = beta - x * slope;
  const double sine = x * (2 - x), sine_slope = 2 - 2 * x, twist = top.gap + top.n * x;
  return {rate * sine - twist * twist, rate_slope * sine + rate * sine_slope - 2 * top.n * twist,
          (x * bend - 2 * slope) * sine + 2 * (rate_slope * sine_slope - rate - top.n * top.n)};
}

// The same in powers of u, which keeps those of a high degree.
Polynomial speed_in_u(const FrozenTop& top) {
  const Polynomial& beta = top.now.beta;
  const auto size = beta.size();
  Polynomial rate = Polynomial::Zero(size + 1), speed = Polynomial::Zero(size + 3);
  rate.head(size) = beta, rate.tail(size) -= beta, rate[0] += top.excess;
  speed.head(size + 1) = rate, speed.tail(size + 1) -= rate;
  const double momentum = top.gap + top.n;
  speed.head<3>() -= Eigen::Vector3d(momentum * momentum, -2 * momentum * top.n, top.n * top.n);
  return speed;
}

}  // namespace

Nutation::Nutation(const FrozenTop& top) {
  const double pace = top.pace();
  const bool moves = pace > 1e-300;
  if (top.is_heavy()) {
    moments.resize(1);
    moments[0] = moves ? swing_under_weight(top, pace) : 0;
    return;
  }
  moments.setZero(top.now.beta.size()), g.setZero(top.now.beta.size() + 1);
  if (!moves) return;
  find_band(top);
  sum_means();
}

double Nutation::swing_under_weight(const FrozenTop& top, double pace) {
  const double unit = 1 / pace;
  const double gap = top.gap * unit, n = top.n * unit;
  const double excess = top.excess * unit * unit, beta = top.now.beta[0] * unit * unit,
               b = abs(beta);

  // e = beta (u3 - 1), which is well conditioned as seen from the upper pole.
  const double upper_gap = beta < 0 ? -gap - 2 * n : gap, lift = b - beta;
  const double upper_excess = excess - lift;
  const double e =
      lift + largest_root(1.0, 2 * b - upper_excess - n * n,
                          -2 * b * (upper_excess - n * upper_gap), b * b * upper_gap * upper_gap);
  if (b > 0) third_root_ = 1 + e / beta;

  // The sum and the product of the other roots, by whichever relations cancel less.
  const double e1 = 2 * (excess - n * gap);
  double product = gap * gap / e, sum = (e1 + beta * product) / e;
  if (!(e > b || b * (2 * abs(excess) + 2 * abs(n * gap) + b * product) < e * e)) {
    sum = ratio(2 * beta - excess - n * n + e, beta);
    product = ratio(e * sum - e1, beta);
  }

  // The speed at the middle gives the width; a discriminant would lose that of a fast top.
  const double middle = std::clamp(sum / 2, -1.0, 3.0), twist = gap + n * middle;
  const double speed = (excess + beta * middle) * middle * (2 - middle) - twist * twist;
  const double half_width = min(sqrt(max(speed / (e + beta * middle), 0.0)), 2.0);
  far = middle + half_width;
  near = middle > 0 && half_width > middle / 2 ? min(product / far, middle) : middle - half_width;

  clearance = abs(third_root_ - (1 - (beta < 0 ? far : near)));
  const double span = max(e + beta * (beta < 0 ? near : far), 0.0);
  const double complement = min(max((e + beta * (beta < 0 ? far : near)) / span, 1e-200), 1.0);
  // One arithmetic-geometric mean gives pi / 2K and 1 - E/K, which is m times the mean of sn^2.
  const double m = 1 - complement;
  const auto [agm, deficit] = polhode::agm(m, complement);
  frequency = pace * sqrt(span) * agm;
  const double climb = (far - near) * (m > 0 ? deficit / m : 0.5);
  return beta < 0 ? near + climb : far - climb;
}

void Nutation::find_band(const FrozenTop& top) {
  const auto speed = [&](double x) { return speed_at(top, x); };
  const auto slope = [&](double x) {
    const auto values = speed(x);
    return std::array{values[1], values[2]};
  };
  const Polynomial in_u = speed_in_u(top);
  const Points inflections =
      1 - ends_and_roots(derivative(derivative(in_u)), kReach).reverse().array();
  const Points turns = ends_and_roots(slope, inflections);
  const int last = turns.size() - 1;

  // Crests and troughs alternate. The top's crest lies uphill from its well.
  int at = std::upper_bound(turns.begin() + 1, turns.end() - 1, top.well) - turns.begin();
  if ((at % 2 == 1) == (slope(turns[0])[0] < 0)) --at;
  near = far = crest = at == 0 || at == last ? std::clamp(turns[at], 0.0, 2.0) : turns[at];

  const auto peak = speed(crest);
  const double guess = sqrt(max(-2 * peak[0] / peak[2], 0.0));
  const bool swings = peak[0] > 0 && crest > 0 && crest < 2;
  // In a narrow swing, rounding must move both ends alike, or their middle would lose half its
  // digits.
  const bool narrow = guess > 0 && guess < kNarrow * min(crest, 2 - crest);
  const Polynomial bend = deflated(deflated(in_u, 1 - crest), 1 - crest);
  const auto height = [&](double x) -> std::array<double, 3> {
    if (!narrow) return speed(x);
    const auto values = jet_at(bend, 1 - x);
    const double z = x - crest;
    return {peak[0] + z * (peak[1] + z * values[0]), peak[1] + z * (2 * values[0] - z * values[1])};
  };

  for (int side : {-1, 1}) {
    if (!swings) break;
    double inner = crest, outer;
    for (int i = at + side;; i += side, inner = outer) {
      outer = std::clamp(turns[i], 0.0, 2.0);
      if (outer == 0 || outer == 2) break;
      const double there = speed(outer)[0];
      if ((i - at) % 2 == 0) {
        other_crest = outer;
        continue;
      }
      // A trough is a barrier, and this is the energy that the top lacks or has to spare there.
      clearance = min(clearance, abs(there) / (outer * (2 - outer) * top.pace() * top.pace()));
      if (there <= 0) break;
    }
    (side < 0 ? near : far) = root_between(height, outer, inner, crest + side * guess);
  }
  g = -deflated(deflated(in_u, 1 - near), 1 - far);
  for (double end : {near, far}) {
    const auto values = jet_at(g, 1 - end);
    clearance = min(clearance, ratio(max(values[0], 0.0), abs(values[1])));
  }
}

// With x = near + (far - near) sin^2(chi / 2), time passes as dchi / sqrt(g). The midpoint rule in
// chi is Gauss and Chebyshev's, which converges geometrically even where the two roots merge.
void Nutation::sum_means() {
  const double least = 1e-16 * g.lpNorm<1>();
  double time = 0, lean = 0;
  const auto add = [&](double turns) {
    const auto [sine, cosine] = sincos_of_turns(turns);
    const double x = near + (far - near) * sine * sine, u = 1 - x;
    const double weight = 1 / sqrt(max(value_at(g, u), least));
    time += weight, lean += weight * sine * sine;
    double term = weight * x;
    for (double& moment : moments) moment += term, term *= u;
  };

  for (points = kLeastPoints; points < moments.size();) points *= 3;
  for (int i = 0; i < points; ++i) add((i + 0.5) / (4 * points));
  for (bool met = false; !met && points < kMostPoints;) {
    const double last_time = 3 * time, last_lean = 3 * lean;
    points *= 3;
    for (int i = 0; i < points; ++i) {
      if (i % 3 != 1) add((i + 0.5) / (4 * points));
    }
    met = abs(time - last_time) + abs(lean - last_lean) < kErrorOfLastSum * time;
    if (!met && points == kMostPoints) clearance = 0;
  }
  moments /= time;
  frequency = points / time;
}

double Nutation::third_root() const {
  auto degree = g.size() - 1;
  while (degree > 0 && g[degree] == 0) --degree;
  if (degree <= 0) return third_root_;
  const double cauchys_bound = 1 + g.head(degree).lpNorm<Eigen::Infinity>() / abs(g[degree]);
  const Points roots = ends_and_roots(g.head(degree + 1).eval(), min(2 * cauchys_bound, 1e100));
  double nearest = HUGE_VAL;
  for (double root : roots.segment(1, roots.size() - 2)) {
    if (abs(root - (1 - middle())) < abs(nearest - (1 - middle()))) nearest = root;
  }
  return nearest;
}

}  // namespace polhode::averaging
