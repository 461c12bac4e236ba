"""What a replayed day costs when every order is known from its start."""

import threading
from dataclasses import replace

from lastleg.model.checker import judge, require_no_bug
from lastleg.model.figures import figures
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.planning.optimiser import optimise
from lastleg.planning.search.lean import suits_lean
from lastleg.planning.settings import Settings
from lastleg.planning.timing import timed

# Steps are counted, so that the figures are as repeatable as the replay's.
STEPS_PER_PAIR, MOST_STEPS = 25, 6_000_000  # of the lean search
GENERAL_STEP = 8  # what one of the other's takes, in those


def hindsight(
    problem: Problem, objective: Objective, driven: Sequences, seed: int, stop: threading.Event
) -> dict[str, int | float]:
    """The figures of a checked plan. Its search starts from the routes that were driven."""
    problem = problem.under(objective)
    steps = min(STEPS_PER_PAIR * len(problem.orders) ** 2, MOST_STEPS)
    steps //= 1 if suits_lean(problem, objective) else GENERAL_STEP
    settings = replace(Settings(iterations=max(steps, 1000), seed=seed), stop=stop)
    start = Sequences(driven.offsets, driven.stops)
    visits, faults = judge(problem, timed(problem, optimise(problem, objective, settings, start)))
    require_no_bug(faults, "plan")
    return figures(visits)
