// Where in a route a pickup and its drop-off add least.
#pragma once

#include "lean/insertion.hpp"

namespace lastleg::lean {

// A pair goes only where it fits. With a price on lateness, few of its many positions could be passed over.
// On a rich route that is an estimate, with each gap's traffic and breaks as they are now.
template <Shape kShape>
void Inserter<kShape>::consider_pair(double base) {
  const auto* visits = route_.visits.data();
  const int pickup = pickup_of(order_), end = route_.last();
  const Node& first = layout_.nodes[pickup];
  const std::int32_t *to_pickup = layout_.row(vehicle_.into, pickup),
                     *from_pickup = layout_.row(vehicle_.from, pickup);
  const Load room = vehicle_.capacity - stop_.size;
  double rate = vehicle_.rate, per_rate = vehicle_.per_rate, spare = spare_;
  if constexpr (Route::kRich) {
    base += clock_floor(first.service + stop_.service);
    if (vehicle_.length_from != nullptr) {  // a detour is taken to be as fast as the order's own way
      const double speed = (layout_.row(vehicle_.length_from, pickup)[node_] + 1.0) / (in_[pickup] + 1.0);
      rate += vehicle_.length_rate * speed;
      spare = std::min(spare, route_.empty() ? spare : (vehicle_.max_length - route_.riches.length) / speed);
    }
    per_rate = 1 / std::max(rate, Layout::kLeastRate);
  }
  // The driving that a leg in a gap takes; and the time, if it is the last there and has the gap's breaks.
  const auto driven = [&]([[maybe_unused]] int gap, int leg) {
    if constexpr (Route::kRich)
      return static_cast<int>(std::min(visits[gap].pace * static_cast<float>(leg), 1e9f));
    return leg;
  };
  const auto onward_of = [&]([[maybe_unused]] int gap, int leg) {
    if constexpr (Route::kRich)
      return clipped(as_double(visits[gap].way) + driven(gap, leg - visits[gap].leg));
    return leg;
  };
  // What the drop-off adds in a gap, for a courier who leaves for it then.
  const auto drop_off = [&](int gap, Time leaves, int in) {
    const int out = out_[visits[gap + 1].node];
    const Time start = std::max(leaves + Time{driven(gap, in)}, stop_.opens);
    const bool fits = (start <= stop_.closes) &
                      (start + stop_.service + Time{onward_of(gap, out)} <= visits[gap + 1].latest);
    return fits ? driven(gap, in + out - visits[gap].leg) : kInfinity;
  };
  static thread_local std::vector<double> floors;  // for each gap, under what a drop-off there or later adds
  bool has_floors = false;
  double bound = std::min((best_.cost - base) * per_rate, spare + 1);  // on the detour

  int first_gap = 0;
  while (first_gap < end && visits[first_gap + 1].latest < first.opens + first.service) ++first_gap;
  for (; first_gap < end && visits[first_gap].departure <= first.closes; ++first_gap) {
    const auto &before = visits[first_gap], &after = visits[first_gap + 1];
    const int leg_in = to_pickup[before.node], leg_out = from_pickup[after.node];
    const double cost = driven(first_gap, leg_in + leg_out - before.leg);
    if (Route::kRich && cost >= bound) continue;
    const int in = driven(first_gap, leg_in), onward = onward_of(first_gap, leg_out);
    const Time start = std::max(before.departure + Time{in}, first.opens);
    Time clock = start + first.service;
    if ((start > first.closes) | (clock + Time{onward} > after.latest) | (before.load > room) |
        (cost >= bound))
      continue;
    // The courier leaves for the drop-off at `clock`, from that far away.
    const auto offer_pair = [&](int gap, double detour, [[maybe_unused]] int leg) {
      if (detour >= bound || gap == overlooked_) return;
      if constexpr (Route::kRich) {
        if (limits_.max_duration != kNever || limits_.idle_rate > 0) {
          const int there = driven(gap, leg), out = onward_of(gap, out_[visits[gap + 1].node]);
          const Time arrival = std::max(clock + Time{there}, stop_.opens) + stop_.service + Time{out};
          const Time fetching =
              Time{in} + first.service + (gap == first_gap ? Time{0} : Time{onward} - before.way);
          const Time latest = std::min(first.closes, after.latest - Time{onward} - first.service);
          const Time duration = route_.duration_with(stop_, gap, arrival, there, out, fetching,
                                                     latest - Time{in} - before.busy);
          const Time busier = fetching + Time{there} + stop_.service + Time{out} - visits[gap].way;
          detour += per_rate * (limits_.idle_rate *
                                positive_part(route_.riches.idle + duration - route_.duration() - busier));
          if (duration > limits_.max_duration || detour >= bound) return;
        }
      }
      bound = detour;
      best_ = {base + rate * detour, route_.courier, gap, first_gap};
    };
    offer_pair(first_gap, in + drop_off(first_gap, clock, in_[pickup]), in_[pickup]);

    if (!std::exchange(has_floors, true)) {
      int gap = first_gap + 1;
      while (gap < end && visits[gap].departure <= stop_.closes) ++gap;
      floors.resize(std::max<std::size_t>(floors.size(), end + 1));
      std::fill(floors.begin() + gap, floors.begin() + end + 1, kInfinity);
      while (--gap > first_gap) {
        const double own = drop_off(gap, visits[gap].departure, in_[visits[gap].node]);
        floors[gap] = visits[gap].load > room ? kInfinity : std::min(own, floors[gap + 1]);
      }
    }
    Time way{onward};
    for (int gap = first_gap + 1; cost + floors[gap] < bound; way = route_.way(gap++)) {
      const auto& here = visits[gap];
      if constexpr (Route::kRich) {
        clock = here.departure + positive_part(clock + way - here.start);
      } else {
        clock = std::max(clock + way, layout_.nodes[here.node].opens) + layout_.nodes[here.node].service;
      }
      offer_pair(gap, cost + drop_off(gap, clock, in_[here.node]), in_[here.node]);
    }
  }
}

}  // namespace lastleg::lean
