"""The trips that nobody has set out on, as a problem of their own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lastleg.dispatch.waiting import ON_A_LEG, ON_AN_ORDER, latest_starts, leeway, slowness, trips_of
from lastleg.model.columns import Couriers, Orders
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import (
    ANYONE,
    DROPOFF,
    LONGEST,
    NEVER,
    NO_GROUP,
    NOWHERE,
    PICKUP,
    SECOND,
    UNLIMITED,
    Flags,
    Ints,
)
from lastleg.model.visits import Visits
from lastleg.planning.bundles import kinds
from lastleg.planning.timing import timed


def whole_trips(orders: Orders, routes: Sequences, chosen: Flags) -> Flags:
    """For each stop: whether its trip, or a later one of its route, has one of the chosen stops."""
    trip, last = trips_of(orders, routes), np.full(len(routes.lengths), -1)
    np.maximum.at(last, routes.who[chosen], trip[chosen])
    within: Flags = trip <= last[routes.who]
    return within


class Part(NamedTuple):
    """Some orders, for couriers who have other stops to make first. Couriers keep their rows."""

    problem: Problem
    rows: Ints  # of the orders, in the whole

    @staticmethod
    def after(whole: Problem, done: Sequences, rows: Ints) -> "Part":
        orders = whole.orders.take(rows)
        # A group stays with the courier who has begun it.
        owners = done.owners(len(whole.orders))
        begun = np.flatnonzero((owners != ANYONE) & (whole.orders.group != NO_GROUP))
        holders = dict(zip(whole.orders.group[begun].tolist(), owners[begun].tolist(), strict=True))
        pins = [
            holders.get(*each) for each in zip(orders.group.tolist(), orders.courier.tolist(), strict=True)
        ]
        unbound = replace(
            orders,
            courier=np.array(pins, np.int64),
            earlier_courier=np.full(len(rows), ANYONE),
            move_cost=0 * rows,
            priority=0 * rows,
            prize=np.full(len(rows), np.inf),
        )
        return Part(whole.with_columns(unbound, _couriers_after(whole, done)), rows)

    def own(self, routes: Sequences) -> Sequences:
        """Of routes of the whole, the part's stops."""
        routes = routes.where(np.isin(routes.stops >> 1, self.rows))
        return Sequences(
            routes.offsets, 2 * np.searchsorted(self.rows, routes.stops >> 1) + (routes.stops & 1)
        )

    def in_whole(self, routes: Sequences) -> Sequences:
        return Sequences(routes.offsets, 2 * self.rows[routes.stops >> 1] + (routes.stops & 1))


def _couriers_after(problem: Problem, done: Sequences) -> Couriers:
    """As if each began a shift where those stops end. What is planned so must be checked as a whole."""
    couriers = problem.couriers
    visits = Visits(problem, timed(problem, done, postpone=False))
    used, last = visits.used, visits.last
    after = Couriers(**{name: array.copy() for name, array in couriers.arrays().items()})
    after.start[used] = after.last_stop[used] = visits.place[last]
    after.shift_start[used] = visits.departure[last]
    after.shift_end[used] = np.minimum(
        couriers.shift_end[used], visits.sets_out + couriers.max_duration[used]
    )
    after.max_duration[used], after.fixed_cost[used], after.skills[used, -1] = NEVER, 0, 0
    for limit, unlimited, spent in (
        (after.max_orders, UNLIMITED, visits.completes.astype(np.int64)),
        (after.max_travel, NEVER, visits.driving),
        (after.max_distance, NEVER, 1000 * visits.metres if couriers.are_measured else 0 * visits.who),
    ):
        left = np.maximum(limit[used] - np.ceil(visits.by_route(spent)).astype(np.int64), 0)
        limit[used] = np.where(limit[used] < unlimited, left, unlimited)
    kept = visits.size * (visits.completes & (visits.side == PICKUP))[:, None]
    np.subtract.at(after.capacity, visits.who, kept * (couriers.capacity[visits.who] < UNLIMITED))
    breaks = visits.breaks.where(visits.breaks.start < after.shift_start[visits.breaks.who])
    after.break_by[~breaks.owed(couriers.break_by) | (after.break_by < after.shift_start[:, None])] = NEVER
    after.under_way[:] = after.rested[:] = 0
    after.max_orders[after.shift_start >= after.shift_end] = 0
    after.shift_end[:] = np.maximum(after.shift_end, after.shift_start)
    return after


def from_time(problem: Problem, time: int) -> Problem:
    """No order can be taken on board any sooner."""
    placed = np.maximum(problem.orders.placed, time)
    return problem.with_orders(replace(problem.orders, placed=placed))


