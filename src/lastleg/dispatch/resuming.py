"""How a new dispatcher takes up a day that is under way."""

from typing import NamedTuple

import numpy as np

from lastleg.dispatch.fleet_state import FleetState, TimedStops
from lastleg.model.routes import Breaks
from lastleg.model.units import NEVER, NOWHERE, Flags, Floats, Ints
from lastleg.model.visits import Visits


class DaySoFar(NamedTuple):
    """What was stored of a day, from which it can go on."""

    # For each open order.
    courier: Ints  # ANYONE while it is pending
    collected: Ints  # or NEVER
    offered: Flags
    held: Ints
    planned: Flags
    # For each courier, as in `CourierStatus`.
    on: Flags
    silent: Flags
    seen_at: Ints  # the place, or NOWHERE if they are still at their start
    last_stop: Ints
    ready: Ints
    stays: Ints
    left: Ints
    kept: Ints
    empties: Ints
    taken: Ints
    counted_to: Ints  # the place up to which the next three go; NOWHERE for the start
    travelled: Ints
    served: Ints
    metres: Floats
    ahead: TimedStops
    breaks: Breaks
    group_couriers: dict[int, int]


def resume(state: FleetState, day: DaySoFar) -> None:
    orders, status = state.order_status, state.courier_status
    orders.courier[:], orders.collected[:] = day.courier, day.collected
    orders.offered[:], orders.held[:], orders.planned[:] = day.offered, day.held, day.planned
    status.on[:], status.last_stop[:], status.left[:] = day.on, day.last_stop, day.left
    status.kept[:], status.empties[:], status.taken[:] = day.kept, day.empties, day.taken
    status.silent[:] = day.silent
    status.travelled[:], status.served[:], status.metres[:] = day.travelled, day.served, day.metres
    seen_at = np.where(day.seen_at == NOWHERE, status.anchor, day.seen_at)
    status.anchor[:] = np.where(day.counted_to == NOWHERE, status.anchor, day.counted_to)
    ready, everyone = np.maximum(day.ready, state.couriers.shift_start), np.arange(len(seen_at))
    status.since[:] = ready
    state.anchor(everyone, seen_at, ready, 0 * ready)
    status.stays[:] = day.stays
    state.ahead, state.breaks, state.group_couriers = day.ahead, day.breaks, day.group_couriers
    status.untimed[day.ahead.who] = status.off_plan[day.ahead.who] = True


def expect_stops(state: FleetState, plan: Visits, past: Visits, now: int) -> None:
    """The stops of a plan that are made are now the ones ahead, so that they can be reported as done.

    A plan says when couriers first set out and took their breaks, which no report of a stop does.
    """
    status, breaks = state.courier_status, plan.routes.breaks
    state.order_status.courier[:] = plan.routes.owners(len(state.orders))
    state.ahead = TimedStops(past.who, past.stop.copy(), past.start, past.start, past.departure)
    stated = past.routes.leave[past.used]
    status.left[past.used] = np.where(stated > -NEVER, np.minimum(stated, past.sets_out), past.sets_out)
    status.since[past.used] = status.left[past.used]
    last_start = np.full(len(state.couriers), -NEVER)
    last_start[past.used] = past.start[past.last]
    state.breaks = breaks.where(
        (breaks.start < last_start[breaks.who]) & state.couriers.has_breaks[breaks.who]
    )


def adopt_legs(state: FleetState, plan: Visits, made: Flags, now: int) -> None:
    """Whoever has left their last stop is on the plan's next leg, or at the end of it."""
    status, routes, couriers = state.courier_status, plan.routes, state.couriers
    count = np.bincount(plan.who[made], minlength=len(couriers))[plan.used]
    route = np.flatnonzero(count > 0)
    who, following = plan.used[route], plan.first[route] + count[route]
    homeward = following > plan.last[route]
    following[homeward] = 0
    target = np.where(homeward, couriers.end[who], plan.place[following])
    leaves = status.ready[who]
    leg = state.live_travel.times(
        status.anchor[who], np.where(target == NOWHERE, status.anchor[who], target), couriers, who
    )

    breaks = routes.breaks.where(couriers.has_breaks[routes.breaks.who] & (routes.breaks.start < now))
    state.breaks = state.breaks.merged(breaks.where(breaks.start >= state.rested(state.breaks)[breaks.who]))
    begins = state.leg_begins(who, leaves)
    arrives = state.arrival(begins, leg) + state.pauses(who, begins, state.arrival(begins, leg))
    goes = (target != NOWHERE) & (begins < now) & (leg < NEVER)
    who = who[goes]
    status.heading[who], status.since[who], status.arrives[who] = target[goes], begins[goes], arrives[goes]


def rest_at_start(state: FleetState, now: int) -> None:
    """Couriers who have not left have taken, where they are, each break that it is now too late for."""
    couriers = state.couriers
    for number in range(couriers.break_by.shape[1]):
        start = np.maximum(couriers.break_after[:, number], couriers.shift_start)
        start, by = np.maximum(start, state.rested(state.breaks)), couriers.break_by[:, number]
        owed = state.breaks.owed(couriers.break_by)[:, number] & (state.courier_status.left > now)
        end, numbers = start + couriers.break_duration[:, number], np.full(len(couriers), number)
        taken = Breaks(np.arange(len(couriers)), start, end, numbers).where(owed & (start <= by) & (by < now))
        state.breaks = state.breaks.merged(taken)
