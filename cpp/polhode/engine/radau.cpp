// The unknowns are the Legendre moments m_k. With H = hJ/2, Newton's equations for their changes
// are block tridiagonal: (2k + 1) d_k - H d_(k-1) + H d_(k+1) = (2k + 1) r_k, where r is the
// residual, d_(-1) stands for d_0, and d_16 for -d_15.
#include "polhode/engine/radau.hpp"

#include <Eigen/LU>
#include <utility>

namespace polhode {

namespace {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

constexpr int kNodes = kMostNodes;
constexpr double kRounding = std::numeric_limits<double>::epsilon();

// Fixed-point iteration serves a component whose row of hJ, in relative terms, sums to less.
constexpr double kFast = 8;
// Where that has failed, Newton's method takes every component for this many steps.
constexpr int kWholeSteps = 20;

struct Rule : Points {
  std::array<Row, kNodes> stage;  // [j] is what h f_j adds at each node

  Rule() {
    std::array<Legendre, kNodes> p;
    std::array<Wide, kNodes> weights;
    for (int i = 0; i < kNodes; ++i) {
      Wide x = 1;
      if (i + 1 < kNodes) {
        x = root_near(-std::cos(std::numbers::pi * (i + 0.75) / kNodes),
                      [](const Legendre& at) { return at[kNodes] - at[kNodes - 1]; });
      }
      p[i] = legendre(x);
      weights[i] = (1 + x) / (2 * kNodes * kNodes * p[i][kNodes - 1] * p[i][kNodes - 1]);
      set(i, x, weights[i]);
    }
    for (int j = 0; j < kNodes; ++j) {
      for (int i = 0; i < kNodes; ++i)
        stage[j].at[i] = double(weights[j] * stage_factor(p[i], p[j], kNodes));
    }
  }
};

const Rule& rule() {
  static const Rule made;
  return made;
}

// The logarithm of the growth of M^(2^n) in its last squaring, over the power that this adds.
double growth_by_squaring(Matrix m, int squarings) {
  double logarithm = 0, before = 0;
  Matrix square(m.rows(), m.cols());
  for (int i = 0; i < squarings; ++i) {
    square = m.lazyProduct(m);
    const double size = square.cwiseAbs().maxCoeff();
    if (!(size > 0)) return -HUGE_VAL;
    m = square / size;
    before = std::exchange(logarithm, 2 * logarithm + std::log(size));
  }
  return std::ldexp(logarithm - before, 1 - squarings);
}

// to += sign M x, for a matrix stored by columns. A Count of zero leaves the size to `count`.
template <int Count>
POLHODE_INLINE void add_product(const double* __restrict m, const double* __restrict x, int count,
                                double sign, double* __restrict to) {
  if (Count) count = Count;
  for (int j = 0; j < count; ++j) {
    for (int i = 0; i < count; ++i) to[i] = mul_add(sign * m[j * count + i], x[j], to[i]);
  }
}

}  // namespace

Radau::Radau(Member& member) : member_(member), size_(kStateSize + member.laws.integrated) {
  start.resize(size_);
  scale.resize(size_);
  moments.resize(size_);
  jacobian_.resize(std::size_t(size_) * size_);
}

POLHODE_INLINE void Radau::take_rates(int c, Row& to) const {
  const Euler<AcrossNodes>& euler = member_.euler;
  const auto fill = [&]<int C>() POLHODE_INLINE_LAMBDA {
    for (int i = 0; i < kNodes; i += kLanes) {
      to.set(i, C < 3 ? euler.acceleration(i)[C % 3] : euler.rate(C, i));
    }
  };
  // A case for each, so that only its own rate is worked out.
  const bool is_of_body = [&]<int... C>(std::integer_sequence<int, C...>) POLHODE_INLINE_LAMBDA {
    return ((c == C && (fill.template operator()<C>(), true)) || ...);
  }(std::make_integer_sequence<int, kStateSize>{});
  if (!is_of_body) std::copy_n(euler.further[c - kStateSize].rate, kNodes, to.at);
}

void Radau::linearize(double elapsed, double h) {
  // Differences serve a user's own function too, and Newton's method needs few digits of them.
  Eigen::Map<Matrix> jacobian(jacobian_.data(), size_, size_);
  for (int first = 0; first < size_; first += kNodes - 1) {
    const int count = std::min(kNodes - 1, size_ - first);
    for (int c = 0; c < size_; ++c) std::fill_n(member_.euler.row(c), kNodes, start[c]);
    double nudges[kNodes];
    for (int j = 0; j < count; ++j) {
      double& value = member_.euler.row(first + j)[j + 1];
      value += 1e-7 * max(abs(value), 0.1 * scale[first + j]);
      nudges[j] = value - start[first + j];
    }
    member_.place_nodes(count + 1, elapsed, Row{});
    member_.take_rates_afresh();
    for (int c = 0; c < size_; ++c) {
      Row rates;
      take_rates(c, rates);
      for (int j = 0; j < count; ++j) {
        const double slope = (rates.at[j + 1] - rates.at[0]) / nudges[j];
        jacobian(c, first + j) = std::isfinite(slope) ? slope : 0;
      }
    }
  }
  factored_ = wasted_ = 0;
  is_fresh_ = true;

  const Eigen::Map<const Vector> unit(scale.data(), size_);
  const Matrix z = h * unit.cwiseInverse().asDiagonal() * jacobian * unit.asDiagonal();
  // The trace is the sum of the rates of growth, so a fast oscillation adds nothing to it.
  const double radius = std::exp(growth_by_squaring(z, 4));
  decay_ = min(radius, max(-z.trace(), 0.0)) / abs(h);
  growth_ = 0;
  if (!(decay_ > 0 && radius < 1e30)) return;
  // Cayley's map keeps growth and decay apart exactly, and squaring carries it over a thousand
  // steps.
  const double part = 0.25 / max(radius, 1.0);
  const Matrix one = Matrix::Identity(size_, size_);
  const Matrix short_step = (one - part * z).partialPivLu().inverse().lazyProduct(one + part * z);
  growth_ = growth_by_squaring(short_step, 10 + std::ilogb(1 / part)) / (2 * part * abs(h));
}

double Radau::fitting_length(double length) const {
  if (growth_ * length > 4) length = 4 / growth_;
  const double known = abs(factored_);
  return length > 0.92 * known && length < 1.4 * known ? known : 0.88 * length;
}

// Eliminating from the last moment down gives d_k = E_k g_k + H E_k d_(k-1).
void Radau::factor(double h) {
  factored_ = h;
  const auto relative = [&](int i, int j) {
    return h * jacobian_[j * size_ + i] * (scale[j] / scale[i]);
  };
  fast_.clear(), slow_.clear();
  for (int i = 0; i < size_; ++i) {
    double sum = 0;
    for (int j = 0; j < size_; ++j) sum += abs(relative(i, j));
    (sum > kFast || whole_steps_ > 0 ? fast_ : slow_).push_back(i);
  }
  const int count = fast_.size();
  for (auto* each : {&inverses_, &couplings_}) each->resize(std::size_t(kNodes) * count * count);
  for (auto* each : {&sides_, &changes_}) each->resize(kNodes * count);
  if (count == 0) return;

  Matrix half(count, count), back(count, count), inverse(count, count), coupling(count, count);
  for (int j = 0; j < count; ++j) {
    for (int i = 0; i < count; ++i) {
      half(i, j) = relative(fast_[i], fast_[j]) / 2;
      back(i, j) = scale[fast_[i]] / scale[fast_[j]];
    }
  }
  Matrix block = -half;
  Eigen::PartialPivLU<Matrix> lu(count);
  const auto keep = [&](std::vector<double>& to, int k, const Matrix& m) {
    Eigen::Map<Matrix>(to.data() + std::size_t(k) * count * count, count, count) =
        m.cwiseProduct(back);
  };
  for (int k = kNodes; k-- > 0;) {
    block.diagonal().array() += 2 * k + 1;
    if (k == 0) block -= half;
    if (count == 1) {
      inverse = block.cwiseInverse();
    } else {
      inverse = lu.compute(block).inverse();
    }
    coupling = half.lazyProduct(inverse);
    keep(inverses_, k, inverse);
    keep(couplings_, k, coupling);
    block = coupling.lazyProduct(half);
  }
}

// Turns the right-hand sides into the changes.
template <int Count>
void Radau::correct() {
  const std::size_t count = Count ? Count : fast_.size(), block = count * count;
  double* __restrict g = sides_.data();
  double* __restrict d = changes_.data();
  std::fill_n(d, kNodes * count, 0);
#pragma GCC unroll 16
  for (int k = kNodes - 1; k >= 0; --k) {
    if (k > 0)
      add_product<Count>(couplings_.data() + k * block, g + k * count, count, -1,
                         g + (k - 1) * count);
    add_product<Count>(inverses_.data() + k * block, g + k * count, count, 1, d + k * count);
  }
#pragma GCC unroll 16
  for (int k = 1; k < kNodes; ++k) {
    add_product<Count>(couplings_.data() + k * block, d + (k - 1) * count, count, 1, d + k * count);
  }
}

// A component that starts from rest has no size until the first iteration shows it.
void Radau::widen_scale(int c, double size) {
  if (c >= kStateSize) scale[c] = max(scale[c], size);
  for (int axis = 0; axis < 3 && c < 3; ++axis) scale[axis] = max(scale[axis], size);
}

// These two give the sum of the squared relative changes.
double Radau::improve_fast(bool is_first) {
  const Rule& points = rule();
  const int count = fast_.size();
  for (int i = 0; i < count; ++i) {
    Row rates, wanted;
    take_rates(fast_[i], rates);
    combine(points.moment.data(), kNodes, 0, [&](int j) { return rates.at[j]; }, wanted.at);
    for (int k = 0; k < kNodes; ++k) {
      sides_[k * count + i] = (2 * k + 1) * mul_add(h_, wanted.at[k], -moments[fast_[i]].at[k]);
    }
  }
  count == 1 ? correct<1>() : count == 2 ? correct<2>() : count == 3 ? correct<3>() : correct<0>();

  double change = 0;
  for (int i = 0; i < count; ++i) {
    const int c = fast_[i];
    if (is_first) widen_scale(c, abs(changes_[i]) + abs(changes_[count + i]));
    const double unit = 1 / scale[c];
    double* own = moments[c].at;
    for (int k = 0; k < kNodes; ++k) {
      const double step = changes_[k * count + i];
      own[k] += step;
      change = mul_add(step * unit, step * unit, change);
    }
    combine(
        points.rise.data(), kNodes, start[c], [&](int k) { return own[k]; }, member_.euler.row(c));
  }
  return change;
}

double Radau::improve_slow(bool is_first) {
  const Rule& points = rule();
  Vec change{};
  for (int c : slow_) {
    Row rates, rise;
    take_rates(c, rates);
    combine(points.stage.data(), kNodes, 0, [&](int j) { return rates.at[j]; }, rise.at);
    if (is_first) widen_scale(c, abs(h_) * max(abs(rise.at[kNodes / 2]), abs(rise.at[kNodes - 1])));
    double* row = member_.euler.row(c);
    constexpr int kLast = kNodes - kLanes;
    const Vec relative = (mul_add(rise(kLast), h_, start[c]) - load(row + kLast)) * (1 / scale[c]);
    change = mul_add(relative, relative, change);
    for (int i = 0; i < kNodes; i += kLanes) store(row + i, mul_add(rise(i), h_, start[c]));
  }
  return sum_of_lanes(change) / kLanes;
}

Verdict Radau::solve(double elapsed, double h) {
  const Rule& points = rule();
  if (!(abs(h - factored_) <= 1e-3 * abs(h))) factor(h);
  elapsed_ = elapsed, h_ = h;
  Row offset;
  for (int i = 0; i < kNodes; i += kLanes) offset.set(i, h * points.node(i));
  member_.place_nodes(kNodes, elapsed, offset);
  std::fill(moments.begin(), moments.end(), Row{});
  for (int c = 0; c < size_; ++c) std::fill_n(member_.euler.row(c), kNodes, start[c]);

  Convergence<double> convergence;
  Verdict verdict = Verdict::unfinished;
  double last_change = HUGE_VAL;
  while (verdict == Verdict::unfinished) {
    const bool is_first = convergence.count() == 0;
    member_.take_rates_afresh();
    double change = improve_fast(is_first);
    change += improve_slow(is_first);
    if (is_first) {
      // Large terms that cancel in a rate leave their rounding in it.
      noise_ = 0;
      for (int c = 0; c < size_; ++c) {
        double terms = 0;
        for (int j = 0; j < size_; ++j) terms += abs(jacobian_[j * size_ + c] * start[j]);
        noise_ = max(noise_, kRounding * abs(h) * terms / scale[c]);
      }
      noise_ = std::clamp(noise_, 1e-15, 1e-7);
    }
    // That excuses only changes that have stopped falling. Others would add up from step to step.
    const bool is_noise =
        change >= std::exchange(last_change, change) && change < 1e3 * noise_ * noise_;
    verdict = convergence.judge(change);
    if (is_noise) verdict = Verdict::converged;
  }
  effort_ = convergence.count();
  if (verdict != Verdict::converged && is_fresh_ && !slow_.empty()) {
    // A slow component that moves after the fast ones can throw them out of a narrow band.
    whole_steps_ = kWholeSteps;
    factored_ = 0;
    return solve(elapsed, h);
  }
  if (verdict != Verdict::converged) return verdict;
  if (whole_steps_ > 0 && --whole_steps_ == 0) factored_ = 0;

  member_.take_rates_afresh();
  for (int c : slow_) {
    Row rates;
    take_rates(c, rates);
    combine(points.moment.data(), kNodes, 0, [&](int j) { return h * rates.at[j]; }, moments[c].at);
  }
  if (std::exchange(is_fresh_, false)) fresh_effort_ = effort_;
  // Even a Jacobian that serves well is renewed in time, since growth and decay are read from it.
  wasted_ += 2 + std::max(effort_ - fresh_effort_ - 2, 0);
  return verdict;
}

// New matrices cost about as much as this many iterations.
bool Radau::is_stale() const { return wasted_ > 60 || (effort_ > 30 && effort_ > fresh_effort_); }

// A jump before the first node is seen by none, but the rate at the start then differs from the
// polynomial's.
double Radau::start_defect() {
  for (int c = 0; c < size_; ++c) std::fill_n(member_.euler.row(c), kNodes, start[c]);
  member_.place_nodes(1, elapsed_, Row{});
  member_.take_rates_afresh();
  const auto defect_of = [&](int c) {
    Row rates;
    take_rates(c, rates);
    double defect = h_ * rates.at[0];
    for (int k = 0; k < kNodes; ++k) defect -= (k % 2 ? -1 : 1) * (2 * k + 1) * moments[c].at[k];
    return 0.15 * defect;
  };
  double sum = 0;
  for (int c : slow_) sum += std::pow(defect_of(c) / (2 * kNodes - 1) / scale[c], 2);
  // What is stiff in it dies away, as it does in the last block.
  const std::size_t count = fast_.size();
  for (std::size_t i = 0; i < count; ++i) sides_[i] = defect_of(fast_[i]), changes_[i] = 0;
  add_product<0>(inverses_.data() + (kNodes - 1) * count * count, sides_.data(), count, 1,
                 changes_.data());
  for (std::size_t i = 0; i < count; ++i) sum += std::pow(changes_[i] / scale[fast_[i]], 2);
  return std::isfinite(sum) ? sum : 0;
}

double Radau::error(double timing, double tolerance) {
  double change = 0, low = 0, middle = 0, high = 0;
  for (int c = 0; c < size_; ++c) {
    const auto pair = [&](int k) {
      const double a = moments[c].at[k] / scale[c], b = moments[c].at[k + 1] / scale[c];
      return a * a + b * b;
    };
    change += pair(0), low += pair(kNodes / 2), middle += pair(kNodes - 4),
        high += pair(kNodes - 2);
  }
  const double noise = 4 * noise_ * noise_ + (1e-26 + min(timing * timing, 1e-12)) * change;
  const double tail = high * (high < middle ? min(1, 3 * high / middle) : 1);
  const double whole = tail + (member_.laws.is_rough ? start_defect() : 0);
  // Below the noise it is no error, but where the moments sink into that tells how much longer the
  // next step may be: a little, half as long again, or far longer.
  const double share = middle > noise ? 0.01 * min(whole / noise, 1.0) : low > noise ? 1e-7 : 0;
  return max(whole - noise, share * tolerance * tolerance);
}

}  // namespace polhode
