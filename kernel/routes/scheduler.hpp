// The exact scheduler: the only code in the kernel that knows every rule.
#pragma once

#include <vector>

#include "routes/crossing.hpp"
#include "routes/route.hpp"
#include "routes/verdict.hpp"

namespace lastleg {

// The real times of a route.
struct Times {
  std::vector<Time> starts;   // of each visit
  std::vector<Pause> pauses;  // in turn
};

// A leg as it is driven.
struct Drive {
  Time arrival;  // never before the end of a break on the way
  Time driving;
};

class Scheduler {
 public:
  Scheduler(const Instance& instance, const Weights& weights);

  // Times every stop as early as the rules allow, and prices the route. A cost that depends on the clock is
  // that of the times which the courier is given.
  Verdict schedule(Route& route);

  // Of the route last scheduled. With `postpone`, the courier leaves and collects as late as leaves every
  // order's last stop where it is. A route that breaks a rule is still timed to its end.
  // With `just_in_time`, only the leaving is put off.
  const Times& times(const Route& route, bool postpone, bool just_in_time);
  Drive drive(const Route& route, const Times& times, int gap) const;

 private:
  struct Ride {
    int from, to;  // visits
    Time limit;
  };

  // Where the breaks go. The last gap takes those that are left, if they are needed.
  struct Placing {
    std::vector<int> gaps;   // for the first of the courier's `breaks`
    std::vector<int> early;  // gaps that end in a break which `break_every` does not call for yet
  };

  // One way to get so far.
  struct Label {
    Driver driver;
    double tardiness = 0, latency = 0;
    int choice = kNone;  // the last
  };

  struct Choice {
    int before, gap, breaks;
    bool early;
  };

  void set_out(Route& route, Verdict& verdict) const;
  template <bool kTraffic>
  void time_visits(Route& route, Verdict& verdict) const;
  void add_other_costs(Route& route) const;
  void load_more_dimensions(Route& route, Verdict& verdict) const;
  void load_returns(const Route& route, Verdict& verdict) const;
  void limit_travel(Route& route, Verdict& verdict) const;

  // In spanning_rules.cpp.
  void find_spanning_rules(Route& route, Verdict& verdict);
  void add_ride(Route& route, Ride ride, Rule rule, Verdict& verdict);
  void apply_spanning_rules(Route& route, Verdict& verdict);
  void price_by_clock(Route& route);
  Verdict time_route(const Route& route, Time leave, Times& times);
  Verdict time_without_breaks(const Route& route, Time leave, Times& times) const;
  Verdict settle(const Route& route, const Placing* placing, Times& times, int first, int last) const;
  Verdict propagate_times(const Route& route, Times& times, int first, int last) const;
  Figures figures_at(const Route& route, const Times& times) const;

  // In breaks.cpp.
  bool needs_breaks(const Route& route, const Times& times) const;
  bool place_breaks(const Route& route, Times& times);
  bool choose_placing(const Route& route, const Times& times);
  bool pass_quietly(const Route& route, const Times& times, int gap);
  void branch(const Route& route, const Times& times, int gap, const Label& label);
  void add_label(const Route& route, int gap, const Label& from, const Driver& driver, bool early);
  void try_placings(const Route& route, int from_gap, Times& times, bool& found, int& trials);
  void place_at_last_chance(const Route& route, const Times& times);
  Verdict walk(const Route& route, const Placing& placing, Times& times) const;

  // In leaving.cpp.
  void leave_late(const Route& route, Times& times);
  Time latest_leave(const Route& route, const Times& times, bool with_pauses) const;
  void postpone_pickups(const Route& route, Times& times, int last_visit) const;

  const Instance& instance_;
  const Weights& weights_;
  std::vector<Ride> rides_;
  std::vector<int> pickup_visit_;  // by order
  Times times_, unbroken_, trial_, later_;
  Placing placing_;
  std::vector<Label> labels_, next_labels_;
  std::vector<Choice> choices_;
  // Of the route last scheduled.
  bool feasible_ = true;
  bool orders_have_rules_ = false;  // spanning ones
};

}  // namespace lastleg
