// Works out again, from its stops alone, what a feasible route has cached.
#include "routes/route.hpp"

#include <algorithm>

#include "checks/check.hpp"

namespace lastleg {
namespace {

void check_times(const Instance& instance, const Route& route) {
  const Courier& courier = instance.couriers[route.courier];
  check(route.places.size() == route.visits.size() && route.places.front() == courier.start &&
            route.places.back() == courier.end,
        "a route runs between its courier's ends");
  const Visit& first = route.visits.front();
  Time leave = courier.shift_start;
  for (int index = 1; index <= route.stop_count() + 1; ++index) {
    const Visit &before = route.visits[index - 1], &visit = route.visits[index];
    const bool drives = !route.empty() || courier.under_way;
    const Time leg = drives ? courier.leg(route.places[index - 1], route.places[index]) : Time{0};
    check(visit.leg == (instance.traffic ? instance.arrival(before.departure, leg) - before.departure : leg),
          "a cached leg is the travel's");
    if (instance.has_ways && drives) {
      const auto measured = [&](const Travel* by) {
        return Courier::measure(by, route.places[index - 1], route.places[index]);
      };
      check(route.ways[index] ==
                Way{leg, measured(courier.lengths), courier.toll_rate * measured(courier.tolls)},
            "a cached way is the travel's");
    }
    check(visit.arrival == std::min(before.departure + visit.leg, kNoWay),
          "an arrival is a leg after a departure");
    if (visit.stop == kNone) break;
    const Stop& stop = courier.stops[visit.stop];
    check(route.places[index] == instance.place(visit.stop, route.courier), "a cached place is its stop's");
    const Time dwell =
        stop.dwell(index == 1 ? courier.last_stop : route.places[index - 1], route.places[index]);
    check(visit.start == std::max(visit.arrival, stop.opens) && visit.dwell() == dwell,
          "a visit starts and ends as soon as it can");
    check(visit.start <= stop.closes, "a visit starts in its window");
    if (!instance.has(pickup_of(order_of(visit.stop)))) leave = std::max(leave, stop.placed);
  }
  check(first.departure == leave, "a courier leaves once the shift has begun and the orders are on board");
}

// Backwards, where the scheduler goes forwards: at the end, only returns and orders with no drop-off are on
// board.
void check_loads(const Instance& instance, const Route& route) {
  const int more = instance.sizes.width - 1;
  for (int dimension = 0; dimension <= more; ++dimension) {
    Load load{0};
    for (const Visit& visit : route.visits) {
      if (visit.stop != kNone && !instance.has(dropoff_of(order_of(visit.stop))))
        load += instance.sizes[order_of(visit.stop)][dimension];
      if (visit.stop != kNone && is_dropoff(visit.stop) && instance.has_returns && !instance.unloads_returns)
        load += instance.returns[order_of(visit.stop)][dimension];
    }
    for (int index = route.stop_count(); index >= 0; --index) {
      const Visit& visit = route.visits[index];
      check(load == (dimension == 0 ? visit.load : route.more_loads[index * more + dimension - 1]),
            "a cached load is what is on board");
      check(load <= instance.capacities[route.courier][dimension], "a load is within the capacity");
      if (visit.stop != kNone) load -= instance.load_change(visit.stop, dimension);
    }
  }
}

// Forwards from each visit, where `cache_slack` goes backwards.
void check_slack(const Instance& instance, const Weights& weights, const Route& route) {
  constexpr int kMostStops = 100;  // since this is quadratic
  if (route.stop_count() > kMostStops || instance.traffic) return;
  Time most_slack = route.visits.back().latest - route.visits.back().arrival;
  for (int from = 1; from <= route.stop_count() + 1; ++from) {
    const Visit& visit = route.visits[from];
    Time latest = kNever, busy{0}, waits{0};
    double slope = 0, cost_at_limit = 0;
    for (int index = from; index <= route.stop_count(); ++index) {
      const Visit& later = route.visits[index];
      const Stop& stop = instance.stops[later.stop];
      latest = std::min(latest, stop.closes - busy);
      busy += later.dwell() + route.visits[index + 1].leg;
      waits += later.start - later.arrival;
      const auto cost_of = [&](Time delay) {
        const Time shift = positive_part(delay - waits);
        return stop.completes *
               (weights.latency * shift +
                weights.tardiness * (stop.lateness(later.start + shift) - stop.lateness(later.start)));
      };
      slope += cost_of(Time{1});
      cost_at_limit += cost_of(visit.slope_holds);
    }
    check(visit.latest == std::min(latest, instance.couriers[route.courier].shift_end - busy),
          "a latest arrival keeps every window after it, and no later one does");
    most_slack = std::max(most_slack, visit.latest - visit.arrival);
    if (!weights.depend_on_time()) continue;
    check(visit.waits == waits, "cached waits are those still to come");
    check(nearly_equal(visit.slope, slope, slope) &&
              nearly_equal(visit.slope * visit.slope_holds, cost_at_limit, cost_at_limit),
          "a slope is the cost of delay, as far as it is said to hold");
  }
  check(route.most_slack == most_slack, "a route's most slack is that of one of its gaps");
}

}  // namespace

void Route::check_caches(const Instance& instance, const Weights& weights) const {
  check_times(instance, *this);
  check_loads(instance, *this);
  check_slack(instance, weights, *this);
}

}  // namespace lastleg
