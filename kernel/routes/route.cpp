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
  for (int visit = 1; visit <= stop_count() + 1; ++visit) measure_leg(instance, visit);
}

void Route::insert(const Instance& instance, int order, Position position) {
  insert_stop(instance, instance.last_stop(order), position.last_gap);
  if (position.first_gap != kNone) insert_stop(instance, pickup_of(order), position.first_gap);
}

void Route::rotate(const Instance& instance, int first, int middle, int end) {
  std::rotate(visits.begin() + first, visits.begin() + middle, visits.begin() + end);
  std::rotate(places.begin() + first, places.begin() + middle, places.begin() + end);
  for (int visit : {first, first + end - middle, end}) measure_leg(instance, visit);
}

void Route::insert_stop(const Instance& instance, int stop, int gap) {
  visits.insert(visits.begin() + gap + 1, Visit{.stop = stop});
  places.insert(places.begin() + gap + 1, instance.place(stop, courier));
  measure_leg(instance, gap + 1);
  measure_leg(instance, gap + 2);
}

void Route::measure_leg(const Instance& instance, int visit) {
  const bool stays_home = visit == 1 && visits[visit].stop == kNone && !instance.couriers[courier].under_way;
  visits[visit].leg = stays_home ? Time{0} : instance.couriers[courier].leg(places[visit - 1], places[visit]);
}

void Route::cache_slack(const Instance& instance, const Weights& weights) {
  Visit* next = &visits.back();
  next->latest = instance.couriers[courier].shift_end;
  next->waits = Time{0};
  next->slope = 0;
  next->slope_holds = kNoWay;
  most_slack = next->latest - next->arrival;
  const bool depend_on_time = weights.depend_on_time();
  for (Visit* visit = next - 1; visit != &visits.front(); next = visit--) {
    const Stop& stop = instance.stops[visit->stop];
    visit->latest = std::min(stop.closes, next->latest - next->leg - visit->dwell());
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
