"""How a new dispatcher takes up a day that is under way."""

from typing import NamedTuple

import numpy as np

from lastleg.dispatch.fleet_state import FleetState, TimedStops
from lastleg.model.units import ANYONE, NEVER, NOWHERE, Flags, Ints
from lastleg.model.visits import Visits


class DaySoFar(NamedTuple):
    """What was stored of a day, from which it can go on."""

    # For each open order.
    courier: Ints  # ANYONE while it is pending
    collected: Ints  # or NEVER
    # For each courier, as in `CourierStatus`.
    on: Flags
    seen_at: Ints  # the place, or NOWHERE if they are still at their start
    last_stop: Ints
    ready: Ints
    left: Ints
    break_start: Ints
    kept: Ints
    taken: Ints
    ahead: TimedStops


def resume(state: FleetState, day: DaySoFar) -> None:
    orders, status = state.order_status, state.courier_status
    orders.courier[:], orders.collected[:], orders.offered[:] = (
        day.courier,
        day.collected,
        day.courier != ANYONE,
    )
    status.on[:], status.last_stop[:], status.left[:] = day.on, day.last_stop, day.left
    status.break_start[:], status.kept[:], status.taken[:] = day.break_start, day.kept, day.taken
    status.anchor[:] = np.where(day.seen_at == NOWHERE, status.anchor, day.seen_at)
    status.ready[:] = status.since[:] = np.maximum(day.ready, state.couriers.shift_start)
    state.ahead = day.ahead
    status.untimed[day.ahead.who] = status.off_plan[day.ahead.who] = True


def expect_stops(state: FleetState, past: Visits, owners: Ints) -> None:
    """Those stops of a plan are now the ones ahead, so that they can be reported as done."""
    state.order_status.courier[:] = owners
    state.ahead = TimedStops(past.who, past.stop.copy(), past.start, past.start, past.departure)


def adopt_departures_and_breaks(state: FleetState, past: Visits, now: int) -> None:
    """A plan says when couriers first set out and took their break, which no report of a stop does."""
    routes, status = past.routes, state.courier_status
    stated, just_in_time = routes.leave[past.used], past.start[past.first] - past.leg[past.first]
    status.left[past.used] = np.where(stated > -NEVER, np.minimum(stated, just_in_time), just_in_time)
    begun = (routes.break_start < now) & (state.couriers.break_by < NEVER)
    status.break_start[:] = np.where(begun, routes.break_start, NEVER)
