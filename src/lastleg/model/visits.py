"""Routes spelled out stop by stop. A plan has one `Visits`, which the checker, figures and files share."""

from functools import cached_property

import numpy as np

from lastleg.model.columns import stop_places, times_at_stops
from lastleg.model.legs import Driven, driven, driving_time
from lastleg.model.problem import Problem
from lastleg.model.routes import Breaks, Routes
from lastleg.model.units import DROPOFF, END, NOWHERE, PICKUP, START, Array, Flags, Floats, Ints


def real_stops(problem: Problem, stops: Ints) -> Flags:
    """Which of these stops the orders have."""
    places = problem.orders.place.ravel()
    real = (stops >= 0) & (stops < len(places))
    real[real] = places[stops[real]] != NOWHERE
    return real


class Visits:
    """What follows from the starts of the stops kept (by default all), which must be real ones.

    Arrays have an entry for each such stop, unless they are said to be for each route: each of `used`.
    """

    def __init__(self, problem: Problem, routes: Routes, keep: Flags | None = None) -> None:
        self.problem = problem
        self.routes = routes
        self.keep = keep = np.ones(len(routes.stops), bool) if keep is None else keep
        self.stop, self.who, self.start = routes.stops[keep], routes.who[keep], routes.start[keep]
        self.order, self.side = self.stop >> 1, self.stop & 1
        self.place = stop_places(problem.orders, problem.couriers, self.stop, self.who)
        self.first = np.flatnonzero(np.diff(self.who, prepend=-1))  # for each route
        self.last = np.flatnonzero(np.diff(self.who, append=-1))  # for each route
        self.used = self.who[self.first]
        # Whether the order has another stop besides this one.
        self.paired: Flags = problem.orders.place.ravel()[self.stop ^ 1] != NOWHERE

    def at(self, column: Ints) -> Ints:
        """Each stop's entry in an (orders, 2) column."""
        return column.ravel()[self.stop]

    def before(self, values: Ints, at_start: Ints) -> Ints:
        """The value at the stop before or, for a route's first stop, its courier's `at_start`."""
        shifted = np.roll(values, 1)
        shifted[self.first] = at_start[self.used]
        return shifted

    @cached_property
    def completes(self) -> Flags:
        """Whether the stop is its order's last."""
        return (self.side == DROPOFF) | ~self.paired  # type: ignore[no-any-return]

    @cached_property
    def preloaded(self) -> Flags:
        """Whether the order has been on board since the courier's start."""
        return (self.side == DROPOFF) & ~self.paired  # type: ignore[no-any-return]

    @cached_property
    def partner(self) -> Ints:
        """Where among the visits the order's other stop is, or -1."""
        position = np.full(self.problem.orders.place.size, -1)
        position[self.stop] = np.arange(len(self.stop))
        return position.take(self.stop ^ 1)

    @cached_property
    def origin(self) -> Ints:
        return self.before(self.place, self.problem.couriers.start)

    @cached_property
    def leg(self) -> Ints:
        """The time to get here from `origin`, on empty roads."""
        return self.problem.travel.times(self.origin, self.place, self.problem.couriers, self.who)

    @cached_property
    def end_place(self) -> Ints:
        """For each route."""
        end = self.problem.couriers.end[self.used]
        return np.where(end == NOWHERE, self.place[self.last], end)

    @cached_property
    def last_leg(self) -> Ints:
        """For each route: the time from its last stop to its end, likewise."""
        couriers = self.problem.couriers
        return self.problem.travel.times(self.place[self.last], self.end_place, couriers, self.used)

    @cached_property
    def metres(self) -> Floats:
        return self.problem.travel.metres(self.origin, self.place, self.problem.couriers, self.who)

    @cached_property
    def last_metres(self) -> Floats:
        """For each route."""
        couriers = self.problem.couriers
        return self.problem.travel.metres(self.place[self.last], self.end_place, couriers, self.used)

    @cached_property
    def waypoints(self) -> "Waypoints":
        return Waypoints(self)

    @cached_property
    def breaks(self) -> Breaks:
        """Those of the couriers who have stops."""
        return self.routes.breaks.where(np.isin(self.routes.breaks.who, self.used))

    @cached_property
    def begins(self) -> Ints:
        """For each courier, used or not: when they leave, or before that take a break at their start."""
        begins = self.routes.leave.copy()
        np.minimum.at(begins, self.breaks.who, self.breaks.start)
        return begins

    @cached_property
    def after_break(self) -> Ints:
        """For each of `breaks`: the visit that follows, or one past its route's last."""
        return self.breaks.stops_before(self.who, self.start)

    @cached_property
    def break_route(self) -> Ints:
        return np.searchsorted(self.used, self.breaks.who)

    @cached_property
    def _to_stops(self) -> Driven:
        between = self.after_break <= self.last[self.break_route]
        leaves = self.before(self.departure, self.routes.leave)
        breaks, legs = self.breaks.where(between), self.after_break[between]
        return driven(self.problem.terms.traffic, leaves, self.leg, breaks, legs)

    @cached_property
    def _to_ends(self) -> Driven:
        last = self.after_break > self.last[self.break_route]
        breaks, legs = self.breaks.where(last), self.break_route[last]
        return driven(self.problem.terms.traffic, self.departure[self.last], self.last_leg, breaks, legs)

    @cached_property
    def driving(self) -> Ints:
        """As `leg`, in the traffic."""
        return self.leg if self.problem.terms.traffic is None else self._to_stops.driving

    @cached_property
    def last_driving(self) -> Ints:
        return self.last_leg if self.problem.terms.traffic is None else self._to_ends.driving

    @cached_property
    def arrival(self) -> Ints:
        """The routes' own, on a leg with a break: how much of it is driven beforehand is theirs to say."""
        return _within(self._to_stops, self.routes.arrival[self.keep])

    @cached_property
    def setup_and_service(self) -> tuple[Ints, Ints]:
        parks = self.place != self.origin
        parks[self.first] = self.place[self.first] != self.problem.couriers.last_stop[self.used]
        setup, service = times_at_stops(self.problem.orders, self.problem.couriers, self.stop, self.who)
        return np.where(parks, setup, 0), service

    @cached_property
    def departure(self) -> Ints:
        setup, service = self.setup_and_service
        return self.start + setup + service

    @cached_property
    def finish(self) -> Ints:
        """For each route."""
        return _within(self._to_ends, self.routes.finish[self.used])

    def just_in_time(self, visits: Ints, arrival: Ints) -> Ints:
        """When to leave for those visits, with no break on the way."""
        return arrival + driving_time(self.problem.terms.traffic, arrival, -self.leg[visits])

    @cached_property
    def sets_out(self) -> Ints:
        """For each route: when it begins, which need be no sooner than its first stop calls for."""
        latest = self.just_in_time(self.first, self.start[self.first])
        route = self.break_route
        rests = route[(self.after_break == self.first[route]) & (self.breaks.end > latest[route])]
        latest[rests] = np.minimum(latest[rests], self.routes.leave[self.used[rests]])
        return latest

    def by_route(self, values: Ints | Floats) -> Floats:
        """The sums of a value for each visit."""
        return np.add.reduceat(values.astype(np.float64), self.first) if len(values) else np.zeros(0)

    @cached_property
    def size(self) -> Ints:
        return self.problem.orders.size.take(self.order, axis=0)

    @cached_property
    def loads(self) -> tuple[Ints, Ints]:
        """What each courier, used or not, starts with, and what is on board after each stop."""
        size, fleet = self.size, self.problem.couriers
        at_start = np.zeros_like(fleet.capacity)
        np.add.at(at_start, self.who[self.preloaded], size[self.preloaded])
        change = np.where((self.side == PICKUP)[:, None], size, -size)
        running = np.cumsum(change, axis=0)
        base = at_start.copy()
        base[self.used] -= running[self.first] - change[self.first]
        after = running + base.take(self.who, axis=0)
        if fleet.empties.any() or self.problem.orders.return_size.any():
            after += self._returns_aboard()
        return at_start + fleet.empties, after

    @cached_property
    def returned(self) -> Ints:
        """What each stop takes back."""
        return np.where((self.side == DROPOFF)[:, None], self.problem.orders.return_size[self.order], 0)

    def _returns_aboard(self) -> Ints:
        reloads = (self.side == PICKUP) & (self.problem.orders.reloads[self.order] == 1)
        taken, begins = self.returned.copy(), reloads.copy()
        taken[self.first] += self.problem.couriers.empties[self.used] * ~reloads[self.first, None]
        begins[self.first] = True
        running = np.cumsum(taken, axis=0)
        aboard: Ints = running - (running - taken)[begins][np.cumsum(begins) - 1]
        return aboard


