"""What it would cost to keep orders back, as found by planning them together with sampled orders."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lastleg.dispatch.foresight.forecast import Forecast
from lastleg.dispatch.foresight.open_trips import Part, last_closes, soonest_finish, with_margins
from lastleg.dispatch.foresight.quick_plans import quick_plan
from lastleg.dispatch.waiting import trips_of
from lastleg.model.figures import route_costs
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import UNLIMITED, Flags, Floats, Ints
from lastleg.model.visits import Visits
from lastleg.planning.timing import timed

MOST_COMING = 300  # orders
MOST_WITH_BREAKS = 20  # orders for one courier, as a long route with breaks is very slow to plan
STEPS = 60  # for each order
LEFT_OUT = 5  # what an order that finds no place counts for, in the mean cost of those that do


class Future(NamedTuple):
    """The first orders are open ones that are kept back. The rest are made up."""

    problem: Problem
    kept: Ints  # their rows among the open orders
    routes: Sequences
    seed: int
    whole: float  # all the orders that were drawn, as a multiple of those that it has

    @staticmethod
    def drawn(
        later: Problem, kept: Ints, stray: float, seed: int, outlook: Forecast, number: int
    ) -> "Future":
        """In `later`, the open orders cannot leave before the next review."""
        coming = outlook.sample(np.random.default_rng([seed, number]), number)
        possible = np.flatnonzero(soonest_finish(later.with_orders(coming)) <= last_closes(coming))
        coming = coming.take(possible[np.argsort(coming.placed[possible], kind="stable")][:MOST_COMING])
        orders, couriers = later.orders.take(kept).join(coming), later.couriers
        most = np.where(couriers.has_breaks, MOST_WITH_BREAKS, UNLIMITED)
        couriers = replace(couriers, max_orders=np.minimum(couriers.max_orders, most))
        problem = with_margins(later.with_columns(orders, couriers), stray)
        whole = (len(kept) + len(possible)) / len(orders)
        return Future(problem, kept, Sequences.empty(len(couriers)), seed + number, whole).improved()

    def improved(self) -> "Future":
        return self._replace(
            routes=quick_plan(self.problem, self.routes, STEPS * len(self.problem.orders), self.seed)
        )

    def keeping(self, waits: Flags) -> "Future":
        """With only those of its open orders. It starts from the same plan, so that two compare fairly."""
        stays = np.ones(len(self.problem.orders), bool)
        stays[: len(self.kept)] = waits[self.kept]
        rows = np.flatnonzero(stays)
        part = Part(self.problem.with_orders(self.problem.orders.take(rows)), rows)
        kept = self.kept[waits[self.kept]]
        return self._replace(problem=part.problem, kept=kept, routes=part.own(self.routes)).improved()

    def visits(self) -> Visits:
        return Visits(self.problem, timed(self.problem, self.routes, postpone=False))

    def shares(self) -> Floats:
        """For each order: its own detour, and a part of what is left of its trip's cost."""
        problem, visits = self.problem, self.visits()
        shares, trip = np.zeros(len(problem.orders)), trips_of(problem.orders, self.routes)
        if len(trip) == 0:
            return shares
        onward, target = np.roll(visits.leg, -1), np.roll(visits.place, -1)
        onward[visits.last], target[visits.last] = visits.last_leg, visits.end_place
        detour = np.maximum(visits.leg + onward - problem.leg_times(visits.origin, target, visits.who), 0)
        onward[visits.first] += visits.leg[visits.first]
        dwell = visits.departure - visits.start
        # A trip is full when it runs out of time or of room.
        use = detour + (dwell + visits.completes * (1 + dwell[visits.completes].mean())) / 2
        rest = (np.bincount(trip, onward) - np.bincount(trip, detour)) / np.bincount(trip, use)
        driving = np.maximum(detour + rest[trip] * use, 0) + 1
        route = np.searchsorted(visits.used, visits.who)
        np.add.at(shares, visits.order, driving * (route_costs(visits) / visits.by_route(driving))[route])
        served = self.routes.served(len(shares))
        return np.where(served, shares, LEFT_OUT * shares[served].mean())

    def busy(self, until: int) -> float:
        """The share of the fleet's time that all its orders would take, up to then or to the plan's end."""
        visits, couriers = self.visits(), self.problem.couriers
        if len(visits.stop) == 0:
            return float(len(self.problem.orders) > 0)
        work = (visits.driving + visits.departure - visits.start).sum() + visits.last_driving.sum()
        work = work * self.whole * len(self.problem.orders) / np.count_nonzero(visits.completes)
        ends = np.minimum(couriers.shift_end, max(visits.finish.max(), until))
        return float(work / max(np.maximum(ends - couriers.shift_start, 0)[couriers.max_orders > 0].sum(), 1))
