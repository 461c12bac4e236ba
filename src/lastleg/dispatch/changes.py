"""Takes over a policy's changes, if they keep the rules and no event has touched their routes since."""

from typing import NamedTuple

import numpy as np

from lastleg.dispatch.fleet_state import FleetState, TimedStops
from lastleg.dispatch.rest_of_day import must_finish_by
from lastleg.dispatch.situation import Changes, Situation
from lastleg.model import checker
from lastleg.model.routes import Routes, Sequences, offsets_of, ranges
from lastleg.model.units import ANYONE, NEVER, NOWHERE, Flags, Ints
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
    changed = _differs(before, proposed)
    if not changed.any():
        return []
    routes = situation.timed(_only(proposed, changed))
    had, has = before.owners(count), proposed.owners(count)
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
    _put(state, situation, routes, changed, row)

    given = np.flatnonzero((had != has) & changed[has])
    state.order_status.courier[row[given]] = has[given]
    first, again = given[had[given] == ANYONE], given[had[given] != ANYONE]
    return [
        *decided("assigned", now, situation.tickets[first], has[first]),
        *decided("reassigned", now, situation.tickets[again], has[again], had[again]),
        *decided("route_changed", now, courier=np.flatnonzero(changed)),
    ]


def apply_moves(state: FleetState, situation: Situation, changes: Changes) -> list[Decision]:
    """A move is dropped if the courier has orders, is not on duty, or could not get back in time."""
    if len(changes.movers) == 0 or not situation.settings.reposition or not situation.problem.travel.metric:
        return []
    couriers, travel, at = situation.problem.couriers, situation.problem.travel, situation.whereabouts
    who, first = np.unique(changes.movers, return_index=True)
    target = changes.targets[first]
    end = np.where(couriers.end[who] == NOWHERE, target, couriers.end[who])
    legs = (couriers.start[who], target, couriers, who), (target, end, couriers, who)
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
    # Whoever is still owed a break stays where they are, and takes it there.
    goes = (
        in_time
        & ~couriers.has_breaks[who]
        & free
        & (situation.versions[who] == state.courier_status.version[who])
    )
    who, places = who[goes], situation.view.original(target[goes])
    state.anchor(who, at.place[who], at.ready[who], at.driving[who])
    state.courier_status.heading[who], state.courier_status.arrives[who] = places, arrives[goes]
    state.courier_status.left[who] = np.minimum(state.courier_status.left[who], at.ready[who])
    return decided("move_to", situation.now, courier=who, other=places)


def set_out(state: FleetState, who: Ints, ahead: TimedStops, leave: Ints, now: int) -> None:
    """Begins the first legs of those couriers. One who is yet to leave can load more until then."""
    status, heads = state.courier_status, ahead.heads[np.isin(ahead.who[ahead.heads], who)]
    busy = ahead.who[heads]
    fresh = status.left[busy] > now
    status.since[busy] = state.leg_begins(busy, leave[busy], ahead.start[heads])
    status.left[who[status.left[who] > now]] = NEVER
    status.left[busy[fresh]] = leave[busy[fresh]]


def _put(state: FleetState, situation: Situation, routes: Routes, changed: Flags, row: Ints) -> None:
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


def _differs(before: Sequences, after: Sequences) -> Flags:
    differs: Flags = before.lengths != after.lengths
    alike = np.flatnonzero(~differs)
    lengths = before.lengths[alike]
    unequal = (
        before.stops[ranges(before.offsets[alike], lengths)]
        != after.stops[ranges(after.offsets[alike], lengths)]
    )
    differs[np.repeat(alike, lengths)[unequal]] = True
    return differs


def _only(routes: Sequences, couriers: Flags) -> Sequences:
    return Sequences(offsets_of(routes.lengths * couriers), routes.stops[couriers[routes.who]])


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
    changed = _differs(before, proposed)
    routes = situation.timed(_only(proposed, changed))
    _require_sound(situation, routes, changed, before.owners(count), proposed.owners(count))
