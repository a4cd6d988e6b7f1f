#include "polhode/top/swing.hpp"

#include <numbers>

namespace polhode::averaging {

namespace {

// Enough for all but the separatrix, where states stay exact and only their spacing suffers.
constexpr int kMostSamples = 384;
constexpr double kTurn = 2 * std::numbers::pi;

}  // namespace

Swing::Swing(const FrozenTop& top, const Nutation& nutation, double near, double far)
    : near_(near),
      width_(far - near),
      least_g_(max(1e-16 * nutation.g.lpNorm<1>(), 1e-300)),
      g_(nutation.g) {
  // Close by the other pole, 2 - far has lost digits that the product of the roots keeps.
  const double other_gap = top.gap + 2 * top.n, g_there = value_at(g_, -1);
  const bool passes = 2 - far < 1e-3 * (2 - near) && g_there > 1e8 * least_g_;
  const double miss = passes ? other_gap * other_gap / ((2 - near) * g_there) : 2 - far;
  ellipses_[0] = {sqrt(2 - near), copysign(sqrt(miss), other_gap), abs(other_gap),
                  -deflated(g_, -1)};
  ellipses_[1] = {sqrt(near), copysign(sqrt(far), top.gap), abs(top.gap), deflated(g_, 1)};

  const int count = std::clamp(2 * nutation.points, 1, kMostSamples);
  Eigen::Matrix3Xd samples(3, count);
  Eigen::ArrayXd twice_cosine(count), before = Eigen::ArrayXd::Ones(count);
  for (int i = 0; i < count; ++i) {
    const double half_sine = unit_of_turns((i + 0.5) / (4 * count)).im;
    samples.col(i) = slopes(half_sine), twice_cosine[i] = 2 - 4 * half_sine * half_sine;
  }
  mean_slopes_ = samples.rowwise().mean();

  const Eigen::Array3d rounding = 1e-14 * Eigen::Array3d(mean_slopes_[0], 1, 1);
  Eigen::ArrayXd cosine = twice_cosine / 2;
  sines_.resize(3, count);
  int terms = 0;
  for (int negligible = 0; terms + 1 < count && negligible < 4; ++terms) {
    sines_.col(terms) = samples.lazyProduct(cosine.matrix()) * (2.0 / (count * (terms + 1)));
    negligible = (sines_.col(terms).array().abs() < rounding).all() ? negligible + 1 : 0;
    before = twice_cosine * cosine - before;
    before.swap(cosine);
  }
  sines_.conservativeResize(3, terms);
}

Eigen::Vector3d Swing::slopes(double half_sine) const {
  const double u = 1 - (near_ + width_ * half_sine * half_sine);
  const double rate = sqrt(max(value_at(g_, u), least_g_));
  const auto beyond = [&](const Ellipse& ellipse) {
    const double area = ellipse.first * ellipse.second;
    return ratio(area * abs(area), ellipse.gap + abs(area) * rate) * value_at(ellipse.quotient, u);
  };
  return Eigen::Vector3d(1, beyond(ellipses_[0]) / 2, beyond(ellipses_[1]) / 2) / rate;
}

Eigen::Vector3d Swing::waves(double chi) const {
  const Complex<double> first = unit_of_turns(chi / kTurn);
  Complex<double> wave = first;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (int k = 0; k < sines_.cols(); ++k, wave = wave * first) sum += wave.im * sines_.col(k);
  return sum;
}

Eigen::Vector3d Swing::frequencies() const {
  return Eigen::Vector3d(1, copysign(0.5, ellipses_[0].second) + mean_slopes_[1],
                         copysign(0.5, ellipses_[1].second) + mean_slopes_[2]) /
         mean_slopes_[0];
}

TopShape<double> Swing::shape(double phase) const {
  const double even = kTurn * phase;
  const auto lateness = [&](double chi) {
    return std::array{mean_slopes_[0] * (chi - even) + waves(chi)[0],
                      slopes(unit_of_turns(chi / (2 * kTurn)).im)[0]};
  };
  const double chi = root_between(lateness, -kTurn, kTurn, even);
  const auto [cosine, sine] = unit_of_turns(chi / (2 * kTurn));
  const Eigen::Vector3d slope = slopes(sine), angle = mean_slopes_ * (chi - even) + waves(chi);

  Complex<double> values[2], rates[2];
  for (int i = 0; i < 2; ++i) {
    const double first = ellipses_[i].first / std::numbers::sqrt2;
    const double second = ellipses_[i].second / std::numbers::sqrt2;
    const auto turn = unit_of_turns(angle[i + 1] / kTurn - copysign(0.5, second) * phase);
    values[i] = Complex<double>{first * cosine, second * sine} * turn;
    rates[i] = Complex<double>{-(first / 2 + slope[i + 1] * second) * sine / slope[0],
                               (second / 2 + slope[i + 1] * first) * cosine / slope[0]} *
               turn;
  }
  return shape_of(values[0], rates[0], values[1], rates[1]);
}

}  // namespace polhode::averaging
