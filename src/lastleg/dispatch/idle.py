"""What couriers with no orders do by themselves: take their break, and go to their end."""

import numpy as np

from lastleg.dispatch.changes import Decision, decided
from lastleg.dispatch.fleet_state import FleetState
from lastleg.dispatch.rest_of_day import must_finish_by
from lastleg.model.units import NEVER, NOWHERE, Ints


def settle_idle(state: FleetState, now: int, until: int) -> list[Decision]:
    """Sends those home who must leave before `until`, just in time. With an `until` of NEVER, all of them."""
    couriers, status = state.couriers, state.courier_status
    idle = status.on & ((status.heading != couriers.end) | (couriers.end == NOWHERE))
    idle[state.ahead.who] = False
    _plan_breaks(state, np.flatnonzero(idle & (couriers.break_by < NEVER) & (status.break_start == NEVER)))
    deadline = must_finish_by(couriers, status.left)
    deadline = np.where(status.break_start < NEVER, deadline, np.minimum(deadline, couriers.break_by))
    out = idle & (couriers.end != NOWHERE) & (status.left <= now)
    who = np.flatnonzero(out & ((deadline < NEVER) | (until == NEVER)))
    if len(who) == 0:
        return []
    moves = status.heading[who] != NOWHERE
    place = np.where(moves, status.heading[who], status.anchor[who])
    ready = np.where(moves, status.arrives[who], state.free(NEVER - 1)[who])
    leg = state.live_travel.times(place, couriers.end[who], couriers, who)
    leave = np.maximum(ready, np.where(deadline[who] < NEVER, deadline[who] - leg, ready))
    goes = (leave < until) & (leg < NEVER)
    who, place, ready, leg, leave, moves = (each[goes] for each in (who, place, ready, leg, leave, moves))
    state.anchor(who, place, ready, moves * (ready - status.since[who]))
    status.heading[who], status.since[who], status.arrives[who] = (
        couriers.end[who],
        leave,
        leave + leg,
    )
    return decided("move_to", np.maximum(now, leave), courier=who, other=couriers.end[who])


def _plan_breaks(state: FleetState, who: Ints) -> None:
    """As early as allowed, unless the courier could then not be at their end in time."""
    if len(who) == 0:
        return
    couriers, status = state.couriers, state.courier_status
    break_start = np.maximum(status.ready[who], couriers.break_after[who])
    end = np.where(couriers.end[who] == NOWHERE, status.anchor[who], couriers.end[who])
    back = (
        break_start
        + couriers.break_duration[who]
        + state.live_travel.times(status.anchor[who], end, couriers, who)
    )
    fits = (break_start <= couriers.break_by[who]) & (back <= must_finish_by(couriers, status.left)[who])
    status.break_start[who[fits]] = break_start[fits]
