"""The paper's view of a problem: requests that a courier serves one at a time, from source to destination."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.refusals import cannot_honour, refuse_others
from lastleg.model.routes import Sequences
from lastleg.model.units import NO_WAY, NOWHERE, PICKUP, Flags, Floats, Ints

Paths: TypeAlias = list[list[int]]  # for each courier, the requests in the order served

HONOURED = ("one_place", "placed", "priority", "end")


class Requests:
    """The orders that can be served, by release time. Times are milliseconds since the shift's start."""

    def __init__(self, problem: Problem, name: str) -> None:
        self.problem, self.name, self.depots = problem, name, problem.couriers.start
        orders = problem.orders
        rows, begins = np.zeros(0, np.int64), 0
        if len(problem.couriers):
            refuse_others(problem, name, HONOURED)
            rows, begins = self._servable(), problem.couriers.shift_start[0]
        self.rows = rows[np.argsort(orders.placed[rows], kind="stable")]
        self.source, self.destination = orders.first_place[self.rows], orders.last_place[self.rows]
        self.placed = (orders.placed[self.rows] - begins).astype(float)
        self.release = np.maximum(self.placed, 0)
        self.trip = self.legs(self.source, self.destination)
        self.two_places: Flags = np.all(orders.place[self.rows] != NOWHERE, axis=1)
        if self.release[orders.place[self.rows, PICKUP] == NOWHERE].any():
            raise self._refusal("placed on an order with no pickup, which holds its courier at the start")
        if len(self):
            self._require_room()

    def __len__(self) -> int:
        return len(self.rows)

    def legs(self, origin: Ints | int, target: Ints) -> Floats:
        """Broadcasts. Floats, so that sums of NO_WAY cannot overflow."""
        return self.problem.leg_times(origin, target, 0).astype(float)

    def finish(self, arrival: Floats, requests: Ints) -> Floats:
        """When they are done, for a courier who reaches their source then: the paper's Lat+."""
        done: Floats = np.maximum(arrival, self.release[requests]) + self.trip[requests]
        return done

    @property
    def one_at_a_time(self) -> bool:
        """Whether no plan at all can gain by stopping for one order during the trip of another."""
        if not self.trip.any():
            return True
        size = self.problem.orders.size[self.rows]
        pairs = (size[:, None] + size)[np.triu_indices(len(self), 1)]
        share = (pairs[:, None] <= np.unique(self.problem.couriers.capacity, axis=0)).all(axis=2)
        return bool(self.two_places.all() and not share.any())

    def sequences(self, paths: Sequence[Sequence[int]]) -> Sequences:
        place, couriers = self.problem.orders.place, self.problem.couriers
        stops: list[Ints] = [(2 * self.rows[list(path), None] + np.arange(2)).ravel() for path in paths]
        routes = [route[place.ravel()[route] != NOWHERE] for route in stops]
        for start, route, end in zip(couriers.start, routes, couriers.end, strict=True):
            way = np.array([start, *place.ravel()[route], end], np.int64)
            way = way[way != NOWHERE]
            if len(route) and self.legs(way[:-1], way[1:]).max() >= NO_WAY:
                raise self._refusal("pairs of places with no way between them")
        return Sequences.of([route.tolist() for route in routes])

    def _servable(self) -> Ints:
        orders = self.problem.orders
        fits, reached = np.zeros((2, len(orders)), bool)
        for capacity in np.unique(self.problem.couriers.capacity, axis=0):
            fits |= (orders.size <= capacity).all(axis=1)
        rows = np.flatnonzero(fits & (orders.first_place != NOWHERE))
        rows = rows[self.legs(orders.first_place[rows], orders.last_place[rows]) < NO_WAY]
        for depot in np.unique(self.depots).tolist():
            left = rows[~reached[rows]]
            reached[left] = self.legs(depot, orders.first_place[left]) < NO_WAY
        # Where a detour can be the only way, one that no depot reaches may still follow another.
        ends = np.unique(orders.last_place[reached])
        while not self.problem.travel.metric and len(ends) and len(left := rows[~reached[rows]]):
            found = left[(self.legs(ends[:, None], orders.first_place[left]) < NO_WAY).any(axis=0)]
            reached[found], ends = True, np.unique(orders.last_place[found])
        return np.flatnonzero(reached)

    def _require_room(self) -> None:
        """Any courier may get any requests, and those with one place are on board together."""
        size = self.problem.orders.size[self.rows]
        load = size[~self.two_places].sum(axis=0) + size[self.two_places].max(axis=0, initial=0)
        if (load > self.problem.couriers.capacity).any():
            raise self._refusal(
                "a capacity that is too small for an order that another courier can take, "
                "or for all the orders with only one place together"
            )

    def _refusal(self, rule: str) -> InputError:
        return cannot_honour(self.name, rule)
