// The exact scheduler: the only code in the kernel that knows every rule.
#pragma once

#include <vector>

#include "routes/route.hpp"

namespace lastleg {

// In the order in which a dispatcher would ask. Python has the same list.
enum class Rule { kSkills, kCapacity, kUnreachable, kTimeWindow, kMaxRide, kShift, kNoneBroken };

struct Verdict {
  Rule rule = Rule::kNoneBroken;  // the first broken
  std::int64_t excess = 0;        // by how much, in the unit of that rule

  bool feasible() const { return rule == Rule::kNoneBroken; }
  void note(Rule broken, Time late_by = Time{0}) {
    if (broken < rule) *this = {broken, as_integer(late_by)};
  }
  void note_overload(Load by) {
    if (Rule::kCapacity < rule) *this = {Rule::kCapacity, as_integer(by)};
  }
};

// The real times of a route.
struct Times {
  std::vector<Time> starts;   // of each visit
  int break_visit = kNone;    // the visit at which the break is taken
  Time break_start = kNever;  // when it starts
};

class Scheduler {
 public:
  Scheduler(const Instance& instance, const Weights& weights);

  // Times every stop as early as the rules allow, which is best for every figure, and prices the route.
  Verdict schedule(Route& route);

  // Of the route last scheduled. With `postpone`, the courier leaves and collects as late as leaves every
  // order's last stop where it is. A route that breaks a rule is still timed to its end.
  const Times& times(const Route& route, bool postpone);

 private:
  struct Ride {
    int from, to;  // visits
    Time limit;
  };

  void set_out(Route& route, Verdict& verdict) const;
  void time_visits(Route& route, Verdict& verdict) const;
  void load_more_dimensions(Route& route, Verdict& verdict) const;

  // In spanning_rules.cpp.
  void find_spanning_rules(Route& route, Verdict& verdict);
  void add_ride(Route& route, Ride ride, Rule rule, Verdict& verdict);
  void apply_spanning_rules(Route& route, Verdict& verdict);
  void time_broken_route(const Route& route);
  Verdict time_without_break(const Route& route);
  bool place_break(Route& route);
  Verdict settle(const Route& route, Times& times, int first, int last) const;
  Verdict propagate_times(const Route& route, Times& times, int first, int last) const;
  Figures figures_at(const Route& route, const Times& times) const;

  const Instance& instance_;
  const Weights& weights_;
  std::vector<Ride> rides_;
  std::vector<int> pickup_visit_;  // by order
  Times times_, without_break_, trial_;
  // Of the route last scheduled.
  bool feasible_ = true;
  bool orders_have_rules_ = false;  // spanning ones
};

}  // namespace lastleg
