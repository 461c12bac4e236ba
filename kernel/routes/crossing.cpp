#include "routes/crossing.hpp"

namespace lastleg {

void Crossing::set_off(int breaks, Time not_before) {
  Journey journey{instance_, driver_.clock, Time{0}};
  while (driver_.breaks < breaks) {
    driver_.rest_by = kNever;
    take_break(journey, Pause::kBeforeLeaving);
  }
  driver_.clock = driver_.start = driver_.left = std::max(journey.clock, not_before);
  if (courier_.break_every == kNever) return;
  const Time rested = courier_.under_way ? courier_.rested : driver_.clock;
  driver_.rest_by = std::max(driver_.clock, rested + courier_.break_every);
}

void Crossing::to_stop_with_breaks(int gap, int breaks, bool early, Time not_before) {
  const Visit& next = route_.visits[gap + 1];
  if (gap == 0 && breaks == driver_.breaks) leave_just_in_time(not_before);
  Journey journey{instance_, driver_.clock, route_.free_leg(gap + 1)};
  while (driver_.breaks < breaks) take_break(journey, gap);
  arrive(journey, gap);

  const auto soonest = [&] {
    return instance_.skip_window_gaps(next.stop, std::max(journey.clock, not_before), 1);
  };
  Time start = soonest();
  if (next.dwell() > courier_.break_every) [[unlikely]] {
    verdict.note(Rule::kShift, next.dwell() - courier_.break_every);
  } else if (courier_.break_every != kNever) {
    // A break that ends as the stop starts leaves most time until the next.
    while (early || start + next.dwell() > driver_.rest_by) {
      const Time best = std::max(journey.clock, start - courier_.rest);
      early &= best > driver_.rest_by;
      if (!rest(journey, gap, std::min(best, driver_.rest_by))) break;
      start = soonest();
    }
  }
  if (const Time closes = instance_.stops[next.stop].closes; start > closes)
    verdict.note(Rule::kTimeWindow, start - closes);
  driver_.start = start;
  driver_.clock = start + next.dwell();
  driver_.rest_by = std::max(driver_.rest_by, driver_.clock);
}

void Crossing::to_end() {
  const int gap = route_.stop_count();
  Journey journey{instance_, driver_.clock, route_.free_leg(gap + 1)};
  while (true) {
    const Time arrival = journey.arrival();
    if (driver_.breaks < courier_.break_count() &&
        (courier_.takes_every_break || arrival > courier_.breaks[driver_.breaks].by ||
         (arrival > driver_.rest_by && arrival + courier_.rest > courier_.breaks[driver_.breaks].by))) {
      take_break(journey, gap);
    } else if (arrival <= driver_.rest_by || !rest(journey, gap, driver_.rest_by)) {
      break;
    }
  }
  driver_.clock = driver_.start = journey.arrival();
  if (driver_.clock > courier_.shift_end) verdict.note(Rule::kShift, driver_.clock - courier_.shift_end);
}

// As soon as its window allows.
void Crossing::take_break(Journey& journey, int gap) {
  const Break& wanted = courier_.breaks[driver_.breaks];
  Time start = wanted.earliest_start(journey.clock);
  while (start > driver_.rest_by &&
         rest(journey, gap, std::min(std::max(journey.clock, start - courier_.rest), driver_.rest_by))) {
    start = wanted.earliest_start(journey.clock);
  }
  if (start > wanted.by) verdict.note(Rule::kShift, start - wanted.by);
  if (gap != Pause::kBeforeLeaving && wanted.duration > route_.visits[gap].ride_slack)
    verdict.note(Rule::kShift, wanted.duration - route_.visits[gap].ride_slack);
  for (int dimension = 0; dimension < std::ssize(wanted.max_load); ++dimension) {
    if (route_.load(instance_, std::max(gap, 0), dimension) > wanted.max_load[dimension])
      verdict.note(Rule::kShift, kNever);
  }
  journey.pause(start, start + wanted.duration);
  if (log_) log_->push_back({gap, driver_.breaks, start, journey.clock});
  ++driver_.breaks;
  if (courier_.break_every != kNever) driver_.rest_by = journey.clock + courier_.break_every;
}

// False if there are too many.
bool Crossing::rest(Journey& journey, int gap, Time start) {
  if (++driver_.rests > kMostRests || courier_.break_every == kNever) {
    verdict.note(Rule::kShift, kNever);
    return false;
  }
  start = std::max(start, journey.clock);
  journey.pause(start, start + courier_.rest);
  if (log_) log_->push_back({gap, kNone, start, journey.clock});
  driver_.rest_by = journey.clock + courier_.break_every;
  return true;
}

void Crossing::arrive(Journey& journey, int gap) {
  while (journey.arrival() > driver_.rest_by && rest(journey, gap, driver_.rest_by)) continue;
  journey.finish();
}

// Time spent waiting at the first stop would bring the next break nearer.
void Crossing::leave_just_in_time(Time first_start) {
  if (courier_.break_every == kNever || courier_.under_way) return;
  const Time leg = route_.free_leg(1);
  const std::int64_t rests = as_integer(positive_part(leg - Time{1})) / as_integer(courier_.break_every);
  const Time resting{std::min<std::int64_t>(rests, kMostRests) * as_integer(courier_.rest)};
  driver_.left = driver_.clock = std::max(driver_.clock, instance_.latest_leave(first_start - resting, leg));
  driver_.rest_by = driver_.clock + courier_.break_every;
}

}  // namespace lastleg
