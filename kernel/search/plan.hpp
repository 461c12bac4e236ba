// All routes, who has which order, and a way to take changes back.
#pragma once

#include <span>
#include <vector>

#include "routes/insertion.hpp"
#include "search/groups.hpp"
#include "search/index_set.hpp"

namespace lastleg {

class Plan {
 public:
  Plan(const Instance& instance, const Weights& weights);

  const Instance& instance() const { return instance_; }
  const Route& route(int courier) const { return routes_[courier]; }
  int courier_of(int order) const { return courier_of_[order]; }
  const IndexSet& busy() const { return busy_; }
  const IndexSet& idle() const { return idle_; }
  const IndexSet& left_out() const { return left_out_; }        // of the orders that have places
  const IndexSet& passed_over() const { return passed_over_; }  // likewise, those with a prize
  bool is_open(int order) const { return left_out_.has(order) || passed_over_.has(order); }
  const IndexSet& changed() const { return changed_; }            // couriers, since the last `keep` or `undo`
  const std::vector<Count>& missing() const { return missing_; }  // orders, for each level of priority
  double cost_change() const { return cost_change_; }
  Figures figures(bool with_makespan) const;
  // Who has the first served order of this one's group, or kNone.
  int courier_for_group(int order) const { return lastleg::courier_for_group(instance_, courier_of_, order); }
  // No change here looks at groups, since two routes may have to change before they are whole again.
  bool splits_a_group(int courier) const;

  // Those that return false have left a route that breaks a rule, and `undo` must follow.
  bool assign(int courier, std::span<const int> stops);
  bool remove(int courier, const IndexSet& orders);
  void insert(int order, const Insertion& insertion);

  void forget(int order);  // it stays out, and is tried no more

  void keep();
  void undo();

 private:
  Route& begin_change(int courier);
  bool finish_change(Route& route);
  void mark_busy_or_idle(const Route& route);
  void add_to_totals(const Route& route, double times);
  void move(int order, int courier);
  void set_courier(int order, int courier);
  IndexSet& open_set(int order) { return instance_.orders[order].optional ? passed_over_ : left_out_; }

  // In checks/plan.cpp.
  void check_route(const Route& route);
  void check_insertion(const Insertion& insertion, bool feasible, double cost_before) const;
  void check_kept();
  void check_orders() const;
  void check_totals() const;
  void check_undone() const;

  const Instance& instance_;
  const Weights& weights_;
  Scheduler scheduler_;
  std::vector<Route> routes_;
  std::vector<int> courier_of_;
  IndexSet busy_, idle_, left_out_, passed_over_, changed_;
  std::vector<Count> missing_;
  Figures totals_, kept_totals_;
  double cost_change_ = 0;
  std::vector<Route> saved_;                // in the order of `changed_`
  std::vector<std::pair<int, int>> moves_;  // an order, and the courier it had

  // Only for the checks.
  struct {
    std::vector<Route> routes;  // these three as last kept
    std::vector<int> courier_of;
    Figures totals;
    int forgotten = 0;
    double largest = 0;  // of all that was ever added to the totals, which bounds their rounding
  } audit_;
};

}  // namespace lastleg
