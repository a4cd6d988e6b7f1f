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

const Points& radau_points() {
  static const Points points = [] {
    Points made;
    for (int i = 0; i < kNodes; ++i) {
      Wide x = 1;
      if (i + 1 < kNodes) {
        x = root_near(-std::cos(std::numbers::pi * (i + 0.75) / kNodes),
                      [](const Legendre& p) { return p[kNodes] - p[kNodes - 1]; });
      }
      const Wide p = legendre(x)[kNodes - 1];
      made.set(i, x, (1 + x) / (2 * kNodes * kNodes * p * p));
    }
    return made;
  }();
  return points;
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

// to += sign M x, for a matrix stored by columns.
template <int Vecs>
POLHODE_INLINE void add_product(const Vec* m, const Vec* x, int size, int vecs, double sign,
                                Vec* to) {
  const double* values = reinterpret_cast<const double*>(x);
  const int stride = Vecs ? Vecs : vecs;
  for (int i = 0; i < stride; ++i) {
    Vec even{}, odd{};
    for (int j = 0; j < size; j += 2) {
      even = mul_add(m[j * stride + i], values[j], even);
      odd = mul_add(m[(j + 1) * stride + i], values[j + 1], odd);
    }
    to[i] = mul_add(even + odd, sign, to[i]);
  }
}

}  // namespace

Radau::Radau(Member& member)
    : member_(member),
      size_(kStateSize + member.laws.integrated),
      vecs_((size_ + kLanes - 1) / kLanes) {
  start.resize(size_);
  scale.resize(size_);
  moments.resize(size_);
  jacobian_.resize(size_ * size_);
  inverses_.resize(kNodes * vecs_ * kLanes * vecs_);
  couplings_.resize(inverses_.size());
  work_.resize(2 * kNodes * vecs_);
}

void Radau::take_rates(int c, Row& to) const {
  const Euler<AcrossNodes>& euler = member_.euler;
  for (int i = 0; i < kNodes; i += kLanes)
    to.set(i, c < 3 ? euler.acceleration(i)[c] : euler.rate(c, i));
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
  const Eigen::Map<const Vector> unit(scale.data(), size_);
  const Matrix half = h / 2 * unit.cwiseInverse().asDiagonal() *
                      Eigen::Map<const Matrix>(jacobian_.data(), size_, size_) * unit.asDiagonal();
  const Matrix back = unit * unit.cwiseInverse().transpose();
  Matrix block = -half, inverse(size_, size_), coupling(size_, size_);
  Eigen::PartialPivLU<Matrix> lu(size_);
  const int rows = vecs_ * kLanes;
  const auto keep = [&](std::vector<Vec>& to, int k, const Matrix& m) {
    Eigen::Map<Matrix>(reinterpret_cast<double*>(&to[k * rows * vecs_]), rows, rows)
        .topLeftCorner(size_, size_) = m.cwiseProduct(back);
  };
  for (int k = kNodes; k-- > 0;) {
    block.diagonal().array() += 2 * k + 1;
    if (k == 0) block -= half;
    inverse = lu.compute(block).inverse();
    coupling = half.lazyProduct(inverse);
    keep(inverses_, k, inverse);
    keep(couplings_, k, coupling);
    block = coupling.lazyProduct(half);
  }
}

// Turns the right-hand sides in the first half of `work_` into the changes in its second half.
void Radau::correct() {
  const auto with_width = [&]<int Vecs>() {
    const int vecs = Vecs ? Vecs : vecs_, size = vecs * kLanes, block = size * vecs;
    Vec *g = work_.data(), *d = g + kNodes * vecs;
    std::fill_n(d, kNodes * vecs, Vec{});
    for (int k = kNodes; k-- > 0;) {
      if (k > 0)
        add_product<Vecs>(&couplings_[k * block], g + k * vecs, size, vecs, -1, g + (k - 1) * vecs);
      add_product<Vecs>(&inverses_[k * block], g + k * vecs, size, vecs, 1, d + k * vecs);
    }
    for (int k = 1; k < kNodes; ++k) {
      add_product<Vecs>(&couplings_[k * block], d + (k - 1) * vecs, size, vecs, 1, d + k * vecs);
    }
  };
  vecs_* kLanes == 8 ? with_width.operator()<8 / kLanes>() : with_width.operator()<0>();
}

