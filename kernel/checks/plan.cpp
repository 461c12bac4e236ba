// Holds what a plan and the best plan keep up step by step to what their routes say.
#include "search/plan.hpp"

#include <algorithm>
#include <utility>

#include "checks/check.hpp"
#include "search/best_plan.hpp"

namespace lastleg {
namespace {

// These checks read the whole plan at every step, so they leave out a large one.
bool is_small(const Instance& instance) {
  constexpr int kMostRows = 1000;
  return instance.order_count() + instance.courier_count() <= kMostRows;
}

}  // namespace

void Plan::check_route(const Route& route) {
  route.check_caches(instance_, weights_);
  const Figures& figures = route.figures;
  audit_.largest = std::max({audit_.largest, route.cost, figures.travel, std::abs(figures.cost),
                             figures.squares, figures.latency, figures.tardiness});
}

void Plan::check_insertion(const Insertion& insertion, bool feasible, double cost_before) const {
  check(feasible, "an insertion leaves its route feasible");
  const double cost = routes_[insertion.courier].cost;
  check(nearly_equal(insertion.cost, cost - cost_before, std::abs(cost) + std::abs(cost_before)),
        "an insertion adds what it said it would");
}

void Plan::check_orders() const {
  std::vector<int> courier_at(instance_.stops.size(), kNone);
  for (int courier = 0; courier < instance_.courier_count(); ++courier) {
    const Route& route = routes_[courier];
    check(route.courier == courier && busy_.has(courier) != route.empty() &&
              idle_.has(courier) == route.empty(),
          "a courier is busy or idle as the route says");
    Count orders = 0;
    for (const Visit& visit : route.visits) {
      if (visit.stop == kNone) continue;
      check(std::exchange(courier_at[visit.stop], courier) == kNone, "a stop is visited once");
      check(courier_at[instance_.first_stop(order_of(visit.stop))] == courier,
            "a drop-off follows its pickup");
      orders += instance_.stops[visit.stop].completes;
    }
    check(route.orders == orders, "a route counts its orders");
  }
  std::vector<Count> missing(instance_.levels);
  int left_out = 0;
  for (int order = 0; order < instance_.order_count(); ++order) {
    const int courier = courier_of_[order];
    check(courier_at[instance_.first_stop(order)] == courier &&
              courier_at[instance_.last_stop(order)] == courier,
          "an order's courier is the one who visits its stops");
    check(courier == kNone || !is_open(order), "an order on a route is not left out");
    check(courier == kNone || courier_for_group(order) == courier || instance_.orders[order].group == kNone,
          "a group has one courier");
    if (courier != kNone) continue;
    missing[instance_.orders[order].level] += instance_.orders[order].worth;
    left_out += instance_.has_places(order);
  }
  check(missing == missing_ && left_out == left_out_.size() + passed_over_.size() + audit_.forgotten,
        "the orders on no route are counted");
}

void Plan::check_totals() const {
  Figures totals;
  for (const Route& route : routes_) totals.add(route.figures, 1);
  for (double Figures::* figure : {&Figures::travel, &Figures::cost, &Figures::squares, &Figures::latency,
                                   &Figures::tardiness, &Figures::couriers}) {
    check(nearly_equal(totals.*figure, totals_.*figure, audit_.largest),
          "the totals are the sums over the routes");
  }
}

// Also notes the plan, for `check_undone`.
void Plan::check_kept() {
  if (!is_small(instance_)) return;
  check_orders();
  check_totals();
  double cost_change = 0;
  for (std::size_t courier = 0; courier < audit_.routes.size(); ++courier)
    cost_change += routes_[courier].cost - audit_.routes[courier].cost;
  check(audit_.routes.empty() || nearly_equal(cost_change, cost_change_, audit_.largest),
        "the change in cost is that of the routes");
  audit_.routes = routes_;
  audit_.courier_of = courier_of_;
  audit_.totals = totals_;
}

void Plan::check_undone() const {
  if (!is_small(instance_)) return;
  check(routes_ == audit_.routes && courier_of_ == audit_.courier_of && totals_ == audit_.totals,
        "undo gives back the plan that was kept");
}

void BestPlan::check_copy(const Plan& plan) const {
  if (!is_small(plan.instance())) return;
  std::vector<int> stops;
  double makespan = 0;
  for (int courier = 0; courier < plan.instance().courier_count(); ++courier) {
    stops.clear();
    plan.route(courier).append_stops(stops);
    check(stops == routes_[courier], "a new best plan has the routes of the plan");
    makespan = std::max(makespan, plan.route(courier).figures.makespan);
  }
  check(figures_.makespan == makespan && missing_ == plan.missing(),
        "a new best plan has the figures of the plan");
}

void BestPlan::check_no_worse_than(const Plan& plan) const {
  if (!is_small(plan.instance())) return;
  check(std::pair(missing_, rank(figures_)) <= std::pair(plan.missing(), rank(plan.figures(true))),
        "the best plan is no worse than the plan");
}

}  // namespace lastleg
