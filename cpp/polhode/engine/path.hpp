// Every integrated component within one step, and the values of formulas along it.
#pragma once

#include <vector>

#include "polhode/engine/legendre.hpp"
#include "polhode/model/member.hpp"

namespace polhode {

// Times here are offsets from the start of the step.
class Path {
 public:
  explicit Path(Member& member) : member(member), powers_(kStateSize + member.laws.integrated) {}

  void begin(double elapsed, double length) { start = elapsed, h = length; }

  // Gives component c its start and 16 moments, or its powers of x.
  void fit(int c, double first, const Row& moments);
  void set(int c, const double* powers) { std::copy_n(powers, kStepTerms, powers_[c].begin()); }
  // A state that stands still.
  void hold(double elapsed, const State& y, const double* further);

  template <class Real>
  POLHODE_INLINE Real value(int c, Real offset) const {
    const Real x = mul_add(offset, 2 / h, -1.0), square = x * x;
    const auto& p = powers_[c];
    Real even = splat<Real>(p[kStepTerms - 1]), odd = splat<Real>(p[kStepTerms - 2]);
#pragma GCC unroll 8
    for (int power = kStepTerms - 3; power >= 0; power -= 2) {
      even = mul_add(even, square, p[power]);
      if (power > 0) odd = mul_add(odd, square, p[power - 1]);
    }
    return mul_add(odd, x, even);
  }

  State state(double offset) const;
  void further(double offset, double* to) const;

  // The values of a register, which `section` writes, at up to 16 times.
  const double* values(int section, int value, const double* offsets, int count);
  // How much the rounding of the time and the state can move one of those values.
  double noise(int section, int value, double offset);

  Member& member;
  double start = 0, h = 1;
  double least_rate = 0;  // omega is known no better than the rounding of this
  double inwards = 1;     // the way to the middle of the run

 private:
  void place(const Row& offset, int count);

  std::vector<std::array<double, kStepTerms>> powers_;
};

}  // namespace polhode
