// From one visit to the next, with breaks on the way. A break may be taken at any time but during a stop.
#pragma once

#include <vector>

#include "routes/route.hpp"
#include "routes/verdict.hpp"

namespace lastleg {

// A break as it is taken.
struct Pause {
  static constexpr int kBeforeLeaving = -1;

  int gap;     // between that visit and the next
  int number;  // among the courier's `breaks`, or kNone for one that `break_every` calls for
  Time start, end;
};

// A leg that is being driven.
struct Journey {
  const Instance& instance;
  Time clock;
  Time left;  // on empty roads
  Time driving{0};

  Time arrival() const { return instance.arrival(clock, left); }

  // Drives on until the pause, or waits for it at the leg's end.
  void pause(Time start, Time end) {
    if (start >= arrival()) {
      finish();
    } else {
      left =
          positive_part(left - (instance.traffic ? instance.traffic->covered(clock, start) : start - clock));
      driving += start - clock;
    }
    clock = std::min(end, kNoWay);
  }

  void finish() {
    const Time arrives = arrival();
    driving += arrives - clock;
    clock = arrives;
    left = Time{0};
  }
};

// A courier who is about to leave a visit.
struct Driver {
  Time clock;
  Time rest_by = kNever;  // when `break_every` next calls for a break
  int breaks = 0;         // taken, of those that have windows
  int rests = 0;          // and of the others
  Time start{0};          // of that visit
  Time left{0};           // when the route began
};

// Each method moves the driver on, whatever rule that breaks. No visit starts before `not_before`.
class Crossing {
 public:
  Crossing(const Instance& instance, const Route& route, Driver& driver, std::vector<Pause>* log = nullptr)
      : instance_(instance),
        route_(route),
        courier_(instance.couriers[route.courier]),
        driver_(driver),
        log_(log) {}

  Verdict verdict;

  // Takes breaks at the start until so many are taken, and is then ready to leave.
  void set_off(int breaks, Time not_before);
  // To the end of the next stop. With `early`, a break for `break_every` comes just before it, due or not.
  void to_stop(int gap, int breaks, bool early, Time not_before) {
    // Most gaps have none.
    if (gap > 0 && !early && breaks == driver_.breaks && instance_.window_gaps.width == 0) {
      const Visit& next = route_.visits[gap + 1];
      const Time start = std::max(instance_.arrival(driver_.clock, route_.free_leg(gap + 1)), not_before);
      if (start + next.dwell() <= driver_.rest_by && start <= instance_.stops[next.stop].closes) {
        driver_.clock = (driver_.start = start) + next.dwell();
        return;
      }
    }
    to_stop_with_breaks(gap, breaks, early, not_before);
  }
  // With the breaks that are still needed.
  void to_end();

 private:
  static constexpr int kMostRests = 200;  // so that a tiny `break_every` cannot stall the search

  void to_stop_with_breaks(int gap, int breaks, bool early, Time not_before);
  void take_break(Journey& journey, int gap);
  bool rest(Journey& journey, int gap, Time start);
  void arrive(Journey& journey, int gap);
  void leave_just_in_time(Time first_start);

  const Instance& instance_;
  const Route& route_;
  const Courier& courier_;
  Driver& driver_;
  std::vector<Pause>* log_;
};

}  // namespace lastleg
