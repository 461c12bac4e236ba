#include "routes/insertion.hpp"

#include <algorithm>

#include "checks/check.hpp"

namespace lastleg {

constexpr int kShortRoute = 10;  // stops, among which trying every position is quick

Inserter::Inserter(const Instance& instance, const Weights& weights, Random& random)
    : instance_(instance), weights_(weights), random_(random), scheduler_(instance, weights) {
  set_options({});
}

void Inserter::set_options(Options options) {
  options_ = options;
  shortcuts_ = !instance_.metric || (options.thorough && (instance_.has_setups || instance_.has_tolls));
}

void Inserter::consider(const Route& route, int order, Insertion& best) {
  find_cheaper(route, order, best);
  if (kChecked && !guessing_) check_none_cheaper(route, order, best);
}

inline void Inserter::find_cheaper(const Route& route, int order, Insertion& best) {
  const Courier& courier = instance_.couriers[route.courier];
  last_stop_ = &courier.stops[instance_.last_stop(order)];
  if (!shortcuts_ && route.most_slack < last_stop_->service) return;
  if (route.orders + last_stop_->completes > courier.max_orders) return;
  if (!instance_.allows(order, route.courier)) return;

  route_ = &route;
  courier_ = &courier;
  visits_ = route.visits.data();
  best_ = &best;
  order_ = order;
  room_ = instance_.capacities[route.courier][0] - instance_.sizes[order][0];
  base_cost_ = guessing_ ? 0 : -route.spanning_cost;
  leg_rate_ = weights_.cost * courier.rate;
  if (instance_.has_other_costs) set_other_costs();
  if (route.empty()) base_cost_ += weights_.cost * courier.fixed_cost + weights_.couriers;
  if (!shortcuts_ && base_cost_ >= best.cost) return;

  const bool one_stop = instance_.first_stop(order) == instance_.last_stop(order);
  if (route.stop_count() + 2 - one_stop > courier.max_stops) return;
  one_stop ? consider_one_stop() : consider_two_stops();
  if (instance_.traffic && options_.thorough && !guessing_) [[unlikely]] {
    const bool was_exact = one_stop && last_stop_->placed <= visits_[0].departure && !courier.is_limited;
    if (route.stop_count() <= kShortRoute || !(best.found() || was_exact)) try_every_position();
  }
}

// As in `Scheduler::add_other_costs`. The square of a route's duration is taken by its tangent.
void Inserter::set_other_costs() {
  const Courier& courier = *courier_;
  const int first = instance_.first_stop(order_);
  service_ =
      last_stop_->service + (first == instance_.last_stop(order_) ? Time{0} : courier.stops[first].service);
  base_cost_ +=
      weights_.cost * (instance_.orders[order_].cost_to(route_->courier) + courier.dwell_rate * service_);
  has_tolls_ = courier.tolls != nullptr;
  const Time busy = route_->busy;
  if (weights_.squares > 0) {
    base_cost_ += weights_.squares * (Figures::square_of(busy + service_) - Figures::square_of(busy));
    leg_rate_ += 2 * weights_.squares / Figures::kSquareUnit * (busy + service_);
  }
  guesses_idleness_ = guessing_ && (courier.idle_rate > 0 || weights_.squares > 0);
  if (!guesses_idleness_) return;
  const Visit& next = visits_[1];
  give_ = courier.under_way ? Time{0} : (instance_.leaves_late ? next.latest : next.start) - next.arrival;
  const Time idle = positive_part(next.waits - give_);
  base_cost_ -= weights_.cost * (courier.idle_rate * idle) +
                weights_.squares * (Figures::square_of(busy + idle) - Figures::square_of(busy));
}

// What the rates leave out: the waiting that is then left on the route, and the rest of the square.
// `busier` is how much more driving and serving there is, and `delay` how much later the route ends.
double Inserter::clock_cost(const Progress& progress, int gap, Time start, Time busier, Time delay) const {
  const Visit& next = visits_[gap + 1];
  const Time waits = visits_[1].waits + delay - busier;
  Time give = give_;
  if (instance_.leaves_late && !courier_->under_way) {
    // The new stop may be put off for as long as its own window and the next visit allow.
    const Time leaves = start + last_stop_->dwell(progress.place, last_stop_->place);
    const Time spare = std::min(last_stop_->closes - start, next.latest - last_legs_.out[gap] - leaves);
    const Time waits_after = positive_part(next.waits - (leaves + last_legs_.out[gap] - next.arrival));
    give = std::min(gap == 0 ? kNever : give, waits - waits_after + spare);
  } else if (gap == 0 && !courier_->under_way) {
    give = start - progress.clock - last_legs_.in[0];
  }
  const Time idle = positive_part(waits - give), base = route_->busy + service_;
  const Time detour = busier - last_stop_->dwell(progress.place, last_stop_->place);
  const double beyond_tangent =
      Figures::square_of(route_->busy + busier + idle) - Figures::square_of(base) -
      2 / Figures::kSquareUnit * as_double(base) * (detour - (service_ - last_stop_->service));
  return weights_.cost * (courier_->idle_rate * idle) + weights_.squares * std::max(0.0, beyond_tangent);
}

void Inserter::try_every_position() {
  const bool two_stops = instance_.first_stop(order_) != instance_.last_stop(order_);
  const Gaps late = open_gaps(*last_stop_);
  for (int last = late.first; last <= late.last; ++last) {
    for (int gap = last; gap >= (two_stops ? first_gap(*route_) : last) && fits(gap); --gap) {
      const Position position{two_stops ? gap : kNone, last};
      if (const double cost = exact_cost(position); cost < best_->cost)
        *best_ = {cost, route_->courier, position};
    }
  }
}

// The first from which what the order hands back fits on board until the end.
int Inserter::first_gap_for_returns() const {
  const auto fits_at = [&](int visit) {
    for (int dimension = 0; dimension < instance_.sizes.width; ++dimension) {
      if (route_->load(instance_, visit, dimension) + instance_.returns[order_][dimension] >
          instance_.capacities[route_->courier][dimension])
        return false;
    }
    return true;
  };
  int first = route_->stop_count() + 1;
  while (first > 0 && fits_at(first - 1)) --first;
  return first;
}

bool Inserter::goes_too_far(Position position) const {
  const std::vector<int>& places = route_->places;
  const auto added = [&](auto measure, auto old) {
    const int last = position.last_gap, first = position.first_gap, door = last_stop_->place;
    Time sum = measure(door, places[last + 1]) - old(last + 1);
    if (first == kNone) return sum + measure(places[last], door);
    sum += measure(places[first], pickup_place_);
    if (first == last) return sum + measure(pickup_place_, door);
    return sum + measure(pickup_place_, places[first + 1]) - old(first + 1) + measure(places[last], door);
  };
  return route_->length +
             added([&](int from, int to) { return Courier::measure(courier_->lengths, from, to); },
                   [&](int visit) { return route_->ways[visit].length; }) >
         courier_->max_length;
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
  if (instance_.has_returns && !instance_.unloads_returns)
    gaps.first = std::max(gaps.first, first_gap_for_returns());
  if (gaps.empty()) return;
  measure_legs(*last_stop_, last_stop_->place, gaps, last_legs_);
  if (preloaded && last_stop_->placed > visits_[0].departure) return consider_late_preload(gaps);

  for (int gap = gaps.first; gap <= gaps.last; ++gap) {
    const Time in = last_legs_.in[gap], detour = in + last_legs_.out[gap] - visits_[gap + 1].leg;
    const double rate = leg_rate_ + visits_[gap + 1].slope;
    if (!shortcuts_ && base_cost_ + rate * detour + tolls(last_legs_, gap) >= best_->cost) continue;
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
  const Stop &pickup = courier_->stops[pickup_of(order_)], &dropoff = *last_stop_;
  Gaps early = open_gaps(pickup);
  if (early.empty()) return;
  Gaps late = open_gaps(dropoff);
  early.last = std::min(early.last, late.last);
  if (instance_.has_returns && !instance_.unloads_returns)
    late.first = std::max(late.first, first_gap_for_returns());
  if (early.empty() || late.empty()) return;

  pickup_place_ = instance_.place(pickup_of(order_), route_->courier);
  const Time direct = courier_->leg(pickup_place_, dropoff.place);
  if (has_tolls_) {
    direct_toll_ =
        weights_.cost * courier_->toll_rate * Courier::measure(courier_->tolls, pickup_place_, dropoff.place);
  }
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
  measure_legs(dropoff, dropoff.place, late, last_legs_);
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
      double cost = base_cost_ + leg_rate_ * pickup_legs_.in[gap];
      if (has_tolls_) cost += pickup_legs_.toll_in[gap] + direct_toll_ - last_legs_.toll_in[gap];
      const Time onward = instance_.traffic && direct < kNoWay
                              ? instance_.arrival(option.departure, direct) - option.departure
                              : direct;
      try_last_stop({gap, pickup_place_, option.departure, Time{0}, cost, pickup_legs_.in[gap]}, gap, onward);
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
    const double cost = base_cost_ + leg_rate_ * detour + tolls(pickup_legs_, gap);
    carry({gap, pickup_place_, departure, Time{0}, cost, detour}, gap + 1, out, late);
  }
}

void Inserter::list_pickups(Gaps gaps, Time direct) {
  const Stop& pickup = courier_->stops[pickup_of(order_)];
  pickups_.clear();
  // Most gaps fail a floor that is a few sums: the detour's cost, and the order's own wait.
  const double own_rate = weights_.latency * last_stop_->completes;
  const double spare =
      shortcuts_ ? kInfinity : best_->cost - base_cost_ - own_rate * (direct - last_stop_->placed);
  while (!gaps.empty() && own_rate * visits_[gaps.last].departure >= spare) --gaps.last;
  if (gaps.empty()) return;
  measure_legs(pickup, pickup_place_, gaps, pickup_legs_);
  const Time *ins = pickup_legs_.in, *outs = pickup_legs_.out;
  const double leg_rate = leg_rate_;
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
    double floor = base_cost_ + leg_rate * detour + tolls(pickup_legs_, gap);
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
    const Stop& other = courier_->stops[visits_[visit].stop];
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
        floor = leg_rate_ * detour + tolls(last_legs_, gap);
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
    const Stop& stop = courier_->stops[old.stop];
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
  double cost = progress.cost + leg_rate_ * detour + tolls(last_legs_, gap);
  if (start > stop.closes || (!shortcuts_ && cost >= best_->cost)) return;
  if (instance_.any_spanning_rules) {
    if (progress.ridden + leg_in > instance_.orders[order_].max_ride) return;
    if (!shortcuts_ && detour > visits_[gap].ride_slack) return;
  }

  if (courier_->is_limited && route_->driving + progress.detour + detour > courier_->max_travel) return;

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
  if (guesses_idleness_ && cost < best_->cost) {
    const Time busier =
        progress.detour + detour + service_ - stop.service + stop.dwell(progress.place, stop.place);
    cost += clock_cost(progress, gap, start, busier,
                       positive_part(arrival - visits_[visit].arrival - visits_[visit].waits));
  }
  if (cost < best_->cost) propose(cost, {progress.first_gap, gap});
}

void Inserter::propose(double cost, Position position) {
  if (courier_->lengths != nullptr && goes_too_far(position)) return;
  if constexpr (kChecked) check_price(cost - guessing_ * route_->spanning_cost, position);
  if (options_.blink > 0 && random_.chance(options_.blink)) {
    if constexpr (kChecked) blinked_ = true;
    return;
  }
  if (instance_.any_spanning_rules && !guessing_ &&
      (route_->has_spanning_rules || instance_.has_spanning_rules(order_) || courier_->has_spanning_rules)) {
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

void Inserter::measure_legs(const Stop& stop, int place, Gaps gaps, Legs& legs) const {
  const Courier& courier = *courier_;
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
  if (instance_.has_ways) measure_ways(stop, place, gaps, legs);
}

// Brings the legs into line with the traffic, as if nothing before each gap had moved, and adds their tolls.
void Inserter::measure_ways(const Stop& stop, int place, Gaps gaps, Legs& legs) const {
  if (instance_.traffic) {
    const auto driven = [&](Time leaves, Time leg) {
      return leg < kNoWay ? instance_.traffic->arrival(leaves, leg) - leaves : leg;
    };
    for (int gap = gaps.first; gap <= gaps.last; ++gap) {
      const Time leaves = visits_[gap].departure, in = legs.in_row[gap] = driven(leaves, legs.in[gap]);
      const Time over = std::max(leaves + in, stop.opens) + stop.dwell(place_before(gap), place);
      legs.out_row[gap] = driven(over, legs.out[gap]);
    }
    legs.out = legs.out_row.data();
  }
  if (!has_tolls_) return;
  const std::span<const int> places(route_->places);
  for (std::vector<double>* row : {&legs.toll_in, &legs.toll_out}) row->resize(legs.in_row.size());
  row_.resize(legs.in_row.size());
  const Travel& tolls = *courier_->tolls;
  const double pace = tolls.pace(1), rate = weights_.cost * courier_->toll_rate;
  const int count = gaps.last - gaps.first + 1, onward = count - (places[gaps.last + 1] == kNone);
  tolls.legs_to(places.subspan(gaps.first, count), place, pace, row_.data());
  for (int at = 0; at < count; ++at) legs.toll_in[gaps.first + at] = rate * row_[at];
  row_[count - 1] = Time{0};
  tolls.legs_from(place, places.subspan(gaps.first + 1, onward), pace, row_.data());
  for (int at = 0; at < count; ++at)
    legs.toll_out[gaps.first + at] = rate * row_[at] - weights_.cost * route_->ways[gaps.first + at + 1].toll;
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
  return courier_->stops[visits_[visit].stop].dwell(previous_place, route_->places[visit]) -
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
  const Time span = route_->visits.back().arrival - courier_->shift_start;
  return weights_.of_makespan(as_double(span + delay)) - weights_.of_makespan(as_double(span));
}

}  // namespace lastleg
