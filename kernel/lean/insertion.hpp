// Where in a route an order adds least, with the price of any load or lateness that it adds.
#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include "lean/rich.hpp"
#include "routes/route.hpp"

namespace lastleg::lean {

struct Insertion {
  double cost = kInfinity;
  int courier = kNone;
  int gap = kNone;        // of its last stop, between that visit and the next
  int first_gap = kNone;  // of its pickup, or of the reload that begins a new trip

  bool found() const { return courier != kNone; }
};

// The rules that have no price, for the orders of these visits and one more. They must include a whole trip.
template <Shape kShape>
bool keeps_other_limits(const Layout& layout, const Route<kShape>& route, int first, int last, int order) {
  const Instance& all = layout.instance();
  if (order != kNone && !all.allows(order, route.courier)) return false;
  const auto sum = [&](int from, int to, auto amount) {
    auto total = order == kNone ? decltype(amount(0)){0} : amount(order);
    for (int visit = from; visit <= to; ++visit) {
      const int stop = layout.nodes[route.visits[visit].node].stop;
      if (stop != kNone && all.stops[stop].completes > 0) total += amount(order_of(stop));
    }
    return total;
  };
  for (int dimension = 1; dimension < all.sizes.width; ++dimension) {
    const Load load = sum(first, last, [&](int each) { return all.sizes[each][dimension]; });
    if (load > all.capacities[route.courier][dimension]) return false;
  }
  const Count most = all.couriers[route.courier].max_orders;
  return most == as_integer(kUnlimited) ||
         sum(1, route.last(), [&](int each) { return Count{all.orders[each].count}; }) <= most;
}

template <Shape kShape>
bool keeps_other_limits(const Layout& layout, const Route<kShape>& route) {
  if (!layout.has_other_limits) return true;
  for (const auto& visit : route.visits) {
    const int stop = layout.nodes[visit.node].stop;
    if (stop != kNone && !layout.instance().allows(order_of(stop), route.courier)) return false;
  }
  if constexpr (Route<kShape>::kTrips) {
    return std::ranges::all_of(route.trips, [&](const Trip& trip) {
      return keeps_other_limits(layout, route, trip.first, trip.last, kNone);
    });
  }
  return keeps_other_limits(layout, route, 0, route.last(), kNone);
}

// One order and one route. Each `consider` replaces `best` if it finds a cheaper place.
template <Shape kShape>
class Inserter {
 public:
  using Route = lean::Route<kShape>;

  // The gap `overlooked` is not tried for the order's last stop.
  Inserter(const Layout& layout, const Route& route, int order, int overlooked, Insertion& best)
      : layout_(layout),
        route_(route),
        vehicle_(layout.vehicles[route.courier]),
        limits_(layout.instance().couriers[route.courier]),
        order_(order),
        node_(Route::kPairs ? dropoff_of(order) : order),
        stop_(layout.nodes[node_]),
        in_(layout.row(vehicle_.into, node_)),
        out_(layout.row(vehicle_.from, node_)),
        overlooked_(overlooked),
        spare_(std::max(0.0, vehicle_.max_travel - static_cast<double>(route.travel))),
        best_(best) {}

  void consider() {
    const double base = route_.empty() ? vehicle_.fixed_cost : 0;
    if constexpr (Route::kPairs) {
      if (admits(0, 0)) consider_pair(base);
    } else if constexpr (Route::kTrips) {
      for (const Trip& trip : route_.trips) consider_trip(trip, base + loading_cost(trip.load));
      if (layout_.reloads) consider_new_trip(base + loading_cost(Load{0}));
    } else {
      const double cost = base + loading_cost(route_.load);
      if (cost >= best_.cost || !admits(0, route_.last())) return;
      if constexpr (Route::kTimed) {
        consider_gaps(0, route_.last() - 1, cost, [&](int gap) { return route_.visits[gap].departure; });
      } else {
        consider_shortest_detour(cost);
      }
    }
  }

 private:
  static constexpr int kFewGaps = 6;  // which are sooner tried than narrowed down

  bool admits(int first, int last) const {
    return !layout_.has_other_limits || keeps_other_limits(layout_, route_, first, last, order_);
  }

  double overrun(double detour) const { return std::max(0.0, detour - spare_); }
  // What so much time at stops adds, if it does away with all waiting.
  double clock_floor(Time dwell) const {
    if constexpr (Route::kRich) return limits_.dwell_rate * dwell - limits_.idle_rate * route_.riches.idle;
    return 0;
  }
  double loading_cost(Load aboard) const { return route_.loading_cost(aboard, stop_.size); }

