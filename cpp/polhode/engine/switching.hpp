// Finds where, in a step that was taken with all choices fixed, the first of them stops holding.
#pragma once

#include <vector>

#include "polhode/engine/path.hpp"

namespace polhode {

class Switching {
 public:
  enum class Kind {
    none,
    within,     // the step must end at `offset`
    at_once,    // it must be taken again, after the `flips`
    undecided,  // rounding decides the choices here
    chatters,   // each side of a switch pushes the state back onto it
  };

  explicit Switching(Path& path);

  bool empty() const { return watches_.empty(); }

  // Takes up the arguments that Choices::make has just left.
  void take_arguments();
  // Forgets what was flipped at the last place.
  void move_on();

  // As for Events.
  bool screen(int stages);
  void suspect_all();
  void pass();
  // `span` is the length of the run.
  Kind search(double span);

  double offset = 0;
  int number = 0;  // of the switch that was found
  std::vector<Choices::Flip> flips;

 private:
  struct Watch {
    int number;
    double value = 0, value_at_end = 0;
    bool suspect = true;
    int flipped_here = 0, pushed_here = 0;
  };

  double for_nan(const Watch& watch) const;
  void search_one(Watch& watch, double span);

  Path& path_;
  Member& member_;
  std::vector<Watch> watches_;
  bool has_flipped_ = false;
};

}  // namespace polhode
