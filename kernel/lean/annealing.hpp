// The lean search's loop, and the prices that bring it back to plans that keep the rules.
#pragma once

#include <algorithm>

#include "checks/lean.hpp"
#include "lean/prizes.hpp"
#include "lean/refit.hpp"

namespace lastleg::lean {

constexpr int kTailSwaps = 2;            // tried before each ruin: most are refused at a glance
constexpr double kHandOverShare = 0.05;  // of those, where couriers differ or reload
constexpr int kStepsBetweenPrices = 64;
// A price of load is in what the plan costs for each unit that it carries. One of time is in travel.
constexpr double kFirstPrice = 10, kMostPrice = 1e7;
// Any cheaper, and the plan would settle into overloaded routes that cannot be mended near by.
constexpr double kLeastLoadPrice = 3, kLeastTimePrice = 0.2;
// By so much a price moves in as many steps as there are stops: for its own route, and with all the others.
constexpr double kOwnPace = 0.14, kSharedPace = 0.012;
constexpr double kLeastTolerated = 0.5;  // routes, so that a small fleet may break a rule too
// The price of filling a vehicle, for each typical leg of heat above `kFillFrom`. It is in what a trip costs
// to call out beyond `kNearDepotLegs` legs: so much the heat alone overcomes.
constexpr double kFillPrice = 3, kFillFrom = 0.6, kNearDepotLegs = 7;

template <Shape kShape>
Search<kShape>::Search(std::shared_ptr<const Layout> layout, bool fewest_couriers, std::uint64_t seed)
    : owned_(std::move(layout)),
      layout_(*owned_),
      fewest_couriers_(fewest_couriers),
      random_(seed),
      plan_(layout_),
      most_couriers_(layout_.instance().courier_count()),
      best_(most_couriers_),
      stale_(most_couriers_),
      worth_(layout_.order_count()),
      tried_(most_couriers_ + 1),
      listed_(most_couriers_ + 1) {}

template <Shape kShape>
bool Search<kShape>::load(int courier, std::span<const int> stops) {
  std::vector<int>& nodes = spliced_[0];
  nodes.clear();
  if (layout_.reloads) {
    // Each order is loaded for the trip that delivers it.
    for (int stop : stops)
      nodes.push_back(is_dropoff(stop) ? order_of(stop) : layout_.vehicles[courier].depot);
  } else {
    for (int stop : stops) nodes.push_back(Route::kPairs ? stop : order_of(stop));
  }
  plan_.assign(courier, nodes);
  if (!keeps_other_limits(layout_, plan_.route(courier)) || plan_.splits_a_group(courier)) {
    plan_.undo();
    for (int stop : stops) plan_.take_out(order_of(stop));
    return false;
  }
  keep();
  for (int node : nodes) {
    if (layout_.is_stop(node)) seeds_.push_back(node);
  }
  served_ = static_cast<int>(seeds_.size());
  return true;
}

template <Shape kShape>
void Search<kShape>::begin(std::span<const Prices> prices, int most_couriers) {
  most_couriers_ = std::max(most_couriers, plan_.busy().size());
  double load = 0;
  for (int node : seeds_) load += as_double(layout_.nodes[node].size);
  load_worth_ = std::max(plan_.totals().cost, 1.0) / std::max(load, 1.0);
  for (int courier = 0; courier < std::ssize(prices); ++courier) {
    const Prices& given = prices[courier];
    plan_.prices(courier) = Route::kPairs    ? kForbidding
                            : given.load > 0 ? given
                                             : Prices{kFirstPrice * load_worth_, kFirstPrice};
  }
  for (int order = 0; layout_.has_prizes && order < layout_.order_count(); ++order) {
    if (is_optional(order) && plan_.courier_of(order) == kNone) add_seeds(order);
  }
  measure_typical_leg();
}

template <Shape kShape>
bool Search<kShape>::insert(std::span<const int> orders) {
  to_insert_.clear();
  for (int order : orders) {
    if (plan_.courier_of(order) == kNone && std::ranges::count(to_insert_, order) == 0)
      to_insert_.push_back(order);
  }
  moved_order_ = kNone;
  sort_to_insert();
  for (int order : to_insert_) {
    const Insertion best = find(order, is_optional(order) ? prize(order) : kInfinity);
    if (!best.found() && is_optional(order)) continue;
    if (!best.found()) return false;
    put(order, best);
    keep();
    served_ += 1 + Route::kPairs;
    if (!is_optional(order)) add_seeds(order);
  }
  return true;
}

template <Shape kShape>
void Search<kShape>::focus(std::span<const int> orders) {
  seeds_.clear();
  for (int order : orders) {
    if (plan_.courier_of(order) != kNone || is_optional(order)) add_seeds(order);
  }
}

template <Shape kShape>
std::int64_t Search<kShape>::anneal(std::int64_t steps, double first_heat, double last_heat, double seconds) {
  const Deadline deadline(seconds);
  update_best();
  if (seeds_.empty() || plan_.busy().size() == 0 || steps <= 0) return 0;
  measure_typical_leg();
  double temperature = first_heat * typical_leg_;
  const double cooling =
      first_heat > 0 ? std::pow(last_heat / first_heat, 1 / static_cast<double>(steps)) : 1;
  std::int64_t done = 0;
  for (; done < steps; ++done, temperature *= cooling) {
    if (tally_.steps % kStepsBetweenPrices == 0) {
      if (deadline.passed()) break;
      adjust_prices(temperature);
    }
    step(temperature);
  }
  return done;
}

template <Shape kShape>
void Search<kShape>::step(double temperature) {
  ++tally_.steps;
  double allowance = -temperature * std::log(1 - random_.share());
  for (int swap = 0; swap < kTailSwaps; ++swap) {
    const bool hands_over = (layout_.kind_count > 1 || layout_.reloads) && random_.chance(kHandOverShare);
    const bool done = hands_over ? hand_over() : swap_tails(allowance);
    if (plan_.changed().size() == 0) continue;
    keep_or_undo(done && plan_.cost_change() <= allowance);
    allowance = -temperature * std::log(1 - random_.share());
  }
  const int seed = random_.pick(seeds_);
  const bool refits = !Route::kPairs && !layout_.reloads && layout_.is_mixed && random_.chance(kRefitShare);
  const bool accepted =
      ruin(seed) && (!refits || refit()) &&
      (layout_.has_prizes ? recreate_for_prizes(seed, allowance) : recreate_within(allowance)) &&
      plan_.cost_change() <= allowance + kRoundingRoom;
  tally_.accepted += accepted && std::abs(plan_.cost_change()) > kRoundingRoom;
  keep_or_undo(accepted);
}

template <Shape kShape>
void Search<kShape>::keep_or_undo(bool accepted) {
  const int used = plan_.busy().size();
  // Under the fewest couriers, one who is spared is spared for good, so the plan must be sound without them.
  const bool spares_one = fewest_couriers_ && used < kept_couriers_;
  if (!accepted || used == 0 || used > most_couriers_ || (spares_one && !plan_.sound())) {
    for (int order : passed_over_) plan_.take_out(order);
    passed_over_.clear();
    return plan_.undo();
  }
  passed_over_.clear();
  if (spares_one) most_couriers_ = used;
  keep();
  update_best();
}

template <Shape kShape>
void Search<kShape>::keep() {
  for (int courier : plan_.changed().items()) {
    stale_.add(courier);
    if constexpr (kChecked) {
      std::vector<int> stops;
      append_stops(courier, stops);
      check_route(layout_, plan_.route(courier), stops);
    }
  }
  plan_.keep();
  kept_couriers_ = plan_.busy().size();
}

template <Shape kShape>
void Search<kShape>::update_best() {
  const std::pair rank{fewest_couriers_ ? plan_.busy().size() : 0,
                       plan_.totals().cost - plan_.totals().prizes};
  if (!plan_.sound() || !absent_.empty() || rank >= best_rank_) return;
  best_rank_ = rank;
  for (int courier : stale_.items()) {
    best_[courier].clear();
    append_stops(courier, best_[courier]);
  }
  stale_.clear();
}

template <Shape kShape>
const std::vector<std::vector<int>>* Search<kShape>::best() {
  update_best();
  return best_rank_.second == kInfinity ? nullptr : &best_;
}

template <Shape kShape>
void Search<kShape>::append_stops(int courier, std::vector<int>& stops) const {
  const Route& route = plan_.route(courier);
  for (int visit = 1; visit < route.last(); ++visit) {
    if (const int node = route.visits[visit].node; layout_.is_stop(node)) {
      stops.push_back(layout_.nodes[node].stop);
      continue;
    }
    const std::ptrdiff_t first = std::ssize(stops);
    for (int next = visit + 1; layout_.is_stop(route.visits[next].node); ++next)
      stops.push_back(pickup_of(route.visits[next].node));
    std::stable_sort(stops.begin() + first, stops.end(), [&](int a, int b) {
      return layout_.nodes[order_of(a)].ready < layout_.nodes[order_of(b)].ready;
    });
  }
}

// Between stops: the ways from and to a far depot say little about what a step can change.
template <Shape kShape>
void Search<kShape>::measure_typical_leg() {
  double inner = 0, all = 0, legs = 0;
  served_ = 0;
  for (int courier : plan_.busy().items()) {
    const Route& route = plan_.route(courier);
    const Vehicle& vehicle = layout_.vehicles[courier];
    double rate = vehicle.rate;
    if constexpr (Route::kRich)
      rate += vehicle.length_rate * route.riches.length /
              static_cast<double>(std::max<std::int64_t>(route.travel, 1));
    all += rate * static_cast<double>(route.travel);
    for (int visit = 1; visit < route.last(); ++visit) {
      served_ += layout_.is_stop(route.visits[visit].node);
      if (!layout_.is_stop(route.visits[visit].node) || !layout_.is_stop(route.visits[visit + 1].node))
        continue;
      inner += rate * route.visits[visit].leg;
      ++legs;
    }
  }
  typical_leg_ = inner > 0 ? inner / legs : all / std::max(served_, 1);
  const double trips = served_ - legs;
  call_out_ = (plan_.totals().cost - inner) / std::max(trips, 1.0);
}

// Where a trip's ways from and to the depot are much longer than its legs, no step is hot enough to empty
// one that the others could absorb: nothing is saved until its last order goes. So while the search is hot,
// that saving is paid out bit by bit.
template <Shape kShape>
double Search<kShape>::fill_price(double temperature) const {
  if (typical_leg_ == 0) return 0;
  const double heat = std::max(0.0, temperature / typical_leg_ - kFillFrom);
  return kFillPrice * heat * std::max(0.0, call_out_ - kNearDepotLegs * typical_leg_);
}

// A route's price rises while it breaks the rule, and else falls. All move together too, by how many do.
template <Shape kShape>
void Search<kShape>::adjust_prices(double temperature) {
  if (Route::kPairs) return;
  const int routes = plan_.busy().size();
  const double share = tolerance_ == 0 ? 0 : std::min(0.5, std::max(tolerance_, kLeastTolerated / routes));
  const double pace =
      std::min(1.0, static_cast<double>(kStepsBetweenPrices) / static_cast<double>(seeds_.size()));
  const auto factors = [&](int breaking) {
    const double all = kSharedPace * std::min(breaking / (share * routes + 1e-9) - 1, 3.0);
    return std::pair(std::exp(pace * (all - kOwnPace * share)),
                     std::exp(pace * (all + kOwnPace * (1 - share))));
  };
  const auto [load_falls, load_rises] = factors(plan_.totals().overloaded);
  const auto [time_falls, time_rises] = factors(plan_.totals().late);
  const double fill = fill_price(temperature);
  draining_ = fill > 0;
  for (int courier : plan_.busy().items()) {
    const Route& route = plan_.route(courier);
    const double load = route.prices.load * (route.overload > Load{0} ? load_rises : load_falls);
    const double time = route.prices.time * (route.is_late() ? time_rises : time_falls);
    plan_.prices(courier) = {std::clamp(load, kLeastLoadPrice * load_worth_, kMostPrice * load_worth_),
                             std::clamp(time, kLeastTimePrice, kMostPrice), fill};
  }
  for (int kind = 0; kind < layout_.kind_count; ++kind) {
    if (!plan_.idle(kind).empty())
      plan_.prices(plan_.idle(kind).back()) = plan_.prices(random_.pick(plan_.busy().items()));
  }
}

}  // namespace lastleg::lean
