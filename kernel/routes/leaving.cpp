// The scheduler's part for putting things off, so that a courier waits at the start and not on the road.
#include "routes/scheduler.hpp"

namespace lastleg {

// From the earliest times. The route ends no later, and no order is later past its `due`.
void Scheduler::leave_late(const Route& route, Times& times) {
  const Time finish = times.starts.back(), latest = latest_leave(route, times, false);
  if (latest <= times.starts.front()) return;
  if (times.pauses.empty() && !orders_have_rules_) {
    times.starts.front() = latest;
    propagate_times(route, times, 0, 0);
    return;
  }

  // Breaks may move, and a ride that ends later may have to begin later, so each time is tried in full.
  const double tardiness = figures_at(route, times).tardiness;
  const auto leaves_at = [&](Time leave) {
    const bool serves = time_route(route, leave, later_).feasible() && later_.starts.back() <= finish &&
                        figures_at(route, later_).tardiness <= tardiness;
    if (serves) std::swap(times, later_);
    return serves;
  };
  const Time likely = latest_leave(route, times, true);
  if (leaves_at(latest)) return;
  const bool as_expected = likely <= times.starts.front() || (likely < latest && leaves_at(likely));
  // A search prices many routes, so there a likely time is good enough.
  if (as_expected && instance_.couriers[route.courier].is_paid_by_clock) return;
  for (Time too_late = latest; too_late - times.starts.front() > Time{1};) {
    const Time middle = times.starts.front() + Time{as_integer(too_late - times.starts.front()) / 2};
    if (!leaves_at(middle)) too_late = middle;
  }
}

// By the windows alone, or with each break in its present gap too.
Time Scheduler::latest_leave(const Route& route, const Times& times, bool with_pauses) const {
  const Courier& courier = instance_.couriers[route.courier];
  auto pause = times.pauses.rbegin();
  Time latest = times.starts.back();
  for (int visit = route.stop_count();; --visit) {
    Time free_by = latest;
    for (; with_pauses && pause != times.pauses.rend() && pause->gap == visit; ++pause) {
      latest -= pause->end - pause->start;
      if (pause->number != kNone) free_by = courier.breaks[pause->number].latest_start(free_by);
    }
    latest = std::min(instance_.latest_leave(latest, route.free_leg(visit + 1)), free_by);
    if (visit == 0) return latest;
    const int number = route.visits[visit].stop;
    const Stop& stop = instance_.stops[number];
    latest = std::min(latest - route.visits[visit].dwell(), stop.closes);
    if (stop.completes > 0) latest = std::min(latest, std::max(stop.due, times.starts[visit]));
    if (orders_have_rules_) latest = instance_.skip_window_gaps(number, latest, 0);
  }
}

// And leaving, as far as moves no order's last stop. In traffic only leaving may be, since each later
// leg has been priced at its time.
void Scheduler::postpone_pickups(const Route& route, Times& times, int last_visit) const {
  const Courier& courier = instance_.couriers[route.courier];
  std::vector<Time>& starts = times.starts;
  for (int visit = last_visit; visit >= 0; --visit) {
    const int stop = route.visits[visit].stop;
    if (visit > 0 && instance_.stops[stop].completes > 0) continue;
    const Time leg = route.free_leg(visit + 1), direct = instance_.latest_leave(starts[visit + 1], leg);
    Time latest = direct, free_by = direct, first_pause = kNever;
    for (auto pause = times.pauses.rbegin(); pause != times.pauses.rend(); ++pause) {
      if (pause->gap != visit) continue;
      if (visit == 0 && first_pause == kNever && pause->end <= direct && !courier.takes_every_break &&
          !courier.under_way) {
        pause->gap = Pause::kBeforeLeaving;
        continue;
      }
      const Time duration = pause->end - pause->start;
      if (courier.break_every == kNever && !instance_.traffic) {
        pause->start = std::max(pause->start, courier.breaks[pause->number].latest_start(free_by));
        pause->end = pause->start + duration;
      }
      latest -= duration;
      free_by = first_pause = pause->start;
    }
    if (instance_.traffic && first_pause != kNever) continue;
    latest = std::min(latest, first_pause);
    if (visit > 0) {
      latest = std::min(latest - route.visits[visit].dwell(), instance_.stops[stop].closes);
      latest = instance_.skip_window_gaps(stop, latest, 0);
    }
    starts[visit] = std::max(starts[visit], latest);
  }
  // A courier who has not left needs no rest.
  std::erase_if(times.pauses, [](const Pause& pause) {
    return pause.gap == Pause::kBeforeLeaving && pause.number == kNone;
  });
}

}  // namespace lastleg
