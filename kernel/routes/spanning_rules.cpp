// The scheduler's part for rules that span several visits of a route: ride times, the longest shift,
// breaks, second windows and pay by the clock. Each can only make a stop later than its own window would.
#include "routes/scheduler.hpp"

namespace lastleg {

void Scheduler::find_spanning_rules(Route& route, Verdict& verdict) {
  rides_.clear();
  for (Visit& visit : route.visits) visit.ride_slack = kNever;
  const Courier& courier = instance_.couriers[route.courier];
  orders_have_rules_ = false;
  if (route.empty()) return;
  for (int visit = 1; instance_.orders_have_spanning_rules && visit <= route.stop_count(); ++visit) {
    const int stop = route.visits[visit].stop, order = order_of(stop);
    orders_have_rules_ |= instance_.has_spanning_rules(order);
    const Time limit = instance_.orders[order].max_ride;
    if (limit == kNever) continue;
    int& pickup = pickup_visit_[order];
    if (!is_dropoff(stop)) {
      pickup = visit;
    } else if (pickup < visit && route.visits[pickup].stop == pickup_of(order)) {
      add_ride(route, {pickup, visit, limit}, Rule::kMaxRide, verdict);
    }
  }
  route.has_spanning_rules = orders_have_rules_ || courier.has_spanning_rules;
  if (courier.max_duration != kNever) {
    add_ride(route, {0, route.stop_count() + 1, courier.max_duration}, Rule::kShift, verdict);
  }
}

// One that is too long even with no waiting cannot be mended by any timing.
void Scheduler::add_ride(Route& route, Ride ride, Rule rule, Verdict& verdict) {
  Time busy = route.free_leg(ride.to);
  for (int between = ride.from + 1; between < ride.to && busy <= kNever; ++between) {
    busy += route.free_leg(between) + route.visits[between].dwell();
  }
  if (busy > ride.limit) return verdict.note(rule, busy - ride.limit);
  for (Visit& aboard : std::span(route.visits).subspan(ride.from, ride.to - ride.from)) {
    aboard.ride_slack = std::min(aboard.ride_slack, ride.limit - busy);
  }
  rides_.push_back(ride);
}

void Scheduler::apply_spanning_rules(Route& route, Verdict& verdict) {
  if (verdict.feasible()) verdict = time_route(route, route.visits.front().start, times_);
  if (!verdict.feasible()) return;
  if (!rides_.empty() || orders_have_rules_ || !times_.pauses.empty())
    route.figures = figures_at(route, times_);
  if (instance_.couriers[route.courier].is_paid_by_clock) price_by_clock(route);
  route.spanning_cost = weights_.of(route.figures) - route.cost;
  route.cost = weights_.of(route.figures);
}

// Adds what the figures lack: setups, waits, breaks, and the traffic at the times that the courier is given.
void Scheduler::price_by_clock(Route& route) {
  const Courier& courier = instance_.couriers[route.courier];
  Figures& figures = route.figures;
  if (!courier.under_way) {
    if (instance_.leaves_late) leave_late(route, times_);
    postpone_pickups(route, times_, instance_.traffic ? 0 : route.stop_count());
  }
  double driving = 0;
  Time dwell{0}, service{0};
  for (int gap = 0; gap <= route.stop_count(); ++gap) {
    const Visit& visit = route.visits[gap];
    // A leg that is driven when the visits say takes what they say.
    const bool as_cached = !instance_.traffic || (times_.starts[gap] == visit.start && times_.pauses.empty());
    driving += as_double(as_cached ? route.visits[gap + 1].leg : drive(route, times_, gap).driving);
    dwell += visit.dwell();
    if (gap > 0) service += courier.stops[visit.stop].service;
  }
  const Time duration = times_.starts.back() - times_.starts.front();
  figures.cost += courier.rate * (driving - figures.travel) + courier.dwell_rate * (dwell - service) +
                  courier.idle_rate * (as_double(duration - dwell) - driving);
  figures.travel = driving;
  if (instance_.evens_work) figures.squares = Figures::square_of(courier.worked + duration);
}

// The earliest times for a courier who leaves no sooner than that.
Verdict Scheduler::time_route(const Route& route, Time leave, Times& times) {
  Verdict verdict = time_without_breaks(route, leave, times);
  if (verdict.feasible() && needs_breaks(route, times) && !place_breaks(route, times))
    verdict.note(Rule::kShift, kNever);
  return verdict;
}

Verdict Scheduler::time_without_breaks(const Route& route, Time leave, Times& times) const {
  times.pauses.clear();
  times.starts.resize(route.visits.size());
  std::ranges::transform(route.visits, times.starts.begin(), &Visit::start);
  times.starts[0] = leave;
  return settle(route, nullptr, times, 0, orders_have_rules_ ? route.stop_count() : 0);
}

// From a change to these visits, puts off the beginning of each ride that is too long, until nothing moves.
// Times only grow, and never by more than they must, so this ends at the earliest schedule if there is any.
Verdict Scheduler::settle(const Route& route, const Placing* placing, Times& times, int first,
                          int last) const {
  const auto retime = [&] {
    return placing ? walk(route, *placing, times) : propagate_times(route, times, first, last);
  };
  // Breaks and traffic can make a ride too long whenever it begins, which `add_ride` has not seen.
  const int most_passes = placing || instance_.traffic ? 4 * static_cast<int>(rides_.size()) + 4 : INT32_MAX;
  Verdict verdict = retime();
  for (int pass = 0; verdict.feasible(); ++pass) {
    Rule cause = Rule::kNoneBroken;
    first = route.stop_count(), last = 0;
    for (const auto& [from, to, limit] : rides_) {
      const Time excess = times.starts[to] - limit - route.visits[from].dwell() - times.starts[from];
      if (excess <= Time{0}) continue;
      // In traffic each pass may win back only a share of the excess.
      const double times_over = instance_.traffic ? std::max(1, pass * pass) : 1;
      times.starts[from] += static_cast<Time>(std::min(times_over * excess, as_double(kNever)));
      first = std::min(first, from), last = std::max(last, from);
      cause = std::min(cause, from == 0 ? Rule::kShift : Rule::kMaxRide);
    }
    if (cause == Rule::kNoneBroken) break;
    verdict = pass < most_passes ? retime() : Verdict{cause, 0};
    if (!verdict.feasible()) verdict.rule = cause;
  }
  return verdict;
}

// Drives through these visits, and on until a wait has taken up the delay. No stop starts sooner than
// `times` has it.
Verdict Scheduler::propagate_times(const Route& route, Times& times, int first, int last) const {
  const Courier& courier = instance_.couriers[route.courier];
  Verdict verdict;
  Time clock{0};
  for (int visit = first; visit <= route.stop_count() + 1; ++visit) {
    const Visit& here = route.visits[visit];
    Time start = times.starts[visit];
    if (visit > first) {
      const Time arrival = instance_.arrival(clock, route.free_leg(visit));
      if (visit > last && arrival <= start) return verdict;
      start = std::max(start, arrival);
    }
    if (here.stop != kNone) {
      if (orders_have_rules_) start = instance_.skip_window_gaps(here.stop, start, 1);
      const Time closes = instance_.stops[here.stop].closes;
      if (start > closes) verdict.note(Rule::kTimeWindow, start - closes);
    }
    times.starts[visit] = start;
    clock = start + here.dwell();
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
