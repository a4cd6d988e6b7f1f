#include "polhode/free/api.hpp"

#include <algorithm>

#include "polhode/base/lanes.hpp"
#include "polhode/base/team.hpp"
#include "polhode/free/free_body.hpp"

namespace polhode {

namespace {

using free_body::FreeBody;

// A block of work, in samples, and what setting up a member costs in the same unit.
constexpr std::size_t kBlock = 1 << 16, kSetUpCost = 16;
// From this many times on, a member is worth a set-up of its own, with the times in the lanes.
constexpr std::size_t kManyTimes = 128;

// `count` members from `first` on. Spare lanes repeat the last.
FreeBody set_up(const FreeBodies& bodies, std::size_t first, int count) {
  const auto read = [&]<std::size_t N>(const FreeBodies::Parameter& parameter,
                                       std::array<Vec, N>& into) {
    into = gather_records<N>(parameter.values + first * parameter.stride, parameter.stride, count);
  };
  Vector3<Vec> moments;
  Quaternion<Vec> frame;
  free_body::State start;
  read(bodies.moments, moments);
  read(bodies.frame, frame);
  read(bodies.omega, start.omega);
  read(bodies.quaternion, start.quaternion);
  return {moments, frame, start};
}

// Calls `work(motions, first, count)` on each Vec of members, which has `times` samples to make.
template <class Work>
void for_each_vec_of_members(const FreeBodies& bodies, std::size_t times, const Control& control,
                             Work work) {
  const std::size_t block = kBlock / (times + kSetUpCost) / kLanes * kLanes;
  for_each_block(control, bodies.members, block, [&](std::size_t begin, std::size_t end) {
    for (std::size_t first = begin; first < end; first += kLanes) {
      const int count = lanes_between(first, end);
      work(set_up(bodies, first, count), first, count);
    }
  });
}

void states(const FreeBodies& bodies, FreeBodies::Parameter elapsed, std::size_t times,
            double* omega, double* quaternion, const Control& control) {
  // The lanes go to samples that lie `step` apart.
  const auto write = [=](const free_body::State& state, std::size_t sample, std::size_t step,
                         int count) POLHODE_INLINE_LAMBDA {
    scatter_records(omega + 3 * sample, 3 * step, count, state.omega);
    scatter_records(quaternion + 4 * sample, 4 * step, count, state.quaternion);
  };
  if (times < kManyTimes) {
    const auto work = [&](const FreeBody& motions, std::size_t first, int count) {
      for (std::size_t i = 0; i < times; ++i) {
        const double* at = elapsed.values + first * elapsed.stride + i;
        write(motions(gather(at, elapsed.stride, count)), first * times + i, times, count);
      }
    };
    return for_each_vec_of_members(bodies, times, control, work);
  }
  for_each_block(control, bodies.members * times, kBlock, [&](std::size_t begin, std::size_t end) {
    for (std::size_t member = begin / times; member * times < end; ++member) {
      const FreeBody motion = set_up(bodies, member, 1);
      const double* at = elapsed.values + member * elapsed.stride;
      const std::size_t offset = member * times, last = std::min(end, offset + times);
      for (std::size_t sample = std::max(begin, offset); sample < last; sample += kLanes) {
        const int count = lanes_between(sample, last);
        write(motion(gather(at + (sample - offset), 1, count)), sample, 1, count);
      }
    }
  });
}

void constants(const FreeBodies& bodies, FreeBodyConstants* results, const Control& control) {
  const auto work = [&](const FreeBody& motions, std::size_t first, int count) {
    const free_body::Polhode& polhode = motions.polhode();
    const Vec period = motions.period(), precession_period = motions.precession_period();
    const Vec mode =
        (polhode.neutral | (polhode.k1 == 0)) ? Vec{} : copysign(splat(1), polhode.lambda);
    const Vec m = polhode.k * polhode.k, m1 = polhode.k1 * polhode.k1;
    // The smaller of the two is the more accurate.
    const Mask near_one = m1 < m;
    const Vector3<Vec>& axis = polhode.axes[2];
    for (int i = 0; i < count; ++i) {
      results[first + i] = {period[i],
                            precession_period[i],
                            near_one[i] ? 1 - m1[i] : m[i],
                            near_one[i] ? m1[i] : 1 - m[i],
                            mode[i],
                            {axis[0][i] + 0.0, axis[1][i] + 0.0, axis[2][i] + 0.0}};
    }
  };
  for_each_vec_of_members(bodies, 0, control, work);
}

}  // namespace

FreeBodyKernels free_body_kernels() { return {states, constants}; }

}  // namespace polhode
