// The served orders of a group share a courier. `couriers` has each order's, or kNone.
#pragma once

#include <vector>

#include "routes/instance.hpp"

namespace lastleg {

// Of ruins, those that take a whole group along with one of its orders. Only so can it change courier.
constexpr double kWholeGroupShare = 0.3;

inline int courier_for_group(const Instance& instance, const std::vector<int>& couriers, int order) {
  if (const int group = instance.orders[order].group; group != kNone) {
    for (int member : instance.groups[group]) {
      if (couriers[member] != kNone) return couriers[member];
    }
  }
  return kNone;
}

// To be asked of each order of a route: only the first of a group looks at all the others.
inline bool is_apart_from_group(const Instance& instance, const std::vector<int>& couriers, int order) {
  if (const int group = instance.orders[order].group; group != kNone) {
    for (int member : instance.groups[group]) {
      if (couriers[member] == kNone) continue;
      if (couriers[member] != couriers[order]) return true;
      if (member < order) break;
    }
  }
  return false;
}

}  // namespace lastleg
