#include "polhode/top/slow_top.hpp"

namespace polhode::averaging {

namespace {

// The error of a step is relative, down to an error in the tilt or in a rate that is rounding.
constexpr double kTolerance = 1e-11, kRounding = 1e-15;
// A top without weight can come to rest. This much of its fastest rates is as good as none.
constexpr double kLeastPace = 1e-9;
// Below this x, a top is at its pole, and how fast it nears it no longer matters.
constexpr double kSettled = 1e-16;
constexpr double kNextToPole = 1e-8;
// A little past the equator, so that a top that stays there does not change poles at every step.
constexpr double kFarFromPole = 1.2;
constexpr double kNearSeparatrix = 2e-3;
// A smaller relative change of the period between two nodes may be the error of the step.
constexpr double kNoticeableDrift = 1e-6;
// A bound on the drift of the second order, over the smallness, that spares computing it.
constexpr double kNegligibleDrift = 0.3;
// On a barrier the means jump, and no promise is made. A looser tolerance steps over it.
constexpr double kOnBarrier = 5e-4, kBarrierTolerance = 1e-6;

}  // namespace

SlowTop::SlowTop(const AveragingTask& task, std::size_t member)
    : task_(task),
      member_(member),
      start_(task.starts, member),
      report_(task.reports[member]),
      schedule_(task, member, body_) {
  if (task.others) quadrature_.emplace(sampler_.emplace(*task.others, member, body_));
}

Coefficients SlowTop::coefficients_at(double elapsed) {
  const double offset[] = {0};
  Coefficients values;
  failed_ |= !schedule_.evaluate(elapsed, offset, &values);
  return values;
}

SlowState SlowTop::start(bool forward) {
  const auto [omega, quaternion] = TopFrames(body_, false).to_top(start_.state);
  const auto [x, y, z, w] = quaternion;
  const double from_top = 2 * (x * x + y * y), from_bottom = 2 * (w * w + z * z);
  const double tilt = min(from_top, from_bottom), speed = omega[0] * omega[0] + omega[1] * omega[1];
  forward_ = forward;
  pole_ = from_top <= from_bottom ? 1 : -1;
  on_pole_ = tilt == 0 && speed == 0;
  well_ = tilt;
  schedule_.face(pole_);
  breakpoint_ = schedule_.choose_pieces(0, forward);

  const Coefficients now = coefficients_at(0);
  const FrozenTop top = frozen({0, speed, omega[2]}, now);
  pace_ = top.pace();
  least_pace_ = 0;
  const double swirl = 2 * pole_ * (omega[0] * (x * z - w * y) + omega[1] * (y * z + w * x));
  return {swirl - top.n * tilt, speed - top.fall(tilt), omega[2]};
}

double SlowTop::middle(const Nutation& nutation) const { return on_pole_ ? 0 : nutation.middle(); }

// A jump in the restoring torque does work at the present height, whose mean is all that is known.
SlowState SlowTop::jumped(const FrozenTop& top, const Coefficients& after) {
  const Polynomial jump = after.beta - top.now.beta;
  report_.smallness = max(ratio(strength_of(jump), top.pace() * top.pace()), report_.smallness);
  return {top.gap, top.excess - (on_pole_ ? 0 : jump.dot(Nutation(top).moments)), top.spin};
}

void SlowTop::skip(RadauStep& step) {
  step.y.colwise() = jumped(frozen(step.y.col(0), coefficients_.front()), coefficients_.back());
}

// A top that has just left a well goes to the other if it is caught again, since its own is
// shrinking.
void SlowTop::follow_well(const Nutation& nutation) {
  const bool in_one_well = std::isnan(nutation.other_crest);
  if (!on_pole_) well_ = in_one_well_ && !in_one_well ? nutation.other_crest : nutation.crest;
  in_one_well_ = in_one_well;
}

bool SlowTop::prepare(double elapsed, SlowState& y) {
  const SlowState before = y;
  const Coefficients now = coefficients_at(elapsed);
  const FrozenTop top = frozen(y, now);
  const Nutation nutation(top);
  if (on_pole_ && quadrature_ && quadrature_->tips())
    on_pole_ = nutation.clearance < kNearSeparatrix;
  follow_well(nutation);
  if (elapsed == breakpoint_) {
    breakpoint_ = schedule_.choose_pieces(elapsed, forward_);
    y = jumped(top, coefficients_at(elapsed));
  }
  if (middle(nutation) > kFarFromPole) {
    y = frozen(y, coefficients_at(elapsed)).from_other_pole();
    pole_ = -pole_, well_ = 2 - well_;
    schedule_.face(pole_);
    deviation_.change_pole(body_.axial / body_.transverse);
  }

  least_pace_ = max(least_pace_, kLeastPace * top.pace());
  pace_ = max(top.pace(), least_pace_);
  extent_ = {};
  extent_.include(top, nutation);
  // Large enough for a difference that stands out from rounding.
  sizes_ = accuracy(kTolerance) / kTolerance;
  if (quadrature_ && extent_.tilt < kNextToPole) {
    // Rounding leaves such a state outside those that exist. The differences must reach well back
    // among them, or their Jacobian may feign an instability.
    const double reach = max(sizes_[kGap] / pace_, min(extent_.tilt / kNextToPole, kNextToPole));
    sizes_.head<2>() = reach * Eigen::Vector2d(pace_, pace_ * pace_);
  }
  return y == before;
}

void SlowTop::Extent::include(const FrozenTop& top, const Nutation& nutation) {
  const double own_pace = top.pace(), far = abs(nutation.far);
  tilt = std::max({tilt, far, abs(ratio(top.gap, own_pace))});
  excess = max(excess, abs(top.excess) + top.now.strength * far);
  spin = max(spin, abs(top.spin));
  pace = max(pace, own_pace);
  on_barrier |= !top.is_heavy() && nutation.clearance < kOnBarrier;
}

SlowState SlowTop::accuracy(double relative) const {
  const double pace = max(extent_.pace, least_pace_);
  // The first two are squares of small quantities, in which an error d makes one of 2 d sqrt(size).
  const auto of_square = [&](double size, double unit) {
    return relative * size + kRounding * unit * (sqrt(size) + kRounding * unit);
  };
  return {pace * of_square(extent_.tilt, 1), of_square(extent_.excess, pace),
          relative * extent_.spin + kRounding * pace};
}

SlowState SlowTop::tolerances(double step) const {
  SlowState result = accuracy(extent_.on_barrier ? kBarrierTolerance : kTolerance);
  if (quadrature_) result += abs(step) * quadrature_->error();
  return result;
}

void SlowTop::place(double elapsed, double h) {
  const RadauRule& rule = radau_rule();
  elapsed_ = elapsed, h_ = h;
  AtNodes<double> offsets;
  for (int i = 0; i < kNodes; ++i) offsets[i] = h * rule.nodes[i];
  failed_ |= !schedule_.evaluate(elapsed, offsets, coefficients_.data());
  // From the polynomial through its values, so that any function will do for a profile.
  for (Polynomial& rate : beta_rates_) rate.resize(coefficients_[0].beta.size());
  for (int power = 0; power < coefficients_[0].beta.size(); ++power) {
    Eigen::RowVector<double, kStages> changes;
    for (int j = 0; j < kStages; ++j) {
      changes[j] = coefficients_[j + 1].beta[power] - coefficients_[0].beta[power];
    }
    for (int i = 0; i < kNodes; ++i)
      beta_rates_[i][power] = changes.dot(rule.derivative.col(i)) / h;
  }
}

// The ends lie just inside the step, so that they are on its side of a breakpoint.
double SlowTop::time_of(int node) const {
  const double t0 = task_.t0;
  const double margin = min(0.5, kRounding * ((abs(t0) + abs(elapsed_)) / abs(h_) + 1));
  return schedule_.time_at(elapsed_ +
                           h_ * std::clamp(radau_rule().nodes[node], margin, 1 - margin));
}

bool SlowTop::rates(std::span<const NodeState> states, SlowState* rates) {
  nutations_.clear(), tori_.clear();
  extent_ = {};
  for (std::size_t i = 0; i < states.size(); ++i) {
    auto [node, y] = states[i];
    if (on_pole_) y[kGap] = y[kExcess] = 0;
    const FrozenTop top = frozen(y, coefficients_[node]);
    Nutation& nutation = nutations_.emplace_back(top);
    extent_.include(top, nutation);
    if (on_pole_) nutation.moments.setZero();
    rates[i] = mean_rates(body_, top, nutation.moments, beta_rates_[node]);
    if (!std::isfinite(top.pace() + rates[i][kExcess])) return false;
    if (quadrature_) tori_.emplace_back(body_, pole_, top, nutation, on_pole_, time_of(node));
  }
  if (quadrature_) {
    // A small tilt, or a small omega across the axis, is known only to the rounding of the whole.
    const double tilt = sqrt(max(middle(nutations_[0]), middle(nutations_[kStages - 1])));
    const double swing = ratio(sqrt(extent_.excess), extent_.pace);
    const SlowState noise{1 + 0.01 / max(tilt, kRounding),
                          1 + 0.01 / max(min(tilt, swing), kRounding), 1};
    const Torus* const surveyed[] = {&tori_[0], &tori_[kStages / 2], &tori_[kStages - 1]};
    quadrature_->survey(surveyed, noise);
    quadrature_->add_means(tori_, rates);
  }
  return !failed();
}

double SlowTop::watch_smallness(const RadauStep& step) {
  const double to_n = body_.axial / body_.transverse;
  double smallness = 0;
  for (int node = 1; node < kNodes; ++node) {
    const Nutation& nutation = nutations_[node - 1];
    const SlowState rates = step.rates.col(node);
    const double pace = max(frozen(step.y.col(node), coefficients_[node]).pace(), least_pace_);
    const double tilt = 2 * (abs(nutation.far) + kSettled);
    // The fastest of the relative changes in the amplitude, the spin and the restoring torque, or
    // else of the torque itself, which may be large and yet have a mean of zero.
    const double torque = tori_.empty() ? 0 : quadrature_->peak(node - 1);
    const double change =
        std::max({abs(rates[kGap]) / tilt, abs(rates[kExcess]) / (tilt * pace),
                  to_n * max(abs(rates[kSpin]), torque), strength_of(beta_rates_[node]) / pace});
    smallness = max(ratio(change / pace, nutation.frequency), smallness);
    if (change == 0) continue;
    if (nutation.clearance < kNearSeparatrix) {
      if (!report_.near_separatrix) report_.separatrix_time = time_of(node);
      report_.near_separatrix = 1;
    } else if (node > 1 && nutations_[node - 2].clearance >= kNearSeparatrix) {
      // The period must change little in one period, too.
      const double drift = abs(nutations_[node - 2].frequency / nutation.frequency - 1);
      const double interval = abs(h_) * (radau_rule().nodes[node] - radau_rule().nodes[node - 1]);
      if (drift > kNoticeableDrift)
        smallness = max(drift / (interval * nutation.frequency), smallness);
    }
  }
  return smallness;
}

void SlowTop::watch_deviation(const RadauStep& step, double run) {
  const double to_n = body_.axial / body_.transverse;
  const auto pace_at = [&](int node) {
    return max(frozen(step.y.col(node), coefficients_[node]).pace(), least_pace_);
  };
  // Gz, the excess, r and H, each against the size of the motion.
  const auto outputs_at = [&](int node) {
    const double pace = pace_at(node), unit = 1 / pace, n = to_n * step.y(kSpin, node) * unit;
    const double across = (coefficients_[node].strength + abs(step.y(kExcess, node))) * unit * unit;
    const double energy = max(across + n * n / to_n, 1e-3);
    return Eigen::Matrix<double, 4, 3>{{unit, 0, to_n * unit},
                                       {0, unit * unit / 2, 0},
                                       {0, 0, to_n * unit},
                                       {0, unit * unit / (2 * energy), n * unit / energy}};
  };
  const double pace = pace_at(kMiddleNode);
  const SlowState scales(pace, pace * pace, pace / to_n);
  const Oscillation oscillation = find_oscillation(
      *sampler_,
      {body_, pole_, frozen(step.y.col(kMiddleNode), coefficients_[kMiddleNode]),
       middle(nutations_[kMiddleNode - 1]), time_of(kMiddleNode), std::span(tori_).first(kStages),
       quadrature_->size(), scales, abs(h_), run, kNegligibleDrift * report_.smallness});
  if (oscillation.loudest > report_.resonance) {
    report_.resonance = oscillation.loudest, report_.resonance_time = time_of(kMiddleNode);
    std::copy_n(oscillation.harmonic.begin(), 3, report_.harmonic);
  }

  deviation_.excite(oscillation);
  const double before = deviation_.size(outputs_at(kMiddleNode));
  deviation_.advance(step.h_jacobian, sizes_, h_ * oscillation.drift);
  const double deviation = max(before, deviation_.size(outputs_at(kStages)));
  if (deviation > report_.deviation) {
    report_.deviation = deviation, report_.deviation_time = time_of(kStages);
  }
}

void SlowTop::watch(const RadauStep& step, double run) {
  report_.smallness = max(watch_smallness(step), report_.smallness);
  if (!quadrature_) return;
  if (extent_.tilt > kSettled) report_.roughness = max(quadrature_->roughness(), report_.roughness);
  watch_deviation(step, run);
}

void SlowTop::write(const RadauStep& step, std::span<const std::int64_t> indices) {
  for (; !indices.empty();
       indices = indices.subspan(std::min<std::size_t>(kNodes, indices.size()))) {
    const std::size_t count = std::min<std::size_t>(kNodes, indices.size());
    AtNodes<double> offsets{};
    AtNodes<Coefficients> now;
    for (std::size_t i = 0; i < count; ++i) {
      offsets[i] = (task_.t[indices[i]] - task_.t0) - elapsed_;
    }
    failed_ |= !schedule_.evaluate(elapsed_, std::span(offsets).first(count), now.data());

    // In a loop of their own, these overlap in the processor.
    AtNodes<SlowState> states;
    for (std::size_t i = 0; i < count; ++i) states[i] = step.at(ratio(offsets[i], h_));

    for (std::size_t i = 0; i < count; ++i) {
      const FrozenTop top = frozen(states[i], now[i]);
      const Nutation nutation(top);
      const double near = std::clamp(nutation.near, 0.0, 2.0);
      const double far = std::clamp(nutation.far, near, 2.0);
      NutationBand band{{1 - far, 1 - near, nutation.third_root()}, {}};
      if (!on_pole_) {
        band.bounds[0] = nutation_angle(near, 2 - near);
        band.bounds[1] = nutation_angle(far, 2 - far);
      }
      if (pole_ < 0) band = turned_over(band);
      if (std::isinf(band.roots[2])) band.roots[2] = HUGE_VAL;

      const std::size_t at = member_ * task_.times + indices[i];
      task_.vertical_momentum[at] = pole_ * body_.transverse * (top.gap + top.n);
      task_.energy[at] =
          (body_.transverse * top.excess + body_.axial * top.spin * top.spin) / 2 + now[i].level;
      task_.spin[at] = top.spin;
      std::copy_n(band.roots, 3, task_.roots + 3 * at);
      std::copy_n(band.bounds, 2, task_.bounds + 2 * at);
    }
  }
}

}  // namespace polhode::averaging
