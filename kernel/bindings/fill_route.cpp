// One route, filled by insertion until it is as long as it may be.
#include "bindings/arrays.hpp"
#include "routes/insertion.hpp"

namespace lastleg {
namespace {

// Driving and service from the start to the last stop.
Time length_of(const Instance& instance, const Route& route) {
  Time length{0};
  for (int visit = 1; visit <= route.stop_count(); ++visit)
    length += route.visits[visit].leg + instance.stops[route.visits[visit].stop].service;
  return length;
}

nb::tuple fill_route(const Instance& instance, int courier, const Ints& order_array, std::int64_t budget) {
  require(courier >= 0 && courier < instance.courier_count(), "courier", "is out of range");
  const std::vector<int> orders = indices(order_array, "orders", 0, instance.order_count());
  std::vector<int> sorted = orders;
  std::ranges::sort(sorted);
  require(std::ranges::adjacent_find(sorted) == sorted.end(), "orders", "must all differ");

  const Weights weights{.cost = 1};
  Random random(0);
  Scheduler scheduler(instance, weights);
  Inserter inserter(instance, weights, random);
  Route route;
  route.assign(instance, courier, {});
  scheduler.schedule(route);
  bool full = false;
  for (int order : orders) {
    if (!instance.has_places(order) || !instance.allows(order, courier)) continue;
    route.cache_slack(instance, weights);
    Insertion best;
    inserter.consider(route, order, best);
    if (!best.found()) continue;
    route.insert(instance, order, best.position);
    if (length_of(instance, route) > Time{budget}) {
      route.remove_if(instance, [&](int other) { return other == order; });
      full = true;
      break;
    }
    scheduler.schedule(route);
  }
  std::vector<std::int64_t> stops;
  route.append_stops(stops);
  return nb::make_tuple(to_numpy(std::move(stops)), full);
}

}  // namespace

void bind_fill_route(nb::module_& module) { module.def("fill_route", &fill_route); }

}  // namespace lastleg
