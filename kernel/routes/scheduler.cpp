#include "routes/scheduler.hpp"

namespace lastleg {

Scheduler::Scheduler(const Instance& instance, const Weights& weights)
    : instance_(instance),
      weights_(weights),
      pickup_visit_(instance.any_spanning_rules ? instance.orders.size() : 0) {}

Verdict Scheduler::schedule(Route& route) {
  Verdict verdict;
  set_out(route, verdict);
  time_visits(route, verdict);
  if (instance_.sizes.width > 1) load_more_dimensions(route, verdict);
  route.cost = weights_.of(route.figures);
  route.spanning_cost = 0;

  route.has_spanning_rules = false;
  if (instance_.any_spanning_rules) find_spanning_rules(route, verdict);
  if (route.has_spanning_rules) apply_spanning_rules(route, verdict);
  feasible_ = verdict.feasible();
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
      load -= instance_.stops[stop].load_change;
      leave = std::max(leave, instance_.stops[stop].placed);
    }
  }
  Visit& first = route.visits.front();
  first.arrival = first.start = first.departure = leave;
  first.load = load;
}

void Scheduler::time_visits(Route& route, Verdict& verdict) const {
  const Courier& courier = instance_.couriers[route.courier];
  Figures figures;
  Time clock = route.visits.front().departure;
  Load load = route.visits.front().load, heaviest = load;
  Count orders = 0;
  const auto reach = [&](Visit& visit) {
    figures.travel += as_double(visit.leg);
    if (visit.leg >= kNoWay) [[unlikely]] {
      verdict.note(Rule::kUnreachable);
      return visit.arrival = clock;
    }
    return visit.arrival = std::min(clock + visit.leg, kNoWay);
  };

  int place = courier.last_stop;
  const int* here = &route.places[1];
  for (Visit& visit : std::span(route.visits).subspan(1, route.stop_count())) {
    const Stop& stop = instance_.stops[visit.stop];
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

  if (!route.empty()) {
    const Load capacity = instance_.capacities[route.courier][0];
    if (heaviest > capacity) verdict.note_overload(heaviest - capacity);
    if (orders > courier.max_orders) verdict.note_overload(kUnlimited);
    if (last.arrival > courier.shift_end) verdict.note(Rule::kShift, last.arrival - courier.shift_end);
    figures.fixed = as_double(courier.fixed_cost);
    figures.makespan = as_double(last.arrival - courier.shift_start);
    figures.couriers = 1;
  }
  for (int visit = 1; instance_.has_move_costs && visit <= route.stop_count(); ++visit) {
    const int stop = route.visits[visit].stop;
    if (instance_.stops[stop].completes > 0)
      figures.fixed += instance_.orders[order_of(stop)].move_cost_to(route.courier);
  }
  route.figures = figures;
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

const Times& Scheduler::times(const Route& route, bool postpone) {
  std::vector<Time>& starts = times_.starts;
  if (!route.has_spanning_rules) {
    times_.break_visit = kNone;
    times_.break_start = kNever;
    starts.clear();
    for (const Visit& visit : route.visits) starts.push_back(visit.start);
  } else if (!feasible_) {
    time_broken_route(route);
  }
  if (!postpone || route.empty()) return times_;
  const Courier& courier = instance_.couriers[route.courier];
  for (int visit = route.stop_count(); visit >= 0; --visit) {
    Time latest = starts[visit + 1] - route.visits[visit + 1].leg;
    if (visit > 0) {
      const int stop = route.visits[visit].stop;
      if (instance_.stops[stop].completes > 0) continue;
      if (visit == times_.break_visit) {
        latest = times_.break_start =
            std::max(times_.break_start, std::min(courier.break_by, latest - courier.break_duration));
      }
      latest = std::min(latest - route.visits[visit].dwell(), instance_.stops[stop].closes);
      latest = instance_.skip_window_gaps(stop, latest, 0);
    }
    starts[visit] = std::max(starts[visit], latest);
  }
  return times_;
}

}  // namespace lastleg
