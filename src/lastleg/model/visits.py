"""Routes spelled out stop by stop. A plan has one `Visits`, which the checker, figures and files share."""

from functools import cached_property

import numpy as np

from lastleg.model.columns import stop_places
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes
from lastleg.model.units import DROPOFF, END, NEVER, NOWHERE, PICKUP, START, Array, Flags, Floats, Ints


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
        """The time to get here from `origin`."""
        return self.problem.travel.times(self.origin, self.place, self.problem.couriers, self.who)

    @cached_property
    def end_place(self) -> Ints:
        """For each route."""
        end = self.problem.couriers.end[self.used]
        return np.where(end == NOWHERE, self.place[self.last], end)

    @cached_property
    def last_leg(self) -> Ints:
        """For each route: the time from its last stop to its end."""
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
    def arrival(self) -> Ints:
        free = self.before(self.departure, self.routes.leave)
        break_start = self.routes.break_start[self.who]
        follows_it = (break_start < self.start) & (
            self.before(self.start, self.routes.break_start) <= break_start
        )
        return np.where(follows_it, np.maximum(free, self.break_end[self.who]), free) + self.leg

    @cached_property
    def break_end(self) -> Ints:
        """For each courier, used or not: when their break is over."""
        return self.routes.break_start + self.problem.couriers.break_duration

    @cached_property
    def departure(self) -> Ints:
        parks = self.place != self.origin
        parks[self.first] = self.place[self.first] != self.problem.couriers.last_stop[self.used]
        orders = self.problem.orders
        return self.start + np.where(parks, self.at(orders.setup), 0) + self.at(orders.service)

    @cached_property
    def finish(self) -> Ints:
        """For each route."""
        break_start, free = self.routes.break_start[self.used], self.departure[self.last]
        break_is_last = (self.start[self.last] <= break_start) & (break_start < NEVER)
        return np.where(break_is_last, np.maximum(free, self.break_end[self.used]), free) + self.last_leg

    @cached_property
    def size(self) -> Ints:
        return self.problem.orders.size.take(self.order, axis=0)

    @cached_property
    def loads(self) -> tuple[Ints, Ints]:
        """What each courier, used or not, starts with, and what is on board after each stop."""
        size = self.size
        at_start = np.zeros_like(self.problem.couriers.capacity)
        np.add.at(at_start, self.who[self.preloaded], size[self.preloaded])
        change = np.where((self.side == PICKUP)[:, None], size, -size)
        running = np.cumsum(change, axis=0)
        base = at_start.copy()
        base[self.used] -= running[self.first] - change[self.first]
        return at_start, running + base.take(self.who, axis=0)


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
