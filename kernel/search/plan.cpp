#include "search/plan.hpp"

#include "checks/check.hpp"

namespace lastleg {

Plan::Plan(const Instance& instance, const Weights& weights)
    : instance_(instance),
      weights_(weights),
      scheduler_(instance, weights),
      routes_(instance.couriers.size()),
      courier_of_(instance.orders.size(), kNone),
      busy_(instance.courier_count()),
      idle_(instance.courier_count()),
      left_out_(instance.order_count()),
      passed_over_(instance.order_count()),
      changed_(instance.courier_count()),
      missing_(instance.levels) {
  for (int courier = 0; courier < instance.courier_count(); ++courier) {
    routes_[courier].assign(instance, courier, {});
    finish_change(routes_[courier]);
  }
  for (int order = 0; order < instance.order_count(); ++order) {
    missing_[instance.orders[order].level] += instance.orders[order].worth;
    if (instance.has_places(order)) open_set(order).add(order);
  }
  keep();
}

Figures Plan::figures(bool with_makespan) const {
  Figures figures = totals_;
  if (with_makespan) {
    for (int courier : busy_.items())
      figures.makespan = std::max(figures.makespan, routes_[courier].figures.makespan);
  }
  return figures;
}

bool Plan::splits_a_group(int courier) const {
  return !instance_.groups.empty() && std::ranges::any_of(routes_[courier].visits, [&](const Visit& visit) {
    return visit.stop != kNone && is_apart_from_group(instance_, courier_of_, order_of(visit.stop));
  });
}

bool Plan::assign(int courier, std::span<const int> stops) {
  Route& route = begin_change(courier);
  for (int visit = 1; visit <= route.stop_count(); ++visit) {
    const int order = order_of(route.visits[visit].stop);
    if (courier_of_[order] == courier) move(order, kNone);
  }
  route.assign(instance_, courier, stops);
  for (int stop : stops) move(order_of(stop), courier);
  return finish_change(route);
}

bool Plan::remove(int courier, const IndexSet& orders) {
  Route& route = begin_change(courier);
  route.remove_if(instance_, [&](int order) {
    if (orders.has(order)) move(order, kNone);
    return orders.has(order);
  });
  return finish_change(route);
}

void Plan::insert(int order, const Insertion& insertion) {
  Route& route = begin_change(insertion.courier);
  const double cost_before = route.cost;
  route.insert(instance_, order, insertion.position);
  move(order, insertion.courier);
  const bool feasible = finish_change(route);
  if constexpr (kChecked) check_insertion(insertion, feasible, cost_before);
}

void Plan::forget(int order) {
  if constexpr (kChecked) audit_.forgotten += is_open(order);
  open_set(order).drop(order);
}

void Plan::keep() {
  if constexpr (kChecked) check_kept();
  changed_.clear();
  moves_.clear();
  kept_totals_ = totals_;
  cost_change_ = 0;
}

void Plan::undo() {
  for (int slot = 0; slot < changed_.size(); ++slot) {
    const int courier = changed_.items()[slot];
    std::swap(routes_[courier], saved_[slot]);
    mark_busy_or_idle(routes_[courier]);
  }
  for (auto move = moves_.rbegin(); move != moves_.rend(); ++move) set_courier(move->first, move->second);
  totals_ = kept_totals_;
  cost_change_ = 0;
  if constexpr (kChecked) check_undone();
  keep();
}

Route& Plan::begin_change(int courier) {
  Route& route = routes_[courier];
  if (changed_.add(courier)) {
    if (static_cast<int>(saved_.size()) < changed_.size()) saved_.emplace_back();
    saved_[changed_.size() - 1] = route;
  }
  add_to_totals(route, -1);
  return route;
}

bool Plan::finish_change(Route& route) {
  if (!scheduler_.schedule(route).feasible()) return false;
  route.cache_slack(instance_, weights_);
  if constexpr (kChecked) check_route(route);
  add_to_totals(route, 1);
  mark_busy_or_idle(route);
  return true;
}

void Plan::mark_busy_or_idle(const Route& route) {
  (route.empty() ? idle_ : busy_).add(route.courier);
  (route.empty() ? busy_ : idle_).drop(route.courier);
}

void Plan::add_to_totals(const Route& route, double times) {
  totals_.add(route.figures, times);
  cost_change_ += times * route.cost;
}

void Plan::move(int order, int courier) {
  if (courier_of_[order] == courier) return;
  moves_.emplace_back(order, courier_of_[order]);
  set_courier(order, courier);
}

void Plan::set_courier(int order, int courier) {
  const Order& rules = instance_.orders[order];
  missing_[rules.level] += rules.worth * ((courier == kNone) - (courier_of_[order] == kNone));
  courier_of_[order] = courier;
  if (courier == kNone) {
    open_set(order).add(order);
  } else {
    open_set(order).drop(order);
  }
}

}  // namespace lastleg
