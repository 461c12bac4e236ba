"""Algorithm 3, ESI: embed the places in a tree, sort the orders by their paths in it, and insert them."""

from collections.abc import Iterator

import numpy as np

from lastleg import kernel
from lastleg.model.problem import Problem
from lastleg.model.routes import offsets_of, ranges
from lastleg.model.units import DROPOFF, PICKUP, Flags, Ints
from lastleg.papers.fesi.paths import Paths
from lastleg.papers.tree import Tree
from lastleg.planning.settings import Timer
from lastleg.planning.timing import compiled

HEAD = 64  # trips sorted at first: a budget is mostly spent long before the last
KINDS = 16  # of courier, by speed and profile, whose times for all trips are kept


class Esi:
    """Orders between the same two places have the same path, so they are sorted as one trip."""

    def __init__(self, problem: Problem, orders: Ints, tree: Tree) -> None:
        self.problem, self.instance = problem, compiled(problem)
        self.trips, trip, self.sizes = np.unique(
            problem.orders.place[orders], axis=0, return_inverse=True, return_counts=True
        )
        self.trip_of = np.zeros(len(problem.orders), np.int64)
        self.trip_of[orders] = trip.ravel()
        self.members = orders[np.argsort(trip.ravel(), kind="stable")]
        self.begins = offsets_of(self.sizes)
        self.left = self.sizes.copy()
        self.pickups, self.dropoffs = self.trips[:, PICKUP].copy(), self.trips[:, DROPOFF].copy()
        self.paths = Paths(tree, self.trips)
        self.rides: dict[tuple[float, int], Ints] = {}

    def routes(self, courier: int, waiting: Flags, budget: int, timer: Timer | None = None) -> Iterator[Ints]:
        """Algorithm 3 as printed, for each k from the most down, less the routes that pass the budget.

        On a metric no insertion shortens a route. So a route is given up once it has passed the budget, and
        no k can reach beyond an order that passes it alone.
        """
        start = self.problem.couriers.start[courier]
        walked, met = self._orders(self.paths.as_met(start)), []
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
        orders = self._orders(self.paths.by_vector(start, np.unique(self.trip_of[met])))
        for last in reversed(met):
            if timer and timer.left == 0:
                return
            stops, full = kernel.fill_route(self.instance, courier, orders[chosen[orders]], budget)
            if not full:
                yield stops
            chosen[last] = False

    def __call__(self, courier: int, waiting: Flags, budget: int) -> Ints:
        """Finds k in one pass: of the orders that fit the budget alone, it inserts until one does not fit."""
        trips = self._within(courier, budget)
        if len(trips) == 0:
            return trips
        wanted = HEAD
        while True:
            head = self.paths.head(self.problem.couriers.start[courier], trips, wanted)
            orders = self._orders(head)
            stops, full = kernel.fill_route(self.instance, courier, orders[waiting[orders]], budget)
            if full or len(head) == len(trips):
                np.subtract.at(self.left, self.trip_of[stops[stops % 2 == PICKUP] // 2], 1)
                return stops
            wanted = 4 * len(head)

    def _within(self, courier: int, budget: int) -> Ints:
        """The trips with orders left that the courier could make, each alone, within the budget."""
        couriers = self.problem.couriers
        kind = float(couriers.speed[courier]), int(couriers.profile[courier])
        ride = self.rides.get(kind)
        if ride is None:
            ride = self.problem.leg_times(self.pickups, self.dropoffs, courier)
            if len(self.rides) < KINDS:
                self.rides[kind] = ride
        trips = np.flatnonzero((ride <= budget) & (self.left > 0))
        if len(trips) == 0:
            return trips
        approach = self.problem.leg_times(couriers.start[courier], self.pickups[trips], courier)
        return trips[approach + ride[trips] <= budget]

    def _orders(self, trips: Ints) -> Ints:
        return self.members[ranges(self.begins[trips], self.sizes[trips])]
