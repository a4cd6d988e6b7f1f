// A harmonic k of the rates, F_k, swings the slow variables y by w_k = F_k / (i k . frequencies).
// The torque X, a flow in omega, acts on that swing in turn, and the mean of this is the drift of
// the second order. Phase space has the volume T dy, with T the period of the nutation, so that
// integrating by parts leaves only means that need no derivative along the phases:
//   drift_i = <w_i div X> - (1 / T) sum_j d(T <w_i F_j>) / dy_j.
// Both terms vanish for a torque that has a potential.
#include "polhode/top/oscillation.hpp"

#include <Eigen/LU>
#include <numbers>

#include "polhode/top/radau.hpp"

namespace polhode::averaging {

namespace {

constexpr GridSize kMostPoints{31, 13, 13}, kLeastPointsAtPole{7, 5, 5};
constexpr double kRounding = 1e-12;
// Closer to the pole than this x, rounding hides the harmonics. They are scaled down from here.
constexpr double kLeastTilt = 1e-10;
// Of the differences between tori, and of those in omega.
constexpr double kDifference = 1e-4;

// A state with psi = phi = 0. Any change of it is another state, which is not so for slow
// variables.
struct Point {
  double x, p_squared, q, spin;
};

// The Fourier coefficients of three functions on a torus.
class Spectrum {
 public:
  explicit Spectrum(const GridSize& size)
      : size_(size), strides_{size[1] * size[2], size[2], 1}, count_(size[0] * strides_[0]) {}

  int count() const { return count_; }

  GridSize harmonic(int i, const Torus& torus) const {
    GridSize k = place(i);
    for (int p = 0; p < 3; ++p) k[p] -= 2 * k[p] > size_[p] ? size_[p] : 0;
    k[1] *= torus.sense();
    return k;
  }

  // The rates on the grid, with omega changed by `push`.
  Eigen::Matrix3Xd sample(Sampler& sampler, const Torus& torus, const Vector3<double>& push = {},
                          SlowState Sampler::Sample::* part = &Sampler::Sample::rates) const {
    for (int i = 0; i < count_; ++i) {
      Phases phases;
      for (int p = 0; p < 3; ++p) phases[p] = (kGridOrigin[p] + place(i)[p]) / size_[p];
      sampler.add(torus, phases, push);
    }
    Eigen::Matrix3Xd values(3, count_);
    const auto& samples = sampler.evaluate();
    for (int i = 0; i < count_; ++i) values.col(i) = samples[i].*part;
    return values;
  }

  Harmonics transformed(const Eigen::Matrix3Xd& samples) const {
    Harmonics values = samples;
    for (int p = 0; p < 3; ++p) {
      FourierTransform transform(size_[p]);
      for (int i = 0; i < count_; ++i) {
        if (place(i)[p] == 0) transform(values, i, strides_[p]);
      }
    }
    return values;
  }

 private:
  GridSize place(int i) const {
    return {i / strides_[0], i / strides_[1] % size_[1], i % size_[2]};
  }

  GridSize size_, strides_;
  int count_;
};

double beat_of(const GridSize& k, const Vector3<double>& frequencies) {
  return k[0] * frequencies[0] + k[1] * frequencies[1] + k[2] * frequencies[2];
}

// The frequencies along the tori. Where the axis comes to pass a pole on its other side, those of
// the precession and the spin jump by that of the nutation, which only renumbers the harmonics.
// This undoes such jumps, to keep the numbering of `base`, which stands in for the middle one.
std::vector<Vector3<double>> continuous_frequencies(std::span<const Torus> tori,
                                                    const Torus& base) {
  const int middle = kMiddleNode - 1;
  std::vector<Vector3<double>> frequencies(tori.size());
  for (int direction : {-1, 1}) {
    double last[2] = {};
    for (int i = middle; i >= 0 && i < std::ssize(tori); i += direction) {
      const Torus& torus = i == middle ? base : tori[i];
      auto& [nutation, precession, spin] = frequencies[i] = torus.frequencies();
      // The turns about each pole in one period.
      const double own_spin = spin - torus.slip();
      const double turns[2] = {ratio(precession + own_spin, 2 * nutation),
                               ratio(precession - own_spin, 2 * nutation)};
      for (int pole = 0; pole < 2 && nutation > 0; ++pole) {
        const double jump = i == middle ? 0 : nearest(turns[pole] - last[pole]);
        last[pole] = turns[pole] - jump;
        precession -= jump * nutation;
        spin -= (pole ? -jump : jump) * nutation;
      }
    }
  }
  return frequencies;
}

// A harmonic that stands out from rounding.
struct Line {
  int index;
  GridSize k;
  double blur;  // the beat below which it does not last
};

class Analysis {
 public:
  Analysis(Sampler& sampler, const Stretch& stretch)
      : sampler_(sampler),
        stretch_(stretch),
        pace_(stretch.scales[kGap]),
        nearness_(std::clamp(stretch.x / kLeastTilt, 0.0, 1.0)),
        base_(base_point()),
        torus_(torus_through(base_)),
        spectrum_(grid()),
        rates_(spectrum_.transformed(spectrum_.sample(sampler, torus_))) {}

