"""Line 5 of Algorithm 1 as printed: the largest k whose route of k orders fits the budget."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.units import Flags, Ints
from lastleg.papers.fesi.budget import Solver, length_of


class Subproblem(Protocol):
    def __call__(self, courier: int, waiting: Flags, budget: int) -> Iterable[Ints]:
        """For each k, from the most down, the stops of a route of k waiting orders from the courier's start.

        A route that is known to pass the budget may be left out.
        """


def over_every_k(problem: Problem, subproblem: Subproblem) -> Solver:
    """A route of more orders may be the shorter, so one k that fails does not settle the next."""

    def solver(courier: int, waiting: Flags, budget: int) -> Ints:
        for stops in subproblem(courier, waiting, budget):
            if length_of(problem, courier, problem.couriers.start[courier], stops) <= budget:
                return stops
        return np.zeros(0, np.int64)

    return solver
