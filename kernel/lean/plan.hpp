// All routes, who has which order, a way to take changes back, and the best sound plan met.
#pragma once

#include <span>
#include <vector>

#include "lean/rich.hpp"
#include "search/groups.hpp"
#include "search/index_set.hpp"

namespace lastleg::lean {

template <Shape kShape>
class Plan {
 public:
  using Route = lean::Route<kShape>;

  struct Totals {
    double cost = 0, prizes = 0;   // without penalties
    int overloaded = 0, late = 0;  // routes
  };

  explicit Plan(const Layout& layout)
      : layout_(layout),
        routes_(layout.vehicles.size()),
        courier_of_(layout.order_count(), kNone),
        idle_(layout.kind_count),
        busy_(static_cast<int>(routes_.size())),
        changed_(static_cast<int>(routes_.size())) {
    for (int courier = static_cast<int>(routes_.size()) - 1; courier >= 0; --courier) {
      routes_[courier].courier = courier;
      routes_[courier].assign(layout, {});
      idle_[layout.vehicles[courier].kind].push_back(courier);
    }
  }

  const Route& route(int courier) const { return routes_[courier]; }
  int courier_of(int order) const { return courier_of_[order]; }
  const IndexSet& busy() const { return busy_; }
  const std::vector<int>& idle(int kind) const { return idle_[kind]; }
  const IndexSet& changed() const { return changed_; }  // couriers, since the last `keep` or `undo`
  const Route& before_change(int slot) const { return saved_[slot]; }
  const Totals& totals() const { return totals_; }
  bool sound() const { return totals_.overloaded == 0 && totals_.late == 0; }
  double cost_change() const { return cost_change_; }  // with penalties

  // Who has the first served order of this one's group, or kNone.
  int courier_for_group(int order) const {
    return lastleg::courier_for_group(layout_.instance(), courier_of_, order);
  }
  bool splits_a_group(int courier) const {
    return layout_.has_groups && std::ranges::any_of(routes_[courier].visits, [&](const auto& visit) {
             return layout_.is_stop(visit.node) &&
                    is_apart_from_group(layout_.instance(), courier_of_, Route::order_of(visit.node));
           });
  }

  // Between changes only.
  Prices& prices(int courier) { return routes_[courier].prices; }

  void take_out(int order) { courier_of_[order] = kNone; }  // its route must follow
  void give(int order, int courier) { courier_of_[order] = courier; }

  template <class Edit>
  void change(int courier, Edit edit) {
    Route& route = routes_[courier];
    if (changed_.add(courier)) {
      if (static_cast<int>(saved_.size()) < changed_.size()) saved_.emplace_back();
      saved_[changed_.size() - 1] = route;
    }
    const bool was_empty = route.empty();
    add_to_totals(route, -1);
    edit(route);
    add_to_totals(route, 1);
    if (route.empty() != was_empty) [[unlikely]] {
      mark_busy_or_idle(route);
    }
  }

  void assign(int courier, std::span<const int> nodes) {
    change(courier, [&](Route& route) { route.assign(layout_, nodes); });
    claim_orders(routes_[courier]);
  }

  void keep() {
    changed_.clear();
    kept_totals_ = totals_;
    cost_change_ = 0;
  }

  void undo() {
    for (int slot = 0; slot < changed_.size(); ++slot) {
      Route& route = routes_[changed_.items()[slot]];
      std::swap(route, saved_[slot]);
      if (route.empty() != saved_[slot].empty()) mark_busy_or_idle(route);
      claim_orders(route);
    }
    totals_ = kept_totals_;
    keep();
  }

 private:
  void add_to_totals(const Route& route, int times) {
    const double cost = route.cost(layout_.vehicles[route.courier]);
    totals_.cost += times * cost;
    totals_.prizes += times * route.prizes;
    totals_.overloaded += times * (route.overload > Load{0});
    totals_.late += times * route.is_late();
    cost_change_ += times * (cost - route.prizes + route.penalty());
  }

  void claim_orders(const Route& route) {
    for (int visit = 1; visit < route.last(); ++visit) {
      const int node = route.visits[visit].node;
      if (!Route::kTrips || layout_.is_stop(node)) courier_of_[Route::order_of(node)] = route.courier;
    }
  }

  void mark_busy_or_idle(const Route& route) {
    std::vector<int>& idle = idle_[layout_.vehicles[route.courier].kind];
    if (route.empty()) {
      busy_.drop(route.courier);
      idle.push_back(route.courier);
    } else {
      busy_.add(route.courier);
      idle.erase(std::find(idle.rbegin(), idle.rend(), route.courier).base() - 1);
    }
  }

  const Layout& layout_;
  std::vector<Route> routes_, saved_;  // those saved are in the order of `changed_`
  std::vector<int> courier_of_;
  std::vector<std::vector<int>> idle_;  // by kind
  IndexSet busy_, changed_;
  Totals totals_, kept_totals_;
  double cost_change_ = 0;
};

}  // namespace lastleg::lean
