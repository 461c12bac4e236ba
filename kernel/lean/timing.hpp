// The times and loads of a route that may run late.
#pragma once

#include <algorithm>

#include "lean/route.hpp"

namespace lastleg::lean {

// Each gives the time at which a stop then starts, and adds to `late`.
inline Time start_after(Time arrival, Time opens, Time closes, Time& late) {
  const Time wanted = std::max(arrival, opens), start = std::min(wanted, closes);
  late += wanted - start;
  return start;
}

inline Time start_before(Time latest, Time opens, Time closes, Time& late) {
  const Time wanted = std::min(latest, closes), start = std::max(wanted, opens);
  late += start - wanted;
  return start;
}

template <Shape kShape>
void Route<kShape>::refresh(const Layout& layout) {
  if constexpr (kTrips) {
    const Courier& limits = layout.instance().couriers[courier];
    rests.count = 0;
    if (!limits.breaks.empty() && !empty()) {
      for (int number = 0; number < limits.break_count() && rests.count == number; ++number) {
        time_backward(layout, limits.shift_end);
        time_forward(layout, limits.shift_end);
        place_break(layout);
      }
    }
    time_trips(layout);
  } else if constexpr (kPairs) {
    load_pairs(layout);
    time_visits(layout);
  } else {
    overload = std::max(Load{0}, load - capacity);
    if constexpr (kTimed) time_visits(layout);
  }
  if (empty()) lateness = Time{0};
  if (layout.is_limited) limit_travel(layout);
}

template <Shape kShape>
void Route<kShape>::load_pairs(const Layout& layout) {
  Load aboard{0}, most{0};
  for (Visit& visit : visits) {
    const Load size = layout.nodes[visit.node].size;
    visit.load = aboard += is_dropoff(visit.node) ? -size : size;
    most = std::max(most, aboard);
  }
  overload = std::max(Load{0}, most - capacity);
}

// A metre too many counts as the driving that it takes.
template <Shape kShape>
void Route<kShape>::limit_travel(const Layout& layout) {
  const Vehicle& vehicle = layout.vehicles[courier];
  overrun = std::max(0.0, static_cast<double>(travel) - vehicle.max_travel);
  if constexpr (kRich) {
    if (riches.length > vehicle.max_length)
      overrun += (1 - vehicle.max_length / riches.length) * static_cast<double>(travel + 1);
  }
}

// Quicker, when that visit is all that is new.
template <Shape kShape>
void Route<kShape>::refresh_around(const Layout& layout, int visit) {
  if constexpr (kShape == Shape::kTimed) {
    overload = std::max(Load{0}, load - capacity);
    Visit *const front = visits.data(), *const back = front + last(), *const added = front + visit;
    // A change dies away at the first stop that waits, or that has a sooner window.
    Time clock = added[-1].departure, late = added[-1].late_before;
    for (Visit* here = added;; ++here) {
      const Node& node = layout.nodes[here->node];
      const Time closes = here == back ? back->latest : node.closes;
      clock = start_after(clock + Time{here[-1].leg}, node.opens, closes, late) + node.service;
      if (here != added && clock == here->departure && late == here->late_before) break;
      here->departure = clock;
      here->late_before = late;
      if (here == back) break;
    }
    clock = added[1].latest, late = added[1].late_after;
    for (Visit* here = added; here != front; --here) {
      const Node& node = layout.nodes[here->node];
      clock = start_before(clock - Time{here->leg} - node.service, node.opens, node.closes, late);
      if (here != added && clock == here->latest && late == here->late_after) break;
      here->latest = clock;
      here->late_after = late;
    }
    lateness = back->late_before;
  } else if constexpr (kTrips) {
    // The breaks stay where they are, for as long as that serves.
    time_trips(layout);
    if (lateness > Time{0} && !layout.instance().couriers[courier].breaks.empty()) refresh(layout);
  } else {
    refresh(layout);
  }
  if (layout.is_limited) limit_travel(layout);
}

// Both ways in one loop, so that the processor works on the two at once.
template <Shape kShape>
void Route<kShape>::time_visits(const Layout& layout) {
  const Courier& limits = layout.instance().couriers[courier];
  Visit *const front = visits.data(), *const back = front + last();
  Time clock = front->departure = limits.shift_start, late = front->late_before = Time{0};
  Time latest = back->latest = limits.shift_end, late_after = back->late_after = Time{0};
  for (Visit *ahead = front + 1, *behind = back - 1; ahead != back; ++ahead, --behind) {
    const Node &next = layout.nodes[ahead->node], &before = layout.nodes[behind->node];
    ahead->departure = clock =
        start_after(clock + Time{ahead[-1].leg}, next.opens, next.closes, late) + next.service;
    ahead->late_before = late;
    behind->latest = latest =
        start_before(latest - Time{behind->leg} - before.service, before.opens, before.closes, late_after);
    behind->late_after = late_after;
  }
  back->departure = start_after(clock + Time{back[-1].leg}, -kNever, limits.shift_end, late);
  lateness = back->late_before = late;
}

// A route is over before any break that it lacks is due.
template <Shape kShape>
void Route<kShape>::time_trips(const Layout& layout) {
  const Courier& limits = layout.instance().couriers[courier];
  const Time must_end_by =
      std::min(limits.shift_end, rests.count < limits.break_count() ? limits.breaks[rests.count].by : kNever);
  time_backward(layout, must_end_by);
  time_forward(layout, must_end_by);
  if constexpr (kPairs) load_pairs(layout);
  if constexpr (kRich) {
    if (layout.has_returns) load_returns(layout);
    add_riches(layout);
  }
}

// A break on the way is timed as if it came first, and could begin as much sooner as the leg is long. One
// before leaving is no part of the shift's length, so there it must be over first.
template <Shape kShape>
Time Route<kShape>::break_opens(const Layout& layout, const Break& wanted, int gap) const {
  const Courier& limits = layout.instance().couriers[courier];
  const bool comes_first =
      (gap == 0 && limits.max_duration != kNever) || (kRich && layout.instance().traffic);
  return wanted.after - Time{comes_first ? 0 : visits[gap].leg};
}

// First, since a trip's orders settle when it begins.
template <Shape kShape>
void Route<kShape>::time_backward(const Layout& layout, Time must_end_by) {
  const Courier& limits = layout.instance().couriers[courier];
  const int end = last();
  trips.clear();
  overload = Load{0};
  Time clock = visits[end].latest = must_end_by, late = visits[end].late_after = Time{0};
  Trip trip{kNone, end - 1, Load{0}};
  Time ready = limits.shift_start, loading{0};
  int untaken = rests.count, rest = untaken > 0 ? rests.gaps[untaken - 1] : kNone;
  for (int visit = end - 1; visit >= 0; --visit) {
    Visit& here = visits[visit];
    const Node& node = layout.nodes[here.node];
    if (layout.is_stop(here.node)) [[likely]] {
      here.opens = node.opens;
      here.dwell = node.service;
      trip.load += node.size;
      ready = std::max(ready, node.ready);
      loading += node.loading;
    } else {
      here.opens = ready;
      here.dwell = node.service + loading;
      trip.first = visit;
      if (visit > 0 || !layout.reloads) trips.push_back(trip);
      overload += std::max(Load{0}, trip.load - capacity);
      trip = {kNone, visit - 1, Load{0}};
      ready = limits.shift_start, loading = Time{0};
    }
    clock -= Time{here.leg};
    for (; visit == rest; rest = untaken > 0 ? rests.gaps[untaken - 1] : kNone) [[unlikely]] {
      const Break& wanted = limits.breaks[--untaken];
      clock = start_before(clock - wanted.duration, break_opens(layout, wanted, visit), wanted.by, late);
    }
    here.latest = clock = start_before(clock - here.dwell, here.opens, node.closes, late);
    here.late_after = late;
  }
}

template <Shape kShape>
void Route<kShape>::time_forward(const Layout& layout, Time must_end_by) {
  const Courier& limits = layout.instance().couriers[courier];
  const int end = last();
  const bool legs_vary = kRich && (layout.instance().traffic || limits.break_every != kNever);
  Time clock = limits.shift_start, late{0}, busy{0};
  [[maybe_unused]] Time rest_by = kNever;
  int taken = 0, rest = rests.count > 0 ? rests.gaps[0] : kNone;
  for (int visit = 0; visit < end; ++visit) {
    Visit& here = visits[visit];
    here.start = start_after(clock, here.opens, layout.nodes[here.node].closes, late);
    clock = here.start + here.dwell;
    busy += here.dwell;
    for (; visit == rest; rest = taken < rests.count ? rests.gaps[taken] : kNone) [[unlikely]] {
      const Break& wanted = limits.breaks[taken++];
      clock = start_after(clock, break_opens(layout, wanted, visit), wanted.by, late) + wanted.duration;
      if (visit > 0) busy += wanted.duration;
    }
    here.departure = clock;
    here.late_before = late;
    here.busy = busy;
    if constexpr (kRich) here.way = legs_vary ? cross(layout, visit, clock, rest_by, late) : Time{here.leg};
    clock += way(visit);
    busy += way(visit);
  }
  Visit& back = visits[end];
  back.departure = start_after(clock, -kNever, must_end_by, late);
  back.late_before = late;
  back.dwell = Time{0};
  back.busy = busy;

  // The latest times were worked out for legs on empty roads.
  Time latest = must_end_by, late_after{0};
  for (int visit = end - 1; legs_vary && visit >= 0; --visit) {
    Visit& here = visits[visit];
    latest -= way(visit);
    for (; taken > 0 && rests.gaps[taken - 1] == visit; --taken) {
      const Break& wanted = limits.breaks[taken - 1];
      latest = start_before(latest - wanted.duration, wanted.after, wanted.by, late_after);
    }
    here.latest = latest =
        start_before(latest - here.dwell, here.opens, layout.nodes[here.node].closes, late_after);
    here.late_after = late_after;
  }
  lateness = late + positive_part(duration() - limits.max_duration);
}

// The next, on a route that was timed without it: where it makes least late, and then where it leaves most
// room.
template <Shape kShape>
void Route<kShape>::place_break(const Layout& layout) {
  const Courier& limits = layout.instance().couriers[courier];
  const int number = rests.count;
  const Break& wanted = limits.breaks[number];
  Node pause{.closes = wanted.by, .service = wanted.duration};
  const Time too_long = visits.back().departure - wanted.by;
  std::pair best{lateness + positive_part(too_long), too_long};
  for (int gap = number == 0 ? 0 : rests.gaps[number - 1]; gap < last(); ++gap) {
    const Visit &here = visits[gap], &next = visits[gap + 1];
    pause.opens = break_opens(layout, wanted, gap);
    const Time spare = next.latest - way(gap) - pause.service - std::max(here.departure, pause.opens);
    if (-spare > best.first) continue;
    // A break before leaving is no part of the shift's length.
    const Time late = lateness_with(limits, pause, gap, here.departure, 0, static_cast<int>(way(gap)),
                                    gap == 0 ? -kNever : Time{0});
    if (const std::pair rank{late, -std::min(spare, pause.closes - here.departure)}; rank < best) {
      best = rank;
      rests.gaps[number] = gap;
      rests.count = number + 1;
    }
    if (here.departure > pause.closes) break;
  }
}

// The route's lateness with a node in a gap, for a courier who leaves for it at that time.
template <Shape kShape>
Time Route<kShape>::lateness_with(const Courier& limits, const Node& node, int gap, Time leaves, int in,
                                  int out, [[maybe_unused]] Time busy_before) const {
  const Visit &here = visits[gap], &next = visits[gap + 1];
  Time late = here.late_before + next.late_after;
  const Time arrival =
      start_after(leaves + Time{in}, node.opens, node.closes, late) + node.service + Time{out};
  late += positive_part(arrival - next.latest);
  if constexpr (kTrips) {
    if (limits.max_duration == kNever) return late;
    late += positive_part(duration_with(node, gap, arrival, in, out, busy_before) - limits.max_duration);
  }
  return late;
}

// Likewise its duration, for a courier who then reaches the next visit at `arrival`, and must set out
// by `leave_by`.
template <Shape kShape>
Time Route<kShape>::duration_with(const Node& node, int gap, Time arrival, int in, int out, Time busy_before,
                                  Time leave_by) const {
  const Visit &here = visits[gap], &next = visits[gap + 1];
  const Time ahead = visits.back().busy - here.busy - way(gap), behind = here.busy + busy_before + Time{in};
  const Time latest = std::min(node.closes, next.latest - Time{out} - node.service);
  const Time ends = std::max(visits.back().departure, std::min(arrival, next.latest) + ahead);
  return std::max({visits.back().busy, behind + node.service + Time{out} + ahead,
                   ends - std::min({latest_leave(), leave_by, std::max(latest, node.opens) - behind})});
}

}  // namespace lastleg::lean
