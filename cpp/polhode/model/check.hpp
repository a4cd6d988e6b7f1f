// Checks every index of the laws once, so that nothing that runs them need.
#pragma once

#include <algorithm>
#include <iterator>

#include "polhode/model/problem.hpp"

namespace polhode {

namespace check_detail {

inline bool within(int index, int end) { return index >= 0 && index < end; }

inline bool all_within(const std::int32_t* first, int count, int end) {
  return std::all_of(first, first + count, [&](int index) { return within(index, end); });
}

inline bool is_sound(const Instruction& instruction, const Tape& tape) {
  const int operation = static_cast<int>(instruction.operation);
  const std::int32_t* from = instruction.from;
  if (!within(operation, std::size(kOperands)) || !within(instruction.to, tape.registers) ||
      !all_within(from, kOperands[operation], tape.registers)) {
    return false;
  }
  switch (instruction.operation) {
    case Operation::piece:
      return within(from[1], tape.tables.size);
    case Operation::entry:
      return within(from[1], tape.tables.size) && within(from[2], tape.tables[from[1]].columns);
    case Operation::call:
      return within(from[0], tape.calls.size);
    default:
      return true;
  }
}

inline const char* fault_of(const Tape& tape) {
  const List<std::int32_t>& sections = tape.sections;
  if (sections.size <= kFixedSections || !std::is_sorted(sections.begin(), sections.end()) ||
      !all_within(sections.data, sections.size, tape.code.size + 1)) {
    return "the sections do not divide the tape";
  }
  for (const Table& table : tape.tables) {
    if (table.pieces < 1) return "a table is empty";
  }
  for (const Call& call : tape.calls) {
    if (!all_within(call.arguments, call.argument_count, tape.registers) ||
        !all_within(call.results, call.result_count, tape.registers) ||
        (call.compiled && (call.argument_count != 8 || call.result_count != 3))) {
      return "a call does not fit the registers";
    }
  }
  for (const Instruction& instruction : tape.code) {
    if (!is_sound(instruction, tape)) return "an instruction is out of range";
  }
  return nullptr;
}

inline bool is_sound(const Columns& columns, const Laws& laws) {
  if (columns.count == 0) return columns.weights < 0 && columns.leads.size == 0;
  const int further = laws.further(), registers = laws.tape.registers;
  if (columns.count < 0 || columns.rows() < 6 || columns.weights > further ||
      !all_within(columns.places.data, columns.places.size, further) ||
      (columns.weights >= 0 && columns.weights + columns.rows() + columns.count > further)) {
    return false;
  }
  const auto fits = [&](int lead) { return lead < registers; };
  return columns.leads.size == 0 ||
         (columns.leads.size == std::int64_t(laws.switches.size) * columns.count &&
          std::all_of(columns.leads.begin(), columns.leads.end(), fits) &&
          within(columns.section, laws.tape.sections.size - 1) &&
          columns.rates.size + 3 <= columns.rows() && columns.rates.size <= 3 + laws.integrated &&
          all_within(columns.rates.data, columns.rates.size, registers));
}

}  // namespace check_detail

inline constexpr int kMostRegisters = 1 << 20;

// What is wrong with them, or null.
inline const char* fault_of(const Laws& laws) {
  using namespace check_detail;
  const Tape& tape = laws.tape;
  const int registers = tape.registers, sections = tape.sections.size - 1;
  for (int count : {registers, laws.integrated, laws.held, laws.shared.width, laws.own.width}) {
    if (!within(count, kMostRegisters)) return "there are too many registers";
  }
  if (registers < kFurther + laws.further() + laws.shared.width + laws.own.width ||
      laws.start.width != laws.further()) {
    return "the registers do not hold the inputs";
  }
  if (const char* fault = check_detail::fault_of(tape)) return fault;
  if ((laws.rates.size != 3 + laws.integrated && laws.rates.size + laws.integrated != 0) ||
      !all_within(laws.rates.data, laws.rates.size, registers) ||
      !all_within(laws.watched.data, laws.watched.size, 7 + laws.integrated)) {
    return "the rates do not fit the state";
  }
  for (const Switch& each : laws.switches) {
    if (!within(static_cast<int>(each.kind), static_cast<int>(SwitchKind::piece) + 1) ||
        (each.kind == SwitchKind::piece && !within(each.table, tape.tables.size)) ||
        !within(each.choice, registers) || !within(each.argument, registers) ||
        each.slope >= registers) {
      return "a switch is out of range";
    }
  }
  for (const Clock& clock : laws.clocks) {
    if (!within(clock.section, sections) || !within(clock.period, registers) ||
        !within(clock.end_of_updates, laws.updates.size + 1) ||
        !within(clock.first_update, clock.end_of_updates + 1)) {
      return "a clock is out of range";
    }
  }
  for (const Update& update : laws.updates) {
    if (!within(update.further, laws.further()) || !within(update.value, registers)) {
      return "an update is out of range";
    }
  }
  for (const Event& event : laws.events) {
    if (!within(event.section, sections) || !within(event.value, registers) ||
        event.guard >= registers) {
      return "an event is out of range";
    }
  }
  return is_sound(laws.columns, laws) ? nullptr : "a column is out of range";
}

}  // namespace polhode
