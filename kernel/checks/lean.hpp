// The lean search's routes, against ones that are made afresh and against the scheduler.
#pragma once

#include "checks/check.hpp"
#include "lean/insertion.hpp"
#include "routes/scheduler.hpp"

namespace lastleg::lean {

template <Shape kShape>
void check_route(const Layout& layout, const Route<kShape>& route, std::span<const int> stops) {
  const Courier& courier = layout.instance().couriers[route.courier];
  std::vector<int> nodes;
  for (int visit = 1; visit < route.last(); ++visit) nodes.push_back(route.visits[visit].node);
  Route<kShape> fresh = route;
  fresh.assign(layout, nodes);
  check(fresh.last() == route.last() && fresh.travel == route.travel && fresh.load == route.load &&
            fresh.overload == route.overload,
        "a lean route's sums are those of its visits");
  // Breaks stay where they are for as long as the route is in time.
  check(fresh.lateness == route.lateness || (route.lateness == Time{0} && courier.break_count() > 1),
        "a lean route's lateness is that of its visits");
  check(fresh.overrun == route.overrun && nearly_equal(fresh.prizes, route.prizes, route.prizes),
        "a lean route's overrun and prizes are those of its visits");
  check(keeps_other_limits(layout, route), "a lean route keeps the rules that have no price");

  const Weights weights;
  lastleg::Route general;
  general.assign(layout.instance(), route.courier, stops);
  const bool feasible = Scheduler(layout.instance(), weights).schedule(general).feasible();
  check(layout.instance().traffic || general.figures.travel == static_cast<double>(route.travel),
        "a lean route's travel is the scheduler's");
  check(feasible || !route.sound(), "a sound lean route keeps every rule");
}

}  // namespace lastleg::lean