  // The least of numbers that hold both the detour and its gap, so that there is no branch to mispredict.
  void consider_shortest_detour(double base) {
    const auto* visits = route_.visits.data();
    std::int64_t least = INT64_MAX;
    if (in_ == out_ && overlooked_ == kNone) [[likely]] {
      std::int64_t in = in_[visits[0].node];
      for (std::int64_t gap = 0, end = route_.last(); gap < end; ++gap) {
        const std::int64_t out = in_[visits[gap + 1].node];
        least = std::min(least, ((in + out - visits[gap].leg) << 32) + gap);
        in = out;
      }
    } else {
      for (int gap = 0; gap < route_.last(); ++gap) {
        const std::int64_t detour = in_[visits[gap].node] + out_[visits[gap + 1].node] - visits[gap].leg;
        least = std::min(least, gap == overlooked_ ? least : (detour << 32) + gap);
      }
      if (least == INT64_MAX) return;
    }
    const double detour = static_cast<double>(least >> 32);
    offer(base + vehicle_.rate * detour + route_.prices.time * overrun(detour),
          static_cast<int>(least & INT32_MAX));
  }

  void offer(double cost, int gap) {
    const int keeps = -static_cast<int>(cost >= best_.cost);
    best_.courier = (best_.courier & keeps) | (route_.courier & ~keeps);
    best_.gap = (best_.gap & keeps) | (gap & ~keeps);
    best_.cost = std::min(best_.cost, cost);
  }

  // Leaves out the gaps so far from the window that the lateness alone costs more than `bound`.
  void narrow(int& first, int& last, double bound, double price) const {
    const auto* visits = route_.visits.data();
    if (last - first >= kFewGaps && bound < price * kLongest) {
      const Time spare = static_cast<Time>(bound / price) + route_.lateness;
      const Time soonest = stop_.opens + stop_.service - spare, latest = stop_.closes + spare;
      const int gaps = last - first + 1;
      last = first - 1 + count_leading(visits + first, gaps, [&](const auto& visit) {
               return visit.departure <= latest;
             });
      first +=
          count_leading(visits + first + 1, gaps, [&](const auto& visit) { return visit.latest < soonest; });
    }
  }

  // Costs are here in this courier's driving.
  template <class Leaves>
  void consider_gaps(int first, int last, double base, Leaves leaves) {
    const auto* visits = route_.visits.data();
    const double price = route_.prices.time * vehicle_.per_rate;
    double bound = (best_.cost - base) * vehicle_.per_rate;
    int found = kNone;
    narrow(first, last, bound, price);
    for (int gap = first; gap <= last; ++gap) {
      const int in = in_[visits[gap].node], out = out_[visits[gap + 1].node];
      const double detour = in + out - visits[gap].leg;
      if (detour >= bound) continue;
      double cost = detour + price * (route_.lateness_with(limits_, stop_, gap, leaves(gap), in, out) -
                                      route_.lateness);
      if (detour > spare_) [[unlikely]] {
        cost += price * overrun(detour);
      }
      const bool cheaper = (cost < bound) & (gap != overlooked_);
      bound = cheaper ? cost : bound;
      found = cheaper ? gap : found;
    }
    if (found != kNone) best_ = {base + vehicle_.rate * bound, route_.courier, found};
  }

  // An estimate, with the traffic of each gap as it is now. Refreshing the route gives the truth.
  template <class Leaves>
  void consider_rich_gaps(const Trip& trip, double base, Leaves leaves) {
    const auto* visits = route_.visits.data();
    const double price = route_.prices.time;
    double bound = best_.cost - base;
    int first = trip.first, last = trip.last, found = kNone;
    narrow(first, last, bound, price);
    const bool has_returns = layout_.has_returns;
    const Load heaviest = std::max(visits[trip.first].most_after, route_.capacity);
    const Load priced = std::clamp(trip.load + stop_.size - route_.capacity, Load{0}, stop_.size);
    for (int gap = first; gap <= last; ++gap) {
      const auto &here = visits[gap], &next = visits[gap + 1];
      const int in = in_[here.node], out = out_[next.node];
      const double detour = in + out - here.leg;
      double cost = vehicle_.rate * here.pace * detour;
      if (cost >= bound) continue;
      cost += length_cost(gap, node_, node_, 0) + price * overrun(detour);
      if (has_returns) {
        const Load most = std::max(here.most_before + stop_.size, here.most_after + layout_.returns[node_]);
        cost += route_.prices.load * as_double(std::max(Load{0}, most - heaviest - priced));
      }
      if (cost >= bound || gap == overlooked_) continue;
      // Any breaks that the gap has for `break_every` are taken to follow the new stop.
      const int there = clipped(here.pace * static_cast<float>(in));
      const int onward = clipped(as_double(here.way) + here.pace * static_cast<float>(out - here.leg));
      const Time leave = leaves(gap);
      cost += price * positive_part(route_.lateness_with(limits_, stop_, gap, leave, there, onward) -
                                    route_.lateness);
      if (limits_.idle_rate > 0 && cost < bound) {
        const Time arrival = std::max(leave + Time{there}, stop_.opens) + stop_.service + Time{onward};
        const Time busier = Time{there} + stop_.service + Time{onward} - here.way;
        const Time longer =
            route_.duration_with(stop_, gap, arrival, there, onward, Time{0}) - route_.duration();
        cost += limits_.idle_rate * positive_part(route_.riches.idle + longer - busier);
      }
      if (cost < bound) std::tie(bound, found) = std::pair(cost, gap);
    }
    if (found != kNone) best_ = {base + bound, route_.courier, found};
  }

