// Deals the members of an ensemble out to threads, and to the steppers in flight on each.
#include "polhode/engine/api.hpp"

#include <memory>
#include <utility>
#include <vector>

#include "polhode/base/team.hpp"
#include "polhode/engine/convoy.hpp"
#include "polhode/model/torque_values.hpp"
#include "polhode/model/user_functions.hpp"

namespace polhode {

namespace {

// Enough to make the cost of entering an interpreted function small beside its work.
constexpr std::size_t kInFlightWithCallbacks = 256;
// Each stepper has its own registers and its own copy of the tape.
constexpr std::size_t kMostBatchedCode = 1 << 18;
constexpr int kRoundsPerCheckpoint = 64;

// The steppers of one thread. A task is one member on one side of t0.
class Flight {
 public:
  Flight(const Problem& problem, const Run& run, std::span<const Samples> sides, int threads,
         Team& team)
      : sides_(sides), team_(team), user_functions_(problem) {
    const auto add_stepper = [&] {
      steppers_.push_back(std::make_unique<Stepper>(problem, run, user_functions_));
    };
    add_stepper();
    const Tape& tape = problem.laws.tape;
    const bool has_callback = std::any_of(tape.calls.begin(), tape.calls.end(),
                                          [](const Call& c) { return !c.compiled; });
    calls_users_ = steppers_[0]->member.calls_users();
    rounds_ = tape.calls.size > 0 || tape.code.size > 1000 ? 1 : kRoundsPerCheckpoint;

    // The two ways to solve a step round differently, so the choice must not depend on the threads.
    if (!calls_users_ && problem.members >= kLanes) convoy_ = std::make_unique<Convoy>(problem);
    const std::size_t batch =
        std::clamp<std::size_t>(kMostBatchedCode / (tape.code.size + 1), 1, kInFlightWithCallbacks);
    const std::size_t room = convoy_ ? kLanes : calls_users_ && has_callback ? batch : 1;
    while (steppers_.size() < std::min(room, problem.members * sides.size() / threads))
      add_stepper();
  }

  void fly() {
    for (std::size_t i = 0; i < steppers_.size(); ++i) busy_ += give_task(i);
    for (double reported = 0; busy_ > 0;) {
      for (int round = 0; round < rounds_ && busy_ > 0; ++round) {
        if (!advance()) return team_.stop();
      }
      double done = finished_;
      for (const auto& stepper : steppers_) done += stepper->fraction_done();
      if (!team_.checkpoint(done - std::exchange(reported, done))) return;
    }
  }

 private:
  bool give_task(std::size_t i) {
    Stepper& stepper = *steppers_[i];
    for (std::size_t task; !user_functions_.failed() && team_.next(task); ++finished_) {
      stepper.start(task / sides_.size(), sides_[task % sides_.size()]);
      if (stepper.idle()) continue;
      if (convoy_) convoy_->board(i, stepper.member);
      flying_[i] = true;
      return true;
    }
    return false;
  }

  // False if one of the caller's functions failed.
  bool advance() {
    if (calls_users_) {
      batch_.clear();
      for (const auto& stepper : steppers_) {
        if (stepper->awaits_torques()) batch_.push_back(&stepper->member);
      }
      user_functions_.evaluate(batch_);
    }
    if (user_functions_.failed()) return false;
    if (convoy_) convoy_->advance(steppers_);
    for (std::size_t i = 0; i < steppers_.size(); ++i) {
      if (!flying_[i]) continue;
      Stepper& stepper = *steppers_[i];
      if (!convoy_) stepper.advance();
      // A lane catches up here, so that it misses no step of the convoy.
      for (unsigned round = 1; convoy_ && !stepper.awaits_step() && !stepper.idle(); ++round) {
        stepper.advance();
        if (round % 16 == 0 && (user_functions_.failed() || !team_.checkpoint(0))) return false;
      }
      if (!stepper.idle()) continue;
      ++finished_;
      flying_[i] = false;
      busy_ -= !give_task(i);
    }
    return true;
  }

  std::span<const Samples> sides_;
  Team& team_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
  std::array<bool, kInFlightWithCallbacks> flying_{};
  std::unique_ptr<Convoy> convoy_;
  UserFunctions user_functions_;
  std::vector<Member*> batch_;
  bool calls_users_;
  int rounds_;
  std::size_t busy_ = 0, finished_ = 0;
};

void integrate(const Problem& problem, const Run& run, const Control& control) {
  std::vector<Samples> sides;
  for (const bool forward : {true, false}) {
    const Samples side(run, problem, forward);
    if (!side.done()) sides.push_back(side);
  }
  const std::size_t tasks = problem.members * sides.size();
  if (tasks == 0) return;
  Team team(control, tasks);
  team.run([&] { Flight(problem, run, sides, control.threads, team).fly(); });
}

}  // namespace

IntegrateKernels integrate_kernels() { return {integrate, torque_values, search_known_motion}; }

}  // namespace polhode
