"""Puts off what need not be done yet, as far as leaves a margin on every promise.

A trip is a stretch of a route at whose ends nothing is on board that is to be dropped off. A courier may
wait before a trip, for more orders or because it is for later, and may stay where they are before a leg.
"""

from dataclasses import replace

import numpy as np

from lastleg import kernel
from lastleg.dispatch.fleet_state import FleetState
from lastleg.model.columns import Orders
from lastleg.model.objective import Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import DROPOFF, LONGEST, NEVER, NOWHERE, PICKUP, SECOND, Flags, Ints
from lastleg.model.visits import Visits
from lastleg.planning.neighbours import no_neighbours
from lastleg.planning.search.general import search_by
from lastleg.planning.timing import compiled, timed_on

LONG_WAIT = 900 * SECOND  # a shorter one is spent at the stop, where more orders are likely to turn up
# Margins, in standard deviations. Errors partly cancel along a route, so it needs less than one leg does.
ON_A_LEG, ON_AN_ORDER, ON_A_ROUTE = 2.5, 1.7, 0.4
# If travel strays at all. With less to spare, the board shows an order as at risk.
LEAST_MARGIN = 300 * SECOND
AWAY = 120 * SECOND  # of driving. A position nearer to a place than that may be the same place


def trips_of(orders: Orders, routes: Sequences) -> Ints:
    """For each stop, the number of its trip. They count on from one courier to the next."""
    stops, who = routes.stops, routes.who
    drops, paired = stops & 1 == DROPOFF, orders.place.ravel()[stops ^ 1] != NOWHERE
    change = np.where(drops, -1, paired)
    before = np.cumsum(change) - change
    at_start = np.bincount(who[drops & ~paired], minlength=len(routes.lengths))
    aboard = before - before[routes.offsets[who]] + at_start[who]
    trip: Ints = np.cumsum((aboard == 0) | (np.diff(who, prepend=-1) != 0)) - 1
    return trip


def leeway(problem: Problem, stray: float) -> Ints:
    """(orders, 2): how much sooner than it must each stop is planned for."""
    orders = problem.orders
    origin = np.where(orders.place[:, PICKUP] == NOWHERE, problem.couriers.start[0], orders.place[:, PICKUP])
    direct = problem.leg_times(origin, np.maximum(orders.last_place, 0), 0)
    margin = np.rint(ON_AN_ORDER * stray * np.where(direct < NEVER, direct, 0)).astype(np.int64)
    return np.column_stack([0 * margin, np.maximum(margin, LEAST_MARGIN * (stray > 0))])


def slowness(stray: float) -> float:
    """What each leg and stop is stretched by, when it is asked how late a route may begin."""
    return 1 + ON_A_ROUTE * stray


