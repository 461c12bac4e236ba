"""The lastleg command, with other readings of the baselines that the FESI paper only sketches.

They show how much of FESI's lead depends on the reading. They suit the generated cases, and no others.
"""

import heapq

import numpy as np

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import PICKUP
from lastleg.papers.alns import Alns
from lastleg.papers.efocs import route_through
from lastleg.papers.fesi.budget import length_of
from lastleg.papers.gdp import TRAVEL
from lastleg.papers.tours import collect_then_deliver, first_load
from lastleg.planning.search.drafts import Draft
from lastleg.planning.settings import Settings
from lastleg.running.catalogue import ALGORITHMS


def tac_as_listed(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """A load is the next orders in the file, wherever they are."""
    waiting, timer = np.arange(len(problem.orders)), settings.timer()
    routes: list[list[int]] = [[] for _ in range(len(problem.couriers))]
    free = [(0, courier, int(start)) for courier, start in enumerate(problem.couriers.start)]
    while len(waiting):
        now, courier, here = heapq.heappop(free)
        load = first_load(problem, courier, waiting)
        stops, waiting = collect_then_deliver(problem, courier, here, load, timer), waiting[len(load) :]
        routes[courier] += stops.tolist()
        now += length_of(problem, courier, here, stops)
        heapq.heappush(free, (now, courier, int(problem.orders.place.flat[stops[-1]])))
    return Sequences.of(routes)


def efocs_one_radius(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """All hot spots have the least radius that covers every pickup, and an order goes to the first."""
    everyone, timer = np.arange(len(problem.couriers)), settings.timer()
    away = problem.leg_times(problem.couriers.start, problem.orders.place[:, [PICKUP]], everyone)
    owner = (away <= away.min(axis=1).max()).argmax(axis=1)
    return Sequences.of([route_through(problem, c, np.flatnonzero(owner == c), timer) for c in everyone])


def alns_plus_by_travel(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """It starts and inserts as `alns` does. Only the choice between plans is by the weighted sum."""

    class ByTravel(Alns):
        def cost(self, plan: Draft) -> float:
            return plan.totals.makespan + plan.totals.latency / len(problem.orders)

    return ByTravel(problem, TRAVEL, settings).best()


READINGS = {
    reading.__name__.replace("_", "-"): f"benchmarks.papers.fesi_readings:{reading.__name__}"
    for reading in (tac_as_listed, efocs_one_radius, alns_plus_by_travel)
}

if __name__ == "__main__":
    from lastleg.cli import main

    ALGORITHMS.update(READINGS)
    main()
