#include "routes/scheduler.hpp"

namespace lastleg {

Scheduler::Scheduler(const Instance& instance, const Weights& weights)
    : instance_(instance),
      weights_(weights),
      pickup_visit_(instance.any_spanning_rules ? instance.orders.size() : 0) {}

Verdict Scheduler::schedule(Route& route) {
  Verdict verdict;
  set_out(route, verdict);
  instance_.traffic ? time_visits<true>(route, verdict) : time_visits<false>(route, verdict);
  if (instance_.sizes.width > 1) load_more_dimensions(route, verdict);
  if (instance_.unloads_returns) load_returns(route, verdict);
  route.cost = weights_.of(route.figures);
  route.spanning_cost = 0;

  route.has_spanning_rules = false;
  if (instance_.any_spanning_rules) find_spanning_rules(route, verdict);
  if (route.has_spanning_rules) apply_spanning_rules(route, verdict);
  feasible_ = verdict.feasible();
  if (instance_.couriers[route.courier].is_limited) limit_travel(route, verdict);
  return verdict;
}

// What the courier sets out with, and how soon.
void Scheduler::set_out(Route& route, Verdict& verdict) const {
  Time leave = instance_.couriers[route.courier].shift_start;
  Load load{0};
  if (instance_.has_preloads || instance_.is_selective) {
    for (int visit = 1; visit <= route.stop_count(); ++visit) {
      const int stop = route.visits[visit].stop;
      if (!instance_.allows(order_of(stop), route.courier)) verdict.note(Rule::kSkills);
      if (instance_.has(pickup_of(order_of(stop)))) continue;
      load += instance_.sizes[order_of(stop)][0];
      leave = std::max(leave, instance_.stops[stop].placed);
    }
  }
  Visit& first = route.visits.front();
  first.arrival = first.start = first.departure = leave;
  first.load = load;
}

template <bool kTraffic>
void Scheduler::time_visits(Route& route, Verdict& verdict) const {
  const Courier& courier = instance_.couriers[route.courier];
  Figures figures;
  Time clock = route.visits.front().departure;
  Load load = route.visits.front().load, heaviest = load;
  Count orders = 0;
  const auto reach = [&](Visit& visit) {
    if constexpr (kTraffic) {
      const Time leg = route.ways[&visit - route.visits.data()].free_leg;
      visit.leg = leg < kNoWay ? std::min(instance_.traffic->arrival(clock, leg) - clock, kNever) : leg;
    }
    figures.travel += as_double(visit.leg);
    if (visit.leg >= kNoWay) [[unlikely]] {
      verdict.note(Rule::kUnreachable);
      return visit.arrival = clock;
    }
    return visit.arrival = std::min(clock + visit.leg, kNoWay);
  };

  const Stop* const stops = courier.stops;
  int place = courier.last_stop;
  const int* here = &route.places[1];
  for (Visit& visit : std::span(route.visits).subspan(1, route.stop_count())) {
    const Stop& stop = stops[visit.stop];
    const Time start = visit.start = std::max(reach(visit), stop.opens);
    if (start > stop.closes) [[unlikely]] {
      verdict.note(Rule::kTimeWindow, start - stop.closes);
    }
    clock = visit.departure = start + stop.dwell(place, *here);
    place = *here++;
    visit.load = load += stop.load_change;
    heaviest = std::max(heaviest, load);
    orders += stop.completes;
    figures.add_stop(stop, start);
  }
  Visit& last = route.visits.back();
  last.start = last.departure = reach(last);
  route.orders = orders;

  figures.cost = courier.rate * figures.travel;
  if (!route.empty()) {
    const Load capacity = instance_.capacities[route.courier][0];
    if (heaviest > capacity) verdict.note_overload(heaviest - capacity);
    if (orders > courier.max_orders || route.stop_count() > courier.max_stops)
      verdict.note_overload(kUnlimited);
    if (last.arrival > courier.shift_end) verdict.note(Rule::kShift, last.arrival - courier.shift_end);
    figures.cost += courier.fixed_cost;
    figures.makespan = as_double(last.arrival - courier.shift_start);
    figures.couriers = 1;
  }
  route.figures = figures;
  if (instance_.has_other_costs) add_other_costs(route);
}

// Those that need no clock. Setups, waits and breaks are for `price_by_clock`.
void Scheduler::add_other_costs(Route& route) const {
  const Courier& courier = instance_.couriers[route.courier];
  Figures& figures = route.figures;
  const bool orders_cost = instance_.has_move_costs || instance_.has_prizes;
  Time service{0};
  for (const Visit& visit : std::span(route.visits).subspan(1, route.stop_count())) {
    const Stop& stop = courier.stops[visit.stop];
    service = std::min(service + stop.service, kNever);
    if (orders_cost && stop.completes > 0)
      figures.cost += instance_.orders[order_of(visit.stop)].cost_to(route.courier);
  }
  figures.cost += courier.dwell_rate * service;
  for (const Way& way : route.ways) figures.cost += way.toll;
  if (!instance_.evens_work) return;
  const Time driving =
      route.empty() ? Time{0} : static_cast<Time>(std::min(figures.travel, as_double(kNever)));
  route.busy = courier.worked + service + driving;
  figures.squares = Figures::square_of(route.busy);
}

void Scheduler::load_more_dimensions(Route& route, Verdict& verdict) const {
  const int more = instance_.sizes.width - 1;
  const int stops = route.stop_count();
  route.more_loads.resize(static_cast<std::size_t>(stops + 1) * more);
  for (int dimension = 1; dimension <= more; ++dimension) {
    const Load capacity = instance_.capacities[route.courier][dimension];
    Load load{0};
    for (int visit = 1; visit <= stops; ++visit) {
      const int order = order_of(route.visits[visit].stop);
      if (!instance_.has(pickup_of(order))) load += instance_.sizes[order][dimension];
    }
    for (int visit = 0; visit <= stops; ++visit) {
      if (const int stop = route.visits[visit].stop; stop != kNone) {
        load += instance_.load_change(stop, dimension);
      }
      route.more_loads[static_cast<std::size_t>(visit) * more + dimension - 1] = load;
      if (load > capacity) verdict.note_overload(load - capacity);
    }
  }
}

// What is taken back at doors stays on board until the next reload.
void Scheduler::load_returns(const Route& route, Verdict& verdict) const {
  for (int dimension = 0; dimension < instance_.sizes.width && !route.empty(); ++dimension) {
    const Load capacity = instance_.capacities[route.courier][dimension];
    Load returns = instance_.empties[route.courier][dimension];
    for (int visit = 0; visit <= route.stop_count(); ++visit) {
      if (const int stop = route.visits[visit].stop; stop != kNone) {
        if (is_dropoff(stop)) {
          returns += instance_.returns[order_of(stop)][dimension];
        } else if (instance_.orders[order_of(stop)].reloads) {
          returns = Load{0};
        }
      }
      const Load load = returns + route.load(instance_, visit, dimension);
      if (load > capacity) verdict.note_overload(load - capacity);
    }
  }
}

void Scheduler::limit_travel(Route& route, Verdict& verdict) const {
  const Courier& courier = instance_.couriers[route.courier];
  route.driving = static_cast<Time>(std::min(route.figures.travel, as_double(kNever)));
  route.length = Time{0};
  for (const Way& way : route.ways) route.length = std::min(route.length + way.length, kNever);
  if (route.empty()) return;
  if (route.driving > courier.max_travel) verdict.note(Rule::kTooFar, route.driving - courier.max_travel);
  if (route.length > courier.max_length) verdict.note(Rule::kTooFar, route.length - courier.max_length);
}

const Times& Scheduler::times(const Route& route, bool postpone, bool just_in_time) {
  const Courier& courier = instance_.couriers[route.courier];
  if (!feasible_ || !time_route(route, route.visits.front().start, times_).feasible()) {
    // For the checker: as if no ride were limited, with each break at the last moment that is still in time.
    rides_.clear();
    time_without_breaks(route, route.visits.front().start, times_);
    if (needs_breaks(route, times_)) {
      place_at_last_chance(route, times_);
      walk(route, placing_, times_);
    }
  } else if (instance_.leaves_late && !courier.under_way && !route.empty()) {
    leave_late(route, times_);
  }
  if (route.empty()) return times_;
  if (postpone && !instance_.traffic) {
    postpone_pickups(route, times_, route.stop_count());
  } else if ((just_in_time || instance_.traffic) && !courier.under_way) {
    postpone_pickups(route, times_, 0);
  }
  return times_;
}

Drive Scheduler::drive(const Route& route, const Times& times, int gap) const {
  Journey journey{instance_, times.starts[gap] + route.visits[gap].dwell(), route.free_leg(gap + 1)};
  for (const Pause& pause : times.pauses) {
    if (pause.gap == gap) journey.pause(pause.start, pause.end);
  }
  journey.finish();
  return {journey.clock, journey.driving};
}

}  // namespace lastleg
