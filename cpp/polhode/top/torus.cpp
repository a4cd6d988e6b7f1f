#include "polhode/top/torus.hpp"

#include <numbers>

#include "polhode/model/torque_values.hpp"

namespace polhode::averaging {

namespace {

// On the separatrix itself, a period this long is spent at the pole but for a few per cent.
constexpr double kLongestQuarterPeriod = 200;

}  // namespace

Torus::Motion Torus::motion_of(TopBody body, const FrozenTop& top, double near, double far,
                               const Nutation& nutation) {
  if (!top.is_heavy())
    return Swing(top, nutation, std::clamp(near, 0.0, 2.0), std::clamp(far, 0.0, 2.0));
  // The exact motion through the middle of the nutation, with psi = phi = 0.
  const double x = std::clamp((near + far) / 2, 0.0, 2.0), beta = top.now.beta[0];
  const Eigen::Vector2d across = top.rates_across(x);
  const double half_sine = sqrt(x / 2), half_cosine = sqrt(1 - x / 2);
  body.weight_moment = abs(beta) * body.transverse / 2;
  return Heavy{{body,
                {{across[0], across[1], top.spin},
                 beta < 0 ? Quaternion<double>{-half_cosine, 0, 0, half_sine}
                          : Quaternion<double>{half_sine, 0, 0, half_cosine}}}};
}

Torus::Torus(const TopBody& body, int pole, const FrozenTop& top, const Nutation& nutation,
             bool on_pole, double t)
    : pole_(pole),
      flipped_(top.is_heavy() && top.now.beta[0] < 0),
      t_(t),
      spin_(top.spin),
      slip_(top.spin - top.n),
      frames_(body, sense() < 0),
      motion_(motion_of(body, top, on_pole ? 0 : nutation.near, on_pole ? 0 : nutation.far,
                        nutation)) {}

Vector3<double> Torus::frequencies() const {
  if (const Swing* swing = std::get_if<Swing>(&motion_)) {
    const Eigen::Vector3d rates = swing->frequencies();
    return {rates[0], sense() * (rates[1] + rates[2]), rates[1] - rates[2] + slip_};
  }
  const TopConstants& constants = std::get<Heavy>(motion_).top.constants();
  return {2 * std::numbers::pi / constants.period, sense() * constants.precession_rate,
          constants.spin_rate};
}

TopShape<double> Torus::shape(double phase) const {
  phase -= nearest(phase);
  if (const Swing* swing = std::get_if<Swing>(&motion_)) return swing->shape(phase);
  const auto& [top, jacobi] = std::get<Heavy>(motion_);
  return top.shape(jacobi, 2 * min(jacobi.quarter_period(), kLongestQuarterPeriod) * phase);
}

Sampler::Sampler(const Problem& problem, std::size_t member, const TopBody& body)
    : body_(body), problem_(problem), member_(member) {}

void Sampler::add(const Torus& torus, const Phases& phases, const Vector3<double>& push) {
  if (points_.empty() || points_.back().torus != &torus || phases[0] != last_phase_) {
    last_phase_ = phases[0];
    last_shape_ = torus.shape(phases[0]);
  }
  TopState<double> own =
      turned(last_shape_, (phases[1] + phases[2]) / 2, (phases[1] - phases[2]) / 2, torus.spin_);
  for (int c = 0; c < 3; ++c) own.omega[c] += push[c];
  const auto [x, y, z, w] = own.quaternion;
  const double twice = torus.flipped_ ? -2 : 2;
  points_.push_back({&torus, own.omega[0], own.omega[1], twice * (x * z - w * y),
                     twice * (y * z + w * x),
                     2 * (torus.flipped_ ? w * w + z * z : x * x + y * y)});

  const TopState<double> user = torus.frames_.to_user(own);
  t_.push_back(torus.t_);
  for (double component : user.omega) omega_.push_back(component);
  for (double component : user.quaternion) quaternion_.push_back(component);
}

const std::vector<Sampler::Sample>& Sampler::evaluate() {
  torque_.assign(omega_.size(), NAN);
  const TorqueQuery query{member_,       1, t_.size(), t_.data(), omega_.data(), quaternion_.data(),
                          torque_.data()};
  failed_ = failed_ || !torque_values(problem_, query, Control{});

  samples_.clear();
  const double* torque = torque_.data();
  const double to_spin = body_.transverse / body_.axial, unit = 1 / body_.transverse;
  for (const Point& at : points_) {
    const Vector3<double> m =
        at.torus->frames_.to_top_axes({torque[0] * unit, torque[1] * unit, torque[2] * unit});
    const double size = sqrt(dot(m, m));
    samples_.push_back(
        {{m[0] * at.gamma1 + m[1] * at.gamma2 - m[2] * at.x, 2 * (m[0] * at.p + m[1] * at.q),
          m[2] * to_spin},
         {size * sqrt(2 * at.x), 2 * size * sqrt(at.p * at.p + at.q * at.q), size * to_spin},
         {m[0], m[1], m[2] * to_spin}});
    torque += 3;
  }
  points_.clear(), t_.clear(), omega_.clear(), quaternion_.clear();
  return samples_;
}

}  // namespace polhode::averaging
