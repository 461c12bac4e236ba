// The scheduler's part for rules that span several visits of a route: ride times, the longest shift, the
// break, and second windows. Each can only make a stop later than its own window would.
#include <tuple>

#include "routes/scheduler.hpp"

namespace lastleg {

void Scheduler::find_spanning_rules(Route& route, Verdict& verdict) {
  rides_.clear();
  for (Visit& visit : route.visits) visit.ride_slack = kNever;
  if (route.empty()) return;
  const Courier& courier = instance_.couriers[route.courier];
  route.has_spanning_rules = courier.has_spanning_rules();
  for (int visit = 1; visit <= route.stop_count(); ++visit) {
    const int stop = route.visits[visit].stop, order = order_of(stop);
    route.has_spanning_rules |= instance_.has_spanning_rules(order);
    const Time limit = instance_.orders[order].max_ride;
    if (limit == kNever) continue;
    int& pickup = pickup_visit_[order];
    if (!is_dropoff(stop)) {
      pickup = visit;
    } else if (pickup < visit && route.visits[pickup].stop == pickup_of(order)) {
      add_ride(route, {pickup, visit, limit}, Rule::kMaxRide, verdict);
    }
  }
  if (courier.max_duration != kNever) {
    add_ride(route, {0, route.stop_count() + 1, courier.max_duration}, Rule::kShift, verdict);
  }
}

// One that is too long even with no waiting cannot be mended by any timing.
void Scheduler::add_ride(Route& route, Ride ride, Rule rule, Verdict& verdict) {
  Time busy = route.visits[ride.to].leg;
  for (int between = ride.from + 1; between < ride.to && busy <= kNever; ++between) {
    busy += route.visits[between].leg + route.visits[between].dwell();
  }
  if (busy > ride.limit) return verdict.note(rule, busy - ride.limit);
  for (Visit& aboard : std::span(route.visits).subspan(ride.from, ride.to - ride.from)) {
    aboard.ride_slack = std::min(aboard.ride_slack, ride.limit - busy);
  }
  rides_.push_back(ride);
}

void Scheduler::apply_spanning_rules(Route& route, Verdict& verdict) {
  const Time break_by = instance_.couriers[route.courier].break_by;
  if (verdict.feasible()) verdict = find_earliest_times(route, kNone, times_);
  if (verdict.feasible() && times_.starts.back() > break_by && !place_break(route))
    verdict.note(Rule::kShift, kNever);
  if (!verdict.feasible()) {
    // For the checker: as if no ride were limited, with the break at the last stop that is left in time.
    rides_.clear();
    find_earliest_times(route, kNone, times_);
    int last = route.stop_count();
    while (last > 0 && times_.starts[last] + route.visits[last].dwell() > break_by) --last;
    if (times_.starts.back() > break_by) find_earliest_times(route, last, times_);
  }
  route.figures = figures_at(route, times_);
  route.spanning_cost = weights_.of(route.figures) - route.cost;
  route.cost = weights_.of(route.figures);
}

// The choice ignores the objective, so that a sequence alone settles a route's times.
bool Scheduler::place_break(const Route& route) {
  const Courier& courier = instance_.couriers[route.courier];
  std::tuple best{kInfinity, kInfinity, kInfinity};
  for (int visit = route.stop_count(); visit >= 0; --visit) {
    const Visit& here = route.visits[visit];
    if (here.departure > courier.break_by || (visit > 0 && here.ride_slack < courier.break_duration))
      continue;
    const bool feasible = find_earliest_times(route, visit, trial_).feasible();
    // Once the break starts as its window opens, an earlier stop for it only delays more.
    const bool done = trial_.break_start == courier.break_after && (feasible || rides_.empty());
    if (feasible) {
      const Figures figures = figures_at(route, trial_);
      if (const std::tuple rank{figures.tardiness, figures.latency, figures.makespan}; rank < best) {
        best = rank;
        std::swap(times_, trial_);
      }
    }
    if (done) break;
  }
  return std::get<0>(best) != kInfinity;
}

// Puts off the beginning of each ride that is too long, until nothing moves. Times only grow, and never
// by more than they must, so this ends at the earliest schedule if there is any.
Verdict Scheduler::find_earliest_times(const Route& route, int break_visit, Times& times) {
  times.break_visit = break_visit;
  times.break_start = kNever;
  times.starts.clear();
  for (const Visit& visit : route.visits) times.starts.push_back(visit.start);
  Verdict verdict = propagate_times(route, times);
  while (verdict.feasible()) {
    Rule cause = Rule::kNoneBroken;
    for (const auto& [from, to, limit] : rides_) {
      const Time start = times.starts[to] - limit - route.visits[from].dwell();
      if (start <= times.starts[from]) continue;
      times.starts[from] = start;
      cause = std::min(cause, from == 0 ? Rule::kShift : Rule::kMaxRide);
    }
    if (cause == Rule::kNoneBroken) break;
    verdict = propagate_times(route, times);
    if (!verdict.feasible()) verdict.rule = cause;
  }
  return verdict;
}

// Drives the route once. No stop starts sooner than `times` has it.
Verdict Scheduler::propagate_times(const Route& route, Times& times) const {
  const Courier& courier = instance_.couriers[route.courier];
  Verdict verdict;
  Time clock = route.visits.front().start;
  for (int visit = 0; visit <= route.stop_count() + 1; ++visit) {
    const Visit& here = route.visits[visit];
    const auto take_break = [&] {
      times.break_start = std::max(clock, courier.break_after);
      if (times.break_start > courier.break_by)
        verdict.note(Rule::kShift, times.break_start - courier.break_by);
      clock = times.break_start + courier.break_duration;
    };
    if (visit == 0 && times.break_visit == 0) take_break();
    Time& start = times.starts[visit];
    start = std::max(start, std::min(clock + (here.leg < kNoWay ? here.leg : Time{0}), kNoWay));
    if (here.stop != kNone) {
      start = instance_.skip_window_gaps(here.stop, start, 1);
      const Time closes = instance_.stops[here.stop].closes;
      if (start > closes) verdict.note(Rule::kTimeWindow, start - closes);
    }
    clock = start + here.dwell();
    if (visit > 0 && visit == times.break_visit) take_break();
  }
  if (clock > courier.shift_end) verdict.note(Rule::kShift, clock - courier.shift_end);
  return verdict;
}

Figures Scheduler::figures_at(const Route& route, const Times& times) const {
  Figures figures = route.figures;
  figures.latency = figures.tardiness = 0;
  for (int visit = 1; visit <= route.stop_count(); ++visit) {
    figures.add_stop(instance_.stops[route.visits[visit].stop], times.starts[visit]);
  }
  figures.makespan = as_double(times.starts.back() - instance_.couriers[route.courier].shift_start);
  return figures;
}

}  // namespace lastleg
