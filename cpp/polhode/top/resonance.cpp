#include "polhode/top/resonance.hpp"

namespace polhode::averaging {

namespace {

constexpr GridSize kMostPoints{31, 13, 13};
constexpr double kRounding = 1e-12;

std::vector<Harmonic> harmonics(Sampler& sampler, const Torus& torus, const GridSize& size) {
  const int count = size[0] * size[1] * size[2];
  const GridSize strides{size[1] * size[2], size[2], 1};
  for (int i = 0; i < count; ++i) {
    Phases phases;
    for (int p = 0; p < 3; ++p) phases[p] = (kGridOrigin[p] + i / strides[p] % size[p]) / size[p];
    sampler.add(torus, phases);
  }
  std::vector<Harmonic> values;
  for (const auto& [rates, scale] : sampler.evaluate()) {
    values.push_back({rates[0], rates[1], rates[2]});
  }
  for (int p = 0; p < 3; ++p) {
    for (int i = 0; i < count; ++i) {
      if (i / strides[p] % size[p] == 0) fourier_transform(&values[i], size[p], strides[p]);
    }
  }
  return values;
}

// The frequencies along the tori. Where the axis comes to pass a pole on its other side, those of
// the precession and the spin jump by that of the nutation, which only renumbers the harmonics.
// This undoes such jumps, to keep the numbering of the middle torus.
std::vector<Vector3<double>> continuous_frequencies(std::span<const Torus> tori) {
  const int middle = tori.size() / 2;
  std::vector<Vector3<double>> frequencies(tori.size());
  for (int direction : {-1, 1}) {
    double last[2] = {};
    for (int i = middle; i >= 0 && i < std::ssize(tori); i += direction) {
      auto& [nutation, precession, spin] = frequencies[i] = tori[i].frequencies();
      // The turns about each pole in one period.
      const double own_spin = spin - tori[i].slip();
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

}  // namespace

Resonance worst_resonance(Sampler& sampler, std::span<const Torus> tori, GridSize size,
                          const SlowState& scales, double step, double run) {
  // With only the phase of the nutation, nothing can beat against it.
  if (size[1] == 1 && size[2] == 1) return {};
  for (int p = 0; p < 3; ++p) size[p] = std::min(2 * size[p] - 1, kMostPoints[p]);
  const Torus& middle = tori[tori.size() / 2];
  const std::vector<Harmonic> values = harmonics(sampler, middle, size);
  const std::vector<Vector3<double>> frequencies = continuous_frequencies(tori);

  std::vector<double> amplitudes;
  for (const Harmonic& value : values) {
    double& amplitude = amplitudes.emplace_back();
    for (int c = 0; c < 3; ++c) amplitude = max(std::abs(value[c]) / scales[c], amplitude);
  }
  const double least = kRounding * std::ranges::max(amplitudes);

  Resonance worst;
  for (int i = 1; i < std::ssize(values); ++i) {
    if (!(amplitudes[i] > least)) continue;
    GridSize k{i / (size[1] * size[2]), i / size[2] % size[1], i % size[2]};
    for (int p = 0; p < 3; ++p) k[p] -= 2 * k[p] > size[p] ? size[p] : 0;
    k[1] *= middle.sense();
    double lowest = HUGE_VAL, highest = -HUGE_VAL;
    for (const auto& f : frequencies) {
      const double beat = k[0] * f[0] + k[1] * f[1] + k[2] * f[2];
      lowest = min(beat, lowest), highest = max(beat, highest);
    }
    // A beat that passes through zero stays in step only for a while, and none outlasts the run.
    const double passage = sqrt((highest - lowest) / (2 * std::numbers::pi * step));
    const double beat = std::max({lowest, -highest, passage, 1 / run});
    if (2 * amplitudes[i] / beat > worst.effect) worst = {2 * amplitudes[i] / beat, k};
  }
  return worst;
}

}  // namespace polhode::averaging
