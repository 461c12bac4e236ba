"""The kernel's general search, which knows every rule and objective."""

from typing import Any

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import Ints
from lastleg.planning.neighbours import neighbours
from lastleg.planning.search.drafts import Cooling, Draft, draft
from lastleg.planning.steering import Steering
from lastleg.planning.timing import compiled

TINY = 12  # orders, up to which no position is passed over unpriced
PATIENCE = 0.5  # the fewest seconds for which a rough plan goes one order at a time


def insert_roughly(search: kernel.Search, queue: Ints, seconds: float = 0) -> None:
    """At the ends of nearby routes, for when time is short.

    Each change times its whole route. So after the seconds, very long routes take the rest in blocks, which
    is far quicker and far worse.
    """
    done = search.insert(queue, kernel.Effort.ROUGH, max(seconds, PATIENCE))
    search.insert(queue[done:], kernel.Effort.IN_BLOCKS)


def search_by(
    instance: kernel.Instance,
    weights: Weights,
    near: tuple[Ints, Ints],
    seed: int = 0,
    free_span: int = 0,
    **tuning: Any,
) -> kernel.Search:
    """A search that both follows one weighted sum and ranks plans by it."""
    return kernel.Search(instance, weights, free_span, weights, Weights(), *near, seed, **tuning)


def start_search(
    problem: Problem, sequences: Sequences, objective: Objective, steering: Steering, seed: int
) -> kernel.Search:
    return GeneralEngine(problem, objective, steering, seed).start(Draft(sequences), seed).search


class GeneralEngine:
    """What the searches of one problem share."""

    def __init__(self, problem: Problem, objective: Objective, steering: Steering, seed: int) -> None:
        self.instance, self.near = compiled(problem), neighbours(problem, np.random.default_rng(seed))
        self.objective, self.steering, self.tiny = objective, steering, len(problem.orders) <= TINY

    def start(self, plan: Draft, seed: int) -> "GeneralSearch":
        """The orders of a route that breaks a rule are put where they fit."""
        search = kernel.Search(
            self.instance,
            self.steering.weights,
            self.steering.free_span,
            self.objective.first,
            self.objective.second,
            *self.near,
            seed,
            blink=0.2 if self.tiny else 0.01,
            long_routes_first=self.steering.long_routes_first,
            thorough=self.tiny,
        )
        search.set_ruin_size(self.steering.ruin_size)
        broken = search.load(plan.sequences.offsets, plan.sequences.stops)
        assert len(broken) == 0 or not plan.sound, "a sound plan keeps the rules"
        search.insert(plan.sequences.of_couriers(broken).stops >> 1, kernel.Effort.NEARBY)
        return GeneralSearch(search, self.objective.first.couriers > 0)


class GeneralSearch:
    def __init__(self, search: kernel.Search, fewest_couriers: bool) -> None:
        self.search, self.fewest_couriers = search, fewest_couriers

    def anneal(self, steps: int, cooling: Cooling, seconds: float) -> int:
        return self.search.anneal(steps, *cooling, seconds)

    def squeeze(self, steps: int, seconds: float) -> int:
        if self.search.left_out == 0:
            if not self.fewest_couriers or self.search.couriers_used <= 1:
                return 0
            self.search.drop_route()
        return max(1, self.search.squeeze(steps, seconds))

    def tolerate(self, share: float) -> None:
        """No step of this search breaks a rule."""

    def insert(self, orders: Ints) -> bool:
        self.search.insert(orders, kernel.Effort.NEARBY)
        return True

    def focus(self, orders: Ints) -> None:
        self.search.focus(orders)

    def current(self) -> Draft:
        return draft(self.search.current())

    def best(self) -> Draft:
        return draft(self.search.best())

    @property
    def tally(self) -> tuple[int, int]:
        return self.search.tally
