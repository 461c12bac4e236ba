"""The baseline of section 6.2: a courier who falls idle takes the request that it can finish first."""

import numpy as np

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import Floats, Ints
from lastleg.papers.kmlp.requests import Paths, Requests
from lastleg.planning.earliest_finish import Idle, earliest_finish_first
from lastleg.planning.settings import Settings


def kmlp_greedy(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    requests = Requests(problem, "kmlp-greedy")
    return requests.sequences(greedy_paths(requests, len(requests), settings))


def greedy_paths(requests: Requests, count: int, settings: Settings) -> Paths:
    """For the first `count` requests. Once time is up, the rest are dealt out in turn."""

    def finish(free: Idle, waiting: Ints) -> Floats:
        now, _, here = free
        return requests.finish(now + requests.legs(here, requests.source[waiting]), waiting)

    idle = [(0.0, courier, depot) for courier, depot in enumerate(requests.depots.tolist())]
    paths, waiting = earliest_finish_first(
        idle, np.arange(count), finish, requests.destination, settings.timer()
    )
    if len(waiting):
        settings.cut_short.set()
    for turn, (_, courier, _) in enumerate(sorted(idle)):
        paths[courier] += waiting[turn :: len(idle)].tolist()
    return paths
