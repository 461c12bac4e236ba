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
    rest = kNone;
    time_trips(layout, limits.shift_end);
    if (limits.break_by != kNever && !empty()) place_break(layout);
  } else if constexpr (kPairs) {
    Load aboard{0}, most{0};
    for (Visit& visit : visits) {
      const Load size = layout.nodes[visit.node].size;
      visit.load = aboard += is_dropoff(visit.node) ? -size : size;
      most = std::max(most, aboard);
    }
    overload = std::max(Load{0}, most - capacity);
    time_visits(layout);
  } else {
    overload = std::max(Load{0}, load - capacity);
    if constexpr (kTimed) time_visits(layout);
  }
  if (empty()) lateness = Time{0};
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
    // The break stays where it is, for as long as that serves.
    const Courier& limits = layout.instance().couriers[courier];
    time_trips(layout, rest == kNone ? std::min(limits.shift_end, limits.break_by) : limits.shift_end);
    if (lateness > Time{0} && limits.break_by != kNever) refresh(layout);
  } else {
    refresh(layout);
  }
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

template <Shape kShape>
void Route<kShape>::time_trips(const Layout& layout, Time must_end_by) {
  const Courier& limits = layout.instance().couriers[courier];
  const int end = last();
  trips.clear();
  overload = Load{0};

  // Backward, since a trip's orders settle when it begins.
  Time clock = visits[end].latest = must_end_by, late = visits[end].late_after = Time{0};
  Trip trip{kNone, end - 1, Load{0}};
  Time ready = limits.shift_start, loading{0};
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
    if (visit == rest) [[unlikely]] {
      clock = start_before(clock - limits.break_duration, limits.break_after, limits.break_by, late);
    }
    here.latest = clock = start_before(clock - here.dwell, here.opens, node.closes, late);
    here.late_after = late;
  }

  clock = limits.shift_start, late = Time{0};
  Time busy{0};
  for (int visit = 0; visit < end; ++visit) {
    Visit& here = visits[visit];
    here.start = start_after(clock, here.opens, layout.nodes[here.node].closes, late);
    clock = here.start + here.dwell;
    busy += here.dwell;
    if (visit == rest) [[unlikely]] {
      clock = start_after(clock, limits.break_after, limits.break_by, late) + limits.break_duration;
      if (visit > 0) busy += limits.break_duration;
    }
    here.departure = clock;
    here.late_before = late;
    here.busy = busy;
    clock += Time{here.leg};
    busy += Time{here.leg};
  }
  Visit& back = visits[end];
  back.departure = start_after(clock, -kNever, must_end_by, late);
  back.late_before = late;
  back.dwell = Time{0};
  back.busy = busy;
  lateness = late + overtime(limits, busy, back.departure, latest_leave());
}

// On a route that was timed without it: where it makes least late, and then where it leaves most room.
template <Shape kShape>
void Route<kShape>::place_break(const Layout& layout) {
  const Courier& limits = layout.instance().couriers[courier];
  const Node pause{.opens = limits.break_after, .closes = limits.break_by, .service = limits.break_duration};
  const Time too_long = visits.back().departure - limits.break_by;
  std::pair best{lateness + positive_part(too_long), too_long};
  for (int gap = 0; gap < last(); ++gap) {
    const Visit &here = visits[gap], &next = visits[gap + 1];
    const Time spare = next.latest - Time{here.leg} - pause.service - std::max(here.departure, pause.opens);
    if (-spare > best.first) continue;
    // A break before leaving is no part of the shift's length.
    const Time late =
        lateness_with(limits, pause, gap, here.departure, 0, here.leg, gap == 0 ? -kNever : Time{0});
    if (const std::pair rank{late, -std::min(spare, pause.closes - here.departure)}; rank < best) {
      best = rank;
      rest = gap;
    }
    if (here.departure > pause.closes) break;
  }
  time_trips(layout, rest == kNone ? std::min(limits.shift_end, limits.break_by) : limits.shift_end);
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
    const Time ahead = visits.back().busy - here.busy - Time{here.leg},
               behind = here.busy + busy_before + Time{in};
    const Time latest = std::min(node.closes, next.latest - Time{out} - node.service);
    late += overtime(limits, std::max(visits.back().busy, behind + node.service + Time{out} + ahead),
                     std::max(visits.back().departure, std::min(arrival, next.latest) + ahead),
                     std::min(latest_leave(), std::max(latest, node.opens) - behind));
  }
  return late;
}

}  // namespace lastleg::lean