Verdict Radau::solve(double elapsed, double h) {
  const Points& points = radau_points();
  if (!(abs(h - factored_) <= 1e-3 * abs(h))) factor(h);
  elapsed_ = elapsed, h_ = h;
  Row offset;
  for (int i = 0; i < kNodes; i += kLanes) offset.set(i, h * points.node(i));
  member_.place_nodes(kNodes, elapsed, offset);
  std::fill(moments.begin(), moments.end(), Row{});

  const int rows = vecs_ * kLanes;
  double* sides = reinterpret_cast<double*>(work_.data());
  const double* changes = sides + kNodes * rows;
  const auto place = [&] {
    for (int c = 0; c < size_; ++c) {
      combine(
          points.rise.data(), kNodes, start[c], [&](int k) { return moments[c].at[k]; },
          member_.euler.row(c));
    }
  };
  Convergence<double> convergence;
  Verdict verdict = Verdict::unfinished;
  while (verdict == Verdict::unfinished) {
    place();
    member_.take_rates_afresh();
    std::fill_n(work_.begin(), kNodes * vecs_, Vec{});
    for (int c = 0; c < size_; ++c) {
      Row rates, wanted;
      take_rates(c, rates);
      combine(points.moment.data(), kNodes, 0, [&](int j) { return rates.at[j]; }, wanted.at);
      for (int k = 0; k < kNodes; ++k) {
        sides[k * rows + c] = (2 * k + 1) * mul_add(h, wanted.at[k], -moments[c].at[k]);
      }
    }
    correct();

    double change = 0;
    for (int c = 0; c < size_; ++c) {
      Row step;
      for (int k = 0; k < kNodes; ++k) step.at[k] = changes[k * rows + c];
      if (convergence.count() == 0) {
        const double size = abs(step.at[0]) + abs(step.at[1]);
        for (int same = c < 3 ? 0 : c; same < std::max(c + 1, 3); ++same) {
          if (c < 3 || c >= kStateSize) scale[same] = max(scale[same], size);
        }
      }
      Vec squares{};
      for (int k = 0; k < kNodes; k += kLanes) {
        moments[c].set(k, moments[c](k) + step(k));
        const Vec relative = step(k) * (1 / scale[c]);
        squares = mul_add(relative, relative, squares);
      }
      change += sum_of_lanes(squares);
    }
    if (convergence.count() == 0) {
      // Large terms that cancel in a rate leave their rounding in it.
      noise_ = 0;
      for (int c = 0; c < size_; ++c) {
        double terms = 0;
        for (int j = 0; j < size_; ++j) terms += abs(jacobian_[j * size_ + c] * start[j]);
        noise_ = max(noise_, kRounding * abs(h) * terms / scale[c]);
      }
      noise_ = std::clamp(noise_, 1e-15, 1e-7);
    }
    verdict = convergence.judge(change * (1e-16 / noise_) * (1e-16 / noise_) * 4);
  }
  effort_ = convergence.count();
  if (verdict != Verdict::converged) return verdict;
  if (std::exchange(is_fresh_, false)) fresh_effort_ = effort_;
  wasted_ += std::max(effort_ - fresh_effort_ - 1, 0);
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
  std::fill_n(work_.begin(), 2 * vecs_, Vec{});
  double* defect = reinterpret_cast<double*>(work_.data());
  for (int c = 0; c < size_; ++c) {
    Row rates;
    take_rates(c, rates);
    defect[c] = h_ * rates.at[0];
    for (int k = 0; k < kNodes; ++k) defect[c] -= (k % 2 ? -1 : 1) * (2 * k + 1) * moments[c].at[k];
    if (!std::isfinite(defect[c])) return 0;
  }
  // What is stiff in it dies away, as it does in the last block.
  const int rows = vecs_ * kLanes;
  add_product<0>(&inverses_[(kNodes - 1) * rows * vecs_], work_.data(), rows, vecs_, 0.15,
                 &work_[vecs_]);
  double sum = 0;
  for (int c = 0; c < size_; ++c) sum += std::pow(defect[rows + c] / scale[c], 2);
  return sum;
}

double Radau::error(double timing) {
  double change = 0, middle = 0, high = 0;
  for (int c = 0; c < size_; ++c) {
    const auto pair = [&](int k) {
      const double a = moments[c].at[k] / scale[c], b = moments[c].at[k + 1] / scale[c];
      return a * a + b * b;
    };
    change += pair(0), middle += pair(kNodes - 4), high += pair(kNodes - 2);
  }
  const double noise = 4 * noise_ * noise_ + (1e-26 + min(timing * timing, 1e-12)) * change;
  const double tail = high * (high < middle ? min(1, 3 * high / middle) : 1);
  return max(0.0, tail + (member_.laws.is_rough ? start_defect() : 0) - noise);
}

}  // namespace polhode
