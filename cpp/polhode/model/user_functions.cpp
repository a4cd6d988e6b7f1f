#include "polhode/model/user_functions.hpp"

#include <limits>
#include <utility>

namespace polhode {

void UserFunctions::evaluate(Batch batch) {
  moved_.clear();
  for (Member* member : batch) {
    if (std::exchange(member->times_are_new_, false)) moved_.push_back(member);
  }
  run(kTimedCalls, moved_);
  run(kOnNewTimes, moved_);
  run(kStateCalls, batch);
}

void UserFunctions::run(int section, Batch batch) {
  const Tape& tape = problem_.laws.tape;
  const int end = tape.sections[section + 1];
  for (int first = tape.sections[section], last; first < end && !batch.empty(); first = last + 1) {
    for (last = first; last < end && tape.code[last].operation != Operation::call;) ++last;
    for (const Member* member : batch) {
      const Machine& machine = member->euler.machine;
      member->node_count_ <= kStages ? machine.run_between<kStages>(first, last)
                                     : machine.run_between<kMostNodes>(first, last);
    }
    if (last < end) call(tape.calls[tape.code[last].from[0]], batch);
  }
}

void UserFunctions::call(const Call& call, Batch batch) {
  member_.clear();
  for (const Member* member : batch)
    member_.insert(member_.end(), member->node_count_, member->index_);
  const std::size_t count = member_.size();
  arguments_.resize(count * call.argument_count);
  double* argument = arguments_.data();
  for (const Member* member : batch) {
    for (int node = 0; node < member->node_count_; ++node) {
      for (int i = 0; i < call.argument_count; ++i) {
        *argument++ = member->euler.machine.row(call.arguments[i])[node];
      }
    }
  }

  // An exception in compiled code is swallowed and leaves its output unwritten.
  results_.assign(count * call.result_count, std::numeric_limits<double>::quiet_NaN());
  if (call.compiled) {
    for (std::size_t i = 0; i < count; ++i) {
      const double* at = &arguments_[8 * i];
      call.compiled(at[0], at + 1, at + 4, &results_[3 * i]);
    }
  } else if (!failed_) {
    const Callbacks& user = problem_.callbacks;
    failed_ =
        !user.call(user.context, call, count, member_.data(), arguments_.data(), results_.data());
  }

  const double* result = results_.data();
  for (const Member* member : batch) {
    for (int node = 0; node < member->node_count_; ++node) {
      for (int i = 0; i < call.result_count; ++i) {
        member->euler.machine.row(call.results[i])[node] = *result++;
      }
    }
  }
}

}  // namespace polhode
