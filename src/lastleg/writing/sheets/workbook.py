"""plan.xlsx: an overview, a sheet for each courier, and the orders left out."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from lastleg.model.time_cells import DAY
from lastleg.writing.sheets.cells import Book, Column, column_of, cut
from lastleg.writing.sheets.runs import EXTRAS, Runs
from lastleg.writing.sheets.text import where
from lastleg.writing.sheets.xlsx import BOLD, NUMBER, TITLE, Sheet

OVERVIEW, LEFT_OUT = "Overview", "Left out"
LONGEST_NAME = 31  # of a sheet, in Excel
_DAYS_TO_1970 = 25_569
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\\x00-\x1f\ufffe\uffff]")
_CODE = re.compile(r"(?<=_)x(?=[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A


def write_workbook(
    runs: Runs, unassigned: pl.DataFrame, summary: Mapping[str, Any], costs: list[float] | None, path: Path
) -> None:
    """`costs` are those of the runs, if money plays a part."""
    book, taken = Book(), {"history", OVERVIEW.casefold(), LEFT_OUT.casefold()}
    names = [sheet_name(courier, taken) for courier in runs.couriers["courier"]]
    sheets = [_overview(book, runs, names, summary, costs)]
    if unassigned.height:
        columns = list(map(column_of, ["Order", "Reason", "Detail"], unassigned))
        sheets += book.tables([LEFT_OUT], np.array([unassigned.height]), columns, 1)
    book.save(sheets + _run_sheets(book, runs, names), path)


def sheet_name(courier: str, taken: set[str]) -> str:
    """As near to the id as Excel allows, and unlike those `taken` in any case. Joins them."""
    stem, suffix, copy = _CODE.sub("_", _NOT_IN_NAMES.sub("_", courier)), "", 1
    while True:
        name = (cut(stem, LONGEST_NAME - len(suffix)).strip("' ") or "Courier") + suffix
        if name.casefold() not in taken:
            taken.add(name.casefold())
            return name
        copy += 1
        suffix = f" ({copy})"


def _figures(summary: Mapping[str, Any]) -> list[tuple[str, Any]]:
    served = summary["served"]
    return [
        ("Orders", summary["orders"]),
        ("Served", served),
        ("Late", summary["late_orders"]),
        ("Couriers used", summary["couriers_used"]),
        ("Mean wait (min)", round(summary["latency"] / served / 60, 1) if served else None),
        ("Distance (km)", round(summary["distance"] / 1000, 1) if summary["distance"] else None),
        ("Driving (h)", round(summary["travel"] / 3600, 2)),
    ]


def _overview(
    book: Book, runs: Runs, names: list[str], summary: Mapping[str, Any], costs: list[float] | None
) -> Sheet:
    figures = _figures(summary) + ([] if costs is None else [("Cost", summary.get("cost"))])
    figures += [("Time zone", runs.zone)] if runs.zone else []
    used = runs.couriers.with_columns(
        sheet=pl.Series(names, dtype=pl.String),
        cost=pl.Series(costs or [None] * len(names), dtype=pl.Float64),
    )
    rows = pl.concat([used, pl.DataFrame({"courier": runs.idle}, {"courier": pl.String})], how="diagonal")
    columns = [
        Column("Courier", rows["courier"], link=rows["sheet"], internal=True),
        column_of("Orders", rows["orders"].fill_null(0)),
        column_of("Stops", rows["visits"].fill_null(0)),
        _times(book, runs, "Leaves", rows["leaves"], rows["leaves_text"]),
        _times(book, runs, "Finishes", rows["finishes"], rows["finishes_text"]),
        *([] if costs is None else [column_of("Cost", rows["cost"])]),
    ]
    (sheet,) = book.tables([OVERVIEW], np.array([rows.height]), columns, len(figures) + 2)
    sheet.above[:0] = [
        book.row(row, [(label, BOLD), (value, NUMBER)]) for row, (label, value) in enumerate(figures, 1)
    ]
    sheet.widths[0] = 28
    return sheet


def _run_sheets(book: Book, runs: Runs, names: list[str]) -> list[Sheet]:
    rows = runs.rows
    columns = [
        column_of("Stop", rows["number"]),
        Column("Action", rows["action"]),
        Column("Order", rows["order"]),
        _times(book, runs, "Time", rows["start"], rows["start_text"]),
        _times(book, runs, "Leave", rows["departure"], rows["departure_text"]),
        Column("Window", rows["window"]),
        Column("Due", rows["due"]),
        *(Column(title, rows[field]) for field, title in EXTRAS.items() if runs.has(field)),
        *(column_of(values.name, values) for values in runs.own + runs.loads + runs.place),
    ]
    if runs.has("link"):
        columns.append(Column("Map", where(rows["link"].is_not_null(), "Navigate"), link=rows["link"]))
    sheets = book.tables(names, runs.couriers["end"].to_numpy(), columns, 2)
    for sheet, courier in zip(sheets, runs.couriers["courier"], strict=True):
        sheet.above.insert(0, book.row(1, [(courier, TITLE)]))
        sheet.pinned = 2
    return sheets


def _times(book: Book, runs: Runs, header: str, wall: pl.Series, text: pl.Series) -> Column:
    days = pl.Series(wall.to_numpy() / DAY + _DAYS_TO_1970 * runs.dated, nan_to_null=True)
    number = where(days >= 0, days)  # Excel would show an earlier time as ####
    if not runs.zoned:
        return Column(header, text, number, book.time_style("yyyy-mm-dd hh:mm" if runs.dated else "[hh]:mm"))
    # A time stays a number, so its zone is part of its format.
    zones = text.str.extract(r"(\S+)$")
    styles = {
        zone: book.time_style(f'yyyy-mm-dd hh:mm "{zone}"')
        for zone in zones.drop_nulls().unique(maintain_order=True)
    }
    return Column(header, text, number, zones.replace_strict(styles, default=None, return_dtype=pl.Int64))
