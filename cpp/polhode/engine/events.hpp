// Seeks the zeros of one member's events, one step after another.
//
// A value within rounding of zero counts as zero. So a function must leave that band before it can
// arrive again, and one that starts there has not arrived.
#pragma once

#include <optional>
#include <vector>

#include "polhode/engine/api.hpp"
#include "polhode/engine/path.hpp"

namespace polhode {

class Events {
 public:
  Events(Path& path, const HitSink& sink);

  bool empty() const { return watches_.empty(); }

  // With the path held at the start. `last` is the time after t0 at which the run ends.
  void begin(double last);

  // With the coarse state at the Chebyshev points of a step in the member's nodes, rules out the
  // events that stay well clear of zero. True if that is all of them.
  bool screen(int stages);
  void suspect_all();

  // Searches the path up to `end`. Gives the offset of a terminal event, if there is one.
  std::optional<double> search(double end);
  // Takes a whole step that `screen` has cleared.
  void pass();
  // With the path held just after a tick, at which a function of the held states may have jumped.
  // True if that ends the run.
  bool look_after_tick();

  // The part of its hits that the first event has had, if it is terminal.
  double fraction_done() const {
    return !empty() && events_[0].terminal > 0 ? double(watches_[0].hits) / events_[0].terminal : 0;
  }
  bool reads_held() const { return reads_held_; }
  // Hands over what was found.
  void flush();

 private:
  struct Watch {
    bool calls_user;
    double value = 0, screened_end = 0;
    int hits = 0;
    bool suspect = true, gave_up = false;
  };

  struct Found {
    double offset;
    int event;
    Finding finding;
  };

  double banded_value(const Event& event);
  bool is_wanted(const Event& event, double before, double offset);
  void search_one(int number, double end);
  std::optional<double> record();

  Path& path_;
  HitSink sink_;
  List<Event> events_;
  std::vector<Watch> watches_;
  std::vector<Found> found_;
  std::vector<double> rows_;
  double last_ = 0;
  bool reads_held_ = false;
};

// The same along a motion that is known already.
double search_known_motion(const Problem& problem, const KnownMotion& motion, const HitSink& sink);

}  // namespace polhode
