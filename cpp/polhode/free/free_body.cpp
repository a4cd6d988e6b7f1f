#include "polhode/free/free_body.hpp"

#include <numbers>

#include "polhode/elliptic/carlson.hpp"

namespace polhode::free_body {

namespace {

// u0, within K of zero since cn starts positive.
Vec first_argument(const Polhode& polhode) {
  const auto& [omega1, omega2, omega3] = polhode.omega;
  const auto& [a1, a2, a3] = polhode.amplitudes;
  const Vec cn = a1 == 0 ? splat(1) : omega1 / a1, sn = a2 == 0 ? Vec{} : omega2 / a2;
  return sn * carlson_rf_of_roots(cn, omega3 / a3, splat(1));
}

}  // namespace

FreeBody::FreeBody(const Vector3<Vec>& moments, const Quaternion<Vec>& frame, const State& start)
    : start_(start),
      polhode_(find_polhode(moments, frame, start.omega)),
      jacobi_(polhode_.k, polhode_.k1),
      phase_(polhode_, jacobi_),
      first_argument_(first_argument(polhode_)),
      longest_(1e100 / (1.0 + abs(polhode_.lambda))) {
  const auto& axes = polhode_.axes;
  for (int j = 0; j < 3; ++j) {
    direction_[j] = polhode_.moments[j] * polhode_.amplitudes[j] / polhode_.momentum;
    for (int i = 0; i < 3; ++i) omega_map_[i][j] = polhode_.amplitudes[j] * axes[j][i];
  }

  // Fit the constant to the start, and fold the change of axes into it.
  const Quaternion<Vec> turn = in_own_axes(Vec{}).turn;
  Quaternion<Vec> undo{Vec{}, Vec{}, Vec{}, turn[3]};
  for (int j = 0; j < 3; ++j) {
    for (int i = 0; i < 3; ++i) undo[i] -= turn[j] * axes[j][i];
  }
  const Quaternion<Vec> constant = multiply(start.quaternion, undo);
  for (int j = 0; j < 4; ++j) {
    const Quaternion<Vec> column =
        j == 3 ? constant
               : multiply(constant, Quaternion<Vec>{axes[j][0], axes[j][1], axes[j][2], Vec{}});
    for (int i = 0; i < 4; ++i) attitude_map_[i][j] = column[i];
  }
}

Vec FreeBody::period() const {
  const Vec lambda = polhode_.neutral ? Vec{} : abs(polhode_.lambda);
  return 4.0 * jacobi_.quarter_period() / lambda / polhode_.rate_unit;
}

Vec FreeBody::precession_period() const {
  using std::numbers::pi;
  // The spin angle falls by pi/2 as u gains K, and the precession is the rest of chi.
  const Vec rate = phase_.mean_rate() + (pi / 2) * polhode_.lambda / jacobi_.quarter_period();
  // That sum cancels for a needle, where these bounds on the rate are tight.
  const Vec first = polhode_.momentum / polhode_.moments[0];
  const Vec second = polhode_.momentum / polhode_.moments[1];
  return 2 * pi / max(min(first, second), min(max(first, second), rate)) / polhode_.rate_unit;
}

}  // namespace polhode::free_body
