// An ensemble of problems as the caller states it: plain data, in the user's body axes.
#pragma once

#include <cstddef>
#include <cstdint>

#include "polhode/formulas/tape.hpp"

namespace polhode {

// One parameter of every member. A stride of zero shares it.
struct Column {
  const double* data = nullptr;
  std::size_t stride = 0;
  int width = 0;

  const double* of(std::size_t member) const { return data + member * stride; }
};

// The first registers. The time is t = t0 + start + offset, and the state is (omega, q) in
// principal axes. The further states follow, then the shared values, then each member's own.
enum Register { kTime, kStart, kOffset, kEpoch, kState, kFurther = kState + 7 };

// The first sections, by how often they run. Those of clocks and events follow.
enum Section {
  kOnceAMember,
  kOnNewChoices,
  kOnNewHeld,  // and on new choices
  kTimedCalls,
  kOnNewTimes,
  kStateCalls,
  kRates,
  kSwitching,
  kFixedSections,
};

// How a choice follows from its argument x: x > 0, x >= 0, floor(x), rint(x), the piece of a table.
enum class SwitchKind : std::int32_t { positive, not_negative, floor, rint, piece };

// A choice that stays fixed through a step, so that the step sees a smooth law.
struct Switch {
  SwitchKind kind;
  std::int32_t table;
  std::int32_t choice;
  // If there is a slope, x = argument + slope (t - t0), and the next change is known beforehand.
  std::int32_t argument, slope;
  std::int32_t is_kink;  // the rates are the same on both sides, so it cannot chatter

  bool is_timed() const { return slope >= 0; }
};

// A sampled law, which ticks at t0 + j period.
struct Clock {
  std::int32_t section, period;
  std::int32_t first_update, end_of_updates;
};

struct Update {
  std::int32_t further, value;  // the number of a further state, and the register of its new value
};

struct Event {
  std::int32_t section, value;
  std::int32_t guard;      // a zero counts only where this is positive; -1 for none
  std::int32_t terminal;   // the hit that ends the run, or 0
  std::int32_t direction;  // its sign picks rising or falling zeros
  std::int32_t reads_held;
};

// Further states that are small disturbances of the motion. Each is a column whose rows are the
// changes in omega, in the attitude, and in the other further states, the integrated ones first.
struct Columns {
  int count = 0;
  List<std::int32_t> places;  // count x rows, among the further states
  // If not negative, the columns are kept orthonormal. The further states from here hold the weight
  // of each row, and then the logarithm of what each column has been divided by.
  int weights = -1;
  // This section gives the rates of omega and of the other integrated states. It also gives, for a
  // switch and a column, how much sooner the disturbed motion meets the switch.
  int section = 0;
  List<std::int32_t> rates;
  List<std::int32_t> leads;  // empty, or switches x count, with -1 for none

  int rows() const { return places.size / count; }
};

// All that acts on the body but its weight, and all that is watched.
struct Laws {
  Tape tape;
  // Further states: first those that are integrated, then those that are held between ticks.
  int integrated = 0, held = 0;
  Column start, shared, own;
  // Empty, or the registers of the torque in principal axes, and of the integrated states' rates.
  List<std::int32_t> rates;
  List<std::int32_t> watched;  // the integrated components that switches and events read
  List<Switch> switches;
  List<Clock> clocks;
  List<Update> updates;
  List<Event> events;
  Columns columns;
  bool is_timed = false;  // the rates depend on time
  bool is_rough = false;  // they may hold a kink, a jump or a ripple that no switch announces

  int further() const { return integrated + held; }
};

// The caller's own functions, each asked for `count` rows of values at once. False stops
// everything.
struct Callbacks {
  void* context;
  bool (*call)(void* context, const Call& call, std::size_t count, const std::int64_t* member,
               const double* arguments, double* results);
};

struct Problem {
  std::size_t members;
  Column moments;  // principal
  Column frame;    // the quaternion that takes principal components to body components
  Column rotor_momentum;
  Column weight;  // if it has a width, there is the torque weight x R^T e_z
  Column omega;
  Column quaternion;
  double t0;
  Laws laws;
  Callbacks callbacks;
};

// States at which to evaluate the torque, `count` for each of `members` from the first.
struct TorqueQuery {
  std::size_t first_member, members, count;
  const double* times;
  const double* omega;
  const double* quaternion;
  double* torque;
};

}  // namespace polhode
