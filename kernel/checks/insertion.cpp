// Holds insertion, which works from cached times and floors, to the scheduler, which times a route afresh.
#include "routes/insertion.hpp"

#include <algorithm>
#include <utility>

#include "checks/check.hpp"

namespace lastleg {
namespace {

// Trying every position is cubic in a route's length. Each question earns this many visits to schedule, so
// short routes are always tried and long ones now and then.
constexpr std::int64_t kVisitsEarned = 300;

// Rounding a leg, or barring one, can make a way round shorter even on a metric.
bool keeps_triangle_inequality(const Courier& courier, std::vector<int> places) {
  std::erase(places, kNone);
  for (int from : places) {
    for (int via : places) {
      for (int to : places) {
        if (courier.leg(from, via) + courier.leg(via, to) < courier.leg(from, to)) return false;
      }
    }
  }
  return true;
}

}  // namespace

// `cost` is from the cached times, so it is the scheduler's price without what spanning rules add.
void Inserter::check_price(double cost, Position position) {
  if (instance_.traffic) return;
  const Verdict verdict = schedule_trial(position);
  bool fits = verdict.feasible();
  if (!fits && trial_.has_spanning_rules) {
    const auto in_time = [&](const Visit& visit) {
      return visit.stop == kNone || visit.start <= instance_.stops[visit.stop].closes;
    };
    const bool spanning = verdict.rule > Rule::kUnreachable && verdict.rule != Rule::kTooFar;
    fits = (spanning || (instance_.unloads_returns && verdict.rule == Rule::kCapacity)) &&
           std::ranges::all_of(trial_.visits, in_time) &&
           trial_.visits.back().arrival <= instance_.couriers[trial_.courier].shift_end;
  }
  check(fits, "a position that insertion prices keeps the rules");
  const double scale = std::abs(trial_.cost) + std::abs(route_->cost);
  const double floor = trial_.cost - trial_.spanning_cost - route_->cost;
  check(guesses_idleness_ ||
            (weights_.squares > 0 ? cost <= floor + rounding(scale) : nearly_equal(cost, floor, scale)),
        "insertion's price is the scheduler's");
  check(!verdict.feasible() || trial_.spanning_cost >= -rounding(scale),
        "spanning rules only add to a price");
}

// No position that was passed over, by a floor or as infeasible, may beat `best`.
void Inserter::check_none_cheaper(const Route& route, int order, const Insertion& best) {
  // In these cases a miss is meant.
  if (std::exchange(blinked_, false) || instance_.traffic) return;
  if ((instance_.has_setups || instance_.has_tolls) && !shortcuts_) return;
  const int stops = route.stop_count(), first = first_gap(route);
  const bool two_stops = instance_.first_stop(order) != instance_.last_stop(order);
  const std::int64_t gaps = stops - first + 1, positions = two_stops ? gaps * (gaps + 1) / 2 : gaps;
  const std::int64_t visits = positions * std::ssize(route.visits);
  if ((visits_to_spend_ += kVisitsEarned) < visits) return;
  visits_to_spend_ -= visits;

  route_ = &route;
  order_ = order;
  const auto beats_best = [&](Position position) {
    const double cost = exact_cost(position);
    return cost + rounding(std::abs(trial_.cost) + std::abs(route.cost)) < best.cost;
  };
  for (int last = first; last <= stops; ++last) {
    for (int gap = two_stops ? first : last; gap <= last; ++gap) {
      if (!beats_best({two_stops ? gap : kNone, last})) continue;
      check(!shortcuts_ && !keeps_triangle_inequality(instance_.couriers[route.courier], trial_.places),
            "insertion skips no cheaper position");
      return;
    }
  }
}

}  // namespace lastleg
