"""A plan as tables, and as files."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from lastleg.model.problem import Problem, Reason
from lastleg.model.units import BREAK, ROW_ACTIONS, TIMES, Floats, Ints
from lastleg.model.visits import Visits
from lastleg.reading.files.formulas import defuse
from lastleg.reading.values.table import column_key
from lastleg.travel.tracks import shown_places, with_breaks

FORMAT = 1
STOPS, UNASSIGNED, SUMMARY = "stops.csv", "unassigned.csv", "summary.json"
ROUTES, EVENTS, SOLUTION = "routes.geojson", "events.csv", "solution.json"
REPORT, SKIPPED = "report.html", "skipped.csv"
FILES = (STOPS, UNASSIGNED, SKIPPED, SUMMARY, ROUTES, EVENTS, SOLUTION, REPORT)


def stops_table(visits: Visits) -> pl.DataFrame:
    """A row for each stop, and for the start, any breaks and any end place of each courier who has stops."""
    problem, routes, waypoints = visits.problem, visits.routes, visits.waypoints
    labels, breaks = problem.labels, visits.breaks
    rows, on_break = with_breaks(visits)
    who = waypoints.who[rows]

    def column(at_start: Ints, at_stops: Ints, at_end: Ints) -> Ints:
        return waypoints.column(at_start, at_stops, at_end)[rows]

    action = np.where(on_break, BREAK, waypoints.action[rows])
    order = pl.Series(np.where(on_break, -1, waypoints.order[rows])).replace(-1, None)
    table: dict[str, Any] = {
        "courier": labels.couriers.gather(who),
        "sequence": np.arange(len(who)) - np.searchsorted(who, who),
        "action": pl.Series(ROW_ACTIONS).gather(action),
        "order": labels.orders.gather(order),
    }
    arrival, start = (column(visits.begins, times, routes.finish) for times in (routes.arrival, routes.start))
    departure = column(routes.leave, routes.departure, routes.finish)
    arrival[on_break], start[on_break], departure[on_break] = breaks.start, breaks.start, breaks.end
    table |= dict(zip(TIMES, map(labels.clock.column, (arrival, start, departure)), strict=True))
    first_load, later_load = visits.loads
    last_load = first_load.copy()
    last_load[visits.used] = later_load[visits.last]
    for dimension, load in zip(labels.dimensions, column(first_load, later_load, last_load).T, strict=True):
        table[f"load{dimension.suffix}"] = load / 10**dimension.decimals if dimension.decimals else load
    table |= problem.travel.describe(shown_places(visits)[rows])

    frame = with_own(pl.DataFrame(table), labels.echoed, order, "order_")
    return with_own(frame, labels.carried, order, "order_")


def with_own(table: pl.DataFrame, carried: pl.DataFrame, rows: pl.Series | Ints, prefix: str) -> pl.DataFrame:
    """Adds those rows of the user's own columns. A name that is taken gets the prefix."""
    # Without regard to case, as `check` reads them.
    own = {column_key(name) for name in table.columns}
    taken, added = own | {column_key(name) for name in carried.columns}, []
    for column in carried:
        name = column.name
        if column_key(name) in own:
            while column_key(name) in taken:
                name = prefix + name
            taken.add(column_key(name))
        own.add(column_key(name))
        added.append(column.gather(rows).rename(name))
    return table.hstack(added)


def unassigned_table(problem: Problem, left_out: Ints, reasons: Sequence[Reason]) -> pl.DataFrame:
    columns = {
        "order": problem.labels.orders.gather(left_out),
        "reason": [reason.reason for reason in reasons],
        "detail": [reason.detail for reason in reasons],
    }
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String))


def cost_by_courier(visits: Visits, costs: Floats) -> dict[str, float]:
    """From those of the routes."""
    names = visits.problem.labels.couriers
    who = names.gather(visits.used) if len(names) else map(str, visits.used)
    return dict(zip(who, np.round(costs, 3).tolist(), strict=True))


def summary_text(summary: Mapping[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def write_summary(summary: Mapping[str, Any], folder: Path) -> None:
    (folder / SUMMARY).write_text(summary_text(summary), encoding="utf-8")


def write_csv(table: pl.DataFrame, path: Path) -> None:
    headers = defuse(pl.Series(table.columns))
    columns = (defuse(column) if column.dtype == pl.String else column for column in table)
    with path.open("wb") as file:
        pl.DataFrame(dict(zip(headers, columns, strict=True))).write_csv(file, float_scientific=False)
