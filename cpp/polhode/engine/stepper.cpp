#include "polhode/engine/stepper.hpp"

#include <utility>

#include "polhode/engine/survey.hpp"

namespace polhode {

namespace {

// A step through this many radians of a small swing is exact to rounding.
constexpr double kLongestSwing = 1.2, kLongestBriefSwing = 0.08;

// What has died away keeps six digits of its own.
constexpr double kMostSlack = 1e7;

constexpr int kFullStepsAfterBrief = 16;

// It keeps the square of a scale within range.
constexpr double kLeastScale = 1e-130;

// A step of Radau's costs about as much as this many of Gauss's, each of which spans 2 / decay.
constexpr double kRadauCost = 8;

}  // namespace

Stepper::Stepper(const Problem& problem, const Run& run, UserFunctions& user_functions)
    : member(problem, user_functions),
      problem_(problem),
      run_(run),
      laws_(problem.laws),
      further_(laws_.further()),
      next_further_(laws_.integrated),
      further_lost_(laws_.integrated),
      next_further_lost_(laws_.integrated),
      recent_size_(laws_.integrated),
      coarse_further_(laws_.integrated) {}

void Stepper::advance() {
  switch (phase_) {
    case Phase::probing:
      return end_probe();
    case Phase::planned_alone:
      if (is_stiff_) return solve_stiff_step();
      [[fallthrough]];
    case Phase::planned:
      // Fewer stages than lanes would save nothing.
      if constexpr (kLanes <= kBriefStages) {
        if (plan_.scheme == Scheme::brief)
          return begin_step<kBriefStages>(), solve_step<kBriefStages>();
      }
      begin_step<kStages>();
      if (member.calls_users()) return;
      [[fallthrough]];
    case Phase::stepping:
      return solve_step<kStages>();
    case Phase::checking:
      return judge_step();
    case Phase::refining:
      return refine();
    case Phase::writing_more:
      return write_samples();
    case Phase::idle:
      return;
  }
}

template <int N>
void Stepper::place_stages() {
  if (!member.euler.has_rates) return;
  Row offset;
  for (int i = 0; i < N; i += kLanes) offset.set(i, plan_.h * kTableau<N>.node(i));
  member.place_nodes(N, now_.high, offset);
}

template <int N>
Verdict Stepper::iterate() {
  return member.calls_users() ? iteration_.improve<N>(step_, y_, run_.tolerance)
                              : iteration_.solve<N>(step_, y_);
}

// Puts one component of the 8-stage polynomial into the member's nodes.
void Stepper::place_on_step(const Points& points, int c) {
  combine(
      points.rise.data(), attempt_.stages, start_of(c),
      [&](int k) { return attempt_.moments(c, k); }, member.euler.row(c));
}

// The resolution of the times in this step, as a part of it.
double Stepper::timing() const {
  const double clock = max(abs(now_.high), abs(problem_.t0 + now_.high));
  return laws_.is_timed ? kEpsilon * clock / abs(plan_.h) : 0;
}

void Stepper::begin_probe() {
  probe_.place(now_.high, y_, further_.data());
  probed_here_ = true;
  steps_since_probe_ = 0;
  phase_ = Phase::probing;
}

void Stepper::end_probe() {
  probe_.read();
  if (plan_.h == 0) {
    attempt_.pace = probe_.spin;
    const double span = abs(last_);
    const double rate =
        std::max({probe_.spin, probe_.swing_rate, sqrt(probe_.push), probe_.fastest_damping()});
    // A rough law may switch on at any time, unannounced. With this many steps in a run, no gap
    // between stages is longer than 0.6% of it.
    const double longest = laws_.is_rough && laws_.is_timed ? span / kFewestStretches : HUGE_VAL;
    // Any step beyond the end gives the same run.
    control_.begin(run_.tolerance, rate * span > kEpsilon ? rate : 0, span, longest);
  }
  plan_step();
}

bool Stepper::is_nearly_at_rest() const { return attempt_.pace < 0.1 * probe_.swing_rate; }

void Stepper::plan_step() {
  if (control_.held_back() > patience_) consider_stiffness();
  // The error estimate cannot see a tiny swing, but an unstable one must grow at the right rate.
  // One that has died away need be no more exact than its earlier steps were, down to a limit.
  const double fall = min(1e15 * run_.tolerance, 0.1) * min(greatest_pace_, probe_.swing_rate);
  plan_.slack = attempt_.pace < fall ? min(fall / attempt_.pace, kMostSlack) : 1;
  if (is_nearly_at_rest() && !is_stiff_) {
    const double longer = plan_.slack > 1 ? rough_root(30 * plan_.slack, 16) : 1;
    control_.limit(kLongestSwing * longer / probe_.swing_rate);
  }
  const double target = sign_ * min(min(sign_ * change_, ticks_.next()), sign_ * last_);
  const double remaining = now_.until(target);
  // Breakpoints can be closer together than doubles are, this far from t0.
  if (sign_ * remaining <= 0) return finish(Status::collapsed, now_.high);
  const double length = is_stiff_ ? radau_->fitting_length(control_.length()) : control_.length();
  const bool lands = abs(remaining) <= 1.02 * length;
  plan_.h = lands ? remaining : sign_ * length;
  next_ = lands ? Time{target, 0} : now_.plus(plan_.h);
  // A jump out of rest looks the same however short the step, so there it needs a scale.
  // It keeps that scale, since the rounding of a torque that has only just set in is as large.
  if (abs(plan_.h) < 1e-9 * control_.usual()) rate_at_jump_ = 1e-8 / control_.usual();
  plan_.least_rate = max(probe_.swing_rate, max(rate_at_jump_, kLeastScale));

  const double reach = is_stiff_ ? min(abs(plan_.h), 1 / radau_->decay()) : abs(plan_.h);
  for (int i = 0; i < laws_.integrated; ++i) {
    step_.further[i].start = further_[i];
    step_.further[i].least_size =
        max(max(recent_size_[i], abs(further_[i])), max(reach * probe_.stirring[i], kLeastScale));
  }
  is_alone_ = is_stiff_ || member.choices.follow_nodes || (failures_here_ > 1 && laws_.integrated);
  plan_.stretch = !is_alone_ && abs(plan_.h) < 4 * abs(known_h_) ? plan_.h / known_h_ : 0;
  plan_.scheme = scheme_for(lands);
  phase_ = is_alone_ ? Phase::planned_alone : Phase::planned;
}

Scheme Stepper::scheme_for(bool lands) const {
  const bool may_be_brief = !laws_.is_rough && !is_alone_ && full_steps_due_ == 0;
  // As in plan_step, the error estimate cannot see a tiny swing.
  const double unseen = max(probe_.swing_rate, abs(probe_.fastest_damping())) * abs(plan_.h);
  if (lands && may_be_brief && unseen < kLongestBriefSwing &&
      abs(plan_.h) < 0.5 * control_.length())
    return Scheme::brief;
  return probe_.fastest_damping() * plan_.h > kLeastDamping ? Scheme::damped : Scheme::plain;
}

template <int N>
void Stepper::begin_step() {
  place_stages<N>();
  step_.set_length<N>(plan_.h);
  step_.guess<N>(y_, 1, plan_.stretch);
  // In a chain of states that start from zero each sweep stirs one more, which is no divergence.
  for (int i = 0; is_alone_ && i < std::min(laws_.integrated + 2, 16); ++i) {
    member.take_rates_afresh();
    step_.sweep<N>(y_, 0);
  }
  iteration_.begin(plan_);
  phase_ = Phase::stepping;
}

template <int N>
void Stepper::solve_step() {
  const Verdict verdict = iterate<N>();
  if (verdict == Verdict::unfinished) return;
  step_.take_moments<N>();
  conclude({verdict, iteration_.effort(), iteration_.pace(), iteration_.rate(),
            step_.power<N>(iteration_.omega_weight()), MomentsView(step_, 0), N});
}

void Stepper::conclude(const Attempt& attempt) {
  const double goal = run_.tolerance * run_.tolerance;
  if (attempt.stages < kStages &&
      (attempt.verdict != Verdict::converged ||
       !(Spectrum(attempt.power, attempt.rate).brief_error() < 1e3 * goal))) {
    full_steps_due_ = kFullStepsAfterBrief;
    known_h_ = 0;
    return plan_step();
  }
  if (attempt.verdict != Verdict::converged) return retry(attempt.verdict);
  attempt_ = attempt;
  take_end(attempt.moments);
  if (!laws_.is_rough && !member.choices.follow_nodes) return judge_step();

  const Points& points = Roughness::points();
  for (int c = 0; c < kStateSize + laws_.integrated; ++c) place_on_step(points, c);
  Row offset;
  for (int i = 0; i < kMostNodes; i += kLanes) offset.set(i, plan_.h * points.node(i));
  member.place_nodes(Roughness::kPoints, now_.high, offset);
  phase_ = Phase::checking;
}

double Stepper::roughness() {
  Euler<AcrossNodes>& euler = member.euler;
  euler.take_rates<kMostNodes>();
  std::array<Vector3<Vec>, (Roughness::kPoints + kLanes - 1) / kLanes> a;
  for (std::size_t i = 0; i < a.size(); ++i) a[i] = euler.acceleration(i * kLanes);
  double sum = 0;
  for (int c = 0; c < 3; ++c) {
    sum += Roughness::difference(
        plan_.h, attempt_.rate, [&](int i) { return a[i / kLanes][c]; },
        [&](int k) { return attempt_.moments(c, k); });
  }
  for (int c = kStateSize; c < kStateSize + laws_.integrated; ++c) {
    const auto moment = [&](int k) { return attempt_.moments(c, k); };
    const double size = size_of(step_.further[c - kStateSize].least_size, moment(0), moment(1));
    sum += Roughness::difference(plan_.h, size, [&](int i) { return euler.rate(c, i); }, moment);
  }
  return sum;
}

bool Stepper::is_accurate() {
  const double h = abs(plan_.h);
  Spectrum spectrum(attempt_.power, attempt_.rate);
  if (laws_.is_timed) {
    spectrum.allow_for_rounded_times(timing(), 1e-6 * max(attempt_.rate, 1 / control_.usual()));
  }
  const bool is_checked = phase_ == Phase::checking;
  const double smooth = spectrum.error(), differences = is_checked ? roughness() : 0;
  double rough = is_checked ? roughness_.error(differences, h, spectrum.timing_noise()) : 0;
  // Across a jump the estimate is the error itself, so it gets none of the usual slack.
  if (h < 1e-6 * control_.usual()) rough *= 1e3;
  if (!control_.accept(h, max(rough, smooth), attempt_.effort)) {
    // A state that starts from zero has no size yet, but this attempt shows the one that it will
    // have.
    for (int i = 0; i < laws_.integrated; ++i) {
      recent_size_[i] = max(recent_size_[i], 1e-3 * abs(attempt_.moments(kStateSize + i, 0)));
    }
    return false;
  }
  if (is_checked) roughness_.learn(differences, h, control_.is_ample(smooth), control_);
  // Only a step that was cut short could have been a brief one.
  const bool was_ample = h < 0.5 * control_.length() && spectrum.is_within_brief(run_.tolerance);
  full_steps_due_ = std::max(full_steps_due_ - 1, int(!was_ample));
  return true;
}

void Stepper::judge_step() {
  if (attempt_.stages == kStages && !is_accurate()) return retry(Verdict::converged);
  closeness_ = ticks_.is_due(next_.high) ? ticks_.closeness() : 0;
  if (is_clear() && sign_ * next_.until(samples_.elapsed()) >= -closeness_) {
    switching_.pass();
    events_.pass();
    return end_step();
  }
  for (int k = 0; k < kStages; ++k) {
    for (int c = 0; c < kStateSize; ++c) step_.moments[c].at[k] = attempt_.moments(c, k);
    for (int i = 0; i < laws_.integrated; ++i) {
      step_.further[i].moments.at[k] = attempt_.moments(kStateSize + i, k);
    }
  }
  place_stages<kMostNodes>();
  step_.set_length<kMostNodes>(plan_.h);
  step_.guess<kMostNodes>(next_y_, 0, 1);
  iteration_.begin(plan_);
  phase_ = Phase::refining;
}

// Whether the 8-stage polynomial rules out every switch and event in this step.
bool Stepper::is_clear() {
  const bool searches = !switching_.empty() && !member.choices.follow_nodes;
  if (!searches && events_.empty()) return true;
  if (abs(plan_.h) * kFewestStretches > abs(last_)) {
    switching_.suspect_all();
    events_.suspect_all();
    return false;
  }
  const Points& points = chebyshev_points();
  for (int c : laws_.watched) place_on_step(points, c);
  Row offset;
  for (int i = 0; i < kMostNodes; i += kLanes) offset.set(i, plan_.h * points.node(i));
  member.set_times(kMostNodes, now_.high, offset);
  const bool switches_are_clear = !searches || switching_.screen(attempt_.stages);
  return events_.screen(attempt_.stages) && switches_are_clear;
}

void Stepper::refine() {
  const Verdict verdict = iterate<kMostNodes>();
  if (verdict == Verdict::unfinished) return;
  // The closer nodes may meet something that the stages missed.
  if (verdict != Verdict::converged) return retry(verdict);
  // The next guess must be the same whether or not this step held samples.
  const StateRows coarse = step_.moments;
  for (int i = 0; i < laws_.integrated; ++i) coarse_further_[i] = step_.further[i].moments;
  step_.take_moments<kMostNodes>();
  const StateRows fine = std::exchange(step_.moments, coarse);
  for (int i = 0; i < laws_.integrated; ++i) {
    path_.fit(kStateSize + i, further_[i],
              std::exchange(step_.further[i].moments, coarse_further_[i]));
  }
  search_step(fine);
}

// A step that converged was too inaccurate, and the control has already shortened it.
void Stepper::retry(Verdict verdict) {
  if (verdict != Verdict::converged) {
    control_.fail(abs(plan_.h));
    ++failures_here_;
  }
  // A branch that is carried past its switch may leave its domain.
  if (verdict == Verdict::not_finite && !switching_.empty()) member.choices.follow_nodes = true;
  const double resolution = kEpsilon * max(abs(now_.high), control_.usual());
  if (verdict == Verdict::not_finite && (control_.length() < resolution || member.failed())) {
    return finish(Status::not_finite, now_.high);
  }
  if (control_.collapsed(abs(last_ - now_.high))) return finish(Status::collapsed, now_.high);
  known_h_ = 0;
  probed_here_ ? plan_step() : begin_probe();
}

void Stepper::prepare_radau(double h) {
  const double spin = max(abs(y_[0]), max(abs(y_[1]), abs(y_[2])));
  for (int c = 0; c < kStateSize + laws_.integrated; ++c) {
    radau_->start[c] = start_of(c);
    radau_->scale[c] = c < 3            ? max(spin, plan_.least_rate)
                       : c < kStateSize ? 0.5
                                        : step_.further[c - kStateSize].least_size;
  }
  if (h != 0) radau_->linearize(now_.high, h);
}

// Convergence has been limiting the step. Goes over to Radau's if a fast decay is the cause, and if
// enough of the run is left to repay it.
void Stepper::consider_stiffness() {
  control_.reset_held_back();
  if (is_stiff_) return;
  const double h = control_.length();
  if (!member.euler.has_rates || abs(last_ - now_.high) < 30 * kRadauCost * h) return;
  patience_ = std::min(3 * patience_, 1 << 20);
  if (!radau_) radau_ = std::make_unique<Radau>(member);
  radau_->forget();
  prepare_radau(sign_ * h);
  is_stiff_ = radau_->decay() * h > 0.2;
  mild_steps_ = 0;
}

void Stepper::solve_stiff_step() {
  Radau& radau = *radau_;
  const double h = abs(plan_.h);
  prepare_radau(radau.is_stale() && !radau.is_fresh() ? plan_.h : 0);
  Verdict verdict = radau.solve(now_.high, plan_.h);
  if (verdict != Verdict::converged && !radau.is_fresh()) {
    prepare_radau(plan_.h);
    verdict = radau.solve(now_.high, plan_.h);
  }
  if (verdict != Verdict::converged) return retry(verdict);
  if (!control_.accept(h, radau.error(timing(), run_.tolerance), 0))
    return retry(Verdict::converged);

  outcome_.stiff_steps += 1;
  mild_steps_ = radau.decay() * h < 2 * kRadauCost ? mild_steps_ + 1 : 0;
  is_stiff_ = mild_steps_ < 12;
  if (!is_stiff_) control_.limit(2 / radau.decay());
  take_end([&](int c, int k) { return radau.moments[c].at[k]; });
  attempt_.pace = max(abs(next_y_[0]), max(abs(next_y_[1]), abs(next_y_[2])));
  attempt_.rate = radau.scale[0];
  closeness_ = ticks_.is_due(next_.high) ? ticks_.closeness() : 0;
  for (int i = 0; i < laws_.integrated; ++i) {
    path_.fit(kStateSize + i, further_[i], radau.moments[kStateSize + i]);
  }
  StateRows moments;
  std::copy_n(radau.moments.begin(), kStateSize, moments.begin());
  switching_.suspect_all();
  events_.suspect_all();
  search_step(moments);
}

}  // namespace polhode
