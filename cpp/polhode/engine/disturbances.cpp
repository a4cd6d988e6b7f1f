#include "polhode/engine/disturbances.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

namespace polhode {

namespace {

// Rates that agree to this part of themselves do not jump.
constexpr double kLeastJump = 1e-13;
// Columns are made orthonormal once one has only this part of its length to itself, or its length
// has changed by the second factor.
constexpr double kLeastOwnPart = 1e-3, kMostGrowth = 1e8;

bool jumps(double before, double after) {
  return !(abs(after - before) <= kLeastJump * max(abs(before), abs(after)));
}

}  // namespace

// A number for each switch, which changes if another choice changes the switch's argument.
std::vector<double> Disturbances::arguments(double elapsed) {
  member_.choices.refresh();
  member_.set_instant(elapsed, y_, further_.data());
  member_.euler.machine.run<kLanes>(kSwitching);
  std::vector<double> found;
  for (const Switch& each : member_.laws.switches) {
    found.push_back(value(each.argument) +
                    (each.is_timed() ? std::numbers::pi * value(each.slope) : 0));
  }
  return found;
}

// Under the present choices. A branch may have no value on the very switch, so the state then moves
// a little along the last step, to the `side` on which the branch holds.
std::vector<double> Disturbances::rates(double elapsed, double side) {
  member_.choices.refresh();
  std::vector<double> found(columns_.rates.size), further = further_;
  for (const double part : {0.0, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 1.0}) {
    State y;
    for (int c = 0; c < kStateSize; ++c) y[c] = y_[c] + side * part * (y_[c] - last_y_[c]);
    for (int i = 0; i < columns_.rates.size - 3; ++i) {
      further[i] = further_[i] + side * part * (further_[i] - last_further_[i]);
    }
    member_.set_instant(elapsed, y, further.data());
    member_.run(columns_.section, 1);
    for (int i = 0; i < columns_.rates.size; ++i) found[i] = value(columns_.rates[i]);
    if (std::isfinite(std::accumulate(found.begin(), found.end(), 0.0))) break;
  }
  return found;
}

// As the last call of `rates` left them.
std::vector<double> Disturbances::leads() const {
  std::vector<double> found;
  for (int lead : columns_.leads) found.push_back(lead < 0 ? 0 : value(lead));
  return found;
}

int Disturbances::jump_at_start() {
  Choices& choices = member_.choices;
  for (int number = 0; number < member_.laws.switches.size; ++number) {
    const int* own = columns_.leads.data + number * columns_.count;
    if (std::all_of(own, own + columns_.count, [](int lead) { return lead < 0; })) continue;
    arguments(0);
    const double argument = value(member_.laws.switches[number].argument);
    const Interval bounds = choices.allowed(number);
    if (argument != bounds.low && argument != bounds.high) continue;

    const std::vector<double> here = rates(0, 0);
    // A lead is 0/0 where neither the motion nor the disturbance leaves the switch.
    const auto leads = [&](int lead) { return lead >= 0 && abs(value(lead)) > 0; };
    if (std::none_of(own, own + columns_.count, leads)) continue;
    const double choice = choices.values()[number];
    choices.impose(number, choice + (argument == bounds.high ? 1 : -1));
    const std::vector<double> beyond = rates(0, 0);
    choices.impose(number, choice);
    choices.refresh();
    for (std::size_t i = 0; i < here.size(); ++i) {
      if (jumps(here[i], beyond[i])) return number;
    }
  }
  return -1;
}

void Disturbances::cross(double elapsed, const std::vector<double>& before) {
  Choices& choices = member_.choices;
  const std::vector<double> after = choices.values();
  if (after == before) return;
  const int switches = after.size();
  const std::vector<double> new_arguments = arguments(elapsed);
  for (int number = 0; number < switches; ++number) choices.impose(number, before[number]);
  const std::vector<double> old_arguments = arguments(elapsed);
  std::vector<double> last = rates(elapsed, -1);
  const std::vector<double> lead = leads();

  // A switch comes after those that its argument depends on. One that changes only because an
  // earlier one did shares that one's time.
  const auto waits = [&](int number) { return choices.values()[number] != after[number]; };
  for (int number = 0; number < switches; ++number) {
    if (!waits(number)) continue;
    choices.impose(number, after[number]);
    for (int later = number + 1; later < switches; ++later) {
      const double wanted = new_arguments[later];
      if (waits(later) && wanted != old_arguments[later] && arguments(elapsed)[later] == wanted) {
        choices.impose(later, after[later]);
      }
    }
    const std::vector<double> next = rates(elapsed, 1);
    for (int i = 0; i < columns_.rates.size; ++i) {
      for (int column = 0; column < columns_.count && jumps(last[i], next[i]); ++column) {
        const double sooner = lead[number * columns_.count + column];
        if (abs(sooner) > 0) entry(column, i < 3 ? i : i + 3) += (next[i] - last[i]) * sooner;
      }
    }
    last = next;
  }
}

// By the modified method of Gram and Schmidt.
bool Disturbances::keep_apart() {
  const int rows = columns_.rows(), count = columns_.count;
  double* weight = further_.data() + columns_.weights;
  basis_.resize(count * rows);
  lengths_.resize(count);
  const auto dot = [&](const double* a, const double* b) {
    return std::inner_product(a, a + rows, b, 0.0);
  };
  bool is_needed = false;
  for (int column = 0; column < count; ++column) {
    double* own = &basis_[column * rows];
    for (int row = 0; row < rows; ++row) own[row] = weight[row] * entry(column, row);
    const double whole = sqrt(dot(own, own));
    for (const double* other = basis_.data(); other != own; other += rows) {
      const double shared = dot(own, other);
      for (int row = 0; row < rows; ++row) own[row] -= shared * other[row];
    }
    const double length = lengths_[column] = sqrt(dot(own, own));
    if (length == 0) continue;
    for (int row = 0; row < rows; ++row) own[row] /= length;
    is_needed |= length < kLeastOwnPart * whole || length > kMostGrowth || length < 1 / kMostGrowth;
  }
  if (!is_needed) return false;
  for (int column = 0; column < count; ++column) {
    weight[rows + column] += std::log(lengths_[column]);
    for (int row = 0; row < rows; ++row) {
      const int place = columns_.places[column * rows + row];
      further_[place] = basis_[column * rows + row] / weight[row];
      if (place >= member_.laws.integrated) member_.choices.hold(place, further_[place]);
    }
  }
  member_.choices.refresh();
  return true;
}

}  // namespace polhode
