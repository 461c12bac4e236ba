// How the search puts orders back: in which sequence, and which routes each one tries.
#include <algorithm>
#include <limits>
#include <tuple>

#include "search/search.hpp"

namespace lastleg {
namespace {

constexpr int kFewRoutes = 10;           // so few that all are tried
constexpr int kFewIdle = 5;              // likewise, but fewer: idle couriers differ less than routes do
constexpr int kNearIdle = 2;             // tried for each order, since the nearest may not suit it
constexpr int kManyRoutes = 200;         // too many to try for each order that finds no room nearby
constexpr int kManyIdle = 1000;          // of more, only a sample is asked who is nearest
constexpr int kShortestRouteDraws = 24;  // routes of which the shortest is tried, where the makespan counts

// How often, in `kSortDraws`, each sequence is used; in the rest it is random. Orders that are hard to place
// mostly go first, while there is room.
constexpr int kLargestFirst = 3, kFarthestFirst = 2, kNearestFirst = 1, kTightestFirst = 2, kSortDraws = 12;
// Not always: a low priority that goes first may find a plan in which all fit.
constexpr double kByPriorityShare = 0.7;
// Of tries for a left-out order, which may need an optional one as a way there or as a reload.
constexpr double kBoldRecreateShare = 0.2;
// A nearer courier may have turned idle, but asking them all is dear.
constexpr double kLookAgain = 0.02;

}  // namespace

void Search::sort_to_insert(bool by_priority) {
  const Instance& instance = *instance_;
  const auto sort_by = [&](auto key) {  // stable, and without the allocation of std::stable_sort
    for (auto next = to_insert_.begin(); next != to_insert_.end(); ++next) {
      const auto before = [&](int a, int b) { return key(a) < key(b); };
      std::rotate(std::upper_bound(to_insert_.begin(), next, *next, before), next, next + 1);
    }
  };
  const auto remoteness = [&](int order) {
    if (remoteness_[order] == kUnmeasured) {
      const Courier& courier =
          instance.couriers[neighbours_.couriers.width ? neighbours_.couriers[order][0] : 0];
      const int first = instance.stops[instance.first_stop(order)].place;
      remoteness_[order] = courier.leg(courier.start, first) +
                           courier.leg(first, instance.stops[instance.last_stop(order)].place);
    }
    return remoteness_[order];
  };
  const auto window = [&](int order) {
    const Stop& stop = instance.stops[instance.last_stop(order)];
    return std::min(stop.closes, stop.due) - stop.opens;
  };

  random_.shuffle(to_insert_);
  if (int draw = random_.below(kSortDraws); (draw -= kLargestFirst) < 0) {
    sort_by([&](int order) { return -instance.sizes[order][0]; });
  } else if ((draw -= kFarthestFirst) < 0) {
    sort_by([&](int order) { return -remoteness(order); });
  } else if ((draw -= kNearestFirst) < 0) {
    sort_by(remoteness);
  } else if (draw < kTightestFirst) {
    sort_by(window);
  }
  if (by_priority) {
    sort_by([&](int order) {
      const Order& rules = instance.orders[order];
      return std::pair(int{rules.level}, -rules.worth / rules.count);
    });
  }
}

// Gives up as soon as an order cannot go back within the allowance, which most ruins end in.
bool Search::recreate_within(double allowance, double leg) {
  sort_to_insert(false);
  const bool costs_only_grow = instance_->metric && !tuning_.thorough;
  for (int order : to_insert_) {
    const double limit = costs_only_grow ? allowance - plan_.cost_change() + kRoundingRoom : kInfinity;
    const Insertion best = costs_only_grow && instance_->any_spanning_rules
                               ? guess(order, Effort::kNearby, limit, leg)
                               : find(order, Effort::kNearby, limit);
    if (!best.found()) return false;
    plan_.insert(order, best);
  }
  return plan_.cost_change() <= allowance;
}

// Spanning rules are dear to price, so only the position that looks best without them is. The others get
// their turn if that one proves worse than it looked by more than `error`.
Insertion Search::guess(int order, Effort effort, double limit, double error) {
  inserter_.set_guessing(true);
  Insertion best = find(order, effort, limit);
  inserter_.set_guessing(false);
  if (!best.found()) return best;
  const double most = std::min(limit, best.cost + error + kRoundingRoom);
  best.cost = inserter_.price(plan_.route(best.courier), order, best.position);
  if (best.cost < most) return best;
  // Where the clock sets the cost, the floors rule few positions out, so that pricing the rest does not pay.
  if (instance_->is_paid_by_clock) return best.cost < limit ? best : Insertion{};
  return find(order, effort, limit);
}

void Search::recreate() {
  const bool bold = instance_->has_prizes && !to_insert_.empty() && random_.chance(kBoldRecreateShare);
  if (bold) add_passed_over(to_insert_.front());
  sort_to_insert(!bold && instance_->is_ranked && random_.chance(kByPriorityShare));
  put_back(bold);
}

// That order first or, so that two may take the place of one, the smallest.
void Search::recreate_after_clearing(int order) {
  sort_to_insert(true);
  if (random_.coin_flip()) {
    std::stable_partition(to_insert_.begin(), to_insert_.end(), [&](int each) { return each == order; });
  } else {
    std::ranges::stable_sort(to_insert_, {}, [&](int each) {
      return std::pair(int{instance_->orders[each].level}, instance_->sizes[each][0]);
    });
  }
  put_back(false);
}

// If `bold`, orders with a prize go back whatever they cost.
void Search::put_back(bool bold) {
  for (int order : to_insert_) {
    const double limit = instance_->orders[order].optional && !bold ? 0 : kInfinity;
    Insertion best;
    if (instance_->is_paid_by_clock && !tuning_.thorough)
      best = guess(order, Effort::kNearby, limit, kInfinity);
    if (!best.found()) best = find(order, Effort::kNearby, limit);
    if (best.found()) plan_.insert(order, best);
  }
}

Insertion Search::find(int order, Effort effort, double limit) {
  Insertion best{.cost = limit};
  tried_.clear();
  int only = instance_->groups.empty() ? kNone : plan_.courier_for_group(order);
  if (only == kNone) only = instance_->orders[order].courier;
  if (only != kNone) {
    try_courier(only, order, best);
    return best;
  }
  const IndexSet &busy = plan_.busy(), &idle = plan_.idle();
  const bool everywhere = effort == Effort::kEverywhere;
  if (const int earlier = instance_->orders[order].earlier_courier;
      earlier != kNone && earlier < instance_->courier_count()) {
    try_courier(earlier, order, best);
  }
  if (!everywhere) try_nearby(order, best);
  const bool stuck = best.cost == kInfinity && effort == Effort::kNearby;
  // Before another courier is called out, those at work get their chance.
  const bool calls_out = best.found() && plan_.route(best.courier).empty() && !steering_.depend_on_time();
  if (everywhere || busy.size() <= kFewRoutes || ((stuck || calls_out) && busy.size() <= kManyRoutes)) {
    try_all(busy, order, best);
  }
  if (everywhere || idle.size() <= kFewIdle || (best.cost == kInfinity && idle.size() <= kManyRoutes)) {
    if (busy.size() < most_couriers_) try_all(idle, order, best);
  }
  if (best.found()) last_courier_ = best.courier;
  return best;
}

void Search::try_nearby(int order, Insertion& best) {
  const int* near = neighbours_.orders[order];
  for (int rank = 0; rank < neighbours_.orders.width && tried_.size() < tuning_.breadth; ++rank) {
    if (const int courier = plan_.courier_of(near[rank]); courier != kNone) try_courier(courier, order, best);
  }
  for (int courier : plan_.changed().items()) try_courier(courier, order, best);
  if (last_courier_ != kNone) try_courier(last_courier_, order, best);

  near = neighbours_.couriers[order];
  int idle_seen = 0;
  for (int rank = 0;
       rank < neighbours_.couriers.width && (idle_seen < kNearIdle || rank < tuning_.near_couriers); ++rank) {
    const bool idle = plan_.idle().has(near[rank]);
    idle_seen += idle;
    if (idle || rank < tuning_.near_couriers) try_courier(near[rank], order, best);
  }
  if (idle_seen == 0 && plan_.idle().size() > 0) try_courier(nearest_idle(order), order, best);
  if (steering_.makespan > 0 && plan_.busy().size() > 0) {
    const auto span = [&](int courier) { return plan_.route(courier).figures.makespan; };
    int shortest = random_.pick(plan_.busy().items());
    for (int draw = 0; draw < kShortestRouteDraws; ++draw) {
      if (const int other = random_.pick(plan_.busy().items()); span(other) < span(shortest))
        shortest = other;
    }
    try_courier(shortest, order, best);
  }
  for (const IndexSet* couriers : {&plan_.busy(), &plan_.idle()}) {
    if (couriers->size() > 0) try_courier(random_.pick(couriers->items()), order, best);
  }
}

// Remembered while that courier stays idle, and looked up again now and then.
int Search::nearest_idle(int order) {
  int& nearest = nearest_idle_[order];
  if (nearest != kNone && plan_.idle().has(nearest) && !random_.chance(kLookAgain)) return nearest;
  const Stop& first = instance_->stops[instance_->first_stop(order)];
  const std::vector<int>& idle = plan_.idle().items();
  const int count = static_cast<int>(idle.size()), step = 1 + count / kManyIdle;
  Time soonest{std::numeric_limits<std::int64_t>::max()};
  for (int slot = random_.below(step); slot < count; slot += step) {
    const Courier& courier = instance_->couriers[idle[slot]];
    const Time arrival =
        std::max(courier.shift_start, first.placed) + courier.leg(courier.start, first.place);
    if (arrival < soonest) std::tie(soonest, nearest) = std::pair(arrival, idle[slot]);
  }
  return nearest;
}

void Search::try_all(const IndexSet& couriers, int order, Insertion& best) {
  for (int courier : couriers.items()) {
    if (!tried_.has(courier)) inserter_.consider(plan_.route(courier), order, best);
  }
}

bool Search::may_take(int courier, int order) const {
  const int only = plan_.courier_for_group(order);
  return only == kNone || only == courier;
}

void Search::try_courier(int courier, int order, Insertion& best) {
  if (!tried_.add(courier)) return;
  const Route& route = plan_.route(courier);
  if (!route.empty() || plan_.busy().size() < most_couriers_) inserter_.consider(route, order, best);
}

}  // namespace lastleg
