"""Why the dispatcher declines an order, in the API's words."""

from dataclasses import replace

import numpy as np
import polars as pl

from lastleg.model.clock import Clock
from lastleg.model.labels import Dimension, Labels
from lastleg.model.problem import Problem, Reason
from lastleg.model.units import ANYONE, Ints
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.service.engine.columns import Layout
from lastleg.service.records import DECIMALS, rfc3339

NOBODY = Reason("shift", "no courier is signed on")
ALL_AWAY = Reason("shift", "every courier is signed off, silent, past their shift or at their max_orders")
_AT_START = "a courier who has not yet left"
_ALL_LEFT = Reason(
    "skills", f"with no pickup, it needs {_AT_START} or is back at their start. Or use --reload"
)


class _EpochClock(Clock):
    def text(self, time: int) -> str:
        return rfc3339(min(max(time, 0), 10**13))


def reasons_for(problem: Problem, rows: Ints, pins: Ints, layout: Layout, names: list[str]) -> list[Reason]:
    """`pins` are the couriers that the orders name. The problem also pins those of a group that is begun."""
    if len(problem.couriers) == 0:
        return [NOBODY] * len(rows)
    if not problem.couriers.max_orders.any():
        return [ALL_AWAY] * len(rows)
    problem = replace(problem, labels=labels_of(layout, names))
    reasons, holder = SingleOrderRoutes(problem).reasons(rows), problem.orders.courier[rows]
    held = np.flatnonzero((holder != ANYONE) & (pins[rows] == ANYONE))
    if len(held):
        free = replace(problem, orders=replace(problem.orders, courier=pins))
        for at, alone in zip(held.tolist(), SingleOrderRoutes(free).reasons(rows[held]), strict=True):
            if alone.reason not in ("fleet_full", "group", "not_worth_it"):
                reasons[at] = alone
            elif reasons[at].reason not in ("group", "not_worth_it"):
                reasons[at] = Reason(
                    "group", f"courier {names[holder[at]]} has its group: {reasons[at].detail}"
                )
    return [
        _ALL_LEFT if each.detail.startswith((f"needs {_AT_START};", f"needs {_AT_START},")) else each
        for each in reasons
    ]


def labels_of(layout: Layout, couriers: list[str]) -> Labels:
    unused = [""] * (64 * layout.words - len(layout.skills))
    return Labels(
        couriers=pl.Series(couriers, dtype=pl.String),
        dimensions=tuple(Dimension(suffix, DECIMALS) for suffix in layout.dimensions),
        skills=(*layout.skills, *unused, _AT_START, "one who has had no break"),
        clock=_EpochClock(),
    )
