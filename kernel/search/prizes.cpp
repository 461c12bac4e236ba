// The search's steps where some orders are optional. A route's cost is less the prizes that it wins.
#include <algorithm>
#include <utility>

#include "search/search.hpp"

namespace lastleg {
namespace {

// Of steps: those that serve their first optional orders at any cost, which others nearby may then pay for;
// and those that try a route without any of its optional orders.
constexpr double kBoldShare = 0.25, kDropRouteShare = 0.01;
constexpr int kMostBold = 3;

}  // namespace

void Search::shed() {
  for (bool changed = instance_->has_prizes; std::exchange(changed, false);) {
    const auto keep_if_better = [&](bool sound) {
      const bool better = sound && plan_.cost_change() < -kRoundingRoom;
      better ? keep() : plan_.undo();
      changed |= better;
    };
    for (int order : placeable_) {
      const int courier = plan_.courier_of(order);
      if (courier == kNone || !instance_->orders[order].optional) continue;
      removed_.clear();
      removed_.add(order);
      keep_if_better(plan_.remove(courier, removed_));
    }
    for (int courier : std::vector(plan_.busy().items())) keep_if_better(drop_optional_orders(courier));
  }
}

bool Search::drop_optional_orders(int courier) {
  removed_.clear();
  const Route& route = plan_.route(courier);
  for (int visit = 1; visit <= route.stop_count(); ++visit) {
    const int order = order_of(route.visits[visit].stop);
    if (instance_->orders[order].optional) removed_.add(order);
  }
  return plan_.remove(courier, removed_);
}

// Some of those that are like this order join the ones to insert.
void Search::add_passed_over(int seed) {
  int wanted = 1 + random_.below(static_cast<int>(tuning_.removed));
  const int* near = neighbours_.orders[seed];
  for (int rank = -1; rank < neighbours_.orders.width && wanted > 0; ++rank) {
    const int order = rank < 0 ? seed : near[rank];
    if (!plan_.passed_over().has(order) || !removed_.add(order)) continue;
    to_insert_.push_back(order);
    --wanted;
  }
}

// A whole step. It gives up as soon as the prizes that are still to be had cannot bring it within the
// allowance.
bool Search::recreate_for_prizes(double allowance, double leg) {
  const int seed = draw_seed(), own = plan_.courier_of(seed);
  if (own != kNone && random_.chance(kDropRouteShare))
    return drop_optional_orders(own) && plan_.cost_change() <= allowance;
  if (!ruin(seed, 0)) return false;
  add_passed_over(seed);
  sort_to_insert(false);

  const bool costs_only_grow = instance_->metric && !tuning_.thorough;
  int bold = random_.chance(kBoldShare) ? 1 + random_.below(kMostBold) : 0;
  double to_win = 0;
  for (int order : to_insert_) to_win += prize(order);
  for (int order : to_insert_) {
    const bool optional = instance_->orders[order].optional;
    to_win -= prize(order);
    const double left =
        costs_only_grow ? allowance - plan_.cost_change() + to_win + kRoundingRoom : kInfinity;
    const double limit = optional && bold-- <= 0 ? std::min(left, 0.0) : left;
    const Insertion best = costs_only_grow && instance_->any_spanning_rules
                               ? guess(order, Effort::kNearby, limit, leg)
                               : find(order, Effort::kNearby, limit);
    if (best.found()) {
      plan_.insert(order, best);
    } else if (!optional || left < 0) {
      return false;
    }
  }
  return plan_.cost_change() <= allowance;
}

}  // namespace lastleg
