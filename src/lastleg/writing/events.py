"""A replayed day as a table of what happened, in turn."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from lastleg.dispatch.replay import Day
from lastleg.model.checker import Fault
from lastleg.model.problem import Problem
from lastleg.model.units import Ints
from lastleg.reading.values.cells import positions

# Events of one moment are listed in this order.
KINDS = (
    "placed",
    "assigned",
    "reassigned",
    "declined",
    "picked_up",
    "delivered",
    "break",
    "missed",
    "move_to",
)


class _Log:
    """Rows of numbers, so that the text is made once and only pointed at. -1 is a blank."""

    def __init__(self) -> None:
        self.parts: list[list[Ints]] = []
        self.details = pl.Series(dtype=pl.String)

    def add(
        self, kind: str, time: Ints, order: Ints | int, courier: Ints | int = -1, detail: Ints | int = -1
    ) -> None:
        self.parts.append(list(np.broadcast_arrays(time, KINDS.index(kind), order, courier, detail)))

    def worded(self, details: pl.Series) -> Ints:
        self.details = pl.concat([self.details, details], rechunk=True)
        return np.arange(len(self.details) - len(details), len(self.details))

    def table(self, problem: Problem) -> pl.DataFrame:
        labels, times = problem.labels, np.concatenate([part[0] for part in self.parts])
        in_turn = np.argsort(times, kind="stable")
        table = {"time": labels.clock.column(times[in_turn])}
        words = {"event": pl.Series(KINDS), "order": labels.orders, "courier": labels.couriers}
        for at, (name, text) in enumerate((words | {"detail": self.details}).items(), 1):
            rows = np.concatenate([part[at] for part in self.parts], dtype=np.int32)[in_turn]
            table[name] = text.gather(pl.Series(rows).replace(-1, None))
        return pl.DataFrame(table)


def events_table(
    problem: Problem, day: Day, unassigned: pl.DataFrame, missed: Sequence[Fault]
) -> pl.DataFrame:
    log, labels, routes, placed = _Log(), problem.labels, day.routes, problem.orders.placed
    unplaced = day.unfinished[placed[day.unfinished] > day.last_batch]
    rows = np.setdiff1d(np.arange(len(placed)), unplaced, assume_unique=True)
    log.add("placed", placed[rows], rows)
    log.add("assigned", *_decisions(day, "assigned")[:3])
    time, order, courier, before = _decisions(day, "reassigned")
    log.add("reassigned", time, order, courier, log.worded("from " + labels.couriers)[before])

    why = np.full(len(placed), -1)
    why[positions(unassigned["order"], labels.orders)] = log.worded(unassigned["reason"])
    time, order, _, _ = _decisions(day, "declined")
    log.add("declined", time, order, detail=why[order])
    placeless = np.flatnonzero(problem.orders.first_place < 0)
    log.add("declined", placed[placeless], placeless, detail=why[placeless])

    for side, kind in enumerate(("picked_up", "delivered")):
        made = routes.stops & 1 == side
        log.add(kind, routes.start[made], routes.stops[made] >> 1, routes.who[made])
    if len(breaks := day.breaks):
        until = labels.clock.column(breaks.end).cast(pl.String)
        log.add("break", breaks.start, -1, breaks.who, log.worded("until " + until))
    if missed:
        _add_missed(log, problem, day, missed)

    time, _, courier, place = _decisions(day, "move_to")
    if len(time):
        places, which = np.unique(place, return_inverse=True)
        where = pl.DataFrame(problem.travel.describe(places)).select(pl.concat_str(pl.all(), separator=" "))
        log.add("move_to", time, -1, courier, log.worded("to " + where.to_series())[which])
    return log.table(problem)


def _decisions(day: Day, kind: str) -> tuple[Ints, Ints, Ints, Ints]:
    """Times, orders, couriers and the column `other`."""
    parts = [np.broadcast_arrays(*each[1:]) for each in day.decisions if each.kind == kind]
    time, order, courier, other = np.hstack([np.zeros((4, 0), np.int64), *parts])
    return time, order, courier, other


def _add_missed(log: _Log, problem: Problem, day: Day, missed: Sequence[Fault]) -> None:
    """Each at the start of the stop that was late, or at the end of the route."""
    routes, labels = day.routes, problem.labels
    order = positions(pl.Series([fault.order for fault in missed], dtype=pl.String), labels.orders)
    courier = positions(pl.Series([fault.courier for fault in missed], dtype=pl.String), labels.couriers)
    start = np.zeros(2 * len(problem.orders), np.int64)
    start[routes.stops] = routes.start
    side = np.array([not fault.detail.startswith("the pickup") for fault in missed])
    time = np.where(order < 0, routes.finish[courier], start[2 * order + side])
    details = pl.Series([f"{fault.rule}: {fault.detail}" for fault in missed])
    log.add("missed", time, order, courier, log.worded(details))
