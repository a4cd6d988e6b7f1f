#include "polhode/model/choices.hpp"

#include <utility>

#include "polhode/formulas/functions.hpp"

namespace polhode {

Choices::Choices(const Laws& laws, Machine& machine)
    : laws_(laws), machine_(machine), choices_(laws.switches.size) {
  for (int number = 0; number < laws.switches.size; ++number) {
    if (!laws.switches[number].is_timed()) searched_.push_back(number);
  }
}

void Choices::reset() {
  for (int number = 0; number < laws_.switches.size; ++number) set(number, 0);
  follow_nodes = nodes_differ_ = false;
  new_choices_ = true;
  refresh();
}

void Choices::set(int number, double choice) {
  machine_.fill(laws_.switches[number].choice, choices_[number] = choice);
  new_choices_ = true;
}

void Choices::refresh() {
  if (new_choices_) machine_.run<kMostNodes>(kOnNewChoices);
  if (new_choices_ || new_held_) {
    machine_.run<kLanes>(kOnNewHeld);
    is_narrow_ = true;
    ++version_;
  }
  new_choices_ = new_held_ = false;
}

void Choices::widen() {
  for (int i = kFurther + laws_.integrated; i < kFurther + laws_.further(); ++i) {
    machine_.fill(i, *machine_.row(i));
  }
  machine_.run<kMostNodes>(kOnNewHeld);
  is_narrow_ = false;
}

double Choices::make(double elapsed, bool forward, std::span<const Flip> flips) {
  if (std::exchange(nodes_differ_, false)) {
    for (int number : searched_) set(number, choices_[number]);
  }
  for (const Flip& flip : flips) set(flip.number, choices_[flip.number] + flip.step);
  const auto is_flipped = [&](int number) {
    return std::any_of(flips.begin(), flips.end(), [&](Flip f) { return f.number == number; });
  };

  // An argument may depend on other choices, so each pass settles one more layer of them.
  double next = forward ? HUGE_VAL : -HUGE_VAL;
  refresh();
  for (int pass = 0; pass <= laws_.switches.size; ++pass) {
    next = forward ? HUGE_VAL : -HUGE_VAL;
    if (!searched_.empty()) machine_.run<kLanes>(kSwitching);
    for (int number = 0; number < laws_.switches.size; ++number) {
      const Switch& which = laws_.switches[number];
      double choice = choices_[number];
      if (which.is_timed()) {
        choice = timed_choice(which, choice, elapsed, forward, next);
      } else if (!is_flipped(number)) {
        choice = choice_at(which, *machine_.row(which.argument));
      }
      if (choice != choices_[number] && !(std::isnan(choice) && std::isnan(choices_[number]))) {
        set(number, choice);
      }
    }
    if (!new_choices_) break;
    refresh();
  }
  return next;
}

void Choices::make_at_nodes() {
  nodes_differ_ = true;
  prepare(kMostNodes);
  for (std::size_t pass = 0; pass < searched_.size(); ++pass) {
    machine_.run<kMostNodes>(kSwitching);
    bool changed = false;
    for (int number : searched_) {
      const Switch& which = laws_.switches[number];
      double* choices = machine_.row(which.choice);
      for (int node = 0; node < kMostNodes; ++node) {
        const double choice = choice_at(which, machine_.row(which.argument)[node]);
        changed |= std::exchange(choices[node], choice) != choice;
      }
    }
    if (!changed) break;
    for (int section : {kOnNewChoices, kOnNewHeld, kOnNewTimes}) machine_.run<kMostNodes>(section);
  }
}

Interval Choices::allowed(const Switch& which, double choice) const {
  switch (which.kind) {
    case SwitchKind::floor:
      return {choice, choice + 1};
    case SwitchKind::rint:
      return {choice - 0.5, choice + 0.5};
    case SwitchKind::piece: {
      const Table& table = laws_.tape.tables[which.table];
      const int piece = static_cast<int>(min(max(choice, 0.0), table.pieces - 1.0));
      return {piece > 0 ? table.edges[piece] : -HUGE_VAL,
              piece + 1 < table.pieces ? table.edges[piece + 1] : HUGE_VAL};
    }
    default:
      return choice != 0 ? Interval{0, HUGE_VAL} : Interval{-HUGE_VAL, 0};
  }
}

double Choices::choice_at(const Switch& which, double argument) const {
  switch (which.kind) {
    case SwitchKind::positive:
      return argument > 0;
    case SwitchKind::not_negative:
      return argument >= 0;
    case SwitchKind::floor:
      return std::floor(argument);
    case SwitchKind::rint:
      return nearest(argument);
    default:
      return piece_of(laws_.tape.tables[which.table], argument);
  }
}

// The choice is judged by the times at which it changes, not by its argument, so that a step that
// lands on such a time has passed it, to the last bit.
double Choices::timed_choice(const Switch& which, double last, double elapsed, bool forward,
                             double& change) const {
  const double intercept = *machine_.row(which.argument), slope = *machine_.row(which.slope);
  if (slope == 0 || !std::isfinite(intercept + slope)) {
    return choice_at(which, mul_add(slope, elapsed, intercept));
  }
  const bool rising = (slope > 0) == forward;
  const auto time_of = [&](double choice, bool high) {
    const Interval bounds = allowed(which, choice);
    return ((high ? bounds.high : bounds.low) - intercept) / slope;
  };
  const auto passed = [&](double time) { return forward ? time <= elapsed : time >= elapsed; };

  double choice = last, end = time_of(choice, rising);
  if (passed(end) || !passed(time_of(choice, !rising))) {
    choice = choice_at(which, mul_add(slope, elapsed, intercept));
    // Rounding misses by one at most, but a table may have pieces of no length.
    const int reach = which.kind == SwitchKind::piece ? laws_.tape.tables[which.table].pieces : 2;
    const double step = rising ? 1 : -1;
    for (int i = 0; i < reach && !passed(time_of(choice, !rising)); ++i) choice -= step;
    for (int i = 0; i < reach && passed(time_of(choice, rising)); ++i) choice += step;
    end = time_of(choice, rising);
  }
  change = forward ? min(end, change) : max(end, change);
  return choice;
}

}  // namespace polhode
