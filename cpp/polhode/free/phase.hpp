// The angle chi by which a free body has turned about the axis that its polhode circles.
//
// dchi/du is an elliptic function with periods 2K and 4iK', and simple poles where G3 = -|G|, at
// u = +-i (2K' - b) with dc(b | m1) = |G| / (I3 a3). So chi / 2 is linear in time, plus the
// argument of one theta function of that lattice, shifted by ib. Like `Jacobi`, this sums it in
// circular or in hyperbolic functions, whichever converges faster, and reuses that class's angle.
#pragma once

#include <array>
#include <numbers>

#include "polhode/base/elementary.hpp"
#include "polhode/elliptic/jacobi.hpp"
#include "polhode/free/polhode.hpp"

namespace polhode::free_body {

class Phase {
 public:
  Phase(const Polhode& polhode, const Jacobi<Vec>& jacobi);

  // A positive multiple of the sine and cosine of chi / 2, for a reduced u and its Jacobi angle.
  POLHODE_INLINE SineCosine<Vec> operator()(Vec time, Vec u, const SineCosine<Vec>& angle) const {
    // The theta function is real(x) + i y imaginary(x), with two polynomials.
    const auto [sine, cosine] = angle;
    Vec x = mul_add(cosine, cosine, -(sine * sine)), y = 2.0 * sine * cosine;
    if (any(hyperbolic_)) {
      x = hyperbolic_ ? 2.0 * root_nome_ * cosine : x;
      y = hyperbolic_ ? sine / (1.0 + cosine) : y;
    }
    const Vec real = horner(x, real_), imaginary = y * horner(x, imaginary_);
    const auto [turns, rest] = exact_product(turns_per_time_, time);
    const auto [s, c] = sincos_of_turns(turns, mul_add(turns_per_u_, u, rest));
    return {mul_add(s, real, c * imaginary), mul_add(c, real, -(s * imaginary))};
  }

  // The mean of dchi/dt.
  Vec mean_rate() const { return 4 * std::numbers::pi * turns_per_time_; }

 private:
  Mask hyperbolic_;
  Vec root_nome_, turns_per_time_, turns_per_u_;
  std::array<Vec, 5> real_, imaginary_;
};

}  // namespace polhode::free_body
