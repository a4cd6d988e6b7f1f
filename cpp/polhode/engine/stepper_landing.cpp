// What a stepper does where a step starts or ends: switches, events, samples and ticks.
#include <type_traits>
#include <utility>

#include "polhode/engine/stepper.hpp"

namespace polhode {

namespace {

constexpr int kSamplesPerAdvance = 4096;

// Where the scales must be kept up to date, they are found afresh after this many steps.
constexpr int kStepsPerProbe = 8;

// The mean length of this many steps that end on switches tells whether the end is within reach.
constexpr int kCutsAtOnce = 3000;

constexpr int kFirstPatience = 12;

}  // namespace

void Stepper::start(std::size_t index, const Samples& side) {
  samples_ = side.of_member(index);
  sign_ = side.forward() ? 1 : -1;
  last_ = side.furthest_time() - problem_.t0;
  member.confine_times(problem_.t0, side.furthest_time());
  outcome_ = {};
  now_ = {};
  lost_ = {};
  std::fill(further_lost_.begin(), further_lost_.end(), 0);
  std::fill(recent_size_.begin(), recent_size_.end(), 0);
  roughness_ = {};
  plan_.h = known_h_ = greatest_pace_ = rate_at_jump_ = probe_.swing_rate = 0;
  is_stopped_ = is_cut_ = is_stiff_ = false;
  failures_here_ = cuts_ = searched_cuts_ = last_switch_ = 0;
  cuts_since_ = 0;
  full_steps_due_ = 1;
  patience_ = kFirstPatience;
  switching_.move_on();
  y_ = member.load(index, further_.data());

  ticks_.begin();
  if (ticks_.is_due(0)) ticks_.fire(0, y_, further_.data(), further_lost_.data());
  make_choices();
  for (; !samples_.done() && samples_.elapsed() == 0; samples_.pass()) {
    std::copy_n(problem_.omega.of(index), 3, samples_.omega());
    std::copy_n(problem_.quaternion.of(index), 4, samples_.quaternion());
    std::copy(further_.begin(), further_.end(), samples_.further());
  }
  if (samples_.done()) return finish(Status::finished, 0);
  if (disturbances_.may_jump()) {
    disturbances_.remember_state();
    outcome_.switch_number = disturbances_.jump_at_start();
    if (outcome_.switch_number >= 0) return finish(Status::on_jump, 0);
  }
  if (!events_.empty()) {
    path_.hold(0, y_, further_.data());
    path_.least_rate = 0;
    events_.begin(last_);
  }
  begin_probe();
}

void Stepper::make_choices(std::span<const Choices::Flip> flips) {
  change_ = sign_ * HUGE_VAL;
  if (laws_.switches.size == 0) return member.choices.refresh();
  if (!switching_.empty()) member.set_instant(now_.high, y_, further_.data());
  member.choices.follow_nodes = false;
  change_ = member.choices.make(now_.high, sign_ > 0, flips);
  switching_.take_arguments();
}

// Makes the choices that the motion itself has changed, and not a tick.
void Stepper::cross_switches(std::span<const Choices::Flip> flips) {
  if (!disturbances_.may_jump()) return make_choices(flips);
  const std::vector<double> before = member.choices.values();
  make_choices(flips);
  disturbances_.cross(now_.high, before);
}

// True if they have changed, so that nothing known of their past holds.
bool Stepper::keep_columns_apart() {
  if (!disturbances_.keep_apart()) return false;
  for (int place : laws_.columns.places) {
    if (place < laws_.integrated) further_lost_[place] = recent_size_[place] = 0;
  }
  return true;
}

// The moments are those of the step on 16 nodes. The path has the further states already.
void Stepper::search_step(const StateRows& moments) {
  path_.begin(now_.high, plan_.h);
  const bool searches = !switching_.empty() && !member.choices.follow_nodes;
  if (searches || !events_.empty()) {
    for (int c = 0; c < kStateSize; ++c) path_.fit(c, y_[c], moments[c]);
  }
  double end = plan_.h;
  path_.least_rate = attempt_.rate;
  switch (searches ? switching_.search(last_) : Switching::Kind::none) {
    case Switching::Kind::none:
      switching_.pass();
      break;
    case Switching::Kind::within:
      is_cut_ = true;
      end = switching_.offset;
      events_.suspect_all();
      if (end == plan_.h) break;
      next_ = now_.plus(end);
      next_y_ = path_.state(end);
      path_.further(end, next_further_.data());
      next_lost_ = {};
      std::fill(next_further_lost_.begin(), next_further_lost_.end(), 0);
      closeness_ = ticks_.is_due(next_.high) ? ticks_.closeness() : 0;
      break;
    case Switching::Kind::at_once:
      cross_switches(switching_.flips);
      known_h_ = 0;
      control_.limit(abs(plan_.h));
      return begin_probe();
    case Switching::Kind::undecided:
      member.choices.follow_nodes = true;
      return plan_step();
    case Switching::Kind::chatters:
      outcome_.switch_number = switching_.number;
      return finish(Status::chatters, now_.high);
  }

  path_.least_rate = 0;
  if (const std::optional<double> stop = events_.empty() ? std::nullopt : events_.search(end)) {
    is_stopped_ = true;
    next_ = {now_.high + *stop, 0};
  }
  // A terminal event's own time is still sampled.
  if (is_stopped_) closeness_ = -abs(std::nextafter(next_.high, sign_ * HUGE_VAL) - next_.high);
  if (sign_ * next_.until(samples_.elapsed()) < -closeness_)
    dense_.fit(y_, moments, member.frame());
  write_samples();
}

void Stepper::write_samples() {
  // Copies, which the compiler can keep in registers across the stores.
  Samples samples = samples_;
  const Time now = now_, end = next_;
  const double sign = sign_, scale = 2 / plan_.h, limit = -closeness_;
  int written = 0;
  // Twice over, since a call in the loop would cost a body with no further states its registers.
  const auto write = [&](auto has_further) POLHODE_INLINE_LAMBDA {
    for (; written < kSamplesPerAdvance && !samples.done(); ++written, samples.pass()) {
      const double elapsed = samples.elapsed();
      if (sign * end.until(elapsed) >= limit) break;
      dense_.evaluate(now.until(elapsed) * scale - 1, samples.omega(), samples.quaternion());
      if constexpr (decltype(has_further)::value) {
        std::copy(further_.begin(), further_.end(), samples.further());
        path_.further(now.until(elapsed), samples.further());
      }
    }
  };
  further_.empty() ? write(std::false_type{}) : write(std::true_type{});
  samples_ = samples;
  phase_ = Phase::writing_more;
  if (written == kSamplesPerAdvance) return;
  if (!is_stopped_) return end_step();
  outcome_.steps += 1;
  finish(Status::stopped, next_.high);
}

void Stepper::write_present_samples() {
  for (; !samples_.done() && abs(now_.until(samples_.elapsed())) <= closeness_; samples_.pass()) {
    member.frame().state_to_user(y_, samples_.omega(), samples_.quaternion());
    std::copy(further_.begin(), further_.end(), samples_.further());
  }
}

// True if an event ends the run here.
bool Stepper::tick() {
  ticks_.fire(now_.high, y_, further_.data(), further_lost_.data());
  make_choices();
  if (!events_.reads_held()) return false;
  path_.hold(now_.high, y_, further_.data());
  return events_.look_after_tick();
}

void Stepper::end_step() {
  outcome_.steps += 1;
  if (disturbances_.may_jump()) disturbances_.remember_state();
  greatest_pace_ = max(greatest_pace_, attempt_.pace);
  y_ = next_y_;
  lost_ = next_lost_;
  for (int i = 0; i < laws_.integrated; ++i) {
    recent_size_[i] = max(0.5 * recent_size_[i], abs(further_[i]));
    further_[i] = next_further_[i];
    further_lost_[i] = next_further_lost_[i];
  }
  now_ = next_;
  known_h_ = is_alone_ ? 0 : plan_.h;
  probed_here_ = false;
  failures_here_ = 0;
  switching_.move_on();

  const bool was_cut = std::exchange(is_cut_, false);
  const bool switches = was_cut || sign_ * now_.until(change_) <= 0;
  const bool was_searched = was_cut || member.choices.follow_nodes;
  if (was_cut) last_switch_ = switching_.number;
  bool is_stopped = false;
  if (ticks_.is_due(now_.high)) {
    if (disturbances_.may_jump()) cross_switches();
    is_stopped = tick();
  } else if (switches || member.choices.follow_nodes) {
    cross_switches();
  }
  write_present_samples();
  if (is_stopped) return finish(Status::stopped, now_.high);
  if (samples_.done()) return finish(Status::finished, last_);

  const double remaining = abs(last_ - now_.high);
  if (control_.collapsed(remaining)) return finish(Status::collapsed, now_.high);
  // Switches that come ever faster can pile up before the end, where rounding keeps them going.
  if (was_searched) ++searched_cuts_;
  if ((switches || was_searched) && ++cuts_ == kCutsAtOnce) {
    const double mean = abs(now_.high - std::exchange(cuts_since_, now_.high)) / kCutsAtOnce;
    const bool chatters = 2 * searched_cuts_ > cuts_;
    if (mean < 3e-7 * min(control_.usual(), chatters ? remaining : 3e-3 * remaining)) {
      outcome_.switch_number = last_switch_;
      return finish(chatters ? Status::chatters : Status::collapsed, now_.high);
    }
    cuts_ = searched_cuts_ = 0;
  }
  const bool starts_afresh = (laws_.columns.weights >= 0 && keep_columns_apart()) || switches;
  if (starts_afresh) known_h_ = 0;
  const bool scales_move = is_nearly_at_rest() || !further_.empty() ||
                           probe_.fastest_damping() * plan_.h > kLeastDamping;
  starts_afresh || (scales_move && ++steps_since_probe_ >= kStepsPerProbe) ? begin_probe()
                                                                           : plan_step();
}

void Stepper::finish(Status status, double elapsed) {
  samples_.abandon();
  events_.flush();
  outcome_.status = static_cast<double>(status);
  outcome_.elapsed = elapsed;
  run_.outcomes[2 * member.index() + !samples_.forward()] = outcome_;
  phase_ = Phase::idle;
}

}  // namespace polhode
