// How the lean search puts orders back: in which sequence, and which routes each one tries.
#pragma once

#include "lean/search.hpp"

namespace lastleg::lean {

constexpr double kBlink = 0.02;
// Neighbours whose routes are tried, for each stop. Windows rule many out, and a pair is dear to try.
template <Shape kShape>
constexpr int kNeighboursTried = kShape == Shape::kPlain ? 14
                                 : Route<kShape>::kPairs ? 8
                                                         : 24;
constexpr double kAllRoutesShare = 0.1;  // of searches, where the neighbours' couriers may be barred
// Of steps, which give their first order to an idle courier. A courier more may save travel where windows
// make routes zigzag, but never by one order alone.
constexpr double kCallOutShare = 0.12;
// The odds of each sequence. Orders that are hard to place mostly go first, while there is room.
constexpr double kFarthestFirst = 8, kLargestFirst = 6, kTightestFirst = 6, kNearestFirst = 0.5,
                 kAnyFirst = 3;

template <Shape kShape>
void Search<kShape>::sort_to_insert() {
  const std::size_t count = to_insert_.size();
  keys_.resize(count);
  const auto sort_by = [&](auto key) {
    // One number holds the key, a random tie-break and the order.
    for (std::size_t slot = 0; slot < count; ++slot) {
      const int order = to_insert_[slot];
      const std::int64_t own =
          order == moved_order_ ? INT32_MIN : std::clamp<std::int64_t>(key(order), -INT32_MAX, INT32_MAX);
      keys_[slot] = (own << 32) + static_cast<std::int64_t>(random_.next() >> 48 << 16) + order;
    }
    // Counting those that come sooner has no branch to mispredict.
    for (std::int64_t own : keys_) {
      int sooner = 0;
      for (std::int64_t other : keys_) sooner += other < own;
      to_insert_[sooner] = static_cast<int>(own & 0xffff);
    }
  };
  const auto last_stop = [&](int order) -> const Node& {
    return layout_.nodes[Route::kPairs ? dropoff_of(order) : order];
  };
  const double tightest = Route::kTimed ? kTightestFirst : 0;
  double draw = random_.share() * (kFarthestFirst + kLargestFirst + tightest + kNearestFirst + kAnyFirst);
  if ((draw -= kFarthestFirst) < 0) {
    sort_by([&](int order) { return -layout_.remoteness[order]; });
  } else if ((draw -= kLargestFirst) < 0) {
    sort_by([&](int order) { return -as_integer(last_stop(order).size); });
  } else if ((draw -= tightest) < 0) {
    sort_by([&](int order) { return as_integer(last_stop(order).closes - last_stop(order).opens); });
  } else if (draw < kNearestFirst) {
    sort_by([&](int order) { return layout_.remoteness[order]; });
  } else {
    sort_by([](int) { return 0; });
  }
}

// Gives up as soon as an order cannot go back within the allowance.
template <Shape kShape>
bool Search<kShape>::recreate_within(double allowance) {
  sort_to_insert();
  bool calls_out = plan_.busy().size() < most_couriers_ && random_.chance(kCallOutShare);
  Time service{0};  // of the orders still out
  if constexpr (Route::kRich) {
    for (int order : to_insert_) service += service_of(order);
  }
  for (int order : to_insert_) {
    Insertion best{.cost = allowance - plan_.cost_change() + kRoundingRoom};
    if constexpr (Route::kRich) best.cost -= least_service_cost(service -= service_of(order));
    if (std::exchange(calls_out, false) && (!layout_.has_groups || plan_.courier_for_group(order) == kNone)) {
      try_idle(order, best);
    } else {
      best = find(order, best.cost);
    }
    if (!best.found()) return false;
    put(order, best);
  }
  return true;
}

template <Shape kShape>
Time Search<kShape>::service_of(int order) const {
  const Node& last = layout_.nodes[Route::kPairs ? dropoff_of(order) : order];
  return last.service + (Route::kPairs ? layout_.nodes[pickup_of(order)].service : last.loading);
}

// So much time at stops must be paid for, unless it takes the place of waiting on the ruined routes.
template <Shape kShape>
double Search<kShape>::least_service_cost(Time service) const {
  double cost = layout_.least_dwell_rate * service;
  if constexpr (Route::kRich) {
    for (int courier : std::span(plan_.changed().items()).first(cost > 0 ? plan_.changed().size() : 0))
      cost -= layout_.instance().couriers[courier].idle_rate * plan_.route(courier).riches.idle;
  }
  return std::max(cost, 0.0);
}

// Now and then the best gap is overlooked, so that the search varies.
template <Shape kShape>
Insertion Search<kShape>::find(int order, double limit) {
  overlooked_ = {kNone, kNone};
  const Insertion best = find_cheapest(order, limit);
  if (!best.found() || limit == kInfinity || !random_.chance(kBlink)) return best;
  overlooked_ = {best.courier, best.gap};
  return find_cheapest(order, limit);
}

template <Shape kShape>
Insertion Search<kShape>::find_cheapest(int order, double limit) {
  Insertion best{.cost = limit};
  if (layout_.has_other_limits || layout_.has_groups) {
    int only = plan_.courier_for_group(order);
    if (only == kNone) only = layout_.instance().orders[order].courier;
    if (only != kNone) {
      try_courier(only, order, best);
      return best;
    }
  }
  // Couriers are listed first and tried afterwards, which spares the processor many guesses at branches.
  std::int64_t* const tried = tried_.data() + 1;
  const std::int64_t now = tried[kNone] = ++finds_;
  int* const listed = listed_.data();
  const Load size = layout_.nodes[Route::kPairs ? pickup_of(order) : order].size;
  const auto try_listed = [&](int count) {
    int hopeful = 0;
    for (int courier : std::span(listed, count)) {
      const Route& route = plan_.route(courier);
      listed[hopeful] = courier;
      hopeful += int{!route.empty()} & int{route.least_loading_cost(size) < best.cost};
    }
    for (int courier : std::span(listed, hopeful)) try_courier(courier, order, best);
  };

  int count = 0;
  const int barred = order == moved_order_ ? moved_from_ : kNone;
  for (int courier : plan_.changed().items()) {
    tried[listed[count] = courier] = now;
    count += courier != barred;
  }
  try_listed(count);

  count = 0;
  const auto list = [&](int courier) {
    listed[count] = courier;
    count += std::exchange(tried[courier], now) != now;
  };
  for (int side = 0; side <= Route::kPairs; ++side) {
    const int* near = layout_.neighbours[Route::kPairs ? 2 * order + side : order];
    for (int node : std::span(near, std::min(kNeighboursTried<kShape>, layout_.neighbours.width)))
      list(plan_.courier_of(Route::order_of(node)));
  }
  // A light trip may have to drain into one that goes to another village.
  if (Route::kTimed && draining_ && plan_.busy().size() > 0) list(random_.pick(plan_.busy().items()));
  try_listed(count);

  if (best.cost == kInfinity || (layout_.has_other_limits && random_.chance(kAllRoutesShare))) {
    count = 0;
    for (int courier : plan_.busy().items()) list(courier);
    try_listed(count);
  }
  if (layout_.least_rate * layout_.remoteness[order] < best.cost && plan_.busy().size() < most_couriers_)
    try_idle(order, best);
  return best;
}

template <Shape kShape>
inline void Search<kShape>::try_courier(int courier, int order, Insertion& best) {
  const int overlooked = courier == overlooked_.courier ? overlooked_.gap : kNone;
  Inserter<kShape>(layout_, plan_.route(courier), order, overlooked, best).consider();
}

template <Shape kShape>
void Search<kShape>::try_idle(int order, Insertion& best) {
  const auto try_kind = [&](int kind) {
    if (!plan_.idle(kind).empty()) try_courier(plan_.idle(kind).back(), order, best);
  };
  for (int rank = 0; rank < layout_.near_kinds.width; ++rank) try_kind(layout_.near_kinds[order][rank]);
  if (layout_.kind_count > layout_.near_kinds.width) try_kind(random_.below(layout_.kind_count));
  for (int kind = 0; kind < layout_.kind_count && best.cost == kInfinity; ++kind) try_kind(kind);
}

template <Shape kShape>
void Search<kShape>::put(int order, const Insertion& insertion) {
  plan_.give(order, insertion.courier);
  plan_.change(insertion.courier, [&](Route& route) {
    const bool was_empty = route.empty();
    route.insert(layout_, Route::kPairs ? dropoff_of(order) : order, insertion.gap);
    if (insertion.first_gap != kNone) {
      const int node = Route::kPairs ? pickup_of(order) : layout_.vehicles[route.courier].depot;
      route.insert(layout_, node, insertion.first_gap);
    }
    was_empty ? route.refresh(layout_) : route.refresh_around(layout_, insertion.gap + 1);
  });
}

}  // namespace lastleg::lean