def timed_with_waits(
    problem: Problem, instance: kernel.Instance, sequences: Sequences, held: Ints, stray: float
) -> Routes:
    """A trip begins once any of its orders is no longer `held`, or later if that delays none of them."""
    routes, orders = timed_on(instance, sequences, postpone=False, just_in_time=True), problem.orders
    waits = (routes.start - routes.arrival > LONG_WAIT) & (routes.stops & 1 == DROPOFF)
    # To spare a wait on the road, the kernel lets a courier leave at the last moment, with no margin.
    rash = problem.terms.leaves_late and stray > 0 and len(routes.stops) > 0
    if not (rash or (waits | (held[routes.stops >> 1] > routes.start)).any()):
        return routes
    visits, trip = Visits(problem, routes), trips_of(orders, routes)
    heads = np.flatnonzero(np.diff(trip, prepend=-1))
    who, stops, start = visits.who[heads], routes.stops[heads], routes.start[heads]
    safe, free = (each[heads] for each in latest_starts(visits, stray, visits.first))
    free[free < start + LONG_WAIT] = -NEVER
    until = np.where(_is_paid_to_stand(visits, heads), -NEVER, np.minimum.reduceat(held[visits.order], heads))
    begins = np.minimum(safe, np.maximum(free, until))
    at_most = np.maximum(safe, _soonest(visits)[heads])
    sooner = rash & np.isin(heads, visits.first) & (start > at_most)
    begins = _in_windows(visits, heads, np.where(sooner, at_most, begins))
    moved = (sooner | (begins > start)) & (begins < NEVER // 2)
    moved &= ~_drives_by_the_clock(problem.terms.traffic is not None, problem.couriers.max_travel)[who]
    while moved.any():
        opens, closes = orders.opens.copy(), orders.closes.copy()
        opens.ravel()[stops[moved & ~sooner]] = begins[moved & ~sooner]
        closes.ravel()[stops[moved & sooner]] = begins[moved & sooner]
        retimed = compiled(replace(problem, orders=replace(orders, opens=opens, closes=closes)))
        broken = moved & np.isin(who, broken_routes(retimed, sequences, len(opens)))
        if not broken.any():
            return timed_on(retimed, sequences, postpone=False, just_in_time=True)
        moved &= ~broken
    return routes


def _is_paid_to_stand(visits: Visits, heads: Ints) -> Flags:
    """Whether a wait before each of those stops would add paid hours. One due back stays out anyway."""
    couriers, who = visits.problem.couriers, visits.who[heads]
    paid = (couriers.cost_per_stopped_hour > 0) & ((couriers.end == NOWHERE) | (couriers.shift_end >= NEVER))
    is_paid: Flags = paid[who] & ((couriers.under_way[who] == 1) | ~np.isin(heads, visits.first))
    return is_paid


def _soonest(visits: Visits) -> Ints:
    """When each stop could begin, were it its courier's first."""
    orders, couriers = visits.problem.orders, visits.problem.couriers
    placed = np.full(len(couriers), -NEVER)
    loaded = orders.place[visits.order, PICKUP] == NOWHERE
    np.maximum.at(placed, visits.who[loaded], orders.placed[visits.order[loaded]])
    arrives = np.maximum(couriers.shift_start, placed)[visits.who] + visits.driving
    soonest: Ints = np.maximum(arrives, np.maximum(visits.at(orders.opens), orders.placed[visits.order]))
    return soonest


def broken_routes(instance: kernel.Instance, routes: Sequences, orders: int) -> Ints:
    """The couriers whose routes break a rule."""
    return search_by(instance, Weights(cost=1), no_neighbours(orders)).load(routes.offsets, routes.stops)


def _drives_by_the_clock(in_traffic: bool, max_travel: Ints) -> Flags:
    """At another hour, the same legs might take them past their limit."""
    return (max_travel < NEVER) & in_traffic


def latest_starts(visits: Visits, stray: float, firsts: Ints) -> tuple[Ints, Ints]:
    """For each stop: the latest that is safe, and the latest at which no order is finished any later.

    A delay passes on to the stops up to the next of `firsts`, and then to the way to the courier's end.
    """
    problem, routes, who = visits.problem, visits.routes, visits.who
    orders, couriers, traffic = problem.orders, problem.couriers, problem.terms.traffic
    slow, lasts = slowness(stray), np.append(firsts[1:], len(who)) - 1
    pace = slow * (1 if traffic is None else traffic.factors.max())
    ends = np.where(couriers.end[who] == NOWHERE, visits.place, couriers.end[who])[lasts]
    home = problem.leg_times(visits.place[lasts], ends, who[lasts])
    leg, home = (np.ceil(pace * np.minimum(each, LONGEST)).astype(np.int64) for each in (visits.leg, home))
    dwell = np.ceil(slow * (routes.departure - routes.start)).astype(np.int64)
    margin = visits.at(leeway(problem, stray))

    def latest(deadline: Ints) -> Ints:
        starts = deadline.copy()
        starts[lasts] = np.minimum(starts[lasts], couriers.shift_end[who[lasts]] - home - dwell[lasts])
        for own in map(slice, firsts.tolist(), (lasts + 1).tolist()):
            busy = np.cumsum(dwell[own] + leg[own]) - dwell[own]
            starts[own] = busy + np.minimum.accumulate((starts[own] - busy)[::-1])[::-1]
        return starts

    due = np.where(visits.completes, np.maximum(orders.due[visits.order], visits.start), NEVER)
    deadline = np.minimum(visits.at(orders.closes), due) - margin
    safe = latest(deadline)
    # Any break that is still to come may fall after the wait.
    resting = np.where(couriers.break_by < NEVER, couriers.break_duration, 0).sum(axis=1)[who]
    resting += (couriers.rest * (couriers.break_every < NEVER))[who]
    free = latest(np.where(visits.completes, visits.start - margin, deadline))
    return safe - resting, free


def _in_windows(visits: Visits, heads: Ints, begins: Ints) -> Ints:
    """A time between two of a stop's windows becomes the end of the first."""
    for closes, opens in visits.problem.orders.closed[visits.stop[heads]].transpose(1, 2, 0):
        begins = np.where((closes < begins) & (begins < opens), closes, begins)
    return begins


def set_times_to_leave(state: FleetState, who: Ints) -> None:
    """For couriers whose leg is yet to begin. They stay if the wait at its end would be long."""
    status, ahead = state.courier_status, state.ahead
    status.stays[who] = status.since[who]
    if not state.patient or len(ahead) == 0:
        return
    heads = np.minimum(np.searchsorted(ahead.who, who), len(ahead) - 1)
    wait, held = ahead.start[heads] - ahead.arrival[heads], state.order_status.held[ahead.stop[heads] >> 1]
    waits = (wait > LONG_WAIT) | ((wait > 0) & (held > ahead.arrival[heads]))
    at_start = (status.left[who] == status.since[who]) & (status.since[who] > status.ready[who])
    chosen = (ahead.who[heads] == who) & (waits | at_start)
    chosen &= ~_drives_by_the_clock(state.terms.traffic is not None, state.couriers.max_travel[who])
    for courier, head, first in zip(*(each[chosen].tolist() for each in (who, heads, at_start)), strict=True):
        _leave_in_time(state, courier, head, first)


def _leave_in_time(state: FleetState, courier: int, head: int, is_first: bool) -> None:
    """A courier's first leg is timed to arrive just as its stop opens, so that one can only get sooner."""
    status, ahead, couriers, who = state.courier_status, state.ahead, state.couriers, np.array([courier])
    place = state.places(ahead.stop[[head]])
    leg = state.live_travel.times(status.anchor[who], place, couriers, who)
    if leg[0] >= NEVER:
        return
    margin = round(ON_A_LEG * state.stray.share * int(leg[0]))
    if is_first:
        if couriers.max_duration[courier] < NEVER or couriers.break_every[courier] < NEVER:
            return  # those count from leaving
        margin = max(0, margin - _slack(state, courier, head))
    arrives = ahead.start[[head]] - margin
    # The drive goes before any break that it would meet.
    own = state.breaks.where((state.breaks.who == courier) & (state.breaks.start < ahead.start[head]))
    for start, end in zip(own.start[::-1].tolist(), own.end[::-1].tolist(), strict=True):
        if start < arrives[0] and end > state.latest_leave(arrives, leg)[0]:
            arrives = np.array([start])
    leaves = int(state.latest_leave(arrives, leg)[0])
    if is_first:
        leaves = max(leaves, int(status.ready[courier]), int(own.end.max(initial=-NEVER)))
        if leaves >= status.since[courier]:
            return
        status.left[courier] = leaves
    elif leaves <= status.since[courier]:
        return
    status.since[courier] = status.stays[courier] = leaves
    # A break before a stop counts as on the way to it.
    arrival = max(state.arrival(np.array([leaves]), leg)[0], own.end.max(initial=-NEVER))
    ahead.arrival[head] = min(arrival, ahead.start[head])


def _slack(state: FleetState, courier: int, head: int) -> int:
    """How much later the route could begin, by its orders' limits."""
    ahead, orders = state.ahead, state.orders
    own = np.arange(head, np.searchsorted(ahead.who, courier, "right"))
    stops, waited = ahead.stop[own], np.cumsum(ahead.start[own] - ahead.arrival[own])
    limit = np.minimum(orders.closes.ravel()[stops], orders.due[stops >> 1])
    return max(0, int((limit - ahead.start[own] + waited - waited[0]).min()))


def mind_early_leavers(state: FleetState, who: Ints, places: Ints, times: Ints) -> None:
    """One who was to wait at their start with a load, and is seen far from it, can load no more."""
    status = state.courier_status
    waits = (status.left[who] > times) & (state.couriers.shift_start[who] <= times)
    if waits.any():
        waits &= np.isin(who, state.order_status.courier[state.orders.place[:, PICKUP] == NOWHERE])
        who, places, times = who[waits], places[waits], times[waits]
        away = state.live_travel.times(state.couriers.start[who], places, state.couriers, who) > AWAY
        status.left[who[away]] = times[away]
