#include "polhode/top/slow_top.hpp"

#include "polhode/top/resonance.hpp"

namespace polhode::averaging {

namespace {

// The error of a step is relative, down to an error in the tilt or in a rate that is rounding.
constexpr double kTolerance = 1e-11, kRounding = 1e-15;
// A top without weight can come to rest. This much of its fastest rates is as good as none.
constexpr double kLeastPace = 1e-9;
// Below this x, a top is at its pole, and how fast it nears it no longer matters.
constexpr double kSettled = 1e-16;
// A little past the equator, so that a top that stays there does not change poles at every step.
constexpr double kFarFromPole = 1.2;
constexpr double kNearSeparatrix = 2e-3;
// A smaller relative change of the period between two nodes may be the error of the step.
constexpr double kNoticeableDrift = 1e-6;
// Any perturbation swings the slow variables by about its smallness. A resonance does much more.
constexpr double kResonantGain = 20;

}  // namespace

SlowTop::SlowTop(const AveragingTask& task, std::size_t member)
    : task_(task),
      member_(member),
      start_(task.starts, member),
      report_(task.reports[member]),
      schedule_(task, member, body_),
      sampler_(*task.others, member, body_) {}

double SlowTop::beta_at(double elapsed) {
  const double offset[] = {0};
  Coefficients values;
  failed_ |= !schedule_.evaluate(elapsed, offset, &values);
  return values.beta;
}

SlowState SlowTop::start(bool forward) {
  const auto [omega, quaternion] = TopFrames(body_, false).to_top(start_.state);
  const auto [x, y, z, w] = quaternion;
  const double from_top = 2 * (x * x + y * y), from_bottom = 2 * (w * w + z * z);
  const double tilt = min(from_top, from_bottom), speed = omega[0] * omega[0] + omega[1] * omega[1];
  forward_ = forward;
  pole_ = from_top <= from_bottom ? 1 : -1;
  on_pole_ = tilt == 0 && speed == 0;
  breakpoint_ = schedule_.choose_pieces(0, forward);

  const FrozenTop top = frozen({0, speed, omega[2]}, beta_at(0));
  pace_ = top.pace();
  least_pace_ = 0;
  const double swirl = 2 * pole_ * (omega[0] * (x * z - w * y) + omega[1] * (y * z + w * x));
  return {swirl - top.n * tilt, speed - top.beta * tilt, omega[2]};
}

double SlowTop::middle(const Nutation& nutation) const {
  return on_pole_ ? 0 : (nutation.near + nutation.far) / 2;
}

// A jump in the restoring torque does work at the present height, whose mean is all that is known.
SlowState SlowTop::jumped(const FrozenTop& top, double beta) {
  const double jump = pole_ * beta - top.beta;
  report_.smallness = max(ratio(abs(jump), top.pace() * top.pace()), report_.smallness);
  return {top.gap, top.excess - (on_pole_ ? 0 : jump * Nutation(top).mean), top.spin};
}

void SlowTop::skip(RadauStep& step) {
  const FrozenTop top = frozen(step.y[0], coefficients_.front().beta);
  step.y.fill(jumped(top, coefficients_.back().beta));
}

bool SlowTop::prepare(double elapsed, SlowState& y) {
  const SlowState before = y;
  const FrozenTop top = frozen(y, beta_at(elapsed));
  const Nutation nutation(top);
  if (elapsed == breakpoint_) {
    breakpoint_ = schedule_.choose_pieces(elapsed, forward_);
    y = jumped(top, beta_at(elapsed));
  }
  if (middle(nutation) > kFarFromPole) {
    y = frozen(y, beta_at(elapsed)).from_other_pole();
    pole_ = -pole_;
  }

  least_pace_ = max(least_pace_, kLeastPace * top.pace());
  pace_ = max(top.pace(), least_pace_);
  extent_ = {};
  extent_.include(top, nutation.far);
  // Large enough for a difference that stands out from rounding.
  sizes_ = accuracy(kTolerance);
  for (double& size : sizes_) size /= kTolerance;
  return y == before;
}

void SlowTop::Extent::include(const FrozenTop& top, double far) {
  const double own_pace = top.pace();
  tilt = std::max({tilt, abs(far), abs(ratio(top.gap, own_pace))});
  excess = max(excess, abs(top.excess) + abs(top.beta * far));
  spin = max(spin, abs(top.spin));
  pace = max(pace, own_pace);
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
  SlowState result = accuracy(kTolerance);
  for (int c = 0; c < 3; ++c) result[c] += abs(step) * quadrature_.error()[c];
  return result;
}

void SlowTop::place(double elapsed, double h) {
  const RadauRule& rule = radau_rule();
  elapsed_ = elapsed, h_ = h;
  AtNodes<double> offsets;
  for (int i = 0; i < kNodes; ++i) offsets[i] = h * rule.nodes[i];
  failed_ |= !schedule_.evaluate(elapsed, offsets, coefficients_.data());
  // From the polynomial through its values, so that any function will do for a profile.
  for (int i = 0; i < kNodes; ++i) {
    double change = 0;
    for (int j = 1; j < kNodes; ++j) {
      change += rule.derivative[i][j] * (coefficients_[j].beta - coefficients_[0].beta);
    }
    beta_rates_[i] = change / h;
  }
}

// The ends lie just inside the step, so that they are on its side of a breakpoint.
double SlowTop::time_of(int node) const {
  const double t0 = task_.closed->t0;
  const double margin = min(0.5, kRounding * ((abs(t0) + abs(elapsed_)) / abs(h_) + 1));
  return schedule_.time_at(elapsed_ +
                           h_ * std::clamp(radau_rule().nodes[node], margin, 1 - margin));
}

bool SlowTop::rates(std::span<const NodeState> states, SlowState* rates) {
  const bool has_others = task_.others->term_count > 0;
  nutations_.clear(), tori_.clear();
  extent_ = {};
  for (std::size_t i = 0; i < states.size(); ++i) {
    auto [node, y] = states[i];
    if (on_pole_) y[kGap] = y[kExcess] = 0;
    const Coefficients& now = coefficients_[node];
    const FrozenTop top = frozen(y, now.beta);
    const Nutation& nutation = nutations_.emplace_back(top);
    extent_.include(top, nutation.far);
    rates[i] = mean_rates(body_, top, on_pole_ ? 0 : nutation.mean,
                          {now.transverse_drag, now.axial_drag, pole_ * beta_rates_[node]});
    if (!std::isfinite(top.pace() + rates[i][kExcess])) return false;
    if (has_others) tori_.emplace_back(body_, pole_, top, middle(nutation), time_of(node));
  }
  if (has_others) {
    // A small tilt, or a small omega across the axis, is known only to the rounding of the whole.
    const double tilt = sqrt(max(middle(nutations_[0]), middle(nutations_[kStages - 1])));
    const double swing = ratio(sqrt(extent_.excess), extent_.pace);
    const SlowState noise{1 + 0.01 / max(tilt, kRounding),
                          1 + 0.01 / max(min(tilt, swing), kRounding), 1};
    const Torus* const surveyed[] = {&tori_[0], &tori_[kStages / 2], &tori_[kStages - 1]};
    quadrature_.survey(surveyed, noise);
    quadrature_.add_means(tori_, rates);
  }
  return !failed();
}

void SlowTop::watch(const RadauStep& step, double run) {
  const double to_n = body_.axial / body_.transverse;
  double smallness = 0;
  for (int node = 1; node < kNodes; ++node) {
    const Nutation& nutation = nutations_[node - 1];
    const SlowState& rates = step.rates[node];
    const double pace = max(frozen(step.y[node], coefficients_[node].beta).pace(), least_pace_);
    const double tilt = 2 * (abs(nutation.far) + kSettled);
    // The fastest of the relative changes in the amplitude, the spin and the restoring torque, or
    // else of the torque itself, which may be large and yet have a mean of zero.
    const double torque = tori_.empty() ? 0 : quadrature_.peak(node - 1);
    const double change =
        std::max({abs(rates[kGap]) / tilt, abs(rates[kExcess]) / (tilt * pace),
                  to_n * max(abs(rates[kSpin]), torque), abs(beta_rates_[node]) / pace});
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
  report_.smallness = max(smallness, report_.smallness);
  if (tori_.empty()) return;

  if (extent_.tilt > kSettled) report_.roughness = max(quadrature_.roughness(), report_.roughness);
  const double pace = max(extent_.pace, least_pace_);
  const Resonance worst =
      worst_resonance(sampler_, std::span(tori_).first(kStages), quadrature_.size(),
                      {pace, pace * pace, pace / to_n}, abs(h_), run);
  if (worst.effect > max(kResonantGain * smallness, report_.resonance)) {
    report_.resonance = worst.effect;
    report_.resonance_time = time_of(kStages / 2);
    std::ranges::copy(worst.harmonic, report_.harmonic);
  }
}

void SlowTop::write(const RadauStep& step, std::span<const std::int64_t> indices) {
  for (; !indices.empty();
       indices = indices.subspan(std::min<std::size_t>(kNodes, indices.size()))) {
    const std::size_t count = std::min<std::size_t>(kNodes, indices.size());
    AtNodes<double> offsets{};
    AtNodes<Coefficients> now;
    for (std::size_t i = 0; i < count; ++i) {
      offsets[i] = (task_.t[indices[i]] - task_.closed->t0) - elapsed_;
    }
    failed_ |= !schedule_.evaluate(elapsed_, std::span(offsets).first(count), now.data());

    for (std::size_t i = 0; i < count; ++i) {
      const FrozenTop top = frozen(step.at(ratio(offsets[i], h_)), now[i].beta);
      const Nutation nutation(top);
      const double near = std::clamp(nutation.near, 0.0, 2.0);
      const double far = std::clamp(nutation.far, near, 2.0);
      NutationBand band{{1 - far, 1 - near, nutation.third_root}, {}};
      if (!on_pole_) {
        band.bounds[0] = nutation_angle(near, 2 - near);
        band.bounds[1] = nutation_angle(far, 2 - far);
      }
      if (pole_ < 0) band = turned_over(band);
      if (top.beta == 0) band.roots[2] = HUGE_VAL;

      const std::size_t at = member_ * task_.times + indices[i];
      task_.vertical_momentum[at] = pole_ * body_.transverse * (top.gap + top.n);
      task_.energy[at] =
          (body_.transverse * (top.excess + top.beta) + body_.axial * top.spin * top.spin) / 2;
      task_.spin[at] = top.spin;
      std::ranges::copy(band.roots, task_.roots + 3 * at);
      std::ranges::copy(band.bounds, task_.bounds + 2 * at);
    }
  }
}

}  // namespace polhode::averaging
