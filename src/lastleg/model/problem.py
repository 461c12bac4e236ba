"""Orders, couriers and the travel between their places."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lastleg.errors import InputError
from lastleg.model.columns import Couriers, Orders
from lastleg.model.labels import Labels
from lastleg.model.objective import Objective
from lastleg.model.travel import Travel, leg_times
from lastleg.model.units import ANYONE, NOWHERE, Ints

_NO_LABELS = Labels()


class Reason(NamedTuple):
    """Why an order is left out."""

    reason: str
    detail: str


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    orders: Orders
    couriers: Couriers
    travel: Travel
    labels: Labels = _NO_LABELS
    # Orders found to be hopeless while reading, by row. Both of their places are NOWHERE.
    set_aside: Mapping[int, Reason] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Problem: {len(self.orders)} orders, {len(self.couriers)} couriers>"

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
        return Problem(taken, self.couriers.take(couriers), self.travel)

    def with_orders(self, orders: Orders) -> "Problem":
        return replace(self, orders=orders, labels=_NO_LABELS, set_aside={})


def objective_of(problem: Problem, text: str | None) -> Objective:
    """As the user names it, or else the problem's own."""
    name = problem.labels.objective if text is None else str(text)
    return Objective.parse(name, len(problem.orders), len(problem.couriers))


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"Expected a Problem, but got {type(problem).__name__}. Make one with lastleg.read.")
    if len(problem.couriers) == 0:
        raise InputError("The problem has no couriers. Give it at least one.")
