"""The lastleg command, with other readings of FESI in batches, which the TrendSharing paper only names.

They show how much of TrendSharing's lead depends on the reading. They suit a replay with a fixed fleet.
"""

from collections import defaultdict

import numpy as np

from lastleg.model.routes import Sequences
from lastleg.model.units import Ints
from lastleg.papers.fesi.budget import length_of
from lastleg.papers.trendsharing.baselines import Fesi
from lastleg.papers.trendsharing.route_ends import RouteEnds
from lastleg.running.catalogue import POLICIES

READINGS = {
    "fesi-least-driven": "benchmarks.papers.trendsharing_readings:LeastDriven",
    "fesi-as-listed": "benchmarks.papers.trendsharing_readings:AsListed",
}


class LeastDriven(Fesi):
    """As in the authors' program, the first turn goes to whoever has had least to drive all day."""

    def __init__(self) -> None:
        self.driven: dict[int, int] = defaultdict(int)

    def routes_for(self, ends: RouteEnds, backlog: Ints) -> Sequences:
        problem, fleet = ends.problem, ends.on_duty.tolist()
        new = super().routes_for(ends, np.array([self.driven[each] for each in fleet]))
        for courier in np.flatnonzero(new.lengths):
            start, stops = problem.couriers.start[courier], new.route(courier)
            self.driven[fleet[courier]] += length_of(problem, courier, start, stops)
        return new


class AsListed(Fesi):
    """Each batch is a case of its own, in which no courier has any work yet."""

    def routes_for(self, ends: RouteEnds, backlog: Ints) -> Sequences:
        return super().routes_for(ends, np.zeros_like(backlog))


if __name__ == "__main__":
    from lastleg.cli import main

    POLICIES.update(READINGS)
    main()
