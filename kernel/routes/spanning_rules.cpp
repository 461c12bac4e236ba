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
  orders_have_rules_ = false;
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
  route.has_spanning_rules = orders_have_rules_ || courier.has_spanning_rules();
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
  if (verdict.feasible()) verdict = time_without_break(route);
  if (!verdict.feasible()) return;
  if (times_.starts.back() <= instance_.couriers[route.courier].break_by) {
    route.figures = figures_at(route, times_);
  } else if (!place_break(route)) {
    return verdict.note(Rule::kShift, kNever);
  }
  route.spanning_cost = weights_.of(route.figures) - route.cost;
  route.cost = weights_.of(route.figures);
}

// For the checker: as if no ride were limited, with the break at the last stop that is left in time.
void Scheduler::time_broken_route(const Route& route) {
  const Time break_by = instance_.couriers[route.courier].break_by;
  rides_.clear();
  time_without_break(route);
  if (times_.starts.back() <= break_by) return;
  int last = route.stop_count();
  while (last > 0 && times_.starts[last] + route.visits[last].dwell() > break_by) --last;
  times_.break_visit = last;
  settle(route, times_, last, last);
}

Verdict Scheduler::time_without_break(const Route& route) {
  times_.break_visit = kNone;
  times_.break_start = kNever;
  times_.starts.resize(route.visits.size());
  std::ranges::transform(route.visits, times_.starts.begin(), &Visit::start);
  return settle(route, times_, 0, orders_have_rules_ ? route.stop_count() : 0);
}

// The choice ignores the objective, so that a sequence alone settles a route's times.
bool Scheduler::place_break(Route& route) {
  const Courier& courier = instance_.couriers[route.courier];
  const auto rank = [](const Figures& each) {
    return std::tuple(each.tardiness, each.latency, each.makespan);
  };
  std::swap(without_break_, times_);
  const std::vector<Time>& starts = without_break_.starts;
  bool found = false, fits_next = false;
  for (int visit = route.stop_count(); visit >= 0; --visit) {
    const Visit& here = route.visits[visit];
    const Time leaves = visit == 0 ? here.departure : starts[visit] + here.dwell();
    if (leaves > courier.break_by || (visit > 0 && here.ride_slack < courier.break_duration)) {
      fits_next = false;
      continue;
    }
    // With no wait at the next stop, a break there leaves all after it the same, and serves it sooner.
    const Visit& next = route.visits[visit + 1];
    if (fits_next && !orders_have_rules_ && visit > 0 && starts[visit + 1] == leaves + next.leg) {
      if (std::max(leaves, times_.starts[0]) <= courier.break_after) break;
      continue;
    }
    trial_ = without_break_;
    trial_.break_visit = visit;
    fits_next = settle(route, trial_, visit, visit).feasible();
    // Once the break starts as its window opens, an earlier stop for it only delays more.
    const bool done = trial_.break_start == courier.break_after && (fits_next || rides_.empty());
    if (fits_next) {
      if (const Figures figures = figures_at(route, trial_); !found || rank(figures) < rank(route.figures)) {
        found = true;
        route.figures = figures;
        std::swap(times_, trial_);
      }
    }
    if (done) break;
  }
  return found;
}

// From a change to these visits, puts off the beginning of each ride that is too long, until nothing moves.
// Times only grow, and never by more than they must, so this ends at the earliest schedule if there is any.
Verdict Scheduler::settle(const Route& route, Times& times, int first, int last) const {
  Verdict verdict = propagate_times(route, times, first, last);
  while (verdict.feasible()) {
    Rule cause = Rule::kNoneBroken;
    first = route.stop_count(), last = 0;
    for (const auto& [from, to, limit] : rides_) {
      const Time start = times.starts[to] - limit - route.visits[from].dwell();
      if (start <= times.starts[from]) continue;
      times.starts[from] = start;
      first = std::min(first, from), last = std::max(last, from);
      cause = std::min(cause, from == 0 ? Rule::kShift : Rule::kMaxRide);
    }
    if (cause == Rule::kNoneBroken) break;
    verdict = propagate_times(route, times, first, last);
    if (!verdict.feasible()) verdict.rule = cause;
  }
  return verdict;
}

// Drives through these visits, and on until a wait has taken up the delay. No stop starts sooner than
// `times` has it.
Verdict Scheduler::propagate_times(const Route& route, Times& times, int first, int last) const {
  const Courier& courier = instance_.couriers[route.courier];
  Verdict verdict;
  Time clock = route.visits.front().start;
  const auto take_break = [&] {
    times.break_start = std::max(clock, courier.break_after);
    if (times.break_start > courier.break_by)
      verdict.note(Rule::kShift, times.break_start - courier.break_by);
    clock = times.break_start + courier.break_duration;
  };
  if (first == 0 && times.break_visit == 0) take_break();
  const int rests_at = times.break_visit > 0 ? times.break_visit : kNone, end = route.stop_count() + 1;
  for (int visit = first; visit <= end; ++visit) {
    const Visit& here = route.visits[visit];
    const Time arrival = std::min(clock + (here.leg < kNoWay ? here.leg : Time{0}), kNoWay);
    if (visit > last && arrival <= times.starts[visit]) return verdict;
    Time start = std::max(times.starts[visit], arrival);
    if (here.stop != kNone) {
      if (orders_have_rules_) start = instance_.skip_window_gaps(here.stop, start, 1);
      const Time closes = instance_.stops[here.stop].closes;
      if (start > closes) verdict.note(Rule::kTimeWindow, start - closes);
    }
    times.starts[visit] = start;
    clock = start + here.dwell();
    if (visit == rests_at) take_break();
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