  static int clipped(double time) { return static_cast<int>(std::clamp(time, 0.0, 1e9)); }

  // Of the nodes from `first` to `last` in that gap, which are `between` apart.
  double length_cost(int gap, int first, int last, int between) const {
    if constexpr (Route::kRich) {
      if (vehicle_.length_from == nullptr) return 0;
      const auto& here = route_.visits[gap];
      const double added = layout_.row(vehicle_.length_into, first)[here.node] + between +
                           layout_.row(vehicle_.length_from, last)[route_.visits[gap + 1].node] - here.length;
      const double length = route_.riches.length,
                   over = length + added - std::max(length, vehicle_.max_length);
      const double pace = static_cast<double>(route_.travel + layout_.remoteness[order_]) / (length + added);
      return vehicle_.length_rate * added + (over > 0 ? route_.prices.time * over * pace : 0);
    }
    return 0;
  }

  // The whole trip is put off if the order is ready later than the others, or takes time to load.
  void consider_trip(const Trip& trip, double base) {
    const auto& depot = route_.visits[trip.first];
    const Time delay = positive_part(stop_.ready - depot.start) + stop_.loading;
    const Time harmless = std::min(delay, positive_part(depot.latest - depot.start));
    base += route_.prices.time * (delay - harmless);
    base += clock_floor(stop_.service + stop_.loading);
    if (base >= best_.cost || !admits(trip.first, trip.last)) return;
    const Time set_out = depot.departure + harmless - depot.busy;
    const auto leaves = [&](int gap) {
      return std::max(route_.visits[gap].departure, set_out + route_.visits[gap].busy);
    };
    if constexpr (Route::kRich) {
      consider_rich_gaps(trip, base, leaves);
    } else {
      consider_gaps(trip.first, trip.last, base, leaves);
    }
  }

  // Before any trip, or after the last.
  void consider_new_trip(double base) {
    const int in = in_[vehicle_.depot];
    const Time dwell = layout_.nodes[vehicle_.depot].service + stop_.loading;
    const auto consider_gap = [&](int gap) {
      const auto& here = route_.visits[gap];
      const int way_back = layout_.leg(vehicle_, here.node, vehicle_.depot),
                out = out_[route_.visits[gap + 1].node];
      const double detour = way_back + in + out - here.leg;
      double cost = base + vehicle_.rate * detour;
      if (cost >= best_.cost) return;
      cost += route_.prices.time * overrun(detour);
      if (Route::kRich && vehicle_.length_from != nullptr)
        cost +=
            length_cost(gap, vehicle_.depot, node_, layout_.row(vehicle_.length_into, node_)[vehicle_.depot]);
      if (Route::kRich) cost += limits_.dwell_rate * (dwell + stop_.service);
      if (cost >= best_.cost || gap == overlooked_ || !admits(0, 0)) return;
      const Time leaves = std::max(here.departure + Time{way_back}, stop_.ready) + dwell;
      const Time late = route_.lateness_with(limits_, stop_, gap, leaves, in, out, Time{way_back} + dwell);
      cost += route_.prices.time * (late - route_.lateness);
      if (cost < best_.cost) best_ = {cost, route_.courier, gap, gap};
    };
    consider_gap(0);
    for (const Trip& trip : route_.trips) consider_gap(trip.last);
  }

  void consider_pair(double base);  // in pairs.hpp

  const Layout& layout_;
  const Route& route_;
  const Vehicle& vehicle_;
  const Courier& limits_;
  const int order_, node_;
  const Node& stop_;  // the order's last
  const std::int32_t *const in_, *const out_;
  const int overlooked_;
  const double spare_;  // driving, within the courier's limit
  Insertion& best_;
};

}  // namespace lastleg::lean
