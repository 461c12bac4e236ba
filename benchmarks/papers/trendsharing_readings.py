"""The lastleg command, with another reading of FESI in batches, which the TrendSharing paper only names.

It shows how much of TrendSharing's lead depends on the reading. It suits a replay with a fixed fleet.
"""

import math
import threading
from collections import defaultdict

import numpy as np

from lastleg.dispatch.situation import Changes, Situation
from lastleg.papers.fesi.budget import double_budget, length_of
from lastleg.papers.trendsharing.baselines import Fesi, Screened
from lastleg.papers.trendsharing.route_ends import RouteEnds
from lastleg.planning.settings import Timer
from lastleg.running.catalogue import POLICIES

LEAST_DRIVEN = "fesi-least-driven"


class LeastDriven(Fesi):
    """As in the authors' program, the first turn goes to whoever has had least to drive all day."""

    def __init__(self) -> None:
        self.driven: dict[int, int] = defaultdict(int)

    def decide(self, situation: Situation) -> Changes:
        if len(situation.pending) == 0 or not (ends := RouteEnds(situation)).has_work:
            return Changes(situation.routes)
        problem, fleet = ends.problem, ends.on_duty.tolist()
        batch, driven = np.arange(len(problem.orders)), np.array([self.driven[each] for each in fleet])
        solver = Screened(problem, ends.random)
        new = double_budget(problem, batch, solver, Timer(math.inf, threading.Event()), driven, solver.least)
        for courier in np.flatnonzero(new.lengths):
            start, stops = problem.couriers.start[courier], new.route(courier)
            self.driven[fleet[courier]] += length_of(problem, courier, start, stops)
        return Changes(ends.appended(new.who, new.stops))


if __name__ == "__main__":
    from lastleg.cli import main

    POLICIES[LEAST_DRIVEN] = "benchmarks.papers.trendsharing_readings:LeastDriven"
    main()
