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

void fourier_transform(Harmonic* values, int count, int stride) {
  std::vector<Complex<double>> waves(count);
  std::vector<Harmonic> input(count);
  for (int j = 0; j < count; ++j) {
    waves[j] = unit_of_turns(-double(j) / count);
    input[j] = values[j * stride];
  }
  for (int k = 0; k < count; ++k) {
    Harmonic sum{};
    for (int j = 0, wave = 0; j < count; ++j, wave += wave + k < count ? k : k - count) {
      for (int c = 0; c < 3; ++c) {
        const auto term = Complex<double>{input[j][c].real(), input[j][c].imag()} * waves[wave];
        sum[c] += std::complex(term.re, term.im);
      }
    }
    for (int c = 0; c < 3; ++c) values[k * stride][c] = sum[c] / double(count);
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
  for (const auto& sample : samples) {
    for (int c = 0; c < 3; ++c) scale_[c] = max(sample.scale[c] * noise[c], scale_[c]);
  }

  std::vector<double> sizes(points / 2 + 1);
  std::vector<Harmonic> values(points);
  for (int line = 0; line < lines; ++line) {
    for (int j = 0; j < points; ++j) {
      for (int c = 0; c < 3; ++c)
        values[j][c] = ratio(samples[line * points + j].rates[c], scale_[c]);
    }
    fourier_transform(values.data(), points, 1);
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      for (const auto& value : values[k]) sizes[k] = max(sqrt(std::norm(value)), sizes[k]);
    }
  }
  // From here on, each stands for itself and all that are higher.
  for (std::size_t k = sizes.size() - 1; k-- > 0;) sizes[k] = max(sizes[k], sizes[k + 1]);
  return sizes;
}

void Quadrature::survey(std::span<const Torus* const> tori, const SlowState& noise) {
  scale_ = {};
  std::vector<double> spectra[3];
  for (int phase = 0; phase < 3; ++phase) {
    for (int points : kSurveyPoints) {
      const auto& sizes = spectra[phase] = spectrum(tori, phase, points, noise);
      const int needed = std::ranges::count_if(sizes, [](double s) { return s > kRounding; });
      const bool resolved = needed + 2 < std::ssize(sizes);
      size_[phase] = resolved ? std::max(needed, 1) : points;
      if (resolved) break;
    }
  }
  // The surveyed tori may be regular precessions while their neighbours nutate a little.
  size_[0] = std::max(size_[0], 4);
  while (points_in(size_) > kMostPoints) {
    int& largest = *std::ranges::max_element(size_);
    largest -= 1 + largest / 8;
  }

  roughness_ = 0;
  for (int phase = 0; phase < 3; ++phase) {
    const int first_missed = std::min<int>(size_[phase], spectra[phase].size() - 3);
    roughness_ = max(roughness_, spectra[phase][first_missed]);
  }
  if (roughness_ > kRounding) roughness_ *= kGainOfStaggering;
  for (int c = 0; c < 3; ++c) error_[c] = max(roughness_, kRounding) * scale_[c];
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
  for (std::size_t torus = 0; torus < tori.size(); ++torus) {
    SlowState sum{};
    for (int i = 0; i < points; ++i, ++sample) {
      for (int c = 0; c < 3; ++c) sum[c] += sample->rates[c];
      peaks_[torus] = max(peaks_[torus], sample->scale[kSpin]);
    }
    for (int c = 0; c < 3; ++c) rates[torus][c] += sum[c] / points;
  }
}

}  // namespace polhode::averaging
