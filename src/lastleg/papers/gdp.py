"""pruneGreedyDP, a baseline of the FESI paper: each order in turn goes where it adds least travel."""

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import Ints
from lastleg.planning.neighbours import neighbours
from lastleg.planning.search.drafts import draft
from lastleg.planning.search.general import insert_roughly, search_by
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
    orders = problem.orders
    if len(orders) == 0:
        return sequences
    near = neighbours(problem, np.random.default_rng(settings.seed))
    search = search_by(compiled(problem), weights, near, settings.seed)
    search.load(sequences.offsets, sequences.stops)
    if len(late := insert_in_turn(search, np.lexsort((orders.placed, -orders.priority)), settings)):
        insert_roughly(search, late)
    return draft(search.current()).sequences


def insert_in_turn(search: kernel.Search, queue: Ints, settings: Settings) -> Ints:
    """Each where it costs least, over all routes. Returns the orders for which time ran out."""
    while len(queue) and not settings.gives_up():
        queue = queue[search.insert(queue[:CHUNK], kernel.Effort.EVERYWHERE, settings.timer().left) :]
    return queue
