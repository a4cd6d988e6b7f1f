#include "polhode/top/lagrange_api.hpp"

#include "polhode/base/lanes.hpp"
#include "polhode/base/team.hpp"
#include "polhode/top/lagrange_roots.hpp"
#include "polhode/top/lagrange_series.hpp"

namespace polhode {

namespace {

// Setting up a member costs about as much as this many samples.
constexpr std::size_t kSetUpCost = 32;
constexpr std::size_t kSamplesInBlock = 1 << 15;
// The series pays for itself from this many samples for each harmonic, unless it is too long.
constexpr double kSamplesPerHarmonic = 16, kMostHarmonics = 64;

// One member, turned over if need be so that its weight moment is positive.
struct Member {
  bool upside_down;
  TopFrames frames;
  LagrangeTop top;

  explicit Member(const TopStart& start)
      : upside_down(start.body.weight_moment < 0),
        frames(start.body, upside_down),
        top(start.body, frames.to_top(start.state)) {}
};

void constants(const TopStarts& starts, TopConstants* results, const Control& control) {
  for_each_block(control, starts.members, kSamplesInBlock / kSetUpCost, [&](auto begin, auto end) {
    for (std::size_t i = begin; i < end; ++i) {
      const Member member(TopStart(starts, i));
      TopConstants& result = results[i] = member.top.constants();
      if (member.upside_down) {
        result.precession_rate = -result.precession_rate;
        result.band = turned_over(result.band);
      }
    }
  });
}

// Each stage is a long chain of dependent operations. In short loops the processor overlaps them.
template <class Shape>
void write_states(const Member& member, const Shape& shape, const double* t, std::size_t count,
                  double* omega, double* quaternion) {
  constexpr std::size_t kTogether = 8;
  for (std::size_t first = 0; first < count; first += kTogether * kLanes) {
    const std::size_t vectors = std::min(kTogether, (count - first + kLanes - 1) / kLanes);
    Vec times[kTogether];
    TopShape<Vec> shapes[kTogether];
    for (std::size_t i = 0, at = first; i < vectors; ++i, at += kLanes) {
      times[i] = gather(t + at, 1, lanes_between(at, count));
      const TopShape<Vec> values = shape(member.top.argument(times[i]));
      for (int j = 0; j < 3; ++j) shapes[i][j].re = values[j].re, shapes[i][j].im = values[j].im;
    }
    for (std::size_t i = 0, at = first; i < vectors; ++i, at += kLanes) {
      const TopState<Vec> state = member.frames.to_user(member.top.state(shapes[i], times[i]));
      scatter_records(omega + 3 * at, 3, lanes_between(at, count), state.omega);
      scatter_records(quaternion + 4 * at, 4, lanes_between(at, count), state.quaternion);
    }
  }
}

// Writes `count` of a member's samples. The method depends only on how many it has in all.
void write_member(const Member& member, std::size_t times, const double* t, std::size_t count,
                  double* omega, double* quaternion) {
  const LagrangeTop& top = member.top;
  const Jacobi<Vec> jacobi(splat(top.complement()));
  const double harmonics =
      times > kSamplesPerHarmonic ? ShapeSeries::harmonics_needed(top.complement()) : HUGE_VAL;
  if (harmonics <= std::min(kMostHarmonics, times / kSamplesPerHarmonic)) {
    write_states(member, ShapeSeries(top, jacobi, harmonics), t, count, omega, quaternion);
  } else {
    const auto shape = [&](Vec s) { return top.shape(jacobi, s); };
    write_states(member, shape, t, count, omega, quaternion);
  }
}

void states(const TopStarts& starts, const double* t, std::size_t times, double* omega,
            double* quaternion, const Control& control) {
  if (times == 0) return;
  const std::size_t block = kSamplesInBlock * times / (times + kSetUpCost);
  for_each_block(control, starts.members * times, block, [&](std::size_t begin, std::size_t end) {
    while (begin < end) {
      const std::size_t first = begin % times, count = std::min(times - first, end - begin);
      write_member(Member(TopStart(starts, begin / times)), times, t + first, count,
                   omega + 3 * begin, quaternion + 4 * begin);
      begin += count;
    }
  });
}

}  // namespace

LagrangeKernels lagrange_kernels() { return {constants, states}; }

}  // namespace polhode
