// A problem, laid out for the inner loops. It never changes once made.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "travel/travel.hpp"
#include "units.hpp"

namespace lastleg {

struct Stop {
  int place;      // kNone if the order has no such stop. See also `Instance::place`
  int completes;  // how many orders this is the last stop of
  Time opens;     // never before the order is placed
  Time closes;
  Time service;
  Time setup;
  Time placed;
  Time due;
  Load load_change;  // in the first dimension

  Time dwell(int previous_place, int here) const {
    return service + (previous_place == here ? Time{0} : setup);
  }
  Time lateness(Time start) const { return positive_part(start - due); }
  bool operator==(const Stop&) const = default;
};

struct Order {
  Time max_ride;
  int count;            // of identical orders that move as one
  int level : 31;       // 0 for the highest priority, then 1 and so on
  bool at_depot : 1;    // whether its pickup is at its courier's depot
  int courier;          // the only one allowed, or kNone
  int earlier_courier;  // who has it in an earlier plan, or kNone
  Time move_cost;

  double move_cost_to(int taker) const {
    return earlier_courier == kNone || earlier_courier == taker ? 0 : count * move_cost;
  }
  bool operator==(const Order&) const = default;
};

struct Courier {
  int start;
  int end;
  int depot;
  const Travel* travel;
  double pace;
  Time shift_start;
  Time shift_end;
  Time fixed_cost;
  Count max_orders;
  int last_stop;  // the place of a stop made before this route, or kNone
  Time max_duration;
  Time break_after, break_by, break_duration;
  bool under_way;  // drives to the end even with no stops

  bool has_spanning_rules() const { return max_duration != kNever || break_by != kNever; }
  Time leg(int origin, int target) const {
    return target == kNone ? Time{0} : travel->leg(origin, target, pace);
  }
};

// A row of `width` values for each order or courier.
template <class Value>
struct Rows {
  int width = 0;
  std::vector<Value> values;

  const Value* operator[](int row) const { return values.data() + static_cast<std::size_t>(row) * width; }
  bool equal(int a, int b) const { return std::equal((*this)[a], (*this)[a] + width, (*this)[b]); }
};

struct Instance {
  std::vector<std::shared_ptr<Travel>> travels;  // one for each profile
  int places = 0;
  std::vector<Stop> stops;
  std::vector<Order> orders;
  std::vector<Courier> couriers;
  Rows<Load> sizes, capacities;
  Rows<std::uint64_t> skills_needed, skills_held;
  Rows<Time> window_gaps;  // for each stop: from and to, of each span between its windows
  int levels = 1;

  // A problem pays only for the rules that it uses.
  bool metric = true;
  bool has_setups = false;
  bool has_preloads = false;        // orders with no pickup
  bool any_spanning_rules = false;  // see spanning_rules.cpp
  bool orders_have_spanning_rules = false;
  bool has_move_costs = false;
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
    return is_dropoff(stop) ? -size : size;
  }

  bool has_window_gaps(int stop) const { return window_gaps.width > 0 && window_gaps[stop][0] != kNever; }
  bool has_spanning_rules(int order) const {
    return orders[order].max_ride != kNever || has_window_gaps(pickup_of(order)) ||
           has_window_gaps(dropoff_of(order));
  }

  // The nearest time outside the stop's gaps: later if `side` is 1, sooner if it is 0.
  Time skip_window_gaps(int stop, Time time, int side) const {
    for (const Time* gap = window_gaps[stop]; gap != window_gaps[stop + 1]; gap += 2) {
      if (gap[0] < time && time < gap[1]) return gap[side];
    }
    return time;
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
           skills_needed.equal(a, b);
  }
};

}  // namespace lastleg
