"""Orders, couriers and the travel between their places."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lastleg.errors import InputError
from lastleg.model.columns import Couriers, Orders
from lastleg.model.labels import Labels
from lastleg.model.money import mean_rate
from lastleg.model.objective import Objective
from lastleg.model.traffic import Traffic
from lastleg.model.travel import Travel, leg_times
from lastleg.model.units import ANYONE, NOWHERE, Ints

_NO_LABELS = Labels()


class Reason(NamedTuple):
    """Why an order is left out."""

    reason: str
    detail: str


class Terms(NamedTuple):
    """What holds for a whole problem, and so for any part of it."""

    traffic: Traffic | None = None
    leaves_late: bool = False  # whether stops are put off, so that a courier need not wait on the road
    evens_work: bool = False  # whether the squares of the routes' durations count
    rate: float | None = None  # see `Problem.rate`; None for that of its own couriers


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    orders: Orders
    couriers: Couriers
    travel: Travel
    labels: Labels = _NO_LABELS
    # Orders found to be hopeless while reading, by row. Both of their places are NOWHERE.
    set_aside: Mapping[int, Reason] = field(default_factory=dict)
    terms: Terms = Terms()  # noqa: RUF009

    def __repr__(self) -> str:
        return f"<Problem: {len(self.orders)} orders, {len(self.couriers)} couriers>"

    @cached_property
    def rate(self) -> float:
        """What a second of driving costs, at the fleet's mean rates."""
        return self.terms.rate or mean_rate(self.orders, self.couriers, self.travel)

    def under(self, objective: Objective) -> "Problem":
        """With its routes timed and priced as that objective has them."""
        evens_work = objective.first.squares > 0
        return replace(self, terms=Terms(self.terms.traffic, objective.leaves_late, evens_work, self.rate))

    def leg_times(self, origin: Ints | int, target: Ints | int, who: Ints | int) -> Ints:
        return leg_times(self.travel, self.couriers, origin, target, who)

    def part(self, orders: Ints, couriers: Ints) -> "Problem":
        """Those rows as a problem of their own. An order whose only courier is missing loses its places."""
        taken = self.orders.take(orders)
        earlier = taken.earlier_courier
        pinned, given = (np.flatnonzero(column != ANYONE) for column in (taken.courier, earlier))
        if len(pinned) or len(given):
            row = np.full(len(self.couriers), ANYONE)
            row[couriers] = np.arange(len(couriers))
            taken.courier[pinned] = row[taken.courier[pinned]]
            taken.place[pinned[taken.courier[pinned] == ANYONE]] = NOWHERE
            earlier[given] = np.where(row[earlier[given]] == ANYONE, len(couriers), row[earlier[given]])
        return self.with_columns(taken, self.couriers.take(couriers))

    def with_columns(self, orders: Orders, couriers: Couriers) -> "Problem":
        return Problem(orders, couriers, self.travel, terms=self.terms._replace(rate=self.rate))

    def with_orders(self, orders: Orders) -> "Problem":
        return replace(self, orders=orders, labels=_NO_LABELS, set_aside={})


def objective_of(problem: Problem, text: str | None) -> Objective:
    """As the user names it, or else the problem's own."""
    name = problem.labels.objective if text is None else str(text)
    objective = Objective.parse(name, len(problem.orders), len(problem.couriers))
    # With no `placed`, nobody is waiting for an order to come as soon as it can.
    unhurried = not (problem.labels.placed_given or problem.orders.placed.any())
    return replace(objective, leaves_late=True) if objective.name == "balanced" and unhurried else objective


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"Expected a Problem, but got {type(problem).__name__}. Make one with lastleg.read.")
    if len(problem.couriers) == 0:
        raise InputError("The problem has no couriers. Give it at least one.")
