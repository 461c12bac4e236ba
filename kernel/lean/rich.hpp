// What only the richest shape of route keeps track of.
#pragma once

#include "lean/timing.hpp"

namespace lastleg::lean {

// The heaviest moment of a trip need then not be its first.
template <Shape kShape>
void Route<kShape>::load_returns(const Layout& layout) {
  overload = Load{0};
  for (const Trip& trip : trips) {
    Load aboard = trip.load, most{0};
    for (Visit& here : std::span(visits).subspan(trip.first, trip.last - trip.first + 1)) {
      here.most_after = aboard += layout.returns[here.node] - layout.nodes[here.node].size;
      here.most_before = most = std::max(most, aboard);
    }
    for (int visit = trip.last; visit > trip.first; --visit)
      visits[visit - 1].most_after = std::max(visits[visit - 1].most_after, visits[visit].most_after);
    overload += std::max(Load{0}, most - capacity);
  }
}

// How long a gap takes. A break for `break_every` is taken as late as it can be, or in a wait that holds it.
template <Shape kShape>
Time Route<kShape>::cross(const Layout& layout, int gap, Time leaves, Time& rest_by, Time& late) {
  Visit& here = visits[gap];
  const Time leg{here.leg};
  if (const Traffic* traffic = layout.instance().traffic.get()) {
    // The first leg is driven just in time.
    if (gap == 0 && last() > 1) leaves = std::max(leaves, traffic->latest_leave(visits[1].opens, leg));
    const Time way = traffic->arrival(leaves, leg) - leaves;
    here.pace = static_cast<float>(here.leg > 0 ? as_double(way) / here.leg : traffic->factor(leaves));
    return way;
  }
  const Courier& limits = layout.instance().couriers[courier];
  const bool is_last = gap + 1 == last();
  const Time opens = is_last ? -kNever : visits[gap + 1].opens,
             dwell = is_last ? Time{0} : visits[gap + 1].dwell;
  if (gap == 0)
    rest_by = (leg <= limits.break_every ? std::max(leaves, opens - leg) : leaves) + limits.break_every;
  Time arrival = leaves + leg;
  if (arrival > rest_by) [[unlikely]] {
    const std::int64_t rests = 1 + as_integer(arrival - rest_by - Time{1}) / as_integer(limits.break_every);
    arrival += Time{rests * as_integer(limits.rest)};
    rest_by += Time{rests * as_integer(limits.rest + limits.break_every)};
  }
  if (dwell > limits.break_every) [[unlikely]] {
    late += dwell - limits.break_every;
  } else if (Time start = std::max(arrival, opens); start + dwell > rest_by) [[unlikely]] {
    for (Time clock = arrival; start + dwell > rest_by; start = std::max(start, clock)) {
      clock = std::min(std::max(clock, start - limits.rest), rest_by) + limits.rest;
      rest_by = clock + limits.break_every;
    }
    arrival = start > opens ? start : std::min(arrival + limits.rest, start);
  } else if (gap > 0 && opens - arrival >= limits.rest) {
    rest_by = opens + limits.break_every;
  }
  return arrival - leaves;
}

template <Shape kShape>
void Route<kShape>::add_riches(const Layout& layout) {
  const Courier& limits = layout.instance().couriers[courier];
  const Vehicle& vehicle = layout.vehicles[courier];
  riches = {};
  if (vehicle.length_from != nullptr) {
    for (int visit = 0; visit < last(); ++visit) {
      Visit& here = visits[visit];
      here.length = empty() ? 0 : layout.row(vehicle.length_from, here.node)[visits[visit + 1].node];
      riches.length += here.length;
    }
    riches.cost = vehicle.length_rate * riches.length;
  }
  if (empty() || !(layout.instance().traffic || limits.dwell_rate > 0)) return;
  Time dwell{0}, driving{0};
  for (int visit = 0; visit < last(); ++visit) {
    dwell += visits[visit].dwell;
    driving += layout.instance().traffic ? visits[visit].way : Time{visits[visit].leg};
  }
  riches.idle = positive_part(duration() - dwell - driving);
  riches.cost +=
      vehicle.rate * (driving - Time{travel}) + limits.dwell_rate * dwell + limits.idle_rate * riches.idle;
}

}  // namespace lastleg::lean
