"""pruneGreedyDP, a baseline of the FESI paper: each order in turn goes where it adds least travel."""

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.planning.jobs import draft, search_by
from lastleg.planning.neighbours import neighbours
from lastleg.planning.settings import Settings
from lastleg.planning.timing import compiled

TRAVEL = Weights(cost=1)
CHUNK = 50  # orders between two looks at Ctrl-C


def gdp(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    return complete(problem, Sequences.empty(len(problem.couriers)), TRAVEL, settings)


def complete(problem: Problem, sequences: Sequences, weights: Weights, settings: Settings) -> Sequences:
    """Inserts the missing orders, and those of routes that break a rule, by priority and then as placed.

    Once time is up, the rest go to the ends of nearby routes.
    """
    orders, timer = problem.orders, settings.timer()
    if len(orders) == 0:
        return sequences
    near = neighbours(problem, np.random.default_rng(settings.seed))
    search = search_by(compiled(problem), weights, near, settings.seed)
    search.load(sequences.offsets, sequences.stops)
    queue = np.lexsort((orders.placed, -orders.priority))
    while len(queue) and timer.left > 0:
        queue = queue[search.insert(queue[:CHUNK], kernel.Effort.EVERYWHERE, timer.left) :]
    if len(queue):
        settings.cut_short.set()
        search.insert(queue, kernel.Effort.ROUGH)
    return draft(search.current()).sequences
