"""`fesi`: the doubling budget over ESI, and then the orders with deadlines (section 5.5)."""

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.refusals import refuse_others
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, NOWHERE, Flags
from lastleg.papers.fesi.budget import double_budget
from lastleg.papers.fesi.esi import Esi
from lastleg.papers.tree import random_tree
from lastleg.planning.jobs import CHUNK, draft, start_search
from lastleg.planning.settings import Settings, Timer
from lastleg.planning.steering import Steering
from lastleg.planning.timing import timed

# Segments are planned apart and joined, so no rule may span a whole route or rank the orders.
HONOURED = (
    *("placed", "opens", "closes", "window_gaps", "service", "setup", "max_ride"),
    *("skills", "courier", "end", "shift_start", "speed", "profile"),
)


def fesi(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """The plan is the same for every objective."""
    refuse_others(problem, "fesi", HONOURED)
    timer, seed = settings.timer(), settings.seed
    orders, couriers = problem.orders, problem.couriers
    real = (orders.place != NOWHERE).all(axis=1)
    pressed = (orders.closes < NEVER).any(axis=1) | (orders.max_ride < NEVER)
    free = np.flatnonzero(real & ~pressed)

    sequences = Sequences.empty(len(couriers))
    if len(free) and timer.left > 0:
        places = np.append(orders.place[free], couriers.start)
        tree = random_tree(problem, places, np.random.default_rng(seed))
        sequences = _drivable(problem, double_budget(problem, free, Esi(problem, free, tree), timer))
    rest = real & ~sequences.served(len(orders))
    return _insert(problem, sequences, rest, objective, timer, seed) if rest.any() else sequences


def _drivable(problem: Problem, sequences: Sequences) -> Sequences:
    """Without the routes that have no way from one segment to the next."""
    kept = (timed(problem, sequences, postpone=False).finish < NEVER)[sequences.who]
    return Sequences.gather(len(problem.couriers), sequences.who[kept], sequences.stops[kept])


def _insert(
    problem: Problem, sequences: Sequences, rest: Flags, objective: Objective, timer: Timer, seed: int
) -> Sequences:
    """Earliest deadline first, each where it adds least travel. Roughly, once the time is up."""
    queue = np.flatnonzero(rest)
    queue = queue[np.argsort(problem.orders.closes[queue].min(axis=1), kind="stable")]
    search = start_search(problem, sequences, objective, Steering(Weights(cost=1)), seed)
    while len(queue) and timer.left > 0:
        queue = queue[search.insert(queue[:CHUNK], kernel.Effort.EVERYWHERE, timer.left) :]
    if len(queue):
        # By travel alone, a few routes would take all these orders.
        hurried = Steering(Weights(cost=1, latency=1))
        search = start_search(problem, draft(search.current()).sequences, objective, hurried, seed)
        search.insert(queue, kernel.Effort.ROUGH)
    return draft(search.current()).sequences
