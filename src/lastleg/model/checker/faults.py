"""A broken rule, and what the checker's rules share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from lastleg.model.problem import Problem
from lastleg.model.units import ACTIONS, Flags, Ints
from lastleg.model.visits import Visits

SLACK = 2  # milliseconds allowed in each comparison of times, for rounding in a file


@dataclass(frozen=True)
class Fault:
    """A broken rule. Ids are the user's, or row numbers in a problem without labels."""

    rule: str
    courier: str | None  # None if the order is in no route
    order: str | None  # None if the fault is the whole route's
    amount: float | None  # by how much, in seconds, metres, size or orders; None if the rule has no measure
    detail: str

    def __str__(self) -> str:
        if self.courier is None:
            return f"Order {self.order}: {self.detail}."
        order = "" if self.order is None else f", order {self.order}"
        return f"Courier {self.courier}{order}: {self.detail}."


Faults = Iterator[Fault]


def slack_of(visits: Visits) -> int:
    """For a time that follows from a leg. Traffic stretches the rounding too."""
    traffic = visits.problem.terms.traffic
    return SLACK if traffic is None else SLACK * (1 + math.ceil(traffic.factors.max()))


def excess(
    times: Ints, limits: Ints, among: Flags | bool = True, slack: int = SLACK
) -> Iterator[tuple[int, int]]:
    """Where a time is above its limit, and by how much."""
    over = times - limits
    return ((i, int(over[i])) for i in where((over > slack) & among))


def where(flags: Flags) -> list[int]:
    return np.flatnonzero(flags).tolist()


def at_stop(visits: Visits, rule: str, i: int, detail: str, amount: float | None = None) -> Fault:
    detail = f"the {ACTIONS[visits.side[i]]} {detail}"
    return fault(visits.problem, rule, visits.who[i], visits.order[i], detail, amount)


def fault(
    problem: Problem, rule: str, courier: int, order: int | None, detail: str, amount: float | None = None
) -> Fault:
    order_id = None if order is None else name_of(problem.labels.orders, order)
    return Fault(rule, name_of(problem.labels.couriers, courier), order_id, amount, detail)


def name_of(ids: pl.Series, row: int) -> str:
    return str(ids[int(row)] if len(ids) else row)