  Oscillation run() {
    Oscillation result = swing();
    // The drift is at most about the rate of the swing, times its effect on a beat.
    const SlowState reach = result.swing.cwiseQuotient(stretch_.scales);
    if (reach.squaredNorm() * pace_ * stretch_.run / sine() > stretch_.negligible) {
      result.drift = drift();
    }

    // Near the pole, a push that adds d to the tilt s adds 2 s d + d^2 to its square.
    const double push = reach.head<2>().maxCoeff() / sine();
    result.swing.head<2>() =
        sqrt(nearness_) * result.swing.head<2>() +
        min(push * push, 1.0) / 2 * stretch_.scales.head<2>() * (base_.x < 0.1);
    result.drift.head<2>() *= nearness_;
    return result;
  }

 private:
  double sine() const { return sqrt(base_.x * (2 - base_.x)); }

  // The step's own state, but for being off the pole, and off any exact symmetry.
  Point base_point() const {
    const FrozenTop& top = stretch_.top;
    const double x = std::clamp(stretch_.x, kLeastTilt, 2 - kLeastTilt);
    const double size = pace_ * sqrt(x * (2 - x));
    const Eigen::Vector2d across =
        nearness_ < 1 ? Eigen::Vector2d(0.3 * size, 0.2 * size) : top.rates_across(x);
    return {x, across[0] * across[0], across[1] + 1e-3 * kDifference * size, top.spin};
  }

  GridSize grid() const {
    GridSize size;
    for (int p = 0; p < 3; ++p) {
      size[p] = std::clamp(2 * stretch_.grid[p] - 1, nearness_ < 1 ? kLeastPointsAtPole[p] : 1,
                           kMostPoints[p]);
    }
    return size;
  }

  SlowState slow_state(const Point& at) const {
    const FrozenTop top(stretch_.body, {0, 0, at.spin}, stretch_.top.now, at.x);
    return {at.q * sqrt(at.x * (2 - at.x)) - top.n * at.x,
            at.p_squared + at.q * at.q - top.fall(at.x), at.spin};
  }

  FrozenTop top_through(const Point& at) const {
    return {stretch_.body, slow_state(at), stretch_.top.now, at.x};
  }

  Torus torus_through(const Point& at) const {
    const FrozenTop top = top_through(at);
    return {stretch_.body, stretch_.pole, top, Nutation(top), false, stretch_.t};
  }

  // The least size of a harmonic's beat in the step, and its spread. One that passes through zero
  // stays in step only for a while, and none outlasts the run.
  std::pair<double, double> slowest_beat(const GridSize& k,
                                         std::span<const Vector3<double>> frequencies) const {
    const auto& nodes = radau_rule().nodes;
    double last = beat_of(k, frequencies[0]), lowest = last, highest = last, square = HUGE_VAL;
    for (int i = 1; i < std::ssize(frequencies); ++i) {
      const double beat = beat_of(k, frequencies[i]);
      const double sweep = abs(beat - last) / (stretch_.length * (nodes[i + 1] - nodes[i]));
      const double least = beat * last > 0 ? min(beat * beat, last * last) : 0;
      square = min(max(least, sweep / (2 * std::numbers::pi)), square);
      lowest = min(beat, lowest), highest = max(beat, highest), last = beat;
    }
    return {max(sqrt(square), 1 / stretch_.run), highest - lowest};
  }

