#include "polhode/gyrostat/api.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "polhode/base/lanes.hpp"
#include "polhode/base/team.hpp"
#include "polhode/gyrostat/gyrostat.hpp"

namespace polhode {
namespace {

using gyrostat::Attitude;
using gyrostat::Polhode;
using Kind = GyrostatConstants::Kind;

constexpr std::size_t kMembersInBlock = 128, kSamplesInBlock = 32768;

struct Member {
  Vector3<double> omega;
  Quaternion<double> quaternion;
  GyrostatConstants constants;

  Member(const GyrostatStarts& starts, std::size_t index) {
    std::copy_n(starts.omega + index * starts.omega_stride, 3, omega.begin());
    std::copy_n(starts.quaternion + index * starts.quaternion_stride, 4, quaternion.begin());
    constants =
        gyrostat_constants(starts.inertia + index * starts.inertia_stride,
                           starts.rotor_momentum + index * starts.rotor_stride, omega.data());
  }
};

template <class Work>
void for_each_member(const GyrostatStarts& starts, const Control& control, Work work) {
  for_each_block(control, starts.members, kMembersInBlock, [&](std::size_t begin, std::size_t end) {
    for (std::size_t index = begin; index < end; ++index) work(index, Member(starts, index));
  });
}

GyrostatObstacle obstacle(const Member& member) {
  if (member.constants.kind == Kind::kSeparatrix) return GyrostatObstacle::kSeparatrix;
  if (member.constants.kind == Kind::kPermanent) return GyrostatObstacle::kNone;

  // The spin of a needle about its length can come out as the difference of far larger terms.
  constexpr int kProbes = 32;
  constexpr double kLargestLoss = 1e5;
  const Polhode polhode(member.constants);
  Vec terms{}, sum{};
  for (int first = 0; first < kProbes; first += kLanes) {
    Vec phase{};
    for (int lane = 0; lane < kLanes; ++lane) phase[lane] = double(first + lane) / kProbes - 0.5;
    const Vector3<Vec> shift = polhode.shift(phase), w = polhode.omega(member.omega, shift);
    terms = max(terms, polhode.omega_scale(member.omega, shift));
    sum = max(sum, abs(w[0]) + abs(w[1]) + abs(w[2]));
  }
  const bool accurate = largest_lane(terms) <= kLargestLoss * largest_lane(sum);
  return accurate ? GyrostatObstacle::kNone : GyrostatObstacle::kSlender;
}

void obstacles(const GyrostatStarts& starts, int* out, const Control& control) {
  for_each_member(starts, control, [&](std::size_t index, const Member& member) {
    out[index] = int(obstacle(member));
  });
}

void constants(const GyrostatStarts& starts, double* out, const Control& control) {
  for_each_member(starts, control, [&](std::size_t index, const Member& member) {
    std::array values{std::numeric_limits<double>::infinity(), 0.0, 0.0};
    if (member.constants.kind == Kind::kPeriodic) {
      const Polhode polhode(member.constants);
      const double turn = Attitude(polhode, member.omega, member.quaternion).turn_per_period();
      values = {polhode.period(), std::remainder(turn, 2 * std::numbers::pi), member.constants.m1};
    }
    std::copy(values.begin(), values.end(), out + 3 * index);
  });
}

void write_permanent(const Member& member, const double* times, std::size_t count, double* omega,
                     double* quaternion) {
  const auto& w = member.omega;
  const double rate = std::hypot(w[0], w[1], w[2]), divisor = rate > 0 ? rate : 1;
  const Vector3<double> axis{w[0] / divisor, w[1] / divisor, w[2] / divisor};
  for (std::size_t i = 0; i < count; ++i) {
    std::copy(w.begin(), w.end(), omega + 3 * i);
    if (!quaternion) continue;
    const Quaternion<double> turn = gyrostat::turn_about(axis, rate * times[i]);
    const Quaternion<double> attitude = multiply(member.quaternion, turn);
    std::copy(attitude.begin(), attitude.end(), quaternion + 4 * i);
  }
}

void write_periodic(const Member& member, const double* times, std::size_t count, double* omega,
                    double* quaternion) {
  const Polhode polhode(member.constants);
  const double period = polhode.period();
  std::optional<Attitude> attitude;
  if (quaternion) attitude.emplace(polhode, member.omega, member.quaternion);

  for (std::size_t first = 0; first < count; first += kLanes) {
    const int used = lanes_between(first, count);
    const Vec t = gather(times + first, 1, used);
    const Vec cycles = t / period, laps = nearest(cycles), phase = cycles - laps;

    const Vector3<Vec> shift = polhode.shift(phase), w = polhode.omega(member.omega, shift);
    scatter_records(omega + 3 * first, 3, used, w);
    if (!attitude) continue;
    Quaternion<Vec> q = (*attitude)(laps, phase, polhode.direction(shift));
    for (int i = 0; i < 4; ++i) q[i] = t == 0 ? splat(member.quaternion[i]) : q[i];
    scatter_records(quaternion + 4 * first, 4, used, q);
  }
}

void states(const GyrostatStarts& starts, const double* times, std::size_t count, double* omega,
            double* quaternion, const Control& control) {
  const std::size_t block = std::min(kSamplesInBlock, kMembersInBlock * count);
  for_each_block(control, starts.members * count, block, [&](std::size_t at, std::size_t end) {
    while (at < end) {
      const Member member(starts, at / count);
      const std::size_t first = at % count, length = std::min(count - first, end - at);
      const auto write =
          member.constants.kind == Kind::kPeriodic ? write_periodic : write_permanent;
      write(member, times + first, length, omega + 3 * at,
            quaternion ? quaternion + 4 * at : nullptr);
      at += length;
    }
  });
}

}  // namespace

GyrostatKernels gyrostat_kernels() { return {obstacles, constants, states}; }

}  // namespace polhode
