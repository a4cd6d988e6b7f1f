// How much averaging may miss where the three phases turn nearly in step.
#pragma once

#include "polhode/top/quadrature.hpp"

namespace polhode::averaging {

struct Resonance {
  double effect = 0;  // on the slow variables, over their scales
  GridSize harmonic{};
};

// The harmonic k of the rates, of size F, swings the slow variables by 2 F / |k . frequencies|.
// This is the largest such swing along `tori`, which follow each other over a step of length
// `step` in a run of length `run`. `size` is the grid that their means need.
Resonance worst_resonance(Sampler& sampler, std::span<const Torus> tori, GridSize size,
                          const SlowState& scales, double step, double run);

}  // namespace polhode::averaging
