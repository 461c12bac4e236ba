#include "lean/layout.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

namespace lastleg::lean {
namespace {

constexpr std::size_t kMostLegs = 1 << 24;  // in all tables of one direction: 64 MB
constexpr Time kLongestLeg{1 << 28};        // three days, so that a few legs add up within 32 bits

// What it adds to the way between two stops if their windows make the one a poor lead to the other.
double misfit(const Node& first, const Node& next, int leg) {
  constexpr double kWaiting = 0.04, kLateness = 0.2;
  const Time between = first.service + Time{leg};
  return kWaiting * positive_part(next.opens - first.closes - between) +
         kLateness * positive_part(first.opens + between - next.closes);
}

}  // namespace

std::shared_ptr<Layout> Layout::of(std::shared_ptr<const Instance> instance, const std::vector<int>& kinds) {
  auto layout = std::make_shared<Layout>();
  layout->instance_ = std::move(instance);
  if (!layout->choose_shape()) return nullptr;
  layout->list_stops();
  layout->list_vehicles(kinds);
  if (!layout->fill_tables() || !layout->fill_length_tables()) return nullptr;
  layout->find_neighbours();
  layout->find_near_kinds();
  return layout;
}

// Lean times must never be sooner than the scheduler's, which rules some mixes out.
bool Layout::knows_rules_of(const Courier& courier) const {
  if (courier.under_way || courier.max_stops != as_integer(kUnlimited)) return false;
  if (courier.has_picky_breaks || courier.break_count() > kMostBreaks) return false;
  if (courier.takes_every_break && !courier.breaks.empty()) return false;
  for (int number = 1; number < courier.break_count(); ++number) {
    if (courier.breaks[number - 1].after + courier.breaks[number - 1].duration > courier.breaks[number].by ||
        courier.breaks[number - 1].by > courier.breaks[number].by)
      return false;
  }
  const bool rests = courier.break_every != kNever, traffic = instance().traffic != nullptr;
  if ((rests || traffic) && courier.max_duration != kNever) return false;
  if (traffic && (rests || courier.max_travel != kNever)) return false;
  if (rests && !courier.breaks.empty()) return false;
  return courier.tolls == nullptr || courier.lengths == nullptr || courier.tolls == courier.lengths;
}

bool Layout::choose_shape() {
  const Instance& all = instance();
  if (all.order_count() == 0 || all.courier_count() == 0 || all.has_move_costs) return false;
  if (!all.typed_stops.empty()) return false;
  const Stop& first_pickup = all.stops[pickup_of(0)];
  const bool has_pickups = all.has(pickup_of(0)), has_dropoffs = all.has(dropoff_of(0));
  has_returns = all.has_returns;

  bool timed = false, spans = false, rich = all.has_ways;
  Time first_shift = kNever;
  has_prizes = all.has_prizes;
  has_groups = !all.groups.empty();
  has_other_limits = all.is_selective || all.sizes.width > 1;
  for (const Courier& courier : all.couriers) {
    if (!knows_rules_of(courier)) return false;
    timed |= courier.shift_end != kNever;
    spans |= courier.max_duration != kNever || !courier.breaks.empty();
    rich |= courier.dwell_rate > 0 || courier.break_every != kNever || courier.rate < kLeastRate;
    is_limited |= courier.is_limited;
    least_rate = std::min(least_rate, courier.rate);
    least_dwell_rate = std::min(least_dwell_rate, courier.dwell_rate);
    first_shift = std::min(first_shift, courier.shift_start);
    has_other_limits |= courier.max_orders != as_integer(kUnlimited);
  }

  reloads = has_pickups && has_dropoffs;
  bool held_back = false;
  std::vector<int> doors;
  for (int order = 0; order < all.order_count(); ++order) {
    const bool is_collected = all.has(pickup_of(order));
    if (is_collected + all.has(dropoff_of(order)) != std::max(1, has_pickups + has_dropoffs)) return false;
    const Stop &pickup = all.stops[pickup_of(order)], &last = all.stops[all.last_stop(order)];
    has_returns |= is_collected != has_pickups;
    if (all.has_spanning_rules(order)) return false;
    reloads &= all.has_own_depots ? all.orders[order].at_depot : pickup.place == first_pickup.place;
    reloads &= pickup.setup == first_pickup.setup && pickup.closes == kNever;
    reloads &= !all.has_returns || all.orders[order].reloads;
    timed |= last.closes != kNever;
    held_back |= !is_collected && last.placed > first_shift;
    if (all.has_setups) doors.push_back(last.place);
  }
  const bool pairs = has_pickups && has_dropoffs && !reloads;
  if (has_returns && all.sizes.width > 1) return false;
  rich |= has_returns;

  // A setup is part of its stop's service only if no other stop can spare it.
  for (int order = 0; pairs && all.has_setups && order < all.order_count(); ++order)
    doors.push_back(all.stops[pickup_of(order)].place);
  std::ranges::sort(doors);
  for (const Courier& courier : all.couriers) {
    if (std::ranges::binary_search(doors, courier.last_stop)) return false;
    if (reloads && first_pickup.setup > Time{0} && courier.last_stop != kNone) return false;
  }
  for (const Stop& stop : all.stops) {
    if (stop.setup == Time{0} || (reloads && stop.completes == 0)) continue;
    const auto [first, end] = std::equal_range(doors.begin(), doors.end(), stop.place);
    if (end - first > 1) return false;
  }

  shape = pairs                           ? (spans || rich ? Shape::kRichPairs : Shape::kPairs)
          : rich                          ? Shape::kRich
          : reloads || spans || held_back ? Shape::kTrips
          : timed                         ? Shape::kTimed
                                          : Shape::kPlain;
  return !(pairs && (all.has_returns || all.has_own_depots || all.sizes.width > 1));
}

void Layout::list_stops() {
  const Instance& all = instance();
  const auto add = [&](int number) -> Node& {
    const Stop& stop = all.stops[number];
    places_.push_back(stop.place);
    prizes.push_back(stop.completes > 0 ? all.orders[order_of(number)].prize : 0);
    returns.push_back(all.returns[order_of(number)][0]);
    return nodes.emplace_back(Node{.opens = stop.opens,
                                   .closes = stop.closes,
                                   .service = stop.service + stop.setup,
                                   .size = all.sizes[order_of(number)][0],
                                   .ready = all.has(pickup_of(order_of(number))) ? -kNever : stop.placed,
                                   .stop = number});
  };
  for (int order = 0; order < all.order_count(); ++order) {
    if (has_pairs()) add(pickup_of(order));
    Node& node = add(all.last_stop(order));
    // Among deliveries, an order that is only collected counts as a return.
    if (has_returns && !all.has(dropoff_of(order))) returns.back() = std::exchange(node.size, Load{0});
    if (reloads) {
      node.ready = all.stops[pickup_of(order)].opens;
      node.loading = all.stops[pickup_of(order)].service;
    }
  }
  stop_count = static_cast<int>(nodes.size());
}

void Layout::list_vehicles(const std::vector<int>& kinds) {
  const Instance& all = instance();
  std::map<std::pair<int, Time>, int> known;
  const auto node_at = [&](int place, Time service = Time{0}) {
    const auto [found, is_new] = known.try_emplace({place, service}, static_cast<int>(nodes.size()));
    if (is_new) {
      nodes.push_back({.service = service, .ready = -kNever});
      places_.push_back(place);
      prizes.push_back(0);
      returns.push_back(Load{0});
    }
    return found->second;
  };
  const Stop& pickup = all.stops[pickup_of(0)];
  for (int number = 0; number < all.courier_count(); ++number) {
    const Courier& courier = all.couriers[number];
    vehicles.push_back(
        {.start = node_at(courier.start),
         .end = node_at(courier.end),
         .depot = reloads ? node_at(all.place(pickup_of(0), number), pickup.setup) : kNone,
         .from = nullptr,
         .into = nullptr,
         .capacity = all.capacities[number][0],
         .fixed_cost = courier.fixed_cost,
         .kind = kinds[number],
         .rate = courier.rate,
         .per_rate = 1 / std::max(courier.rate, kLeastRate),
         .max_travel = courier.max_travel == kNever ? kInfinity : as_double(courier.max_travel)});
    kind_count = std::max(kind_count, kinds[number] + 1);
    const Vehicle &first = vehicles.front(), &own = vehicles.back();
    is_mixed |=
        own.capacity != first.capacity || own.fixed_cost != first.fixed_cost || own.rate != first.rate;
  }
  width_ = std::ssize(nodes);
}

// Of legs from each node or into it, divided by 2 to the `shift` and rounded up. Null if one is too long.
const std::int32_t* Layout::table_of(const Travel& travel, double pace, bool into, int shift) {
  // The end of a route that ends at its last stop is no way from anywhere.
  const auto nowhere = std::ranges::find(places_, kNone) - places_.begin();
  std::vector<int> places = places_;
  std::ranges::replace(places, kNone, places[0]);
  std::vector<Time> legs(nodes.size());
  std::vector<std::int32_t> table(nodes.size() * nodes.size());
  const std::int64_t up = (std::int64_t{1} << shift) - 1;
  for (std::ptrdiff_t node = 0; node < width_; ++node) {
    if (node == nowhere) continue;
    into ? travel.legs_to(places, places[node], pace, legs.data())
         : travel.legs_from(places[node], places, pace, legs.data());
    if (nowhere < width_) legs[nowhere] = Time{0};
    if (as_integer(std::ranges::max(legs)) >> shift > as_integer(kLongestLeg)) return nullptr;
    std::ranges::transform(legs, table.begin() + node * width_, [&](Time leg) {
      return static_cast<std::int32_t>((as_integer(leg) + up) >> shift);
    });
  }
  if (tables_.empty() || table != tables_.back()) tables_.push_back(std::move(table));
  return tables_.back().data();
}

bool Layout::fill_tables() {
  std::map<std::pair<const Travel*, double>, std::vector<int>> drivers;
  for (int number = 0; number < instance().courier_count(); ++number) {
    const Courier& courier = instance().couriers[number];
    drivers[{courier.travel, courier.pace}].push_back(number);
  }
  if (nodes.size() * nodes.size() > kMostLegs / drivers.size()) return false;
  for (const auto& [way, couriers] : drivers) {
    const std::int32_t* from = table_of(*way.first, way.second, false, 0);
    if (from == nullptr) return false;
    const std::int32_t* into = way.first->symmetric() ? from : table_of(*way.first, way.second, true, 0);
    symmetric &= from == into;
    for (int number : couriers)
      std::tie(vehicles[number].from, vehicles[number].into) = std::pair(from, into);
  }
  return true;
}

bool Layout::fill_length_tables() {
  constexpr int kCoarse = 10;  // bits: from millimetres to about metres
  std::map<const Travel*, std::tuple<const std::int32_t*, const std::int32_t*, int>> known;
  for (int number = 0; number < instance().courier_count(); ++number) {
    const Courier& courier = instance().couriers[number];
    const Travel* lengths = courier.tolls ? courier.tolls : courier.lengths;
    if (lengths == nullptr) continue;
    auto& [from, into, shift] = known[lengths];
    if (from == nullptr) {
      from = table_of(*lengths, lengths->pace(1), false, shift);
      if (from == nullptr) from = table_of(*lengths, lengths->pace(1), false, shift = kCoarse);
      if (from == nullptr) return false;
      into = lengths->symmetric() ? from : table_of(*lengths, lengths->pace(1), true, shift);
    }
    Vehicle& vehicle = vehicles[number];
    std::tie(vehicle.length_from, vehicle.length_into) = std::pair(from, into);
    vehicle.length_rate = courier.toll_rate * (1 << shift);
    if (courier.lengths) vehicle.max_length = static_cast<double>(as_integer(courier.max_length) >> shift);
  }
  return true;
}

void Layout::find_neighbours() {
  neighbours.width = std::min(kNeighbours, stop_count - 1);
  std::vector<std::int64_t> apart(stop_count), least, near;
  for (int node = 0; node < stop_count && neighbours.width > 0; ++node) {
    const std::int32_t *from = row(vehicles[0].from, node), *into = row(vehicles[0].into, node);
    for (int other = 0; other < stop_count; ++other) apart[other] = from[other] + into[other];
    for (int other = 0; other < stop_count && shape != Shape::kPlain; ++other) {
      const Node &a = nodes[node], &b = nodes[other];
      const double least_misfit =
          std::min({misfit(a, b, from[other]), misfit(b, a, into[other]), as_double(kLongestLeg)});
      apart[other] += static_cast<std::int64_t>(2 * least_misfit);
    }
    apart[node] = INT64_MAX;

    // Of any so many stops, the farthest is no nearer than the last neighbour. That spares sorting them all.
    const int lanes = std::min(stop_count, 2 * kNeighbours);
    least.assign(lanes, INT64_MAX);
    for (int first = 0; first < stop_count; first += lanes) {
      for (int lane = 0; lane < std::min(lanes, stop_count - first); ++lane)
        least[lane] = std::min(least[lane], apart[first + lane]);
    }
    std::ranges::nth_element(least, least.begin() + neighbours.width - 1);
    const std::int64_t limit = least[neighbours.width - 1];

    // Ties are taken from the next stop on, so that stops at one door do not all list the same few.
    near.clear();
    for (int other = 0; other < stop_count; ++other) {
      if (apart[other] <= limit)
        near.push_back(apart[other] * stop_count + (other - node + stop_count) % stop_count);
    }
    std::ranges::sort(near);
    for (int rank = 0; rank < neighbours.width; ++rank)
      neighbours.values.push_back(static_cast<int>((near[rank] + node) % stop_count));
  }
}

void Layout::find_near_kinds() {
  std::vector<int> sample(kind_count, kNone);
  for (int number = 0; number < instance().courier_count(); ++number) sample[vehicles[number].kind] = number;
  std::erase(sample, kNone);
  near_kinds.width = std::min<int>(kNearKinds, static_cast<int>(sample.size()));
  const int stops_each = stop_count / order_count();
  std::vector<std::tuple<bool, double, int, int>> ranked;
  for (int order = 0; order < order_count(); ++order) {
    const int first = order * stops_each, last = first + stops_each - 1;
    ranked.clear();
    for (int courier : sample) {
      const Vehicle& vehicle = vehicles[courier];
      const int travel =
          leg(vehicle, vehicle.start, first) + leg(vehicle, first, last) + leg(vehicle, last, vehicle.end);
      ranked.emplace_back(!instance().allows(order, courier) || nodes[last].size > vehicle.capacity,
                          vehicle.rate * travel + vehicle.fixed_cost, travel, vehicle.kind);
    }
    std::ranges::partial_sort(ranked, ranked.begin() + near_kinds.width);
    for (int rank = 0; rank < near_kinds.width; ++rank)
      near_kinds.values.push_back(std::get<3>(ranked[rank]));
    remoteness.push_back(std::get<2>(ranked[0]));
  }
}

}  // namespace lastleg::lean