  Oscillation swing() {
    const Eigen::ArrayXd sizes = (stretch_.scales.cwiseInverse().asDiagonal() * rates_)
                                     .cwiseAbs2()
                                     .colwise()
                                     .maxCoeff()
                                     .cwiseSqrt();
    const double least = kRounding * sizes.maxCoeff();
    const std::vector<Vector3<double>> frequencies = continuous_frequencies(stretch_.tori, torus_);

    Oscillation result;
    Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
    for (int i = 1; i < spectrum_.count(); ++i) {
      if (!(sizes[i] > least)) continue;
      const GridSize k = spectrum_.harmonic(i, torus_);
      const auto [beat, spread] = slowest_beat(k, frequencies);
      const Eigen::Vector3cd wave = rates_.col(i).cwiseQuotient(stretch_.scales) / beat;
      products += 2 * (wave * wave.adjoint()).real();
      const double loudness = 2 * sizes[i] / beat;
      if (loudness > result.loudest) result.loudest = loudness, result.harmonic = k;
      lines_.push_back({i, k, max(spread / 2, 1 / stretch_.run)});
    }
    const SlowState reach = products.diagonal().cwiseSqrt();
    result.swing = reach.cwiseProduct(stretch_.scales);
    result.correlation = products.binaryExpr(reach * reach.transpose(), &ratio<double>);
    result.correlation.diagonal().setOnes();
    return result;
  }

  // The matrix of <w_i F_j> on a torus, where w is the swing of `rates` and F is `other`.
  Eigen::Matrix3d correlation(const Torus& torus, const Harmonics& rates,
                              const Harmonics& other) const {
    const Vector3<double> frequencies = torus.frequencies();
    Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
    for (const auto& [i, k, blur] : lines_) {
      const double beat = beat_of(k, frequencies);
      const Eigen::Vector3cd swing = rates.col(i) / (beat + blur * (blur / beat));
      sum += swing.imag() * other.col(i).real().transpose() -
             swing.real() * other.col(i).imag().transpose();
    }
    return sum;
  }

  // A neighbour of the base, on the same side of both poles so that its harmonics are numbered
  // alike.
  Point neighbour(double Point::* coordinate, double change) const {
    Point at = base_;
    at.*coordinate += change;
    const FrozenTop here = top_through(base_), there = top_through(at);
    if ((here.gap < 0) != (there.gap < 0) ||
        (here.gap + 2 * here.n < 0) != (there.gap + 2 * there.n < 0)) {
      at.*coordinate -= 2 * change;
    }
    return at;
  }

  SlowState drift() const {
    const TopBody& body = stretch_.body;
    const auto torques = [&](const Vector3<double>& push) {
      return spectrum_.sample(sampler_, torus_, push, &Sampler::Sample::acceleration);
    };
    const Eigen::Matrix3Xd unpushed = torques({});
    Eigen::Matrix3Xd divergence(3, spectrum_.count());  // its three terms
    for (int c = 0; c < 3; ++c) {
      Vector3<double> push{};
      push[c] = kDifference * stretch_.scales[c < 2 ? kGap : kSpin];
      divergence.row(c) = (torques(push).row(c) - unpushed.row(c)) / push[c];
    }
    SlowState result =
        correlation(torus_, rates_, spectrum_.transformed(divergence)).rowwise().sum();

    const double size = pace_ * sine();
    const Point points[] = {
        neighbour(&Point::q, kDifference * size),
        {base_.x, base_.p_squared + kDifference * size * size, base_.q, base_.spin},
        neighbour(&Point::spin, kDifference * pace_ * body.transverse / body.axial)};
    const Eigen::Matrix3d flux = correlation(torus_, rates_, rates_);
    const SlowState units = stretch_.scales.cwiseInverse();
    Eigen::Matrix3d moves;
    for (int m = 0; m < 3; ++m) {
      moves.col(m) = (slow_state(points[m]) - slow_state(base_)).cwiseProduct(units);
    }
    const Eigen::Matrix3d gradients = moves.inverse() * units.asDiagonal();
    for (int m = 0; m < 3; ++m) {
      const Torus torus = torus_through(points[m]);
      const Harmonics rates = spectrum_.transformed(spectrum_.sample(sampler_, torus));
      const double volume = torus_.frequencies()[0] / torus.frequencies()[0];
      result -= (volume * correlation(torus, rates, rates) - flux) * gradients.row(m).transpose();
    }
    return result;
  }

  Sampler& sampler_;
  const Stretch& stretch_;
  const double pace_, nearness_;  // the second is x over that of the base
  const Point base_;
  const Torus torus_;
  const Spectrum spectrum_;
  const Harmonics rates_;
  std::vector<Line> lines_;
};

}  // namespace

Oscillation find_oscillation(Sampler& sampler, const Stretch& stretch) {
  return Analysis(sampler, stretch).run();
}

}  // namespace polhode::averaging
