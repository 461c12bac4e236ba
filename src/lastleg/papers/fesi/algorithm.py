"""`fesi` and `fesi-full`: the doubling budget over ESI, and then the orders with deadlines (section 5.5)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lastleg.errors import InputError
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.refusals import refuse_others
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, NOWHERE, Flags
from lastleg.papers.fesi.budget import Solver, double_budget
from lastleg.papers.fesi.esi import Esi
from lastleg.papers.fesi.every_k import over_every_k
from lastleg.papers.gdp import insert_in_turn
from lastleg.papers.tree import random_tree
from lastleg.planning.search.drafts import draft
from lastleg.planning.search.general import insert_roughly, start_search
from lastleg.planning.settings import Settings, Timer
from lastleg.planning.steering import Steering

# Segments are planned apart and joined, so no rule may span a whole route or rank the orders.
HONOURED = (
    *("placed", "opens", "closes", "window_gaps", "service", "setup", "max_ride"),
    *("skills", "courier", "end", "shift_start", "speed", "profile"),
)
MOST_IN_FULL = 1000  # orders: a turn's time is cubic in them


def fesi(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """With one pass for each turn, as in the authors' program. The plan is the same for every objective."""
    refuse_others(problem, "fesi", HONOURED)
    return _planned(problem, objective, settings, lambda esi, _: esi)


def fesi_full(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """With every k tried in each turn, as in the paper."""
    refuse_others(problem, "fesi-full", HONOURED)
    if len(problem.orders) > MOST_IN_FULL:
        raise InputError(
            f"fesi-full plans at most {MOST_IN_FULL:,} orders, and there are {len(problem.orders):,}. "
            "Use --algorithm fesi, which has no limit."
        )
    return _planned(
        problem,
        objective,
        settings,
        lambda esi, timer: over_every_k(problem, partial(esi.routes, timer=timer)),
    )


def _planned(
    problem: Problem, objective: Objective, settings: Settings, solver_of: Callable[[Esi, Timer], Solver]
) -> Sequences:
    timer = settings.timer()
    orders, couriers = problem.orders, problem.couriers
    real = (orders.place != NOWHERE).all(axis=1)
    pressed = (orders.closes < NEVER).any(axis=1) | (orders.max_ride < NEVER)
    free = np.flatnonzero(real & ~pressed)

    sequences = Sequences.empty(len(couriers))
    if len(free) and timer.left > 0:
        places = np.append(orders.place[free], couriers.start)
        tree = random_tree(problem, places, np.random.default_rng(settings.seed))
        sequences = double_budget(problem, free, solver_of(Esi(problem, free, tree), timer), timer)
    rest = real & ~sequences.served(len(orders))
    return _insert(problem, sequences, rest, objective, settings) if rest.any() else sequences


def _insert(
    problem: Problem, sequences: Sequences, rest: Flags, objective: Objective, settings: Settings
) -> Sequences:
    """Earliest deadline first, each where it adds least travel. Roughly, once the time is up."""
    queue, seed = np.flatnonzero(rest), settings.seed
    queue = queue[np.argsort(problem.orders.closes[queue].min(axis=1), kind="stable")]
    search = start_search(problem, sequences, objective, Steering(Weights(cost=1)), seed)
    if len(late := insert_in_turn(search, queue, settings)):
        # By travel alone, a few routes would take all these orders.
        hurried = Steering(Weights(cost=1, latency=1))
        search = start_search(problem, draft(search.current()).sequences, objective, hurried, seed)
        insert_roughly(search, late)
    return draft(search.current()).sequences
