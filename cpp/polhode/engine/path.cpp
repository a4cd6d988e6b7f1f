#include "polhode/engine/path.hpp"

#include <limits>

namespace polhode {

namespace {

// What each moment adds to the coefficients of x to x^16, and to the constant.
struct MomentPowers {
  std::array<Row, kMostNodes> powers;
  double constant[kMostNodes];
};

constexpr MomentPowers kMomentPowers = [] {
  MomentPowers table{};
  for (int k = 0; k < kMostNodes; ++k) {
    for (int n = 0; n < kStepTerms; ++n) {
      const double below = k > 0 ? kLegendrePowers[k - 1][n] : -kLegendrePowers[0][n];
      (n > 0 ? table.powers[k].at[n - 1] : table.constant[k]) =
          (kLegendrePowers[k + 1][n] - below) / 2;
    }
  }
  return table;
}();

}  // namespace

void Path::fit(int c, double first, const Row& moments) {
  double constant = 0;
  for (int k = kMostNodes; k-- > 0;) constant += kMomentPowers.constant[k] * moments.at[k];
  powers_[c][0] = first + constant;
  combine(
      kMomentPowers.powers.data(), kMostNodes, 0, [&](int k) { return moments.at[k]; },
      &powers_[c][1]);
}

void Path::hold(double elapsed, const State& y, const double* further) {
  begin(elapsed, 1);
  for (int c = 0; c < int(powers_.size()); ++c) {
    powers_[c] = {c < kStateSize ? y[c] : further[c - kStateSize]};
  }
}

State Path::state(double offset) const {
  State y;
  for (int c = 0; c < kStateSize; ++c) y[c] = value(c, offset);
  return y;
}

void Path::further(double offset, double* to) const {
  for (int c = kStateSize; c < int(powers_.size()); ++c) to[c - kStateSize] = value(c, offset);
}

void Path::place(const Row& offset, int count) {
  member.set_times(count, start, offset);
  for (int c : member.laws.watched) {
    double* row = member.euler.row(c);
    for (int first = 0; first < count; first += kLanes) store(row + first, value(c, offset(first)));
  }
}

const double* Path::values(int section, int value, const double* offsets, int count) {
  Row offset;
  for (int i = 0; i < kMostNodes; ++i) offset.at[i] = offsets[std::min(i, count - 1)];
  place(offset, count);
  member.run(section, count);
  return member.euler.machine.row(value);
}

double Path::noise(int section, int number, double offset) {
  // Node 0 stays, node 1 moves the time, and each later one a component, or several further ones.
  constexpr double kNudge = 4 * std::numeric_limits<double>::epsilon();
  constexpr int kFirst = 2, kRoom = kMostNodes - kFirst - kStateSize;
  const int count = kFirst + kStateSize + std::min(member.laws.integrated, kRoom);
  Row offsets;
  std::fill_n(offsets.at, kMostNodes, offset);
  place(offsets, count);
  offsets.at[1] += inwards * kNudge * max(abs(member.epoch() + (start + offset)), abs(offset));
  member.set_times(kFirst, start, offsets);

  double spin = least_rate;
  for (int c = 0; c < 3; ++c) spin = max(spin, abs(value(c, offset)));
  for (int c : member.laws.watched) {
    const int node = kFirst + (c < kStateSize ? c : kStateSize + (c - kStateSize) % kRoom);
    const double size = c < 3 ? spin : c < kStateSize ? 1 : abs(powers_[c][0]) + abs(powers_[c][1]);
    member.euler.row(c)[node] += kNudge * size;
  }
  member.run(section, count);

  const double* values = member.euler.machine.row(number);
  double sum = 0;
  for (int node = 1; node < count; ++node) {
    if (const double change = abs(values[node] - values[0]); change < HUGE_VAL) sum += change;
  }
  return sum;
}

}  // namespace polhode
