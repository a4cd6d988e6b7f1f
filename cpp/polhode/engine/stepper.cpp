#include "polhode/engine/stepper.hpp"

#include "polhode/base/elementary.hpp"

namespace polhode {

namespace {

// A user's function may switch on at any time, unannounced. With at least this many steps in a
// run, no gap between stages is longer than 0.6% of it.
constexpr double kFewestBlindSteps = 32;

// A step through this many radians of a small swing is exact to rounding.
constexpr double kLongestSwing = 1.2;

constexpr int kSamplesPerAdvance = 4096;

// The probe's nodes: the state itself, then turned about each axis by twice this.
constexpr int kProbeNodes = 4;
constexpr double kNudge = 1e-4;

template <int Count>
std::array<Vector3<double>, Count> accelerations(const Euler<AcrossNodes>& euler) {
  std::array<Vector3<double>, Count> result;
  for (int first = 0; first < Count; first += kLanes) {
    const Vector3<Vec> a = euler.acceleration(first);
    for (int node = first; node < std::min(Count, first + kLanes); ++node) {
      for (int c = 0; c < 3; ++c) result[node][c] = a[c][node - first];
    }
  }
  return result;
}

}  // namespace

Stepper::Time Stepper::Time::plus(double h) const {
  const auto [sum, dropped] = exact_sum(high, h);
  const auto [new_high, new_low] = exact_sum(sum, dropped + low);
  return {new_high, new_low};
}

void Stepper::start(std::size_t index, const Samples& side) {
  samples_ = side.of_member(index);
  sign_ = side.forward() ? 1 : -1;
  last_ = side.furthest_time() - problem_.t0;
  member.confine_times(problem_.t0, side.furthest_time());
  outcome_ = {};
  now_ = {};
  lost_ = {};
  plan_.h = known_h_ = swing_rate_ = 0;
  stop_ = std::numeric_limits<double>::quiet_NaN();
  y_ = member.load(index);

  for (; !samples_.done() && samples_.elapsed() == 0; samples_.pass()) {
    std::copy_n(problem_.omega.of(index), 3, samples_.omega());
    std::copy_n(problem_.quaternion.of(index), 4, samples_.quaternion());
  }
  if (samples_.done()) return finish(Status::finished, 0);
  breakpoint_ = member.choose_pieces(0, side.forward());
  begin_probe();
}

void Stepper::advance() {
  switch (phase_) {
    case Phase::probing:
      return end_probe();
    case Phase::planned:
      begin_step();
      if (member.has_user_functions()) return;
      [[fallthrough]];
    case Phase::stepping:
      return solve_step();
    case Phase::checking_ends:
      return judge_step();
    case Phase::refining:
      return refine();
    case Phase::writing_more:
      return write_samples();
    case Phase::idle:
    case Phase::observer_failed:
      return;
  }
}

template <int N>
void Stepper::place_stages() {
  if (!member.depends_on_time()) return;
  Row offset;
  for (int i = 0; i < N; i += kLanes) offset.set(i, plan_.h * kTableau<N>.node(i));
  member.place_nodes(N, now_.high, offset);
}

template <int N>
Verdict Stepper::iterate() {
  return member.has_user_functions() ? iteration_.improve<N>(step_, y_, run_.tolerance)
                                     : iteration_.solve<N>(step_, y_);
}

// Near an equilibrium omega is tiny, while the rounding of q still stirs it at the rate of small
// swings. Errors in omega are measured against that rate too, which a nudge of the attitude finds.
void Stepper::begin_probe() {
  for (int node = 0; node < kProbeNodes; ++node) set_state(member.euler.y, node, y_);
  for (int axis = 0; axis < 3; ++axis) {
    Quaternion<double> nudge{0, 0, 0, sqrt(1 - kNudge * kNudge)};
    nudge[axis] = kNudge;
    const Quaternion<double> q = multiply(Quaternion<double>{y_[3], y_[4], y_[5], y_[6]}, nudge);
    for (int c = 0; c < 4; ++c) member.euler.y[3 + c].at[1 + axis] = q[c];
  }
  member.place_nodes(kProbeNodes, now_.high, Row{});
  probed_here_ = true;
  phase_ = Phase::probing;
}

void Stepper::end_probe() {
  const auto a = accelerations<kProbeNodes>(member.euler);
  // A NaN drops out of these maxima, and is met again by the step.
  double stiffness = 0, spin = 0, push = 0;
  for (int c = 0; c < 3; ++c) {
    for (int node = 1; node < kProbeNodes; ++node) {
      stiffness = max(abs(a[node][c] - a[0][c]) / (2 * kNudge), stiffness);
    }
    spin = max(abs(y_[c]), spin);
    push = max(abs(a[0][c]), push);
  }
  if (std::isinf(stiffness + push)) stiffness = push = 0;
  swing_rate_ = sqrt(stiffness);

  if (plan_.h == 0) {
    attempt_.pace = spin;
    const double span = abs(last_), rate = max(spin, sqrt(max(stiffness, push)));
    const double longest = member.has_user_functions() ? span / kFewestBlindSteps : HUGE_VAL;
    // Any step beyond the end gives the same run.
    control_.begin(run_.tolerance, rate * span > kEpsilon ? rate : 0, span, longest);
  }
  plan_step();
}

bool Stepper::is_nearly_at_rest() const { return attempt_.pace < 0.1 * swing_rate_; }

void Stepper::plan_step() {
  // The error estimate cannot see a tiny swing, but an unstable one must grow at the right rate.
  if (is_nearly_at_rest()) control_.limit(kLongestSwing / swing_rate_);
  const double target = sign_ * min(sign_ * breakpoint_, sign_ * last_);
  const double remaining = now_.until(target);
  // Breakpoints can be closer together than doubles are, this far from t0.
  if (sign_ * remaining <= 0) return finish(Status::collapsed, now_.high);
  const bool lands = abs(remaining) <= 1.02 * control_.length();
  plan_.h = lands ? remaining : sign_ * control_.length();
  next_ = lands ? Time{target, 0} : now_.plus(plan_.h);
  plan_.stretch = known_h_ != 0 ? plan_.h / known_h_ : 0;
  // A jump out of rest looks the same however short the step, so there it needs a scale. The last
  // bound keeps the square of the scale within range.
  const bool at_jump = abs(plan_.h) < 1e-9 * control_.usual();
  plan_.least_rate = max(swing_rate_, at_jump ? 1e-8 / control_.usual() : 1e-130);
  place_stages<kStages>();
  phase_ = Phase::planned;
}

void Stepper::begin_step() {
  step_.set_length<kStages>(plan_.h);
  step_.guess<kStages>(y_, 1, plan_.stretch);
  iteration_.begin(plan_.least_rate);
  phase_ = Phase::stepping;
}

void Stepper::solve_step() {
  const Verdict verdict = iterate<kStages>();
  if (verdict == Verdict::unfinished) return;
  step_.take_moments<kStages>(step_.moments);
  conclude({verdict, iteration_.effort(), iteration_.pace(), iteration_.rate(),
            step_.power(iteration_.omega_weight()),
            MomentsView{step_.moments[0].at, kMostNodes, 1}});
}

void Stepper::conclude(const Attempt& attempt) {
  if (attempt.verdict != Verdict::converged) return retry(attempt.verdict);
  attempt_ = attempt;
  for (int c = 0; c < kStateSize; ++c) {
    const auto [sum, lost] = exact_sum(y_[c], attempt.moments(c, 0) + lost_[c]);
    next_y_[c] = sum;
    next_lost_[c] = lost;
  }
  member.may_jump() ? begin_end_check() : judge_step();
}

void Stepper::begin_end_check() {
  set_state(member.euler.y, 0, y_);
  set_state(member.euler.y, 1, next_y_);
  Row offset;
  offset.at[1] = next_.high - now_.high;
  member.place_nodes(2, now_.high, offset);
  phase_ = Phase::checking_ends;
}

void Stepper::judge_step() {
  const double h = plan_.h;
  Spectrum spectrum(attempt_.power, attempt_.rate);
  if (member.depends_on_time()) {
    const double clock = max(abs(now_.high), abs(problem_.t0 + now_.high));
    spectrum.allow_for_rounded_times(kEpsilon * clock / abs(h),
                                     1e-6 * max(attempt_.rate, 1 / control_.usual()));
  }
  if (phase_ == Phase::checking_ends) {
    const auto a = accelerations<2>(member.euler);
    for (int end = 0; end < 2; ++end) {
      Vector3<double> mismatch;
      for (int c = 0; c < 3; ++c) {
        mismatch[c] = h * a[end][c];
        for (int k = 0; k < kStages; ++k) {
          mismatch[c] -= (end == 0 && k % 2 ? -1 : 1) * (2 * k + 1) * attempt_.moments(c, k);
        }
      }
      // The step does not use its ends, so a torque such as sin(t) / t may be undefined there.
      if (std::isfinite(dot(mismatch, mismatch))) spectrum.include_mismatch(mismatch);
    }
  }
  if (!control_.accept(abs(h), spectrum.error(), attempt_.effort)) return retry(Verdict::converged);

  outcome_.steps += 1;
  if (!run_.observer.see && sign_ * next_.until(samples_.elapsed()) >= 0) return end_step();
  for (int c = 0; c < kStateSize; ++c) {
    for (int k = 0; k < kStages; ++k) step_.moments[c].at[k] = attempt_.moments(c, k);
  }
  place_stages<kMostNodes>();
  step_.set_length<kMostNodes>(h);
  step_.guess<kMostNodes>(next_y_, 0, 1);
  iteration_.begin(plan_.least_rate);
  phase_ = Phase::refining;
}

// A step that converged was too inaccurate, and the control has already shortened it.
void Stepper::retry(Verdict verdict) {
  if (verdict != Verdict::converged) control_.shrink(abs(plan_.h), 0.4);
  const double resolution = kEpsilon * max(abs(now_.high), control_.usual());
  if (verdict == Verdict::not_finite && control_.length() < resolution) {
    return finish(Status::not_finite, now_.high);
  }
  if (control_.collapsed(abs(last_ - now_.high))) return finish(Status::collapsed, now_.high);
  known_h_ = 0;
  probed_here_ ? plan_step() : begin_probe();
}

void Stepper::refine() {
  const Verdict verdict = iterate<kMostNodes>();
  if (verdict == Verdict::unfinished) return;
  // The closer nodes may meet something that the stages missed.
  if (verdict != Verdict::converged) return retry(verdict);
  StateRows moments;
  step_.take_moments<kMostNodes>(moments);
  dense_.fit(y_, moments, member.frame());
  const Observer& observer = run_.observer;
  if (observer.see && !observer.see(observer.context, member.index(), now_.high, next_.high,
                                    dense_.coefficients(), &stop_)) {
    phase_ = Phase::observer_failed;
    return;
  }
  write_samples();
}

void Stepper::write_samples() {
  // Copies, which the compiler can keep in registers across the stores.
  Samples samples = samples_;
  const Time now = now_,
             end = std::isnan(stop_) ? next_ : Time{std::nextafter(stop_, sign_ * HUGE_VAL), 0};
  const double sign = sign_, scale = 2 / plan_.h;
  int written = 0;
  for (; written < kSamplesPerAdvance && !samples.done(); ++written, samples.pass()) {
    const double elapsed = samples.elapsed();
    if (sign * end.until(elapsed) >= 0) break;
    dense_.evaluate(now.until(elapsed) * scale - 1, samples.omega(), samples.quaternion());
  }
  samples_ = samples;
  phase_ = Phase::writing_more;
  if (written == kSamplesPerAdvance) return;
  std::isnan(stop_) ? end_step() : finish(Status::stopped, stop_);
}

void Stepper::end_step() {
  y_ = next_y_;
  lost_ = next_lost_;
  now_ = next_;
  known_h_ = plan_.h;
  probed_here_ = false;
  for (; !samples_.done() && now_.until(samples_.elapsed()) == 0; samples_.pass()) {
    member.frame().state_to_user(y_, samples_.omega(), samples_.quaternion());
  }
  if (samples_.done()) return finish(Status::finished, last_);
  if (control_.collapsed(abs(last_ - now_.high))) return finish(Status::collapsed, now_.high);
  if (now_.until(breakpoint_) != 0) return is_nearly_at_rest() ? begin_probe() : plan_step();
  breakpoint_ = member.choose_pieces(now_.high, samples_.forward());
  known_h_ = 0;
  begin_probe();
}

void Stepper::finish(Status status, double elapsed) {
  samples_.abandon();
  outcome_.status = static_cast<double>(status);
  outcome_.elapsed = elapsed;
  run_.outcomes[2 * member.index() + !samples_.forward()] = outcome_;
  phase_ = Phase::idle;
}

}  // namespace polhode
