#include "polhode/engine/switching.hpp"

#include "polhode/engine/survey.hpp"

namespace polhode {

namespace {

constexpr double kRounding = std::numeric_limits<double>::epsilon();
// Of a step: a crossing this early is one at its start.
constexpr double kAtOnce = 64 * kRounding;
// Two flips at one place may be needed to find the side that holds. A third undoes one of them.
constexpr int kMostFlips = 2;

}  // namespace

Switching::Switching(Path& path) : path_(path), member_(path.member) {
  for (int searched : member_.choices.searched()) watches_.push_back({searched});
}

// As in NumPy, a comparison with NaN is false.
double Switching::for_nan(const Watch& watch) const {
  const bool compares = member_.laws.switches[watch.number].kind <= SwitchKind::not_negative;
  return compares ? -HUGE_VAL : std::numeric_limits<double>::quiet_NaN();
}

void Switching::take_arguments() {
  for (Watch& watch : watches_) {
    const double value = *member_.euler.machine.row(member_.laws.switches[watch.number].argument);
    watch.value = std::isnan(value) ? for_nan(watch) : value;
  }
}

void Switching::move_on() {
  if (!std::exchange(has_flipped_, false)) return;
  for (Watch& watch : watches_) watch.flipped_here = watch.pushed_here = 0;
}

bool Switching::screen(int stages) {
  const Machine& machine = member_.euler.machine;
  machine.run<kMostNodes>(kSwitching);
  bool all_clear = true;
  for (Watch& watch : watches_) {
    const Interval bounds = member_.choices.allowed(watch.number);
    Interpolant::Values values{watch.value};
    std::copy_n(machine.row(member_.laws.switches[watch.number].argument), kMostNodes, &values[1]);
    watch.value_at_end = values.back();
    watch.suspect = !(watch.value >= bounds.low && watch.value <= bounds.high);
    if (!watch.suspect && !Interpolant::is_far_from(values, bounds)) {
      const Interpolant interpolant(values);
      watch.suspect = !interpolant.stays_clear_of(bounds, interpolant.coarseness(stages)) &&
                      !interpolant.moves_into(bounds, interpolant.coarseness(stages));
    }
    all_clear &= !watch.suspect;
  }
  return all_clear;
}

void Switching::suspect_all() {
  for (Watch& watch : watches_) watch.suspect = true;
}

void Switching::pass() {
  for (Watch& watch : watches_) watch.value = watch.value_at_end;
}

Switching::Kind Switching::search(double span) {
  offset = path_.h;
  number = -1;
  flips.clear();
  for (Watch& watch : watches_) {
    if (watch.suspect) search_one(watch, span);
  }
  if (flips.empty()) return number < 0 ? Kind::none : Kind::within;

  has_flipped_ = true;
  Kind kind = Kind::at_once;
  for (const Watch& watch : watches_) {
    if (watch.flipped_here <= kMostFlips) continue;
    number = watch.number;
    if (watch.pushed_here > kMostFlips && !member_.laws.switches[number].is_kink) {
      return Kind::chatters;
    }
    kind = Kind::undecided;
  }
  return kind;
}

void Switching::search_one(Watch& watch, double span) {
  const Interval bounds = member_.choices.allowed(watch.number);
  const auto depth = [&](double value) {
    const double above = std::isinf(bounds.low) ? HUGE_VAL : value - bounds.low;
    return min(above, std::isinf(bounds.high) ? HUGE_VAL : bounds.high - value);
  };
  Survey survey(path_, kSwitching, member_.laws.switches[watch.number].argument, bounds,
                watch.value, for_nan(watch));
  const auto precision = [&](double at) { return kRounding * max(abs(at), abs(path_.h) / 4); };

  // The last point on the right side, and the one after it.
  double inner = 0, inner_depth = depth(watch.value), outer = 0, outer_depth = 0;
  bool has_outer = false, was_inside = false;
  survey.follow(offset, span, [&](double at, double value, double band) {
    if (survey.gave_up && inner != 0) {
      offset = inner, number = watch.number;
      return false;
    }
    watch.value_at_end = value;
    const double here = depth(value);
    was_inside |= inner_depth > band;
    if (!(here < 0)) {
      inner = at, inner_depth = here, has_outer = false;
      return true;
    }
    const bool is_first = !std::exchange(has_outer, true);
    if (is_first) outer = at, outer_depth = here;
    if (here >= -4 * band) return true;

    const double root =
        was_inside ? survey.crossing(inner, inner_depth, outer, outer_depth, depth, precision) : 0;
    if (abs(root) > kAtOnce * abs(path_.h)) {
      offset = root, number = watch.number;
    } else {
      flips.push_back({watch.number, value > bounds.high ? 1.0 : -1.0});
      ++watch.flipped_here;
      watch.pushed_here += is_first && here < -1e3 * band;
    }
    return false;
  });
}

}  // namespace polhode
