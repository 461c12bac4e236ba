#include "search/search.hpp"

#include <algorithm>
#include <cmath>

#include "search/deadline.hpp"

namespace lastleg {
namespace {

// While orders are left out, this share of iterations makes room for one. The others still shorten routes.
constexpr double kLeftOutShare = 0.3;
// Of those, so many clear a way for it. Few, since that can take a whole route apart.
constexpr double kClearWayShare = 0.1;
// This share of the others swaps tails, which moves more stops at once than any ruin.
constexpr double kTailSwapShare = 0.2;
// Where the makespan counts, this share starts on the longest of some routes. The others make room elsewhere.
constexpr double kLongRouteShare = 0.7;
constexpr int kLongRouteDraws = 20;
// Left-out orders tried in one iteration: a ruin frees room for only a few, and a failed try is dear.
constexpr int kLeftOutTried = 4;
// In typical legs. It is hot, since a squeeze must keep moving and cost is only its tie-break.
constexpr double kSqueezeHeat = 2;
// Where legs cost nothing, a stop's cost over this stands in for one, so that there is still a temperature.
constexpr double kLegsInAStopsCost = 10;
// Blocks go to a route of at least so many stops, and have up to one order for every so many of them.
constexpr int kVeryLongRoute = 2000, kStopsPerAppended = 32;

}  // namespace

Search::Search(std::shared_ptr<const Instance> instance, Weights steering, Weights first, Weights second,
               Neighbours neighbours, Tuning tuning, std::uint64_t seed)
    : instance_(std::move(instance)),
      steering_(steering),
      neighbours_(std::move(neighbours)),
      tuning_(tuning),
      random_(seed),
      plan_(*instance_, steering_),
      inserter_(*instance_, steering_, random_),
      best_plan_(*instance_, first, second),
      most_couriers_(instance_->courier_count()),
      remoteness_(instance_->orders.size(), kUnmeasured),
      nearest_idle_(instance_->orders.size(), kNone),
      absences_(instance_->orders.size()),
      removed_(instance_->order_count()),
      tried_(instance_->courier_count()) {
  for (int order = 0; order < instance_->order_count(); ++order) {
    if (instance_->has_places(order)) placeable_.push_back(order);
  }
  seeds_ = placeable_;
}

bool Search::load(int courier, std::span<const int> stops) {
  const bool feasible = plan_.assign(courier, stops) && !plan_.splits_a_group(courier);
  feasible ? keep() : plan_.undo();
  return feasible;
}

int Search::insert(std::span<const int> orders, Effort effort, double seconds) {
  const Deadline deadline(seconds);
  int done = 0, refused = kNone, taken = kNone, block = 1;
  for (int order : orders) {
    if (done > 0 && deadline.passed()) break;
    ++done;
    if (!plan_.is_open(order) || (refused != kNone && instance_->identical(order, refused))) continue;
    Insertion best;
    // A wide search is not repeated for an identical order that can follow the last.
    if (effort == Effort::kEverywhere && taken != kNone && instance_->identical(order, taken)) {
      best = offer(order, effort, plan_.courier_of(taken));
    }
    if (!best.found() && instance_->is_paid_by_clock) {
      inserter_.set_options({.at_the_end = effort <= Effort::kRough});
      best = guess(order, effort, kInfinity, kInfinity);
    }
    if (!best.found()) best = offer(order, effort);
    refused = best.found() ? kNone : order;
    taken = best.found() ? order : kNone;
    if (!best.found()) continue;
    accept(order, best);
    const int stops = plan_.route(best.courier).stop_count();
    if (effort != Effort::kInBlocks || stops < kVeryLongRoute) continue;
    block = std::min({block, stops / kStopsPerAppended, static_cast<int>(orders.size()) - done});
    block = append(best.courier, orders.subspan(done, block)) ? 2 * block : (block + 1) / 2;
  }
  return done;
}

// Those that are left out go to the end of the route, one after the other, unless that breaks a rule.
bool Search::append(int courier, std::span<const int> orders) {
  removed_.clear();
  for (int order : orders) {
    if (plan_.is_open(order)) removed_.add(order);
  }
  const std::vector<int> chain = removed_.items();  // a copy, as `put_chain` fills the set afresh
  return put_chain(chain, courier, plan_.route(courier).stop_count());
}

int Search::sweep(std::span<const int> orders, std::vector<int> open, double seconds) {
  const Deadline deadline(seconds);
  const Instance& all = *instance_;
  std::vector<Load> least(all.sizes.width, kUnlimited);
  Time least_service = all.metric && !all.has_setups ? kNever : -kNever;
  bool preloaded = true;
  for (int order : orders) {
    for (int dimension = 0; dimension < all.sizes.width; ++dimension)
      least[dimension] = std::min(least[dimension], all.sizes[order][dimension]);
    least_service = std::min(least_service, all.stops[all.last_stop(order)].service);
    preloaded &= !all.has(pickup_of(order));
  }
  const auto is_full = [&](int courier) {
    const Route& route = plan_.route(courier);
    bool full = route.orders >= all.couriers[courier].max_orders || route.most_slack < least_service;
    for (int dimension = 0; preloaded && dimension < all.sizes.width; ++dimension) {
      const Load load = dimension == 0 ? route.visits[0].load : route.more_loads[dimension - 1];
      full |= load + least[dimension] > all.capacities[courier][dimension];
    }
    return full;
  };
  std::erase_if(open, is_full);

  int done = 0, refused = kNone;
  Insertion last;
  for (int order : orders) {
    if (done > 0 && deadline.passed()) break;
    const bool alike = done > 0 && all.identical(order, orders[done - 1]);
    ++done;
    if (!plan_.is_open(order) || (refused != kNone && all.identical(order, refused))) continue;
    Insertion best;
    if (alike && last.found()) best = any_position(order, {&last.courier, 1});
    if (!best.found()) best = any_position(order, open);
    last = best;
    refused = best.found() ? kNone : order;
    if (!best.found()) continue;
    accept(order, best);
    if (is_full(best.courier)) std::erase(open, best.courier);
  }
  return done;
}

// Spanning rules and spared setups are dear to price, so the position that looks best without them is taken
// if it keeps the rules.
Insertion Search::any_position(int order, std::span<const int> couriers) {
  const double limit = instance_->orders[order].optional ? -kRoundingRoom : kInfinity;
  const auto cheapest = [&](bool thorough) {
    inserter_.set_options({.thorough = thorough});
    inserter_.set_guessing(!thorough);
    Insertion best{.cost = limit};
    for (int courier : couriers) {
      if (may_take(courier, order)) inserter_.consider(plan_.route(courier), order, best);
    }
    inserter_.set_guessing(false);
    return best;
  };
  if (instance_->any_spanning_rules || instance_->has_setups) {
    Insertion best = cheapest(false);
    if (best.found()) best.cost = inserter_.price(plan_.route(best.courier), order, best.position);
    if (best.cost < limit) return best;
  }
  return cheapest(true);
}

std::int64_t Search::anneal(std::int64_t iterations, double first_heat, double last_heat, double seconds) {
  const Deadline deadline(seconds);
  update_best();
  if (seeds_.empty() || iterations <= 0) return 0;
  inserter_.set_options({.thorough = tuning_.thorough, .blink = tuning_.blink});
  const double leg = typical_cost();
  double temperature = first_heat * leg;
  const double cooling =
      first_heat > 0 ? std::pow(last_heat / first_heat, 1 / static_cast<double>(iterations)) : 1;
  std::vector<Count> missing;
  std::int64_t done = 0;
  for (; done < iterations && !deadline.passed(); ++done, temperature *= cooling) {
    const double allowance = -temperature * std::log(1 - random_.share());
    bool accepted = false;
    if (plan_.left_out().size() > 0 && random_.chance(kLeftOutShare)) {
      missing = plan_.missing();
      const int order = random_.pick(plan_.left_out().items());
      const bool clears = random_.chance(kClearWayShare);
      if (clears ? clear_way_for(order) : ruin(order, 1 + random_.below(kLeftOutTried))) {
        clears ? recreate_after_clearing(order) : recreate();
        accepted = plan_.missing() == missing ? plan_.cost_change() <= allowance : plan_.missing() < missing;
      }
    } else if (random_.chance(kTailSwapShare)) {
      accepted = swap_tails(draw_seed()) && plan_.cost_change() <= allowance;
    } else if (instance_->has_prizes) {
      accepted = recreate_for_prizes(allowance, leg);
    } else {
      accepted = ruin(draw_seed(), 0) && recreate_within(allowance, leg);
    }
    keep_or_undo(accepted);
  }
  return done;
}

// The order around which an iteration works.
int Search::draw_seed() {
  int seed = random_.pick(seeds_);
  if (steering_.makespan == 0 || !tuning_.long_routes_first || !random_.chance(kLongRouteShare)) return seed;
  const auto span = [&](int order) {
    const int courier = plan_.courier_of(order);
    return courier == kNone ? 0 : plan_.route(courier).figures.makespan;
  };
  for (int draw = 0; draw < kLongRouteDraws; ++draw) {
    if (const int other = random_.pick(seeds_); span(other) > span(seed)) seed = other;
  }
  return seed;
}

// An order that is often left out comes to outweigh several that are easy to place.
std::int64_t Search::squeeze(std::int64_t iterations, double seconds) {
  const Deadline deadline(seconds);
  const IndexSet& left_out = plan_.left_out();
  const double leg = typical_cost();
  const auto absences = [&] {
    std::int64_t sum = 0;
    for (int order : left_out.items()) sum += absences_[order];
    return sum;
  };
  inserter_.set_options({.thorough = tuning_.thorough, .blink = tuning_.blink});
  std::int64_t done = 0;
  for (; done < iterations && left_out.size() > 0 && !deadline.passed(); ++done) {
    const int count = left_out.size();
    const std::int64_t weight = absences();
    const int seed = random_.pick(random_.coin_flip() ? left_out.items() : seeds_);
    if (!ruin(seed, kLeftOutTried)) {
      keep_or_undo(false);
      continue;
    }
    for (int more = 0; more < kLeftOutTried; ++more) {
      if (const int order = random_.pick(left_out.items()); removed_.add(order)) to_insert_.push_back(order);
    }
    recreate();
    // Between plans that leave out the same, shorter routes have more room.
    const bool shorter = plan_.cost_change() <= -kSqueezeHeat * leg * std::log(1 - random_.share());
    keep_or_undo(left_out.size() < count || absences() < weight + shorter);
    for (int order : left_out.items()) ++absences_[order];
  }
  return done;
}

void Search::focus(std::span<const int> orders) {
  removed_.clear();
  seeds_.clear();
  for (int order : orders) {
    if (!instance_->has_places(order)) continue;
    removed_.add(order);
    seeds_.push_back(order);
  }
  for (int order : placeable_) {
    if (plan_.is_open(order) && !removed_.has(order)) plan_.forget(order);
  }
}

Insertion Search::offer(int order, Effort effort, int courier) {
  Insertion best;
  if (!plan_.is_open(order)) return best;
  inserter_.set_options({.at_the_end = effort <= Effort::kRough, .thorough = effort == Effort::kEverywhere});
  if (courier == kNone) return find(order, effort, kInfinity);
  if (may_take(courier, order)) inserter_.consider(plan_.route(courier), order, best);
  return best;
}

void Search::accept(int order, const Insertion& insertion) {
  plan_.insert(order, insertion);
  keep();
}

void Search::drop_route() {
  const std::vector<int>& busy = plan_.busy().items();
  if (busy.empty()) return;
  update_best();
  int smallest = random_.pick(busy);
  for (std::size_t draw = 0; draw < busy.size(); ++draw) {
    const int other = random_.pick(busy);
    if (plan_.route(other).orders < plan_.route(smallest).orders) smallest = other;
  }
  load(smallest, {});
  update_best();  // its orders may all have been optional
  most_couriers_ = plan_.busy().size();
}

// What an average leg costs, with the delay that it causes.
double Search::typical_cost() const {
  double legs = 0, all = 0, stops = 0;
  for (int courier : plan_.busy().items()) {
    const Route& route = plan_.route(courier);
    const double rate = steering_.cost * instance_->couriers[courier].rate +
                        (steering_.of_makespan(route.figures.makespan) > 0 ? steering_.makespan : 0) +
                        2 * steering_.squares / Figures::kSquareUnit * route.busy;
    for (const Way& way : route.ways) legs += steering_.cost * way.toll;
    for (const Visit& visit : route.visits) legs += (rate + visit.slope) * visit.leg;
    all += std::abs(route.cost - steering_.couriers);
    stops += route.stop_count();
  }
  return stops == 0 ? 0 : (legs > 0 ? legs : all / kLegsInAStopsCost) / stops;
}

void Search::keep_or_undo(bool accepted) {
  ++tally_.steps;
  if (!accepted) return plan_.undo();
  tally_.accepted += std::abs(plan_.cost_change()) > kRoundingRoom;
  keep();
  update_best();
}

void Search::keep() {
  best_plan_.note_changes(plan_);
  plan_.keep();
}

}  // namespace lastleg
