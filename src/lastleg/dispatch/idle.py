"""What couriers with no orders do by themselves: take their breaks, and go to their end."""

import numpy as np

from lastleg.dispatch.changes import Decision, decided
from lastleg.dispatch.fleet_state import FleetState, must_finish_by
from lastleg.dispatch.rest_of_day import rest_of_day
from lastleg.model.routes import Breaks, Sequences
from lastleg.model.units import EVERY, NEVER, NOWHERE, Flags, Ints
from lastleg.planning.timing import timed

_EVER = NEVER - 1  # by when every planned break has begun


def settle_idle(state: FleetState, now: int, until: int) -> list[Decision]:
    """Sends those home who must leave before `until`, just in time. With an `until` of NEVER, all of them."""
    couriers, status = state.couriers, state.courier_status
    deadline = must_finish_by(couriers, status.left)
    plan_breaks(state, np.where((until == NEVER) & (deadline < NEVER), _EVER, now))
    out = _idle(state) & (status.heading != couriers.end) & (couriers.end != NOWHERE) & (status.left <= now)
    who = np.flatnonzero(out & ((deadline < NEVER) | (until == NEVER) | _hurries(state)))
    if len(who) == 0:
        return []
    if until == NEVER:
        state.drop_breaks(who[deadline[who] == NEVER], ~state.begun_breaks(now))
    moves, place, ready = status.heading[who] != NOWHERE, _place(state, who), _ready(state, who)
    leg = state.live_travel.times(place, couriers.end[who], couriers, who)
    latest = np.minimum(_latest_leave(state, who, leg, _owed(state, who)), _rest_due(state, who))
    waits = (deadline < NEVER)[who] & ~_hurries(state)[who]
    leave = np.maximum(ready, np.where(waits, latest, ready))
    goes = (leave < until) & (leg < NEVER)
    who, place, ready, leg, leave, moves = (each[goes] for each in (who, place, ready, leg, leave, moves))
    state.anchor(who, place, ready, moves * (ready - status.since[who]))
    status.heading[who], status.since[who] = couriers.end[who], leave
    status.arrives[who] = state.arrival(leave, leg)
    _break_on_the_way(state, who[couriers.has_breaks[who]])
    return decided("move_to", np.maximum(now, leave), courier=who, other=couriers.end[who])


def plan_breaks(state: FleetState, now: int | Ints) -> None:
    """Each idle courier's next, and all that are due by now, unless they could then not be home in time.

    One with a window is taken as early as that allows, and any other when `break_every` calls for it.
    """
    couriers, status = state.couriers, state.courier_status
    if not (open_to := couriers.has_breaks & _idle(state)).any():
        return
    open_to &= ~_hurries(state)
    now = np.broadcast_to(now, len(couriers))
    while True:
        open_to[state.breaks.who[state.breaks.start > now[state.breaks.who]]] = False
        if len(who := np.flatnonzero(open_to)) == 0:
            return
        ready, owed, due = _ready(state, who), _owed(state, who), _rest_due(state, who)
        owed &= couriers.break_by[who] >= ready[:, None]
        rows, number = np.arange(len(who)), owed.argmax(axis=1)
        start = np.where(owed.any(axis=1), np.maximum(ready, couriers.break_after[who, number]), NEVER)
        rests = start > due
        # Such a break must be over by the time that the other is to begin.
        start = np.where(rests, np.maximum(ready, np.minimum(due, start - couriers.rest[who])), start)
        end = start + np.where(rests, couriers.rest[who], couriers.break_duration[who, number])
        owed[rows, number] &= rests

        place, home = _place(state, who), couriers.end[who]
        leg = state.live_travel.times(place, np.where(home == NOWHERE, place, home), couriers, who)
        fits = (start < NEVER) & (end <= _latest_leave(state, who, leg, owed))
        fits &= (status.heading[who] == NOWHERE) | (start <= now[who])
        open_to[who[~fits]] = False
        state.breaks = state.breaks.merged(
            Breaks(who, start, end, np.where(rests, EVERY, number)).where(fits)
        )


def _idle(state: FleetState) -> Flags:
    idle = state.courier_status.on.copy()
    idle[state.ahead.who] = False
    return idle


def _hurries(state: FleetState) -> Flags:
    """Who goes to their end at once, as later traffic might take the way past their `max_travel`."""
    couriers, status = state.couriers, state.courier_status
    away = (couriers.end != NOWHERE) & (status.heading != couriers.end) & (status.left < NEVER)
    hurries: Flags = away & (couriers.max_travel < NEVER) & (state.terms.traffic is not None)
    return hurries


def _place(state: FleetState, who: Ints) -> Ints:
    status = state.courier_status
    return np.where(status.heading[who] == NOWHERE, status.anchor[who], status.heading[who])


def _ready(state: FleetState, who: Ints) -> Ints:
    """When they are at `_place`, with all their planned breaks behind them."""
    status = state.courier_status
    there = np.where(status.heading[who] == NOWHERE, status.ready[who], status.arrives[who])
    ready: Ints = np.maximum(there, state.rested(state.breaks)[who])
    return ready


def _owed(state: FleetState, who: Ints) -> Flags:
    return state.breaks.owed(state.couriers.break_by)[who]


def _rest_due(state: FleetState, who: Ints) -> Ints:
    since = np.maximum(state.courier_status.left, state.rested(state.breaks))[who]
    every = state.couriers.break_every[who]
    return np.where(every < NEVER, np.minimum(since + every, NEVER), NEVER)


def _latest_leave(state: FleetState, who: Ints, leg: Ints, owed: Flags) -> Ints:
    """For their end, with room on the way for those breaks and any that `break_every` may call for."""
    couriers = state.couriers
    arrives, leaves = must_finish_by(couriers, state.courier_status.left)[who], np.full(len(who), NEVER)
    for number in reversed(range(owed.shape[1])):
        after, by, duration = (
            each[who, number] for each in (couriers.break_after, couriers.break_by, couriers.break_duration)
        )
        needed = owed[:, number] & (by < arrives)
        with_it = np.where(after + duration <= arrives, arrives - duration, by)
        arrives, leaves = np.where(needed, np.maximum(by, with_it), arrives), np.where(needed, by, leaves)
    traffic, every = state.terms.traffic, couriers.break_every[who]
    longest = np.minimum(leg, NEVER) * (1 if traffic is None else traffic.factors.max())
    rests = np.where(every < NEVER, np.ceil(longest / every), 0).astype(np.int64) * couriers.rest[who]
    # A rest on the way may put the drive into any hour's traffic.
    leaves = np.where(
        rests > 0, np.minimum(leaves, arrives - rests - np.ceil(longest).astype(np.int64)), leaves
    )
    latest: Ints = np.minimum(state.latest_leave(arrives - rests, leg), leaves)
    return latest


def _break_on_the_way(state: FleetState, who: Ints) -> None:
    """For those who have just been sent to their end."""
    if len(who) == 0:
        return
    status = state.courier_status
    at = state.at_anchors(_EVER)._replace(ready=status.since)
    problem = rest_of_day(state, _EVER, at, reassign=False)[0].part(who[:0], who)
    routes = timed(problem, Sequences.empty(len(who)), postpone=False)
    found = routes.breaks
    state.breaks = state.breaks.merged(Breaks(who[found.who], found.start, found.end, found.number))
    status.arrives[who] = routes.finish
