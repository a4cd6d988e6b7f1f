#include "polhode/engine/events.hpp"

#include "polhode/engine/survey.hpp"
#include "polhode/model/user_functions.hpp"

namespace polhode {

namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kRounding = std::numeric_limits<double>::epsilon();
constexpr Interval kZero{0, HUGE_VAL};

bool has_arrived(double before, double value) {
  return before > 0 ? value <= 0 : before < 0 && value >= 0;
}

}  // namespace

Events::Events(Path& path, const HitSink& sink)
    : path_(path), sink_(sink), events_(path.member.laws.events) {
  const Tape& tape = path.member.laws.tape;
  const auto is_call = [](const Instruction& each) { return each.operation == Operation::call; };
  for (const Event& event : events_) {
    watches_.push_back({std::any_of(tape.code.data + tape.sections[event.section],
                                    tape.code.data + tape.sections[event.section + 1], is_call)});
    reads_held_ |= event.reads_held != 0;
  }
}

double Events::banded_value(const Event& event) {
  const double start = 0, value = *path_.values(event.section, event.value, &start, 1);
  return abs(value) <= path_.noise(event.section, event.value, 0) ? 0 : value;
}

void Events::begin(double last) {
  last_ = last;
  path_.inwards = last < 0 ? -1 : 1;
  for (int number = 0; number < events_.size; ++number) {
    watches_[number] = {watches_[number].calls_user, banded_value(events_[number])};
  }
}

bool Events::screen(int stages) {
  bool all_clear = true;
  for (int number = 0; number < events_.size; ++number) {
    Watch& watch = watches_[number];
    // A user's function would be called twice for little gain.
    watch.suspect = watch.calls_user || watch.value == 0;
    if (!watch.suspect) {
      const Machine& machine = path_.member.euler.machine;
      machine.run<kMostNodes>(events_[number].section);
      Interpolant::Values values{watch.value};
      std::copy_n(machine.row(events_[number].value), kMostNodes, &values[1]);
      watch.screened_end = values.back();
      if (!Interpolant::is_far_from(values, kZero)) {
        const Interpolant interpolant(values);
        const double doubt = interpolant.coarseness(stages);
        const double unwanted = -events_[number].direction * copysign(1, last_);
        watch.suspect = !interpolant.stays_clear_of(kZero, doubt) &&
                        !interpolant.runs_through_zero(unwanted, doubt);
      }
    }
    all_clear &= !watch.suspect;
  }
  return all_clear;
}

void Events::suspect_all() {
  for (Watch& watch : watches_) watch.suspect = true;
}

void Events::pass() {
  for (Watch& watch : watches_) watch.value = watch.screened_end;
}

std::optional<double> Events::search(double end) {
  path_.inwards = copysign(1, last_ / 2 - path_.start);
  for (int number = 0; number < events_.size; ++number) {
    Watch& watch = watches_[number];
    watch.suspect ? search_one(number, end) : void(watch.value = watch.screened_end);
  }
  return record();
}

bool Events::is_wanted(const Event& event, double before, double offset) {
  if (event.direction * copysign(1, before) * last_ > 0) return false;
  return event.guard < 0 || *path_.values(event.section, event.guard, &offset, 1) > 0;
}

void Events::search_one(int number, double end) {
  const Event& event = events_[number];
  Watch& watch = watches_[number];
  Survey survey(path_, event.section, event.value, kZero, watch.value, kNaN);
  if (watch.gave_up) survey.splits_left = 0;
  const auto precision = [&](double offset) {
    return kRounding * max(0.5 * abs(path_.start + offset), kRounding * abs(end));
  };
  double previous = 0;
  int hits = watch.hits;
  survey.follow(end, last_, [&](double offset, double value, double band) {
    if (!std::isfinite(value)) {
      found_.push_back({offset, number, Finding::not_finite});
      return false;
    }
    // The band is left later than it is entered, since its width is only an estimate.
    const double before = watch.value, from = std::exchange(previous, offset);
    watch.value = abs(value) > (before != 0 ? band : 4 * band) ? value : 0;
    if (!has_arrived(before, watch.value)) return true;
    // A wrong direction needs no root.
    if (event.direction * copysign(1, before) * last_ > 0) return true;
    // A function that stays at zero arrives there when it first does.
    const double least = max(kRounding * kRounding * abs(before), 5e-324);
    const auto inside = [&](double v) { return v == 0 ? -least : before > 0 ? v : -v; };
    const double root =
        survey.crossing(from, abs(before), offset, inside(watch.value), inside, precision);
    if (!is_wanted(event, before, root)) return true;
    found_.push_back({root, number, Finding::zero});
    return ++hits != event.terminal;
  });
  if (survey.gave_up && !std::exchange(watch.gave_up, true)) {
    found_.push_back({0, number, Finding::too_rough});
  }
}

bool Events::look_after_tick() {
  for (int number = 0; number < events_.size; ++number) {
    const Event& event = events_[number];
    if (!event.reads_held) continue;
    const double before = std::exchange(watches_[number].value, banded_value(event));
    if (has_arrived(before, watches_[number].value) && is_wanted(event, before, 0)) {
      found_.push_back({0, number, Finding::zero});
    }
  }
  return record().has_value();
}

std::optional<double> Events::record() {
  std::sort(found_.begin(), found_.end(), [](const Found& a, const Found& b) {
    return std::pair(abs(a.offset), a.event) < std::pair(abs(b.offset), b.event);
  });
  const Member& member = path_.member;
  const Laws& laws = member.laws;
  std::optional<double> stop;
  for (const auto& [offset, number, finding] : found_) {
    if (stop && path_.start + offset != path_.start + *stop) break;
    rows_.insert(rows_.end(),
                 {double(finding), double(number), double(member.index()), path_.start + offset});
    rows_.resize(rows_.size() + kStateSize + laws.further());
    double* further = rows_.data() + rows_.size() - laws.further();
    member.frame().state_to_user(path_.state(offset), further - kStateSize, further - 4);
    path_.further(offset, further);
    for (int i = laws.integrated; i < laws.further(); ++i) {
      further[i] = *member.euler.machine.row(kFurther + i);
    }
    const bool is_last =
        finding == Finding::zero && ++watches_[number].hits == events_[number].terminal;
    if (is_last || finding == Finding::not_finite) stop = offset;
  }
  found_.clear();
  return stop;
}

void Events::flush() {
  if (!rows_.empty()) sink_.take(sink_.context, rows_.data(), rows_.size());
  rows_.clear();
}

double search_known_motion(const Problem& problem, const KnownMotion& motion, const HitSink& sink) {
  UserFunctions user_functions(problem);
  Member member(problem, user_functions);
  Path path(member);
  Events events(path, sink);
  std::vector<double> further(problem.laws.further());
  member.confine_times(problem.t0, problem.t0 + motion.last);
  path.hold(0, member.load(motion.member, further.data()), further.data());
  events.begin(motion.last);

  std::optional<double> stop;
  const double *edges, *powers;
  for (double now = 0; now != motion.last && !stop && !member.failed();) {
    const std::size_t count = motion.next(motion.context, now, &edges, &powers);
    if (count == 0) break;
    for (std::size_t i = 0; i < count && !stop && !member.failed(); now = edges[++i]) {
      path.begin(edges[i], edges[i + 1] - edges[i]);
      for (int c = 0; c < kStateSize; ++c) path.set(c, powers + (i * kStateSize + c) * kStepTerms);
      stop = events.search(path.h);
    }
  }
  events.flush();
  return stop ? path.start + *stop : kNaN;
}

}  // namespace polhode
