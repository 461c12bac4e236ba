"""Takes over a policy's changes, if they keep the rules and no event has touched their routes since."""

from typing import NamedTuple

import numpy as np

from lastleg import kernel
from lastleg.dispatch.fleet_state import FleetState, TimedStops, must_finish_by
from lastleg.dispatch.situation import Changes, Situation
from lastleg.dispatch.waiting import set_times_to_leave, timed_with_waits
from lastleg.model import checker
from lastleg.model.columns import Couriers
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import ANYONE, NEVER, NOWHERE, Flags, Ints
from lastleg.planning.timing import timed_on
from lastleg.travel.straight import Straight


class PolicyError(Exception):
    """A policy's changes break a rule. In the faults, orders and couriers are the situation's rows."""

    def __init__(self, faults: list[checker.Fault]) -> None:
        super().__init__("\n".join(map(str, faults[:20])))
        self.faults = faults


class Decision(NamedTuple):
    """Several of one kind. A column that does not apply holds -1."""

    kind: str  # assigned, reassigned, declined, released, stranded, route_changed or move_to
    time: int | Ints  # for each, where couriers are sent home for later
    order: Ints  # tickets
    courier: Ints
    other: Ints  # the courier before, if reassigned; the place, for move_to


def decided(
    kind: str, time: int | Ints, order: Ints | int = -1, courier: Ints | int = -1, other: Ints | int = -1
) -> list[Decision]:
    orders, couriers, others = np.broadcast_arrays(order, courier, other)
    return [Decision(kind, time, orders, couriers, others)] if len(orders) else []


def apply_routes(state: FleetState, situation: Situation, changes: Changes) -> list[Decision]:
    proposed = changes.routes
    before, now, count = situation.routes, situation.now, len(situation.tickets)
    changed, held = before.differs_from(proposed), situation.held if changes.held is None else changes.held
    had, has = before.owners(count), proposed.owners(count)
    held = np.where(situation.planned, situation.held, held)
    changed[proposed.who[(held != situation.held)[proposed.stops >> 1]]] = True
    # A plan's sequence holds until the route gains or loses an order.
    changed[np.setdiff1d(had[situation.planned], np.append(had[had != has], has[had != has]))] = False
    if not changed.any():
        return []
    routes = timed_live(
        state, situation.problem, situation.instance, proposed.where(changed[proposed.who]), held
    )
    if not changes.sound:
        _require_sound(situation, routes, changed, had, has)

    open_still = np.isin(situation.tickets, state.order_status.ticket, kind="table")
    stale = situation.versions != state.courier_status.version[: len(changed)]
    stale[has[~open_still & (has != had)]] = True
    moved = np.flatnonzero((had != has) & (had != ANYONE))
    # Routes that trade an order stand or fall together.
    while len(broken := moved[stale[had[moved]] != stale[has[moved]]]):
        stale[had[broken]] = stale[has[broken]] = True
    changed &= ~stale
    row = np.searchsorted(state.order_status.ticket, situation.tickets)
    own = np.flatnonzero(changed[has] & (has != ANYONE) & open_still)
    state.order_status.held[row[own]] = held[own]
    turned = _put(state, situation, routes, changed, row)

    given = np.flatnonzero((had != has) & changed[has])
    state.order_status.courier[row[given]] = has[given]
    set_times_to_leave(state, turned)
    first, again = given[had[given] == ANYONE], given[had[given] != ANYONE]
    return [
        *decided("assigned", now, situation.tickets[first], has[first]),
        *decided("reassigned", now, situation.tickets[again], has[again], had[again]),
        *decided("route_changed", now, courier=np.flatnonzero(changed)),
    ]


def apply_moves(state: FleetState, situation: Situation, changes: Changes) -> list[Decision]:
    """A move is dropped if the courier has orders, is not on duty, or could not get back in time."""
    movers = np.append(changes.movers, changes.ahead[0])
    if len(movers) == 0 or not situation.settings.reposition or not situation.problem.travel.metric:
        return []
    couriers, at, view = situation.problem.couriers, situation.whereabouts, situation.view
    who, first = np.unique(movers, return_index=True)
    places = np.append(view.original(changes.targets), changes.ahead[1])[first]
    home = np.where(state.couriers.end[who] == NOWHERE, places, state.couriers.end[who])
    travel, (start, target, end), _ = state.live_travel.view(at.place[who], places, home)
    legs = (start, target, couriers, who), (target, end, couriers, who)
    arrives = state.arrival(at.ready[who], travel.times(*legs[0]))
    back = state.arrival(arrives, travel.times(*legs[1]))
    in_time = back <= np.minimum(must_finish_by(couriers, at.ready), at.ready + couriers.max_travel)[who]
    if (couriers.max_distance[who] < NEVER).any():
        # On roads, the way that the checker takes from stop to stop may be longer than one with a turn.
        in_time &= 1000 * (travel.metres(*legs[0]) + travel.metres(*legs[1])) <= couriers.max_distance[who]
        in_time &= (couriers.max_distance[who] == NEVER) | isinstance(travel, Straight)
    free = (
        state.courier_status.on[who] & ~np.isin(who, state.ahead.who) & (situation.routes.lengths[who] == 0)
    )
    goes = in_time & free & (situation.versions[who] == state.courier_status.version[who])
    if couriers.has_breaks[who].any():
        goes &= _leaves_room_for_breaks(couriers.take(who), at.ready[who], arrives, back)
        state.drop_breaks(who[goes], ~state.past_breaks(situation.now, at))
    who, places = who[goes], places[goes]
    state.anchor(who, at.place[who], at.ready[who], at.driving[who])
    state.courier_status.heading[who], state.courier_status.arrives[who] = places, arrives[goes]
    state.courier_status.left[who] = np.minimum(state.courier_status.left[who], at.ready[who])
    return decided("move_to", situation.now, courier=who, other=places)


