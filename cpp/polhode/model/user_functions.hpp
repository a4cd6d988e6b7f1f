// Runs the sections of the tape that call users' functions: for many members in step, so that each
// function is called once for all their nodes.
#pragma once

#include <span>
#include <vector>

#include "polhode/model/member.hpp"

namespace polhode {

class UserFunctions {
 public:
  using Batch = std::span<Member* const>;

  explicit UserFunctions(const Problem& problem) : problem_(problem) {}

  // Calls all that the rates need at the members' nodes.
  void evaluate(Batch batch);
  void run(int section, Batch batch);

  // Once a function has failed everything must stop. Until it does, every value is NaN.
  bool failed() const { return failed_; }

 private:
  void call(const Call& call, Batch batch);

  const Problem& problem_;
  bool failed_ = false;
  std::vector<Member*> moved_;
  std::vector<std::int64_t> member_;
  std::vector<double> arguments_, results_;
};

}  // namespace polhode