def soonest_finish(problem: Problem, pace: float = 1) -> Ints:
    """For each order, with a courier who is at its first place when it is placed or the first is free."""
    orders, couriers = problem.orders, problem.couriers
    who = int(np.argmin(np.where(couriers.max_orders > 0, couriers.shift_start, NEVER)))
    collected = orders.place[:, PICKUP] != NOWHERE
    origin = np.where(collected, orders.place[:, PICKUP], couriers.start[who])
    begins = np.maximum(np.maximum(orders.placed, couriers.shift_start[who]), orders.opens[:, PICKUP])
    loading = (orders.setup + orders.service)[:, PICKUP] * collected
    way = np.ceil(pace * (loading + problem.leg_times(origin, orders.last_place, who))).astype(np.int64)
    arrives = np.maximum(begins + way, orders.opens[:, DROPOFF])
    soonest: Ints = np.where(orders.place[:, DROPOFF] == NOWHERE, begins, arrives)
    return soonest


def _safe_finish(problem: Problem, stray: float) -> Ints:
    """For each order: by when it is to be finished, with its margin."""
    orders = problem.orders
    limit = np.minimum(last_closes(orders), orders.due)
    return np.where(limit < NEVER, limit - leeway(problem, stray)[:, DROPOFF], NEVER)


def last_closes(orders: Orders) -> Ints:
    return np.where(orders.place[:, DROPOFF] == NOWHERE, orders.closes[:, PICKUP], orders.closes[:, DROPOFF])


def has_margin(problem: Problem, stray: float) -> Flags:
    """Whether each order could be served with all its margins."""
    orders = problem.orders
    collected = (orders.place[:, PICKUP] == NOWHERE) | (orders.placed <= orders.closes[:, PICKUP])
    in_time = soonest_finish(problem, slowness(stray)) + SECOND <= _safe_finish(problem, stray)
    return np.asarray(collected & in_time)


def with_margins(problem: Problem, stray: float) -> Problem:
    """Slower, and with each order's `due` as a limit. One that has too little time keeps what it needs."""
    orders, couriers, slow = problem.orders, problem.couriers, slowness(stray)
    hard, closes = last_closes(orders), orders.closes.copy()
    needed = np.where(soonest_finish(problem) <= hard, soonest_finish(problem, slow) + SECOND, -NEVER)
    wanted = np.maximum(_safe_finish(problem, stray), needed)
    side = (orders.place[:, DROPOFF] != NOWHERE).astype(np.int64)
    closes[np.arange(len(orders)), side] = np.where((orders.window_gaps < NEVER).any(axis=1), hard, wanted)
    service = np.rint(slow * orders.service).astype(np.int64)
    return problem.with_columns(
        replace(orders, closes=np.maximum(closes, orders.opens), service=service),
        replace(couriers, pace=couriers.pace * slow, shift_start=_surely_free(problem, stray)),
    )


def _surely_free(problem: Problem, stray: float) -> Ints:
    """One who is out may be late with their stops, and on the way back. One at their start cannot be."""
    couriers, free = problem.couriers, problem.couriers.shift_start.copy()
    who = np.flatnonzero((couriers.last_stop != NOWHERE) & (couriers.max_orders > 0))
    if stray > 0 and len(who):
        start, end = couriers.start[who], couriers.end[who]
        back = np.minimum(problem.leg_times(start, np.where(end == NOWHERE, start, end), who), LONGEST)
        busy = free[who] - free[couriers.max_orders > 0].min()
        late = np.rint(stray * (ON_A_LEG * back + ON_AN_ORDER * busy)).astype(np.int64)
        free[who] = np.minimum(free[who] + late, couriers.shift_end[who])
    return free


def can_wait(problem: Problem, routes: Sequences, may_wait: Flags, later: int) -> Flags:
    """For each stop: whether all orders of its trip may wait, and it could as well be set out on then."""
    if len(routes.stops) == 0:
        return np.zeros(0, bool)
    visits, trip = Visits(problem, timed(problem, routes, postpone=False)), trips_of(problem.orders, routes)
    heads = np.flatnonzero(np.diff(trip, prepend=-1))
    sets_out = latest_starts(visits, 0, heads)[0][heads] - visits.leg[heads] * np.isin(heads, visits.first)
    waits: Flags = (sets_out >= later) & np.logical_and.reduceat(may_wait[visits.order], heads)
    return waits[trip]


def with_fewest_moves(problem: Problem, routes: Sequences, before: Sequences) -> Sequences:
    """Couriers who are alike trade whole routes, so that most orders stay with the one who had them."""
    from scipy.optimize import linear_sum_assignment

    has, had = (each.owners(len(problem.orders)) for each in (routes, before))
    both, kind = (has != ANYONE) & (had != ANYONE), kinds(problem.couriers)[1]
    both[both] = kind[has[both]] == kind[had[both]]
    who, pairs = np.unique([has[both], had[both]], return_inverse=True)
    if len(who) == 0 or (problem.orders.courier != ANYONE).any():
        return routes
    kept = np.where(kind[who, None] == kind[who], 0, -len(has))
    np.add.at(kept, tuple(pairs.reshape(2, -1)), 1)
    taker = np.arange(len(kind))
    taker[who] = who[linear_sum_assignment(kept, maximize=True)[1]]
    return Sequences.gather(len(kind), taker[routes.who], routes.stops)
