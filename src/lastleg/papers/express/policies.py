"""The four methods as policies. They differ only in how they assign pickups, and when."""

import time
from collections.abc import Callable

import numpy as np

from lastleg.dispatch.situation import Changes, Situation
from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.refusals import refuse_others
from lastleg.model.units import DROPOFF, NOWHERE, PICKUP, SECOND, Ints
from lastleg.papers.express.assigning import basic, nearest, sidf
from lastleg.papers.express.queues import sidf_star
from lastleg.papers.express.schedules import Choice, Schedules
from lastleg.papers.express.voronoi import Voronoi
from lastleg.travel.roads import Roads

HONOURED = (
    *("one_place", "placed", "closes", "service", "priority", "skills"),
    *("courier", "end", "shift_start", "shift_end", "max_orders"),
)


class Express:
    name: str
    assign: Callable[[Schedules, Ints], list[Choice]]
    on_arrival = False

    def __init__(self) -> None:
        self.index: Voronoi | None = None
        self.issued = self.accepted = self.incurred = self.lookups = 0
        self.seconds = 0.0

    @property
    def figures(self) -> dict[str, float]:
        """Of pickups only. The paper's incurred distance is a time."""
        return {
            "pickups_accepted": round(self.accepted / max(self.issued, 1), 4),
            "incurred_mean": round(self.incurred / SECOND / max(self.accepted, 1), 3),
            "lookups_per_request": round(self.lookups / max(self.issued, 1), 1),
            "decide_per_request": round(self.seconds / max(self.issued, 1), 6),
        }

    def require(self, problem: Problem) -> None:
        refuse_others(problem, self.name, HONOURED, "--policy")
        pickup, dropoff = (problem.orders.place[:, side] != NOWHERE for side in (PICKUP, DROPOFF))
        if not isinstance(problem.travel, Roads):
            raise InputError(f"{self.name} works only on roads. Give --roads, or use --policy lastleg.")
        pickups, deliveries = (np.unique(problem.orders.priority[kind]) for kind in (pickup, dropoff))
        for broken, words in (
            ((pickup & dropoff).any(), "orders with both a pickup and a drop-off"),
            (
                max(len(pickups), len(deliveries)) > 1 or (pickups[:, None] > deliveries).any(),
                "priority, other than deliveries above pickups",
            ),
        ):
            if broken:
                raise InputError(f"{self.name} cannot honour {words}. Remove that, or use --policy lastleg.")

    def decide(self, situation: Situation) -> Changes:
        problem, pending = situation.problem, situation.pending
        if len(pending) == 0 or len(problem.couriers) == 0:
            return Changes(situation.routes)
        index = self._index_for(problem)
        schedules = Schedules(problem, situation.routes, index, len(pending))
        deliveries, pickups = pending[schedules.delivery[pending]], pending[~schedules.delivery[pending]]
        if len(deliveries):
            deal(
                schedules,
                deliveries,
                np.random.default_rng([situation.settings.seed, situation.now % 2**64]),
            )

        before, began = index.lookups, time.perf_counter()
        made = self.assign(schedules, pickups)
        self.seconds += time.perf_counter() - began
        self.issued += len(pickups)
        self.accepted += len(made)
        self.incurred += sum(choice.incurred for choice in made)
        self.lookups += index.lookups - before
        routes = schedules.sequences()
        return Changes(routes, refused=pending[~routes.served(len(problem.orders))[pending]])

    def _index_for(self, problem: Problem) -> Voronoi:
        """On a server, those on duty travel alike, but may differ from those of an earlier shift."""
        on_duty = int((problem.couriers.max_orders > 0).argmax())
        if self.index is None or not self.index.suits(problem.couriers, on_duty):
            self.index = Voronoi(problem.travel, problem.couriers, on_duty)
        self.index.grow()
        return self.index


def deal(schedules: Schedules, deliveries: Ints, random: np.random.Generator) -> None:
    """Each goes to a random courier at the station of its region, and SIDF puts each courier's in order.

    Skills come before regions. What does not fit its courier goes to any who can take it.
    """
    everyone, region = schedules.everyone, schedules.index.region
    stationed = region[schedules.couriers.start]
    for delivery in deliveries.tolist():
        able = schedules.candidates(np.array([delivery]), everyone)
        local = able & (stationed == region[schedules.place[delivery]])
        if able.any():
            schedules.only[delivery] = random.choice(everyone[local if local.any() else able])
    made = sidf_star(schedules, deliveries)
    schedules.only[deliveries] = schedules.orders.courier[deliveries]
    sidf_star(schedules, np.setdiff1d(deliveries, np.array([choice.request for choice in made], np.int64)))


class Nearest(Express):
    name, assign, on_arrival = "nearest", staticmethod(nearest), True


class Basic(Express):
    name, assign, on_arrival = "basic", staticmethod(basic), True


class Sidf(Express):
    name, assign = "sidf", staticmethod(sidf)


class SidfStar(Express):
    name, assign = "sidf-star", staticmethod(sidf_star)
