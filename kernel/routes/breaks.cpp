// The scheduler's choice of where a route's breaks go: for the least tardiness, then latency, then the
// soonest end. It ignores the objective, so that a sequence alone settles a route's times.
#include <tuple>

#include "routes/scheduler.hpp"

namespace lastleg {
namespace {

constexpr std::size_t kMostLabels = 24;  // at one visit. More are met only where windows are hours wide
constexpr int kMostPlacings = 300;       // tried one by one, where rides are limited
constexpr int kShortRoute = 12;          // stops, for which trying them all is always quick

auto rank(const Figures& figures) { return std::tuple(figures.tardiness, figures.latency, figures.makespan); }

// A break taken there is no part of the route. Where all must be taken, they are.
bool may_rest_before_leaving(const Courier& courier) {
  return !courier.under_way && !courier.takes_every_break;
}

}  // namespace

bool Scheduler::needs_breaks(const Route& route, const Times& times) const {
  const Courier& courier = instance_.couriers[route.courier];
  if (!courier.has_breaks() || (route.empty() && !courier.under_way)) return false;
  const Time finish = times.starts.back();
  if (finish - (courier.under_way ? courier.rested : times.starts[0]) > courier.break_every) return true;
  return !courier.breaks.empty() && (courier.takes_every_break || finish > courier.breaks[0].by);
}

// From the times without breaks. False if there is no room for them.
bool Scheduler::place_breaks(const Route& route, Times& times) {
  const bool chosen = choose_placing(route, times);
  const bool is_exact = !instance_.traffic && instance_.couriers[route.courier].break_every == kNever;
  if (rides_.empty() && (chosen || is_exact)) return chosen && walk(route, placing_, times).feasible();

  // The choice does not see that a break can put off the start of a ride.
  unbroken_ = times;
  bool found = chosen && settle(route, &placing_, times, 0, 0).feasible();
  if (found && route.stop_count() > kShortRoute) return true;
  if (!found) {
    times = unbroken_;
    place_at_last_chance(route, times);
    found = settle(route, &placing_, times, 0, 0).feasible();
  }
  if (!rides_.empty() && (chosen || orders_have_rules_ || route.stop_count() <= kShortRoute)) {
    int trials = 0;
    placing_.gaps.clear();
    placing_.early.clear();
    try_placings(route, Pause::kBeforeLeaving, times, found, trials);
  }
  return found;
}

// Goes along the route with each way to get so far that no other beats.
bool Scheduler::choose_placing(const Route& route, const Times& times) {
  const Courier& courier = instance_.couriers[route.courier];
  const int stops = route.stop_count();
  const bool by_windows_alone = courier.break_every == kNever;
  const auto departure = [&](int visit) { return times.starts[visit] + route.visits[visit].dwell(); };
  choices_.clear();
  next_labels_.clear();

  int gap = 0;
  const Time ready = route.visits.front().start;
  if (by_windows_alone && !orders_have_rules_ && courier.breaks[0].duration <= route.visits[0].ride_slack) {
    const Break& first = courier.breaks[0];
    while (gap < stops && !courier.has_picky_breaks && departure(gap + 1) <= first.after) ++gap;
  }
  if (gap > 0) next_labels_.push_back({{.clock = departure(gap)}});
  for (int breaks = 0; gap == 0 && breaks <= courier.break_count(); ++breaks) {
    Driver driver{.clock = ready};
    Crossing crossing(instance_, route, driver);
    crossing.set_off(breaks, times.starts[0]);
    if (!crossing.verdict.feasible()) break;
    add_label(route, Pause::kBeforeLeaving, {{.clock = ready}}, driver, false);
    if (!may_rest_before_leaving(courier)) break;
  }

  const auto is_settled = [&] {
    return by_windows_alone && next_labels_.size() == 1 &&
           next_labels_[0].driver.breaks == courier.break_count();
  };
  for (; gap < stops && !next_labels_.empty() && !is_settled(); ++gap) {
    if (pass_quietly(route, times, gap)) continue;
    labels_.swap(next_labels_);
    next_labels_.clear();
    for (const Label& label : labels_) branch(route, times, gap, label);
  }

  const Label* best = gap < stops && !next_labels_.empty() ? &next_labels_[0] : nullptr;
  const auto order = [](const Label& each) {
    return std::tuple(each.tardiness, each.latency, each.driver.clock,
                      each.driver.breaks + each.driver.rests);
  };
  for (Label& label : std::span(next_labels_.data(), gap < stops ? 0 : next_labels_.size())) {
    Crossing crossing(instance_, route, label.driver);
    crossing.to_end();
    if (crossing.verdict.feasible() && (best == nullptr || order(label) < order(*best))) best = &label;
  }
  if (best == nullptr) return false;

  placing_.gaps.clear();
  placing_.early.clear();
  for (int at = best->choice; at != kNone; at = choices_[at].before) {
    placing_.gaps.insert(placing_.gaps.begin(), choices_[at].breaks, choices_[at].gap);
    if (choices_[at].early) placing_.early.push_back(choices_[at].gap);
  }
  return true;
}

// Most gaps have no wait to put a break in, and none is due there. Then all labels just move on.
bool Scheduler::pass_quietly(const Route& route, const Times& times, int gap) {
  const Courier& courier = instance_.couriers[route.courier];
  if (gap == 0 || orders_have_rules_ || courier.has_picky_breaks || instance_.traffic) return false;
  const Visit& next = route.visits[gap + 1];
  const Stop& stop = instance_.stops[next.stop];
  const bool rests = courier.break_every != kNever;
  for (const Label& label : next_labels_) {
    const Driver& driver = label.driver;
    const Time start = driver.clock + next.leg, over = start + next.dwell();
    if (start < times.starts[gap + 1] || start > stop.closes || over > driver.rest_by) return false;
    if (driver.breaks < courier.break_count() && (rests || over > courier.breaks[driver.breaks].by))
      return false;
  }
  for (Label& label : next_labels_) {
    const Time start = label.driver.start = label.driver.clock + next.leg;
    label.driver.clock = start + next.dwell();
    label.tardiness += stop.completes * stop.lateness(start);
    label.latency += stop.completes * (start - stop.placed);
  }
  return true;
}

// Across one gap: with no break, and with each number of them that might serve.
void Scheduler::branch(const Route& route, const Times& times, int gap, const Label& label) {
  const Courier& courier = instance_.couriers[route.courier];
  const Time not_before = times.starts[gap + 1];
  const auto cross = [&](int breaks, bool early, Driver& driver) {
    Crossing crossing(instance_, route, driver = label.driver);
    crossing.to_stop(gap, breaks, early, not_before);
    return crossing.verdict.feasible();
  };
  Driver driver = label.driver, rested = driver;
  bool is_useful = true;
  for (int breaks = label.driver.breaks; cross(breaks, false, driver); ++breaks) {
    const Break* next = breaks < courier.break_count() ? &courier.breaks[breaks] : nullptr;
    const bool can_wait = next == nullptr || driver.clock <= next->by;
    const bool may_wait = instance_.arrival(label.driver.clock, route.free_leg(gap + 1)) < driver.start;
    if (can_wait && is_useful) {
      add_label(route, gap, label, driver, false);
      if (courier.break_every != kNever && may_wait && cross(breaks, true, rested))
        add_label(route, gap, label, rested, true);
    }
    if (next == nullptr) break;
    // A break that no wait takes up is as well taken after this stop.
    is_useful = !can_wait || (may_wait && next->after < driver.start) || orders_have_rules_ ||
                courier.has_picky_breaks ||
                ((courier.break_every != kNever || instance_.traffic) && next->after < driver.clock);
    if (!is_useful) break;
  }
}

void Scheduler::add_label(const Route& route, int gap, const Label& from, const Driver& driver, bool early) {
  Label label{driver, from.tardiness, from.latency, from.choice};
  if (gap != Pause::kBeforeLeaving) {
    const Stop& stop = instance_.stops[route.visits[gap + 1].stop];
    label.tardiness += stop.completes * stop.lateness(driver.start);
    label.latency += stop.completes * (driver.start - stop.placed);
  }
  const Time rest = instance_.couriers[route.courier].rest;
  const auto beats = [&](const Label& a, const Label& b) {
    const Driver &one = a.driver, &other = b.driver;
    return one.breaks == other.breaks && one.clock <= other.clock &&
           (one.rest_by >= other.rest_by || one.clock + rest <= other.clock) &&
           std::pair(a.tardiness, a.latency) <= std::pair(b.tardiness, b.latency);
  };
  bool beats_any = false;
  for (const Label& other : next_labels_) {
    if (beats(other, label)) return;
    beats_any |= beats(label, other);
  }
  if (beats_any) std::erase_if(next_labels_, [&](const Label& other) { return beats(label, other); });
  if (next_labels_.size() == kMostLabels) return;
  if (const int breaks = driver.breaks - from.driver.breaks; breaks > 0 || early) {
    label.choice = static_cast<int>(choices_.size());
    choices_.push_back({from.choice, gap, breaks, early});
  }
  next_labels_.push_back(label);
}

// Each way to place the breaks that `placing_` lacks. `times` gets any that is better.
void Scheduler::try_placings(const Route& route, int from_gap, Times& times, bool& found, int& trials) {
  const Courier& courier = instance_.couriers[route.courier];
  const std::size_t number = placing_.gaps.size();
  const Break* next = number < courier.breaks.size() ? &courier.breaks[number] : nullptr;
  const auto is_left_in_time = [&](int gap) {
    return next == nullptr || unbroken_.starts[gap] + route.visits[gap].dwell() <= next->by;
  };
  if (is_left_in_time(route.stop_count())) {
    ++trials;
    trial_ = unbroken_;
    if (settle(route, &placing_, trial_, 0, 0).feasible() &&
        (!found || rank(figures_at(route, trial_)) < rank(figures_at(route, times)))) {
      found = true;
      std::swap(times, trial_);
    }
  }
  for (int gap = route.stop_count() - 1; next != nullptr && gap >= from_gap && trials < kMostPlacings;
       --gap) {
    const bool fits = gap == Pause::kBeforeLeaving
                          ? may_rest_before_leaving(courier)
                          : is_left_in_time(gap) && next->duration <= route.visits[gap].ride_slack;
    const int stop = route.visits[std::max(gap, 0) + 1].stop;
    if (!fits || (stop != kNone && next->after + next->duration > instance_.stops[stop].closes)) continue;
    ++trials;
    placing_.gaps.push_back(gap);
    try_placings(route, gap, times, found, trials);
    placing_.gaps.pop_back();
  }
}

// Each break goes after the last stop that is left in time for it.
void Scheduler::place_at_last_chance(const Route& route, const Times& times) {
  const Courier& courier = instance_.couriers[route.courier];
  placing_.gaps.clear();
  placing_.early.clear();
  Driver driver{.clock = route.visits.front().start};
  Crossing(instance_, route, driver).set_off(0, times.starts[0]);
  for (int gap = 0; gap < route.stop_count(); ++gap) {
    const Driver before = driver;
    while (true) {
      const int breaks = static_cast<int>(placing_.gaps.size());
      Crossing(instance_, route, driver = before).to_stop(gap, breaks, false, times.starts[gap + 1]);
      if (breaks == courier.break_count() || driver.clock <= courier.breaks[breaks].by) break;
      placing_.gaps.push_back(gap);
    }
  }
}

// Times the route with its breaks there. No visit starts sooner than `times` has it.
Verdict Scheduler::walk(const Route& route, const Placing& placing, Times& times) const {
  const Courier& courier = instance_.couriers[route.courier];
  times.pauses.clear();
  Driver driver{.clock = route.visits.front().start};
  Crossing crossing(instance_, route, driver, &times.pauses);
  int breaks = 0;
  const auto breaks_by = [&](int gap) {
    while (breaks < std::ssize(placing.gaps) && placing.gaps[breaks] <= gap) ++breaks;
    return breaks;
  };
  crossing.set_off(breaks_by(Pause::kBeforeLeaving), times.starts[0]);
  const bool legs_are_plain = courier.break_every == kNever && !orders_have_rules_ && !instance_.traffic;
  const Visit* const visits = route.visits.data();
  Time* const starts = times.starts.data();
  for (int gap = 0, stops = route.stop_count(); gap < stops; ++gap) {
    if (legs_are_plain) {  // up to the next break
      const int until = breaks < std::ssize(placing.gaps) ? std::min(placing.gaps[breaks], stops) : stops;
      Time clock = driver.clock;
      for (; gap < until; ++gap) {
        const Visit& next = visits[gap + 1];
        Time start = starts[gap + 1];
        if (const Time arrival = std::min(clock + next.leg, kNoWay); arrival > start) {
          starts[gap + 1] = start = arrival;
          if (const Time closes = instance_.stops[next.stop].closes; start > closes)
            crossing.verdict.note(Rule::kTimeWindow, start - closes);
        }
        clock = start + next.dwell();
      }
      driver.clock = clock;
      if (gap == stops) break;
    }
    crossing.to_stop(gap, breaks_by(gap), std::ranges::count(placing.early, gap) > 0, starts[gap + 1]);
    starts[gap + 1] = driver.start;
  }
  crossing.to_end();
  times.starts.front() = driver.left;
  times.starts.back() = driver.clock;
  return crossing.verdict;
}

}  // namespace lastleg
