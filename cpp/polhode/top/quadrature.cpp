#include "polhode/top/quadrature.hpp"

namespace polhode::averaging {

namespace {

// Primes, so that a torque with a symmetry of some order cannot hide its harmonics.
constexpr int kSurveyPoints[] = {23, 47, 97, 257};
constexpr int kLinesOnEachTorus = 2;
constexpr int kMostPoints = 4096;
// Harmonics below this share of the rates' scale are left out.
constexpr double kRounding = 1e-13;
// A jump has harmonics of about 1 / L, but staggered rows leave a mean this much better than that.
constexpr double kGainOfStaggering = 0.1;

int points_in(const GridSize& size) { return size[0] * size[1] * size[2]; }

}  // namespace

FourierTransform::FourierTransform(int count)
    : waves_(count), sums_(6, count / 2 + 1), differences_(6, count / 2 + 1) {
  for (int j = 0; j < count; ++j) waves_[j] = unit_of_turns(double(j) / count);
}

// The count is odd, so each column but the first has an opposite, and so has each harmonic.
void FourierTransform::operator()(Harmonics& values, int first, int stride) {
  using Parts = Eigen::Vector<double, 6>;
  const int count = waves_.size();
  const auto column = [&](int j) { return values.col(first + j * stride); };
  const auto parts = [](const Eigen::Vector3cd& z) {
    return (Parts() << z.real(), z.imag()).finished();
  };
  const Parts start = parts(column(0));
  for (int j = 1; 2 * j < count; ++j) {
    sums_.col(j) = parts(column(j) + column(count - j));
    differences_.col(j) = parts(column(j) - column(count - j));
  }
  for (int k = 0; 2 * k < count; ++k) {
    Parts even = start, odd = Parts::Zero();
    for (int j = 1, wave = k; 2 * j < count; ++j, wave += wave + k < count ? k : k - count) {
      even += waves_[wave].re * sums_.col(j), odd += waves_[wave].im * differences_.col(j);
    }
    for (int sign : {1, -1}) {
      auto result = column(sign > 0 || k == 0 ? k : count - k);
      result.real() = (even.head<3>() + sign * odd.tail<3>()) * (1.0 / count);
      result.imag() = (even.tail<3>() - sign * odd.head<3>()) * (1.0 / count);
    }
  }
}

std::vector<double> Quadrature::spectrum(std::span<const Torus* const> tori, int phase, int points,
                                         const SlowState& noise) {
  const int lines = kLinesOnEachTorus * tori.size();
  for (int line = 0; line < lines; ++line) {
    Phases phases;
    for (int i = 0; i < 3; ++i) phases[i] = (line + 1) * kGridOrigin[i];
    for (int j = 0; j < points; ++j) {
      phases[phase] = kGridOrigin[phase] + double(j) / points;
      sampler_.add(*tori[line / kLinesOnEachTorus], phases);
    }
  }
  const auto& samples = sampler_.evaluate();
  for (const auto& sample : samples) scale_ = scale_.cwiseMax(sample.scale.cwiseProduct(noise));

  std::vector<double> sizes(points / 2 + 1);
  Harmonics values(3, points);
  FourierTransform transform(points);
  for (int line = 0; line < lines; ++line) {
    for (int j = 0; j < points; ++j) {
      values.col(j) = samples[line * points + j].rates.binaryExpr(scale_, &ratio<double>);
    }
    transform(values, 0, 1);
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      sizes[k] = max(sqrt(values.col(k).cwiseAbs2().maxCoeff()), sizes[k]);
    }
  }
  // From here on, each stands for itself and all that are higher.
  for (std::size_t k = sizes.size() - 1; k-- > 0;) sizes[k] = max(sizes[k], sizes[k + 1]);
  return sizes;
}

void Quadrature::survey(std::span<const Torus* const> tori, const SlowState& noise) {
  scale_.setZero();
  std::vector<double> spectra[3];
  for (int phase = 0; phase < 3; ++phase) {
    for (int points : kSurveyPoints) {
      const auto& sizes = spectra[phase] = spectrum(tori, phase, points, noise);
      const int needed =
          std::count_if(sizes.begin(), sizes.end(), [](double s) { return s > kRounding; });
      const bool resolved = needed + 2 < std::ssize(sizes);
      size_[phase] = resolved ? std::max(needed, 1) : points;
      if (resolved) break;
    }
  }
  // The surveyed tori may be regular precessions while their neighbours nutate a little.
  size_[0] = std::max(size_[0], 4);
  while (points_in(size_) > kMostPoints) {
    int& largest = *std::max_element(size_.begin(), size_.end());
    largest -= 1 + largest / 8;
  }

  roughness_ = 0;
  for (int phase = 0; phase < 3; ++phase) {
    const int first_missed = std::min<int>(size_[phase], spectra[phase].size() - 3);
    roughness_ = max(roughness_, spectra[phase][first_missed]);
  }
  if (roughness_ > kRounding) roughness_ *= kGainOfStaggering;
  error_ = max(roughness_, kRounding) * scale_;
}

void Quadrature::add_means(std::span<const Torus> tori, SlowState* rates) {
  for (const Torus& torus : tori) {
    for (int i = 0; i < size_[0]; ++i) {
      for (int j = 0; j < size_[1]; ++j) {
        // Each row is an exact rule by itself, so it may start anywhere.
        const double shift = kGridOrigin[1] * (i + 1),
                     row = kGridOrigin[2] * (i * size_[1] + j + 1);
        for (int k = 0; k < size_[2]; ++k) {
          sampler_.add(torus, {(kGridOrigin[0] + i) / size_[0], (shift + j) / size_[1],
                               (row - nearest(row) + k) / size_[2]});
        }
      }
    }
  }
  const int points = points_in(size_);
  const Sampler::Sample* sample = sampler_.evaluate().data();
  peaks_.assign(tori.size(), 0);
  tips_ = false;
  for (std::size_t torus = 0; torus < tori.size(); ++torus) {
    SlowState sum = SlowState::Zero();
    for (int i = 0; i < points; ++i, ++sample) {
      sum += sample->rates;
      tips_ |= sample->acceleration.head<2>().lpNorm<1>() > kRounding * sample->scale[kSpin];
      peaks_[torus] = max(peaks_[torus], sample->scale[kSpin]);
    }
    rates[torus] += sum / points;
  }
}

}  // namespace polhode::averaging
