"""Plans of least cost for a count of steps, by whichever search suits the problem."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.planning.neighbours import neighbours, no_neighbours
from lastleg.planning.search.drafts import Cooling, Draft, draft
from lastleg.planning.search.general import search_by
from lastleg.planning.search.lean import LeanEngine, suits_lean
from lastleg.planning.timing import compiled

WIDTH = 2  # searches side by side. It is the same on any machine, so that the results are
COST = Objective("travel", Weights(cost=1), Weights())
GENERAL_STEP, SHORT_ROUTE = 12, 16  # what one takes in the lean search's steps, on a route of so many stops
COOLING = Cooling(1, 0.07)
TOLERANCE, SETTLED_FROM = 0.1, 0.85
MENDINGS, MENDING_STEPS = 4, 30  # more, for each order, while the plan breaks a rule
STEPS_TO_TOLERATE = 400  # for each order. With fewer, a plan that breaks a rule might not be mended in time

Result = TypeVar("Result")


def side_by_side(jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    """The kernel's searches let go of Python's lock."""
    with ThreadPoolExecutor(WIDTH) as pool:
        return list(pool.map(lambda job: job(), jobs))


def cost_of(instance: kernel.Instance, routes: Sequences, orders: int) -> float:
    """With what it costs to move orders from the couriers who had them."""
    search = search_by(instance, COST.first, no_neighbours(orders))
    search.load(routes.offsets, routes.stops)
    return draft(search.current()).totals.cost


def quick_plan(problem: Problem, start: Sequences, steps: int, seed: int) -> Sequences:
    return _searched(problem, start, steps, seed).sequences if len(problem.orders) else start


def best_quick_plan(problem: Problem, start: Sequences, steps: int, seed: int) -> Sequences:
    plans = side_by_side([partial(_searched, problem, start, steps, seed + each) for each in range(WIDTH)])
    return min(plans, key=lambda plan: (-len(plan.sequences.stops), plan.totals.cost)).sequences


def _searched(problem: Problem, start: Sequences, steps: int, seed: int) -> Draft:
    """Routes of `start` that break a rule are taken apart. An order that finds no place is left out."""
    instance, count = compiled(problem), len(problem.orders)
    search = search_by(instance, COST.first, no_neighbours(count), seed)
    broken = search.load(start.offsets, start.stops)
    served = start.served(count)
    served[start.of_couriers(broken).stops >> 1] = False
    missing = np.flatnonzero(~served & ~problem.orders.optional)
    search.insert(
        missing[np.argsort(problem.orders.placed[missing], kind="stable")], kernel.Effort.EVERYWHERE
    )
    first = draft(search.current())
    if len(first.sequences.stops) == 0:
        return first
    if suits_lean(problem, COST) and (engine := LeanEngine.of(problem, COST, first)):
        lean = engine.start(first, seed)
        if len(lean.dropped) == 0:
            for begin, end, tolerance in ((0, SETTLED_FROM, TOLERANCE), (SETTLED_FROM, 1, 0)):
                lean.tolerate(tolerance * (steps >= STEPS_TO_TOLERATE * count))
                lean.anneal(round(steps * (end - begin)), COOLING.part(begin, end), math.inf)
            for _ in range(MENDINGS):
                if not lean.current().sound:
                    lean.anneal(MENDING_STEPS * count, COOLING.part(SETTLED_FROM, 1), math.inf)
            if (best := lean.best()).sound:
                return best
    search = search_by(instance, COST.first, neighbours(problem, np.random.default_rng(seed)), seed)
    search.load(first.sequences.offsets, first.sequences.stops)
    # A step tries each pair of places on a route, and with breaks it times the route for each pair.
    length = max(int(first.sequences.lengths.max()) / SHORT_ROUTE, 1)
    search.anneal(int(steps / GENERAL_STEP / length ** (2 + problem.couriers.has_breaks.any())), 0.5, 0.02)
    return draft(search.best())
