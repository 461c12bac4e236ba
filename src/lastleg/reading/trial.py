"""Tries whether tables make a problem, even where no fleet is given."""

import logging
from dataclasses import replace

import polars as pl

from lastleg.model.problem import Problem
from lastleg.reading.meaning.pipeline import Understood, require_rows
from lastleg.reading.orders import order_kind
from lastleg.reading.problem import build_problem
from lastleg.reading.travel import TravelChoice, TravelSource
from lastleg.reading.values.calendar import Calendar
from lastleg.reading.values.fleet_options import Fleet
from lastleg.reading.values.table import Table

_NO_STOP = "0,0"


def trial_problem(found: Understood, choice: TravelChoice) -> tuple[Problem, Table | None]:
    """The problem, and its couriers with the options filled in. With no fleet, one courier stands in."""
    require_rows(found.sheets)
    if found.couriers is not None:
        return build_problem(found.orders, found.couriers, found.fleet, choice, found.calendar)
    orders = found.orders.copy()
    orders.cells.pop("courier", None)
    fleet = replace(found.fleet, depot=found.fleet.depot or some_stop(orders))
    if fleet.depot == _NO_STOP and choice.on_roads:  # there is no place to put on a road
        choice = TravelChoice()
    return with_a_stand_in(orders, fleet, choice, found.calendar), None


def with_a_stand_in(
    orders: Table, fleet: Fleet, choice: TravelChoice, calendar: Calendar, source: TravelSource | None = None
) -> Problem:
    """Nothing is said of its one courier, who is not there."""
    log = logging.getLogger("lastleg")
    log.addFilter(unsaid := lambda record: not record.getMessage().startswith("Couriers"))
    try:
        return build_problem(orders, 1, fleet, choice, calendar, source)[0]
    finally:
        log.removeFilter(unsaid)


def some_stop(orders: Table) -> str:
    """As --depot takes it."""
    kind = order_kind(orders)
    for keys in (kind.keys(action) for action in ("dropoff", "pickup") if kind.keys(action)[0] in orders):
        places = pl.DataFrame({key: orders.cells[key] for key in keys}).drop_nulls()
        for key, most in zip(keys, kind.limits, strict=False):
            places = places.filter(pl.col(key).cast(pl.Float64, strict=False).abs() <= most)
        if len(places):
            return ",".join(places.row(len(places) // 2))
    return _NO_STOP
