// An order's rules, and those of its stops.
#pragma once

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
  int level : 29;       // 0 for the highest priority, then 1 and so on
  bool at_depot : 1;    // whether its pickup is at its courier's depot
  bool reloads : 1;     // whether what was taken back at doors is unloaded at its pickup
  bool optional : 1;    // it then has a prize, and no worth
  int courier;          // the only one allowed, or kNone
  int earlier_courier;  // who has it in an earlier plan, or kNone
  int group;            // whose served orders share a courier, or kNone
  Time move_cost;
  double prize;
  Count worth;  // what leaving it out counts for, at its level

  // What it adds to any route of this courier's.
  double cost_to(int taker) const {
    return (earlier_courier == kNone || earlier_courier == taker ? 0 : count * move_cost) - prize;
  }
  bool operator==(const Order&) const = default;
};

}  // namespace lastleg
