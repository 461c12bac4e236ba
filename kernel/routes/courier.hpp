// A courier's rules and rates.
#pragma once

#include <span>
#include <vector>

#include "routes/order.hpp"
#include "travel/travel.hpp"

namespace lastleg {

// The nearest time outside some spans, given as from and to: later if `side` is 1, sooner if it is 0.
inline Time skip_gaps(std::span<const Time> gaps, Time time, int side) {
  for (std::size_t gap = 0; gap < gaps.size(); gap += 2) {
    if (gaps[gap] < time && time < gaps[gap + 1]) return gaps[gap + side];
  }
  return time;
}

struct Break {
  int column;  // in Python's arrays
  Time after, by, duration;
  std::vector<Time> gaps;      // between its windows
  std::vector<Load> max_load;  // empty for no limit

  Time earliest_start(Time free) const { return skip_gaps(gaps, std::max(free, after), 1); }
  Time latest_start(Time over_by) const { return skip_gaps(gaps, std::min(over_by - duration, by), 0); }
};

// Costs are in milliseconds of driving at the fleet's mean rates.
struct Courier {
  int start;
  int end;
  int depot;
  int last_stop;  // the place of a stop made before this route, or kNone
  const Travel* travel;
  double pace;
  const Stop* stops;  // all of them, with the service and setup that this courier needs
  Time shift_start;
  Time shift_end;
  Count max_orders;
  Count max_stops;
  double fixed_cost;
  double rate;        // of each millisecond of driving
  double dwell_rate;  // of service and setup
  bool under_way;     // drives to the end even with no stops
  bool has_spanning_rules;
  bool is_limited;         // in travel or in length
  bool is_paid_by_clock;   // what the route costs depends on when it begins
  bool has_picky_breaks;   // with several windows, or a limit on the load
  bool takes_every_break;  // even if the route would be over by then

  double idle_rate;  // of waiting and breaks
  // Where the way's length, or its price, does not follow from its time. Null if it plays no part.
  const Travel *lengths, *tolls;
  double toll_rate;
  Time max_length;  // in the unit of `lengths`
  Time max_travel;
  Time max_duration;
  Time worked;  // before this route, which counts where work is evened out

  std::vector<Break> breaks;  // in turn
  Time break_every, rest;     // a break that lasts `rest` is due that long after the last
  Time rested;                // when the last ended, for a courier who is under way

  int break_count() const { return static_cast<int>(breaks.size()); }
  bool has_breaks() const { return !breaks.empty() || break_every != kNever; }
  Time leg(int origin, int target) const {
    return target == kNone ? Time{0} : travel->leg(origin, target, pace);
  }
  static Time measure(const Travel* by, int origin, int target) {
    return by == nullptr || target == kNone ? Time{0} : by->leg(origin, target, by->pace(1));
  }
};

}  // namespace lastleg
