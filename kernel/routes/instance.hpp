// A problem, laid out for the inner loops. It never changes once made.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "routes/courier.hpp"
#include "travel/traffic.hpp"

namespace lastleg {

// A row of `width` values for each order or courier.
template <class Value>
struct Rows {
  int width = 0;
  std::vector<Value> values;

  const Value* operator[](int row) const { return values.data() + static_cast<std::size_t>(row) * width; }
  bool equal(int a, int b) const { return std::equal((*this)[a], (*this)[a] + width, (*this)[b]); }
};

struct Instance {
  Instance() = default;
  Instance(Instance&&) = default;  // but no copy, as couriers point at the stops

  std::vector<std::shared_ptr<Travel>> travels;  // all that the couriers point at
  std::shared_ptr<const Traffic> traffic;        // null if a leg takes as long at any hour
  int places = 0;
  std::vector<Stop> stops;                     // with the least service and setup that any courier needs
  std::vector<std::vector<Stop>> typed_stops;  // for each type of courier, if those differ
  std::vector<Order> orders;
  std::vector<Courier> couriers;
  Rows<Load> sizes, returns, capacities;
  Rows<Load> empties;  // for each courier: returns that are on board already
  Rows<std::uint64_t> skills_needed, skills_held;
  Rows<Time> window_gaps;                // for each stop: from and to, of each span between its windows
  std::vector<std::vector<int>> groups;  // their orders
  int levels = 1;
  bool leaves_late = false;  // whether stops may be put off, so that a courier need not wait on the road
  bool evens_work = false;   // whether the squares of the routes' durations are wanted

  // A problem pays only for the rules that it uses.
  bool metric = true;
  bool has_setups = false;
  bool has_preloads = false;        // orders with no pickup
  bool any_spanning_rules = false;  // see spanning_rules.cpp
  bool orders_have_spanning_rules = false;
  bool has_move_costs = false;
  bool has_prizes = false;
  bool is_ranked = false;  // some orders count for more than others
  bool has_returns = false;
  bool unloads_returns = false;  // at reloads. A route's cached loads then leave them out
  bool has_tolls = false;
  bool has_other_costs = false;  // than those of driving and of calling a courier out
  bool has_ways = false;         // see `Route::ways`
  bool is_paid_by_clock = false;
  bool has_own_depots = false;
  bool is_selective = false;  // some order has a skill or its own courier

  int order_count() const { return static_cast<int>(orders.size()); }
  int courier_count() const { return static_cast<int>(couriers.size()); }
  bool has(int stop) const { return stops[stop].place != kNone; }
  bool has_places(int order) const { return has(pickup_of(order)) || has(dropoff_of(order)); }
  int first_stop(int order) const { return has(pickup_of(order)) ? pickup_of(order) : dropoff_of(order); }
  int last_stop(int order) const { return has(dropoff_of(order)) ? dropoff_of(order) : pickup_of(order); }

  int place(int stop, int courier) const {
    const bool own = has_own_depots && !is_dropoff(stop) && orders[order_of(stop)].at_depot;
    return own ? couriers[courier].depot : stops[stop].place;
  }

  Load load_change(int stop, int dimension) const {
    const Load size = sizes[order_of(stop)][dimension];
    if (!is_dropoff(stop)) return size;
    return has_returns && !unloads_returns ? returns[order_of(stop)][dimension] - size : -size;
  }

  // `leg` is the time that it takes on empty roads.
  Time arrival(Time leaves, Time leg) const {
    return std::min(traffic ? traffic->arrival(leaves, leg) : leaves + leg, kNoWay);
  }
  Time latest_leave(Time arrives, Time leg) const {
    return traffic ? traffic->latest_leave(arrives, leg) : arrives - leg;
  }

  bool has_window_gaps(int stop) const { return window_gaps.width > 0 && window_gaps[stop][0] != kNever; }
  bool has_spanning_rules(int order) const {
    return orders[order].max_ride != kNever || has_window_gaps(pickup_of(order)) ||
           has_window_gaps(dropoff_of(order));
  }

  Time skip_window_gaps(int stop, Time time, int side) const {
    return skip_gaps({window_gaps[stop], window_gaps[stop + 1]}, time, side);
  }

  bool allows(int order, int courier) const {
    if (!is_selective) return true;
    if (orders[order].courier != kNone && orders[order].courier != courier) return false;
    for (int word = 0; word < skills_needed.width; ++word) {
      if (skills_needed[order][word] & ~skills_held[courier][word]) return false;
    }
    return true;
  }

  bool identical(int a, int b) const {
    return orders[a] == orders[b] && stops[pickup_of(a)] == stops[pickup_of(b)] &&
           stops[dropoff_of(a)] == stops[dropoff_of(b)] && sizes.equal(a, b) &&
           window_gaps.equal(pickup_of(a), pickup_of(b)) && window_gaps.equal(dropoff_of(a), dropoff_of(b)) &&
           skills_needed.equal(a, b) && returns.equal(a, b) && typed_stops.empty();
  }
};

}  // namespace lastleg
