"""A plan as a search holds it, and what any search offers."""

from typing import NamedTuple, Protocol

import numpy as np

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import Floats, Ints

Rank = tuple[float, ...]


class Totals(NamedTuple):
    """The kernel's figures, in milliseconds."""

    travel: float = 0
    cost: float = 0  # less the prizes won
    latency: float = 0
    tardiness: float = 0
    makespan: float = 0
    couriers: float = 0
    squares: float = 0

    def weighed(self, weights: tuple[float, ...]) -> float:
        return sum(weight * figure for weight, figure in zip(weights, self[1:], strict=True))


class Draft(NamedTuple):
    sequences: Sequences
    totals: Totals = Totals()
    sound: bool = True  # whether it keeps every rule, which the lean search's need not
    prices: Floats | None = None  # (couriers, 2): what that search charges each for load and for lateness


def draft(plan: tuple[Ints, Ints, tuple[float, ...]]) -> Draft:
    offsets, stops, totals = plan
    return Draft(Sequences(offsets, stops), Totals(*totals))


class Ranking:
    def __init__(self, problem: Problem, objective: Objective) -> None:
        (self.level, self.weight), self.objective = problem.orders.ranks(), objective

    def __call__(self, plan: Draft) -> Rank:
        """Smaller is better."""
        missing = np.bincount(self.level, self.weight * ~plan.sequences.served(len(self.weight)))
        sums = (plan.totals.weighed(weights) for weights in (self.objective.first, self.objective.second))
        return (not plan.sound, *missing.tolist(), *sums)


class Cooling(NamedTuple):
    """Temperatures are in typical legs."""

    first: float
    last: float

    def at(self, done: float) -> float:
        return float(self.first * (self.last / self.first) ** done)

    def part(self, begin: float, end: float) -> "Cooling":
        return Cooling(self.at(begin), self.at(end))


class Search(Protocol):
    """Those that take `seconds` stop early after so many, and return the steps that they took."""

    def anneal(self, steps: int, cooling: Cooling, seconds: float) -> int: ...

    def squeeze(self, steps: int, seconds: float) -> int:
        """Makes room for left-out orders or, where couriers count, empties routes. 0 when done."""

    def tolerate(self, share: float) -> None:
        """So many of the routes may break a rule for a while, if the search can price that."""

    def insert(self, orders: Ints) -> bool:
        """False if the search cannot go on without those that found no place."""

    def focus(self, orders: Ints) -> None: ...

    def current(self) -> Draft: ...

    def best(self) -> Draft:
        """The best sound plan met, if there was one."""

    @property
    def tally(self) -> tuple[int, int]:
        """Steps taken, and those that were accepted and changed the cost."""
