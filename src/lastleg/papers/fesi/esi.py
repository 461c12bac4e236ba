"""Algorithm 3, ESI: embed the places in a tree, sort the orders by their paths in it, and insert them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lastleg import kernel
from lastleg.model.problem import Problem
from lastleg.model.routes import ranges
from lastleg.model.units import DROPOFF, PICKUP, Flags, Ints
from lastleg.papers.tree import Tree
from lastleg.planning.timing import compiled

HEAD = 256  # orders sorted at first: a budget is mostly spent long before the last
KINDS = 16  # of courier, by speed and profile, whose times for all trips are kept


class Esi:
    """Orders between the same two places have the same path, so they are sorted as one trip."""

    def __init__(self, problem: Problem, orders: Ints, tree: Tree) -> None:
        self.problem, self.tree, self.instance = problem, tree, compiled(problem)
        self.trips, trip, self.sizes = np.unique(
            problem.orders.place[orders], axis=0, return_inverse=True, return_counts=True
        )
        self.trip_of = np.zeros(len(problem.orders), np.int64)
        self.trip_of[orders] = trip.ravel()
        self.members = orders[np.argsort(trip.ravel(), kind="stable")]
        self.begins = np.cumsum(self.sizes) - self.sizes
        self.left = self.sizes.copy()
        self.pickups, self.dropoffs = self.trips[:, PICKUP].copy(), self.trips[:, DROPOFF].copy()
        self.meeting = tree.meeting(self.pickups, self.dropoffs)
        self.leaves = np.searchsorted(tree.places, self.pickups)
        self.rides: dict[tuple[float, int], Ints] = {}

    def routes(self, courier: int, waiting: Flags, budget: int) -> Iterator[Ints]:
        """Algorithm 3 as printed, for each k from the most down, less the routes that pass the budget.

        On a metric no insertion shortens a route. So a route is given up once it has passed the budget, and
        no k can reach beyond an order that passes it alone.
        """
        start = np.full(len(self.trips), self.problem.couriers.start[courier])
        # The walk has met an order once it has been to both of its places.
        when = np.maximum(*(self._walk(start, places) for places in (self.pickups, self.dropoffs)))
        walked, met = self._orders(np.argsort(when, kind="stable")), []
        for order in walked[waiting[walked]]:
            alone, full = kernel.fill_route(self.instance, courier, np.array([order]), budget)
            if full:
                break
            if len(alone):
                met.append(order)
        if not met:
            return
        chosen = np.zeros(len(waiting), bool)
        chosen[met] = True
        orders = self._orders(self.by_path(courier, np.unique(self.trip_of[met])))
        for last in reversed(met):
            stops, full = kernel.fill_route(self.instance, courier, orders[chosen[orders]], budget)
            if not full:
                yield stops
            chosen[last] = False

    def __call__(self, courier: int, waiting: Flags, budget: int) -> Ints:
        """Finds k in one pass: of the orders that fit the budget alone, it inserts until one does not fit."""
        trips = self._within(courier, budget)
        if len(trips) == 0:
            return trips
        top = self._top_edges(courier, trips)
        ranked = np.argsort(top)
        trips, top = trips[ranked], top[ranked]
        counted, wanted = np.cumsum(self.left[trips]), HEAD
        while True:
            last = min(int(np.searchsorted(counted, wanted)), len(trips) - 1)
            head = int(np.searchsorted(top, top[last], side="right"))
            orders = self._orders(self.by_path(courier, trips[:head]))
            stops, full = kernel.fill_route(self.instance, courier, orders[waiting[orders]], budget)
            if full or head == len(trips):
                np.subtract.at(self.left, self.trip_of[stops[stops % 2 == PICKUP] // 2], 1)
                return stops
            wanted = 4 * counted[head - 1]

    def by_path(self, courier: int, trips: Ints) -> Ints:
        """In the order of their path vectors: the edges from the top down, the pickup's side first.

        Edges are labelled by a depth-first walk from the courier's leaf. Where two vectors first differ
        below their top edges, they hold sibling edges, of which the walk takes the courier's own first.
        """
        own = self.tree.paths(self.problem.couriers.start[[courier]])
        sides = [self.tree.paths(places[trips]) for places in (self.pickups, self.dropoffs)]
        edges = np.stack([np.where(side == own, -1, side) for side in sides], axis=1).reshape(-1, len(trips))
        return trips[np.lexsort((*edges[::-1], self._top_edges(courier, trips)))]

    def _top_edges(self, courier: int, trips: Ints) -> Ints:
        """Numbers that rise as the label of each path's first edge does."""
        nodes = self.tree.nodes
        levels, count = nodes.shape
        own = self.tree.paths(self.problem.couriers.start[[courier]])[:, 0]
        level = np.minimum(self.meeting[trips] + 1, levels - 1)
        paths = nodes[:, self.leaves[trips]]
        shared = np.minimum((paths == own[:, None]).sum(axis=0) - 1, level)
        # Off the courier's own path, an edge comes just before the first leaf under it. On that path,
        # it is climbed once all under it is done.
        leaf = self._first_leaves[level, paths[level, np.arange(len(trips))]]
        keys: Ints = ((levels - shared) * (count + 1) + np.where(shared == level, count, leaf)) * levels
        keys += level
        return keys

    @cached_property
    def _first_leaves(self) -> Ints:
        """(levels, nodes): the first leaf under each node."""
        nodes = self.tree.nodes
        first = np.full(nodes.shape, nodes.shape[1])
        for level, row in enumerate(nodes):
            np.minimum.at(first[level], row, nodes[-1])
        return first

    def _walk(self, start: Ints, places: Ints) -> Ints:
        """Numbers that rise as the walk from `start` reaches these places."""
        when: Ints = self.tree.paths(places)[-1] - self.tree.meeting(start, places) * len(self.tree.places)
        return when

    def _within(self, courier: int, budget: int) -> Ints:
        """The trips with orders left that the courier could make, each alone, within the budget."""
        couriers = self.problem.couriers
        kind = float(couriers.speed[courier]), int(couriers.profile[courier])
        ride = self.rides.get(kind)
        if ride is None:
            ride = self._times(courier, self.pickups, self.dropoffs)
            if len(self.rides) < KINDS:
                self.rides[kind] = ride
        trips = np.flatnonzero((ride <= budget) & (self.left > 0))
        if len(trips) == 0:
            return trips
        approach = self._times(courier, np.full(len(trips), couriers.start[courier]), self.pickups[trips])
        return trips[approach + ride[trips] <= budget]

    def _times(self, courier: int, origin: Ints, target: Ints) -> Ints:
        return self.problem.travel.times(origin, target, self.problem.couriers, np.full(len(origin), courier))

    def _orders(self, trips: Ints) -> Ints:
        return self.members[ranges(self.begins[trips], self.sizes[trips])]