def _leaves_room_for_breaks(couriers: Couriers, leaves: Ints, arrives: Ints, back: Ints) -> Flags:
    """Whether each gets there before a break must begin, and could take all of them and still be back."""
    owed, every = couriers.break_by < NEVER, couriers.break_every
    lengths = (couriers.break_duration * owed).sum(axis=1)
    rests = np.where(every < NEVER, (1 + (back - leaves) // every) * couriers.rest, 0)
    rested = np.where(couriers.under_way == 1, couriers.rested, leaves)
    due = np.minimum(
        np.where(owed, couriers.break_by - lengths[:, None] + couriers.break_duration, NEVER).min(axis=1),
        rested + every,
    )
    fits: Flags = (arrives + rests <= due) & (back + lengths + rests <= must_finish_by(couriers, leaves))
    return fits


def timed_live(
    state: FleetState, problem: Problem, instance: kernel.Instance, routes: Sequences, held: Ints
) -> Routes:
    if state.patient:
        return timed_with_waits(problem, instance, routes, held, state.stray.share)
    return timed_on(instance, routes, postpone=False, just_in_time=True)


def set_out(state: FleetState, who: Ints, ahead: TimedStops, leave: Ints, now: int) -> None:
    """Begins the first legs of those couriers. One who is yet to leave can load more until then."""
    status, heads = state.courier_status, ahead.heads[np.isin(ahead.who[ahead.heads], who)]
    busy = ahead.who[heads]
    fresh = status.left[busy] > now
    status.since[busy] = state.leg_begins(busy, leave[busy], ahead.start[heads])
    status.left[who[status.left[who] > now]] = NEVER
    status.left[busy[fresh]] = np.maximum(leave[busy], status.at_start[busy])[fresh]


def _put(state: FleetState, situation: Situation, routes: Routes, changed: Flags, row: Ints) -> Ints:
    """Returns the couriers who begin a new leg."""
    at, old, who = situation.whereabouts, state.ahead, routes.who
    stops = 2 * row[routes.stops >> 1] + (routes.stops & 1)
    ahead = TimedStops(who, stops, routes.arrival, routes.start, routes.departure).take(
        np.flatnonzero(changed[who])
    )
    old_head = np.full(len(state.couriers), -1)
    old_head[old.who[old.heads]] = old.heads
    begun = changed & at.serving

    # Whoever is bound for the same stop as before drives on.
    heads = ahead.heads
    heads = heads[(old_head[ahead.who[heads]] >= 0) & (at.set_off & ~begun)[ahead.who[heads]]]
    heads = heads[old.stop[old_head[ahead.who[heads]]] == ahead.stop[heads]]
    if len(routes.breaks):  # unless they are now to take a break on the way
        firsts = np.full(len(changed), NEVER)
        np.minimum.at(firsts, routes.breaks.who, routes.breaks.start)
        heads = heads[firsts[ahead.who[heads]] >= ahead.start[heads]]
    ahead.arrival[heads] = old.arrival[old_head[ahead.who[heads]]]
    turned = np.setdiff1d(np.flatnonzero(changed & ~begun), ahead.who[heads], assume_unique=True)
    past = state.past_breaks(situation.now, at)
    state.anchor(turned, at.place[turned], at.ready[turned], at.driving[turned])
    state.replace_breaks(
        np.flatnonzero(changed), past, routes.breaks.where(routes.lengths[routes.breaks.who] > 0)
    )
    set_out(state, turned, ahead, routes.leave, situation.now)
    state.replace_stops(np.flatnonzero(changed), old.take(old_head[np.flatnonzero(begun)]).join(ahead))
    return turned


def _require_sound(situation: Situation, routes: Routes, changed: Flags, had: Ints, has: Ints) -> None:
    faults = checker.check(situation.problem, routes)
    untouched = (had != ANYONE) & ~changed[had]
    for rule, broken, detail in (
        (
            "promise",
            np.flatnonzero((had != ANYONE) & (has == ANYONE)),
            "it was accepted, and is now in no route",
        ),
        (
            "served_twice",
            np.unique(routes.stops[untouched[routes.stops >> 1]] >> 1),
            "it is in another route too",
        ),
    ):
        faults += [
            checker.fault(situation.problem, rule, int(had[row]), row, detail) for row in broken.tolist()
        ]
    if faults:
        raise PolicyError(faults)


def require_sound(situation: Situation, proposed: Sequences) -> None:
    """Raises PolicyError where `apply_routes` would."""
    before, count = situation.routes, len(situation.tickets)
    changed = before.differs_from(proposed)
    routes = situation.timed(proposed.where(changed[proposed.who]))
    _require_sound(situation, routes, changed, before.owners(count), proposed.owners(count))
