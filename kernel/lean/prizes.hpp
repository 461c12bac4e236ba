// The lean search's steps where some orders are optional.
#pragma once

#include "lean/recreate.hpp"

namespace lastleg::lean {

// Of steps, which serve their first optional orders at any cost. Others nearby may then pay for the way.
constexpr double kBoldShare = 0.5;
constexpr int kMostBold = 4;
constexpr int kMostPassedOver = 12;  // that a step tries

template <Shape kShape>
void Search<kShape>::add_seeds(int order) {
  for (int side = 0; side <= Route::kPairs; ++side)
    seeds_.push_back(Route::kPairs ? 2 * order + side : order);
}

// Some of those near the seed join the orders to insert.
template <Shape kShape>
void Search<kShape>::add_passed_over(int seed) {
  const int wanted = 1 + random_.below(kMostPassedOver);
  const int* near = layout_.neighbours[seed];
  for (int rank = -1; rank < layout_.neighbours.width && std::ssize(passed_over_) < wanted; ++rank) {
    const int order = Route::order_of(rank < 0 ? seed : near[rank]);
    if (plan_.courier_of(order) != kNone || !is_optional(order) || std::ranges::count(to_insert_, order) > 0)
      continue;
    to_insert_.push_back(order);
    passed_over_.push_back(order);
  }
}

// Gives up as soon as the prizes that are still to be had cannot bring the step within the allowance.
template <Shape kShape>
bool Search<kShape>::recreate_for_prizes(int seed, double allowance) {
  add_passed_over(seed);
  sort_to_insert();
  int bold = random_.chance(kBoldShare) ? 1 + random_.below(kMostBold) : 0;
  double to_win = 0;
  for (int order : to_insert_) to_win += prize(order);
  for (int order : to_insert_) {
    const double left = allowance - plan_.cost_change() + to_win + kRoundingRoom;
    const bool must = !is_optional(order);
    if (const Insertion best = find(order, must || bold-- > 0 ? left : std::min(left, prize(order)));
        best.found()) {
      put(order, best);
    } else if (must || left < prize(order)) {
      return false;
    }
    to_win -= prize(order);
  }
  return true;
}

}  // namespace lastleg::lean
