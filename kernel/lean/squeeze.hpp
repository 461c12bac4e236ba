// Fewer couriers: a route is emptied, and its orders are absent until there is room for them. Any order may
// be absent in another's place. Each costs the more, the longer it has been, so the hard ones get in first.
#pragma once

#include "lean/annealing.hpp"

namespace lastleg::lean {

// In typical legs: what an absence costs at first, what each step of it adds, and the temperature.
constexpr double kFirstWorth = 80, kWorthGained = 0.1, kSqueezeHeat = 1;
constexpr double kWorthKept = 0.8;         // from one emptied route to the next, as the same orders stay hard
constexpr double kNearAbsentShare = 0.65;  // of ruins. The others shorten routes, which makes room too
constexpr std::ptrdiff_t kAbsentTried = 2;  // in a step: a ruin frees room for few, and a failed try is dear

template <Shape kShape>
std::int64_t Search<kShape>::squeeze(std::int64_t steps, double seconds) {
  const Deadline deadline(seconds);
  if (!fewest_couriers_ || !plan_.sound()) return 0;
  for (int courier = 0; courier < std::ssize(best_); ++courier) plan_.prices(courier) = kForbidding;
  std::int64_t done = 0;
  for (; done < steps; ++done) {
    if (absent_.empty() && !drop_route()) break;
    if (done % kStepsBetweenPrices == 0 && deadline.passed()) break;
    make_room(kSqueezeHeat * typical_leg_);
    for (int order : absent_) worth_[order] += kWorthGained * typical_leg_;
  }
  return done;
}

// Mostly the smallest, but not always: it may be the one that cannot go.
template <Shape kShape>
bool Search<kShape>::drop_route() {
  update_best();
  const std::vector<int>& busy = plan_.busy().items();
  if (busy.size() <= 1) return false;
  measure_typical_leg();
  int smallest = random_.pick(busy);
  for (std::size_t draw = 0; draw < busy.size(); ++draw) {
    const int other = random_.pick(busy);
    if (plan_.route(other).last() < plan_.route(smallest).last()) smallest = other;
  }
  for (const auto& visit : plan_.route(smallest).visits) {
    const int order = Route::order_of(visit.node);
    if (!layout_.is_stop(visit.node) || plan_.courier_of(order) == kNone) continue;
    plan_.take_out(order);
    absent_.push_back(order);
  }
  plan_.assign(smallest, {});
  keep();
  most_couriers_ = plan_.busy().size();
  for (double& worth : worth_) worth = std::max(worth * kWorthKept, kFirstWorth * typical_leg_);
  return true;
}

template <Shape kShape>
void Search<kShape>::make_room(double temperature) {
  ++tally_.steps;
  double allowance = -temperature * std::log(1 - random_.share());
  for (int swap = 0; swap < kTailSwaps; ++swap) {
    const bool done = swap_tails(allowance);
    if (plan_.changed().size() > 0) keep_or_undo(done && plan_.cost_change() <= allowance);
  }

  random_.shuffle(absent_);
  const bool near = random_.chance(kNearAbsentShare);
  const int seed =
      near ? (Route::kPairs ? 2 * absent_[0] + random_.coin_flip() : absent_[0]) : random_.pick(seeds_);
  bool accepted = ruin(seed) && plan_.sound();
  const auto tried = absent_.begin() + std::min(kAbsentTried, std::ssize(absent_));
  for (int order : std::span(absent_.begin(), tried)) allowance += worth_[order];
  to_insert_.insert(to_insert_.end(), absent_.begin(), tried);
  now_absent_.assign(tried, absent_.end());
  moved_order_ = near && random_.coin_flip() ? absent_[0] : kNone;
  moved_from_ = kNone;
  sort_to_insert();
  for (auto next = to_insert_.begin(); accepted && next != to_insert_.end(); ++next) {
    const double left = allowance - plan_.cost_change();
    if (const Insertion best = find(*next, std::min(left, worth_[*next])); best.found()) {
      put(*next, best);
    } else {
      now_absent_.push_back(*next);
      allowance -= worth_[*next];
      accepted = worth_[*next] <= left;
    }
  }
  if (accepted && plan_.sound()) {
    tally_.accepted += std::abs(plan_.cost_change()) > kRoundingRoom;
    absent_.swap(now_absent_);
    keep();
    update_best();
  } else {
    plan_.undo();
    for (int order : absent_) plan_.take_out(order);
  }
}

}  // namespace lastleg::lean
