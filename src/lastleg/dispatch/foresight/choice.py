"""Which of the open orders leave now.

Each order that could wait gets a prize for leaving: what it would cost in the futures. Plans for now are made
with those prizes scaled in several ways, and the one is chosen that costs least together with the futures of
the orders that it leaves behind. The next round of plans starts from that one.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lastleg.dispatch.foresight.futures import LEFT_OUT, Future
from lastleg.dispatch.foresight.open_trips import can_wait
from lastleg.dispatch.foresight.quick_plans import quick_plan, side_by_side
from lastleg.model.figures import route_costs
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import Flags, Floats
from lastleg.model.visits import Visits
from lastleg.planning.timing import timed

# A share is more than an order adds, as most of its trip would be driven anyway.
SCALES = (0.55, 0.65, 0.72, 0.8, 0.9, 1.1)
LATER_SCALES = (0.85, 1.15, 0.95, 1.05)  # of the best one's
SCATTER = 0.15  # of each prize in later rounds, so that other orders get their turn
ROUNDS = 2
STEPS = 600  # for each order


class Option(NamedTuple):
    routes: Sequences  # that leave now
    waits: Flags
    cost: float  # of the routes
    scale: float


@dataclass(frozen=True)
class Choice:
    problem: Problem  # of the open orders, with its margins
    may_wait: Flags
    later: int  # when those that wait can leave
    seed: int

    def best(self, start: Sequences, futures: list[Future], weights: Floats, rounds: int) -> Option:
        """The futures have every order that may wait."""
        prizes, random = np.zeros(len(self.may_wait)), np.random.default_rng(self.seed)
        shares = [each.shares()[: len(each.kept)] for each in futures]
        prizes[futures[0].kept] = np.average(shares, axis=0, weights=weights)
        tries = [(scale, prizes) for scale in SCALES]
        costs: dict[bytes, float] = {}
        options: list[Option] = []
        for _ in range(rounds):
            jobs = [
                partial(self._option, start, each, scale, len(options) + at)
                for at, (scale, each) in enumerate(tries)
            ]
            options += side_by_side(jobs)
            new = {key: each.waits for each in options if (key := each.waits.tobytes()) not in costs}
            if len(costs) + len(new) == 1:
                return min(options, key=lambda each: each.cost)
            found = side_by_side(
                [partial(_cost, future, waits) for waits in new.values() for future in futures]
            )
            costs |= zip(new, (np.reshape(found, (-1, len(futures))) @ weights).tolist(), strict=True)
            best = min(options, key=lambda each: each.cost + costs[each.waits.tobytes()])
            start = best.routes
            tries = [
                (best.scale * each, prizes * random.lognormal(0, SCATTER, len(prizes)))
                for each in LATER_SCALES
            ]
        return best

    def as_late_as_can_be(self, start: Sequences) -> Option:
        """The best routes for all the orders, of which those wait that lose nothing by it."""
        return self._option(start, np.full(len(self.may_wait), np.inf), 1, 0)

    def _option(self, start: Sequences, prizes: Floats, scale: float, number: int) -> Option:
        count, prize = len(prizes), np.where(self.may_wait, scale * prizes, np.inf)
        prized = self.problem.with_orders(replace(self.problem.orders, prize=prize))
        routes = quick_plan(prized, start, STEPS * count, self.seed + number)
        routes = routes.where(~can_wait(self.problem, routes, self.may_wait, self.later))
        visits = Visits(self.problem, timed(self.problem, routes, postpone=False))
        cost, served = float(route_costs(visits).sum()), routes.served(count)
        cost *= 1 + LEFT_OUT * np.count_nonzero(~served & ~self.may_wait) / max(int(served.sum()), 1)
        return Option(routes, self.may_wait & ~served, cost, scale)


def _cost(future: Future, waits: Flags) -> float:
    visits = future.keeping(waits).visits()
    served = int(visits.completes.sum())
    return float(
        route_costs(visits).sum() * (1 + LEFT_OUT * (len(visits.problem.orders) - served) / max(served, 1))
    )
