#include "routes/route.hpp"

namespace lastleg {

void Route::assign(const Instance& instance, int new_courier, std::span<const int> stops) {
  courier = new_courier;
  visits.assign(stops.size() + 2, Visit{});
  places.assign(1, instance.couriers[courier].start);
  for (int stop : stops) {
    visits[places.size()].stop = stop;
    places.push_back(instance.place(stop, courier));
  }
  places.push_back(instance.couriers[courier].end);
  if (instance.has_ways) ways.assign(visits.size(), Way{});
  for (int visit = 1; visit <= stop_count() + 1; ++visit) measure_leg(instance, visit);
}

void Route::insert(const Instance& instance, int order, Position position) {
  insert_stop(instance, instance.last_stop(order), position.last_gap);
  if (position.first_gap != kNone) insert_stop(instance, pickup_of(order), position.first_gap);
}

void Route::rotate(const Instance& instance, int first, int middle, int end) {
  std::rotate(visits.begin() + first, visits.begin() + middle, visits.begin() + end);
  std::rotate(places.begin() + first, places.begin() + middle, places.begin() + end);
  if (instance.has_ways) std::rotate(ways.begin() + first, ways.begin() + middle, ways.begin() + end);
  for (int visit : {first, first + end - middle, end}) measure_leg(instance, visit);
}

void Route::insert_stop(const Instance& instance, int stop, int gap) {
  visits.insert(visits.begin() + gap + 1, Visit{.stop = stop});
  places.insert(places.begin() + gap + 1, instance.place(stop, courier));
  if (instance.has_ways) ways.insert(ways.begin() + gap + 1, Way{});
  measure_leg(instance, gap + 1);
  measure_leg(instance, gap + 2);
}

void Route::measure_leg(const Instance& instance, int visit) {
  const Courier& driver = instance.couriers[courier];
  const bool stays_home = visit == 1 && visits[visit].stop == kNone && !driver.under_way;
  const int origin = places[visit - 1], target = stays_home ? kNone : places[visit];
  visits[visit].leg = driver.leg(origin, target);
  if (instance.has_ways) [[unlikely]] {
    ways[visit] = {visits[visit].leg, Courier::measure(driver.lengths, origin, target),
                   driver.toll_rate * Courier::measure(driver.tolls, origin, target)};
  }
}

void Route::cache_slack(const Instance& instance, const Weights& weights) {
  Visit* next = &visits.back();
  next->latest = instance.couriers[courier].shift_end;
  next->waits = Time{0};
  next->slope = 0;
  next->slope_holds = kNoWay;
  most_slack = next->latest - next->arrival;
  const bool depend_on_time = weights.depend_on_time() || instance.is_paid_by_clock;
  const Traffic* const traffic = instance.traffic.get();
  for (Visit* visit = next - 1; visit != &visits.front(); next = visit--) {
    const Stop& stop = instance.stops[visit->stop];
    Time leaves = next->latest - next->leg;
    if (traffic) [[unlikely]] {
      leaves = traffic->latest_leave(next->latest, free_leg(static_cast<int>(next - visits.data())));
    }
    visit->latest = std::min(stop.closes, leaves - visit->dwell());
    most_slack = std::max(most_slack, visit->latest - visit->arrival);
    if (!depend_on_time) continue;

    const Time wait = visit->start - visit->arrival;
    double slope = next->slope + weights.latency * stop.completes;
    Time slope_holds = next->slope_holds;
    if (stop.completes > 0 && weights.tardiness > 0) {
      if (visit->start >= stop.due) {
        slope += weights.tardiness * stop.completes;
      } else {
        slope_holds = std::min(slope_holds, stop.due - visit->start);
      }
    }
    visit->waits = next->waits + wait;
    visit->slope = wait > Time{0} ? 0 : slope;
    visit->slope_holds = wait > Time{0} && slope > 0 ? wait : wait + slope_holds;
  }
}

}  // namespace lastleg
