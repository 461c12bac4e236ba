#include "routes/insertion.hpp"

#include <algorithm>

#include "checks/check.hpp"

namespace lastleg {

Inserter::Inserter(const Instance& instance, const Weights& weights, Random& random)
    : instance_(instance), weights_(weights), random_(random), scheduler_(instance, weights) {
  set_options({});
}

void Inserter::set_options(Options options) {
  options_ = options;
  shortcuts_ = !instance_.metric || (options.thorough && instance_.has_setups);
}

void Inserter::consider(const Route& route, int order, Insertion& best) {
  find_cheaper(route, order, best);
  if (kChecked && !guessing_) check_none_cheaper(route, order, best);
}

inline void Inserter::find_cheaper(const Route& route, int order, Insertion& best) {
  const Courier& courier = instance_.couriers[route.courier];
  last_stop_ = &instance_.stops[instance_.last_stop(order)];
  if (!shortcuts_ && route.most_slack < last_stop_->service) return;
  if (route.orders + last_stop_->completes > courier.max_orders) return;
  if (!instance_.allows(order, route.courier)) return;

  route_ = &route;
  visits_ = route.visits.data();
  best_ = &best;
  order_ = order;
  room_ = instance_.capacities[route.courier][0] - instance_.sizes[order][0];
  base_cost_ = guessing_ ? 0 : -route.spanning_cost;
  if (instance_.has_move_costs)
    base_cost_ += weights_.cost * instance_.orders[order].move_cost_to(route.courier);
  if (route.empty()) base_cost_ += weights_.cost * courier.fixed_cost + weights_.couriers;
  if (!shortcuts_ && base_cost_ >= best.cost) return;

  if (instance_.first_stop(order) == instance_.last_stop(order)) {
    consider_one_stop();
  } else {
    consider_two_stops();
  }
}

void Inserter::consider_one_stop() {
  const bool preloaded = !instance_.has(pickup_of(order_));
  const int stops = route_->stop_count();
  if (!fits(preloaded ? 0 : stops)) return;
  Gaps gaps = open_gaps(*last_stop_);
  // The order is on board from the start to its gap, or from its gap to the end.
  if (preloaded) {
    int last = 0;
    while (last < gaps.last && fits(last + 1)) ++last;
    gaps.last = std::min(gaps.last, last);
  } else {
    int first = stops;
    while (first > gaps.first && fits(first - 1)) --first;
    gaps.first = std::max(gaps.first, first);
  }
  if (gaps.empty()) return;
  measure_legs(last_stop_->place, gaps, last_legs_);
  if (preloaded && last_stop_->placed > visits_[0].departure) return consider_late_preload(gaps);

  for (int gap = gaps.first; gap <= gaps.last; ++gap) {
    const Time in = last_legs_.in[gap], detour = in + last_legs_.out[gap] - visits_[gap + 1].leg;
    const double rate = weights_.cost + visits_[gap + 1].slope;
    if (!shortcuts_ && base_cost_ + rate * detour >= best_->cost) continue;
    try_last_stop({kNone, place_before(gap), visits_[gap].departure, Time{0}, base_cost_}, gap, in);
  }
}

// The courier must wait for this order before leaving, which moves the whole route.
void Inserter::consider_late_preload(Gaps gaps) {
  floor_dropoffs(0, gaps, true);
  const Progress progress{kNone, place_before(0), last_stop_->placed, Time{0}, base_cost_};
  if (gaps.first == 0) try_last_stop(progress, 0, last_legs_.in[0]);
  carry(progress, 1, visits_[1].leg, gaps);
}

void Inserter::consider_two_stops() {
  const Stop &pickup = instance_.stops[pickup_of(order_)], &dropoff = *last_stop_;
  Gaps early = open_gaps(pickup);
  if (early.empty()) return;
  Gaps late = open_gaps(dropoff);
  early.last = std::min(early.last, late.last);
  if (early.empty() || late.empty()) return;

  pickup_place_ = instance_.place(pickup_of(order_), route_->courier);
  const Time direct = instance_.couriers[route_->courier].leg(pickup_place_, dropoff.place);
  if (!shortcuts_) {
    const Time soonest = std::max(pickup.opens, visits_[early.first].departure) + direct;
    if (base_cost_ + completion_cost(dropoff, soonest) >= best_->cost) return;
  }
  list_pickups(early, direct);
  if (pickups_.empty()) return;
  const int from = pickups_.front().gap;
  late.first = std::max(late.first, from);
  while (!shortcuts_ && !late.empty() &&
         base_cost_ + completion_cost(dropoff, visits_[late.last].departure) >= best_->cost) {
    --late.last;
  }
  if (late.empty()) return;
  measure_legs(dropoff.place, late, last_legs_);
  floor_dropoffs(from, late, dropoff.opens > std::max(pickup.opens, visits_[from].departure));

  Pickup* likeliest = &pickups_.front();
  for (Pickup& option : pickups_) {
    const int gap = option.gap;
    const Visit& next = visits_[gap + 1];
    if (gap > late.last) {
      option.floor = kInfinity;
      continue;
    }
    if (gap >= late.first) {
      const double cost = base_cost_ + weights_.cost * pickup_legs_.in[gap];
      try_last_stop({gap, pickup_place_, option.departure, Time{0}, cost}, gap, direct);
    }
    const Time delay = option.departure + pickup_legs_.out[gap] - next.arrival;
    const Time shift = delay < Time{0} ? delay : positive_part(delay - next.waits);
    option.floor +=
        floors_ahead_[gap + 1] + shift_floor(shift + std::min(Time{0}, dwell_change(gap + 1, pickup_place_)));
    if (option.floor < likeliest->floor) likeliest = &option;
  }
  std::swap(*likeliest, pickups_.front());
  for (const auto& [gap, departure, floor] : pickups_) {
    if (floor >= best_->cost) continue;
    const Time out = pickup_legs_.out[gap], detour = pickup_legs_.in[gap] + out - visits_[gap + 1].leg;
    carry({gap, pickup_place_, departure, Time{0}, base_cost_ + weights_.cost * detour}, gap + 1, out, late);
  }
}

void Inserter::list_pickups(Gaps gaps, Time direct) {
  const Stop& pickup = instance_.stops[pickup_of(order_)];
  pickups_.clear();
  // Most gaps fail a floor that is a few sums: the detour's cost, and the order's own wait.
  const double own_rate = weights_.latency * last_stop_->completes;
  const double spare =
      shortcuts_ ? kInfinity : best_->cost - base_cost_ - own_rate * (direct - last_stop_->placed);
  while (!gaps.empty() && own_rate * visits_[gaps.last].departure >= spare) --gaps.last;
  if (gaps.empty()) return;
  measure_legs(pickup_place_, gaps, pickup_legs_);
  const Time *ins = pickup_legs_.in, *outs = pickup_legs_.out;
  const double leg_rate = weights_.cost;
  const Visit* visits = visits_;
  for (int gap = gaps.first; gap <= gaps.last; ++gap) {
    const Visit &before = visits[gap], &next = visits[gap + 1];
    const Time in = ins[gap], out = outs[gap], detour = in + out - next.leg;
    const double own_wait = own_rate * (before.departure + in);
    if ((leg_rate + next.slope) * detour + own_wait >= spare) continue;
    const bool carries = detour != Time{0} || !is_out_of_turn(pickup, gap, gaps);
    // Then it can only be delivered at once, which takes at least the way there.
    const Time at_once = positive_part(direct - next.leg);
    if (!carries && (leg_rate + next.slope) * at_once + own_wait >= spare) continue;
    double floor = base_cost_ + weights_.cost * detour;
    const Time start = std::max(before.departure + in, pickup.opens);
    if (start > pickup.closes || !fits(gap)) continue;
    const Time departure = start + pickup.dwell(place_before(gap), pickup_place_);
    if (weights_.depend_on_time()) floor += delay_floor(gap, pickup_place_, departure + out - next.arrival);
    if (!shortcuts_) {
      const Time soonest = std::max(departure + direct, last_stop_->opens);
      if (departure + (carries ? out : direct) > next.latest || soonest > last_stop_->closes ||
          detour > before.ride_slack)
        continue;
      if (floor + completion_cost(*last_stop_, soonest) >= best_->cost) continue;
    }
    pickups_.push_back({gap, departure, carries ? floor : kInfinity});
  }
}

// A run of pickups at one place is over soonest if the orders are loaded as they become ready. So it counts
// as one visit, with one gap from which an order is worth carrying on.
inline bool Inserter::is_out_of_turn(const Stop& pickup, int gap, Gaps gaps) const {
  if (pickup.closes != kNever || shortcuts_ || (instance_.any_spanning_rules && !guessing_)) return false;
  const auto in_run = [&](int visit) -> const Stop* {
    if (route_->places[visit] != pickup_place_ || visits_[visit].stop == kNone) return nullptr;
    const Stop& other = instance_.stops[visits_[visit].stop];
    return other.completes == 0 && other.closes == kNever && other.setup == pickup.setup ? &other : nullptr;
  };
  const Stop *before = gap > gaps.first ? in_run(gap) : nullptr,
             *next = gap < gaps.last ? in_run(gap + 1) : nullptr;
  return (before && before->opens > pickup.opens) || (next && next->opens <= pickup.opens);
}

// As if nothing before the drop-off had moved. `shift_floor` adds what has.
void Inserter::floor_dropoffs(int from, Gaps gaps, bool may_wait) {
  const Stop& dropoff = *last_stop_;
  gain_rate_ = (weights_.latency + weights_.tardiness) * dropoff.completes;
  loss_rate_ = may_wait ? 0 : weights_.latency * dropoff.completes;
  if (floors_.size() < route_->visits.size()) {
    floors_.resize(route_->visits.size());
    floors_ahead_.resize(route_->visits.size());
  }
  double least = floors_ahead_[gaps.last + 1] = kInfinity;
  for (int gap = gaps.last; gap >= from; --gap) {
    double floor = kInfinity;
    if (!fits(gap)) {
      least = kInfinity;
    } else if (gap >= gaps.first) {
      const Time arrival = visits_[gap].departure + last_legs_.in[gap], out = last_legs_.out[gap];
      const Time start = std::max(arrival, dropoff.opens),
                 dwell = dropoff.dwell(place_before(gap), dropoff.place);
      const Time detour = last_legs_.in[gap] + out - visits_[gap + 1].leg;
      if (shortcuts_ || (start <= dropoff.closes && start + dwell + out <= visits_[gap + 1].latest)) {
        floor = weights_.cost * detour;
        if (weights_.depend_on_time()) {
          floor += delay_floor(gap, dropoff.place, detour + dwell) +
                   completion_cost(dropoff, may_wait ? start : arrival);
        }
      }
    }
    floors_[gap] = floor;
    floors_ahead_[gap] = least = std::min(least, floor);
  }
}

// Carries the order along the route from `visit`, which is `leg` away, and tries each gap for its drop-off.
void Inserter::carry(Progress progress, int visit, Time leg, Gaps gaps) {
  const Time max_ride = instance_.orders[order_].max_ride;
  for (; visit <= gaps.last && fits(visit); leg = visits_[++visit].leg) {
    const Visit& old = visits_[visit];
    const Stop& stop = instance_.stops[old.stop];
    const Time start = std::max(progress.clock + leg, stop.opens),
               dwell = stop.dwell(progress.place, route_->places[visit]);
    progress.ridden += leg + dwell;
    if (start > stop.closes || progress.ridden > max_ride) return;
    if (weights_.depend_on_time())
      progress.cost += completion_cost(stop, start) - completion_cost(stop, old.start);
    progress.clock = start + dwell;
    progress.place = route_->places[visit];

    const Time delay = progress.clock - old.departure;
    const double floor = progress.cost + visits_[visit + 1].slope * delay;
    if (!shortcuts_ && floor + floors_ahead_[visit] >= best_->cost) return;
    if (floor + floors_[visit] + shift_floor(delay) < best_->cost)
      try_last_stop(progress, visit, last_legs_.in[visit]);
  }
}

void Inserter::try_last_stop(const Progress& progress, int gap, Time leg_in) {
  const Stop& stop = *last_stop_;
  const Visit& next = visits_[gap + 1];
  const Time out = last_legs_.out[gap], detour = leg_in + out - next.leg;
  const Time start = std::max(progress.clock + leg_in, stop.opens);
  double cost = progress.cost + weights_.cost * detour;
  if (start > stop.closes || (!shortcuts_ && cost >= best_->cost)) return;
  if (instance_.any_spanning_rules) {
    if (progress.ridden + leg_in > instance_.orders[order_].max_ride) return;
    if (!shortcuts_ && detour > visits_[gap].ride_slack) return;
  }

  int visit = gap + 1;
  Time arrival = start + stop.dwell(progress.place, stop.place) + out;
  if (const Time change = dwell_change(visit, stop.place); change != Time{0}) {
    const Stop& changed = instance_.stops[next.stop];
    const Time its_start = std::max(arrival, changed.opens);
    if (its_start > changed.closes) return;
    cost += completion_cost(changed, its_start) - completion_cost(changed, next.start);
    arrival = its_start + next.dwell() + change + visits_[++visit].leg;
  }
  if (arrival > visits_[visit].latest) return;
  if (weights_.depend_on_time()) {
    const Time delay = arrival - visits_[visit].arrival;
    cost += completion_cost(stop, start);
    if (!shortcuts_ && cost + visits_[visit].slope * delay >= best_->cost) return;
    cost += delay_cost(visit, delay);
  }
  if (cost < best_->cost) propose(cost, {progress.first_gap, gap});
}

void Inserter::propose(double cost, Position position) {
  if constexpr (kChecked) check_price(cost - guessing_ * route_->spanning_cost, position);
  if (options_.blink > 0 && random_.chance(options_.blink)) {
    if constexpr (kChecked) blinked_ = true;
    return;
  }
  if (instance_.any_spanning_rules && !guessing_ &&
      (route_->has_spanning_rules || instance_.has_spanning_rules(order_) ||
       instance_.couriers[route_->courier].has_spanning_rules())) {
    cost = exact_cost(position);
    if (cost >= best_->cost) return;
  }
  *best_ = {cost, route_->courier, position};
}

double Inserter::price(const Route& route, int order, Position position) {
  route_ = &route;
  order_ = order;
  return exact_cost(position);
}

Verdict Inserter::schedule_trial(Position position) {
  trial_ = *route_;
  trial_.insert(instance_, order_, position);
  return scheduler_.schedule(trial_);
}

double Inserter::exact_cost(Position position) {
  return schedule_trial(position).feasible() ? trial_.cost - route_->cost : kInfinity;
}

// The gaps that a stop's window leaves, whatever the legs.
Inserter::Gaps Inserter::open_gaps(const Stop& stop) const {
  const int stops = route_->stop_count();
  Gaps gaps{first_gap(*route_), stops};
  if (shortcuts_) return gaps;
  if (const Time done = stop.opens + stop.service; visits_[1].latest < done) {
    const auto too_soon = [&](const Visit& visit) { return visit.latest < done; };
    gaps.first += count_leading(visits_ + gaps.first + 1, stops + 1 - gaps.first, too_soon);
  }
  if (visits_[stops].departure > stop.closes) {
    const auto in_time = [&](const Visit& visit) { return visit.departure <= stop.closes; };
    gaps.last = count_leading(visits_, stops + 1, in_time) - 1;
  }
  return gaps;
}

void Inserter::measure_legs(int place, Gaps gaps, Legs& legs) const {
  const Courier& courier = instance_.couriers[route_->courier];
  const std::span<const int> places(route_->places);
  if (legs.in_row.size() < places.size()) {
    legs.in_row.resize(places.size());
    legs.out_row.resize(places.size());
  }
  const int count = gaps.last - gaps.first + 1;
  const int onward = count - (places[gaps.last + 1] == kNone);
  Time* in = legs.in_row.data();
  Time* out = courier.travel->symmetric() ? in + 1 : legs.out_row.data();
  if (out == in + 1) {
    courier.travel->legs_to(places.subspan(gaps.first, onward + 1), place, courier.pace, in + gaps.first);
  } else {
    courier.travel->legs_to(places.subspan(gaps.first, count), place, courier.pace, in + gaps.first);
    courier.travel->legs_from(place, places.subspan(gaps.first + 1, onward), courier.pace, out + gaps.first);
  }
  if (onward < count) out[gaps.last] = Time{0};
  legs.in = in;
  legs.out = out;
}

// Whether the order can be on board as the courier leaves this visit.
inline bool Inserter::fits(int visit) const {
  if (visits_[visit].load > room_) return false;
  const int more = instance_.sizes.width - 1;
  for (int dimension = 1; dimension <= more; ++dimension) {
    const Load load = route_->more_loads[static_cast<std::size_t>(visit) * more + dimension - 1];
    if (load + instance_.sizes[order_][dimension] > instance_.capacities[route_->courier][dimension])
      return false;
  }
  return true;
}

// The setup that a visit gains or is spared when the courier comes from another place.
inline Time Inserter::dwell_change(int visit, int previous_place) const {
  if (!instance_.has_setups || visits_[visit].stop == kNone) return Time{0};
  return instance_.stops[visits_[visit].stop].dwell(previous_place, route_->places[visit]) -
         visits_[visit].dwell();
}

inline double Inserter::completion_cost(const Stop& stop, Time start) const {
  return stop.completes *
         (weights_.latency * (start - stop.placed) + weights_.tardiness * stop.lateness(start));
}

// A floor under what the visits after a gap lose to a new stop at `place` in it.
inline double Inserter::delay_floor(int gap, int place, Time delay) const {
  const Visit& next = visits_[gap + 1];
  double floor = next.slope * delay;
  const Time change = dwell_change(gap + 1, place);
  if (change != Time{0}) floor += visits_[gap + 2].slope * change;
  if (weights_.makespan > 0) {
    const Time at_the_end = positive_part(delay + change - next.waits);
    floor += shortcuts_ ? -weights_.of_makespan(route_->figures.makespan) : makespan_cost(at_the_end);
  }
  return floor;
}

// What it costs to reach this visit later, or sooner, with all after it.
double Inserter::delay_cost(int visit, Time delay) const {
  double cost = 0;
  for (;; ++visit) {
    const Visit& old = visits_[visit];
    if (old.stop == kNone) return cost + makespan_cost(delay);
    if (delay >= Time{0} && delay <= old.slope_holds) {
      return cost + old.slope * delay + makespan_cost(positive_part(delay - old.waits));
    }
    const Stop& stop = instance_.stops[old.stop];
    const Time start = std::max(old.arrival + delay, stop.opens);
    cost += completion_cost(stop, start) - completion_cost(stop, old.start);
    delay = start - old.start;
  }
}

inline double Inserter::makespan_cost(Time delay) const {
  if (weights_.makespan == 0) return 0;
  const Time span = route_->visits.back().arrival - instance_.couriers[route_->courier].shift_start;
  return weights_.of_makespan(as_double(span + delay)) - weights_.of_makespan(as_double(span));
}

}  // namespace lastleg