def _within(legs: Driven, stated: Ints) -> Ints:
    return legs.soonest if legs.latest is legs.soonest else np.clip(stated, legs.soonest, legs.latest)


class Waypoints:
    """Each route's start, its stops and its end place if it has one, in turn."""

    def __init__(self, visits: Visits) -> None:
        couriers = visits.problem.couriers
        self._used, self._ends = visits.used, couriers.end[visits.used] != NOWHERE
        who = np.concatenate([visits.used, visits.who, visits.used[self._ends]])
        self._in_turn = np.argsort(who, kind="stable")
        self.who = who[self._in_turn]
        each = np.ones(len(couriers), np.int64)
        self.action = self.column(START * each, visits.side, END * each)  # of ROW_ACTIONS
        self.order = self.column(-each, visits.order, -each)  # -1 at a start or an end
        self.place = self.column(couriers.start, visits.place, couriers.end)

    def column(self, at_start: Array, at_stops: Array, at_end: Array) -> Array:
        """From a value for each visit, and two for each courier, used or not."""
        parts = [at_start[self._used], at_stops, at_end[self._used[self._ends]]]
        return np.concatenate(parts).take(self._in_turn, axis=0)

    def of_legs(self, to_stops: Array, to_ends: Array) -> Array:
        """From a value for each visit's leg, and for each route's last. A start has none, and gets 0."""
        parts = [np.zeros_like(to_ends), to_stops, to_ends[self._ends]]
        return np.concatenate(parts).take(self._in_turn, axis=0)
