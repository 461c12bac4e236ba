"""Earlier days' orders, read as today's are. They need no fleet, and no travel between their places."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from lastleg.errors import NoRows
from lastleg.model.columns import Orders
from lastleg.model.labels import Labels
from lastleg.model.travel import Travel
from lastleg.model.units import ACTIONS, NOWHERE, Floats
from lastleg.reading.address_sources import open_finder
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.meaning.doubts import DoubtError
from lastleg.reading.meaning.pipeline import Understood, require_rows, tell, understand
from lastleg.reading.orders import order_kind
from lastleg.reading.travel import TravelChoice, TravelSource
from lastleg.reading.trial import some_stop, with_a_stand_in
from lastleg.reading.values.cells import node_ids
from lastleg.reading.values.fleet_options import Fleet
from lastleg.reading.values.places import NODE
from lastleg.reading.values.table import Source
from lastleg.travel.straight import Plane

IGNORED = "The day is dispatched without it."

log = logging.getLogger("lastleg")


class EarlierOrders(NamedTuple):
    """Of one file, or of one delivery date in it."""

    name: str
    orders: Orders
    labels: Labels
    places: pl.DataFrame  # by number: `lat` and `lon`, `x` and `y`, or `node`


class _Unmeasured(TravelSource):
    timed = False

    def travel(self, places: Floats) -> Travel:
        ids = self.kind.ids
        columns = places.T if ids is None else [ids.gather(places[:, 0].astype(np.int64))]
        self.places = pl.DataFrame(dict(zip(self.kind.axes, columns, strict=True)))
        return Plane(places, 1)


def read_history(
    sources: Source | Sequence[Source] | None, choice: TravelChoice, answers: Answers
) -> list[EarlierOrders]:
    """A file from which nothing can be learnt is a warning. One that cannot be read is an error."""
    listed: Sequence[Any] = (
        sources if isinstance(sources, list | tuple) else [] if sources is None else [sources]
    )
    found: list[EarlierOrders] = []
    for source in listed:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "The history"
        try:
            days = [_built(name, day) for day in _days(source, choice, answers.where_they_fit())]
        except NoRows:
            log.warning(f"{name} has no orders to learn from. {IGNORED}")
            continue
        if timed := [day for day in days if day.labels.placed_given and len(day.orders)]:
            found += timed
        else:
            log.warning(f"{name} does not say when any order was placed, or where. {IGNORED}")
    return found


def _days(source: Source, choice: TravelChoice, answers: Answers) -> list[Understood]:
    """A sheet with several delivery dates is read once for each that its question offers."""

    def understood(day: str | None) -> Understood:
        finder = open_finder(choice)
        found = understand(
            source, None, Fleet(), answers, day, choice.on_roads, fleet_needed=False, finder=finder
        )
        tell(found.sheets, quietly=True)
        require_rows(found.sheets)
        return found

    try:
        return [understood(None)]
    except DoubtError as error:
        options = [each for doubt in error.doubts for answer in doubt.answers for each in answer.options]
        if not (days := [value for flag, value in options if flag == "--day"]):
            raise
    return [understood(day) for day in days]


def _built(name: str, found: Understood) -> EarlierOrders:
    table = found.orders.copy()
    for key in ("id", "courier", "group"):  # which may well come again on another day
        table.cells.pop(key, None)
    kind = order_kind(table)
    if kind is NODE:
        nodes = [node_ids(table, key) for action in ACTIONS for key in kind.keys(action) if key in table]
        kind = replace(NODE, ids=pl.concat(nodes).drop_nulls().unique(maintain_order=True))
    source = _Unmeasured(TravelChoice(), kind)
    problem = with_a_stand_in(table, Fleet(some_stop(table)), source.choice, found.calendar, source)
    orders = problem.orders.take(np.flatnonzero(problem.orders.first_place != NOWHERE))
    return EarlierOrders(name, orders, problem.labels, source.places)
