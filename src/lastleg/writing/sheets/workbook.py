"""plan.xlsx: an overview, a sheet for each courier, and the orders left out."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from lastleg.model.time_cells import DAY
from lastleg.writing.sheets.runs import Run, Runs

OVERVIEW, LEFT_OUT = "Overview", "Left out"
# Excel's limits: characters in a name and in a cell, and links on a sheet.
LONGEST_NAME, LONGEST_TEXT, MOST_LINKS = 31, 32_767, 65_530
_DAYS_TO_1970 = 25_569
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\\x00-\x1f\ufffe\uffff]|(?<=_)x(?=[0-9A-Fa-f]{4}_)")


class Time(NamedTuple):
    wall: int
    text: str


class Link(NamedTuple):
    target: str
    text: str


def write_workbook(
    runs: Runs, unassigned: pl.DataFrame, summary: Mapping[str, Any], costs: list[float] | None, path: Path
) -> None:
    """`costs` are those of the runs, if money plays a part."""
    content = BytesIO()
    book = _Book(content, runs.dated, runs.zoned)
    overview, taken = book.sheet(OVERVIEW), {"history", OVERVIEW.casefold(), LEFT_OUT.casefold()}
    if unassigned.height:
        book.table(book.sheet(LEFT_OUT), ["Order", "Reason", "Detail"], unassigned.rows())
    couriers: list[Sequence[Any]] = []
    for at, run in enumerate(runs):
        name, first, last = sheet_name(run.courier, taken), run.stops[0], run.stops[-1]
        _write_run(book, book.sheet(name), runs, run)
        link = Link("internal:'{}'!A1".format(name.replace("'", "''")), run.courier)
        times = Time(first.departure, first.departure_text), Time(last.departure, last.departure_text)
        couriers.append([link, run.orders, run.visits, *times, costs[at] if costs else None])
    couriers += [[courier, 0, 0, None, None, None] for courier in runs.idle]
    figures = _figures(summary) + ([] if costs is None else [("Cost", summary.get("cost"))])
    figures += [("Time zone", runs.zone)] if runs.zone else []
    for row, (label, value) in enumerate(figures):
        book.cell(overview, row, 0, label, book.bold)
        book.cell(overview, row, 1, value, book.plain)
    headers = ["Courier", "Orders", "Stops", "Leaves", "Finishes", *["Cost"] * (costs is not None)]
    book.table(overview, headers, couriers, len(figures) + 1)
    overview.set_column(0, 0, 28)
    book.file.close()
    path.write_bytes(content.getvalue())


def sheet_name(courier: str, taken: set[str]) -> str:
    """As near to the id as Excel allows, and unlike those `taken` in any case. Joins them."""
    stem, suffix, copy = _NOT_IN_NAMES.sub("_", courier), "", 1
    while True:
        name = (_cut(stem, LONGEST_NAME - len(suffix)).strip("' ") or "Courier") + suffix
        if name.casefold() not in taken:
            taken.add(name.casefold())
            return name
        copy += 1
        suffix = f" ({copy})"


def _cut(text: str, length: int) -> str:
    """Excel counts in UTF-16, where an emoji is two characters."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")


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


def _write_run(book: "_Book", sheet: Worksheet, runs: Runs, run: Run) -> None:
    book.cell(sheet, 0, 0, run.courier, book.title)
    headers = [
        "Stop",
        "Action",
        "Order",
        "Time",
        "Leave",
        "Window",
        "Due",
        *runs.extras.values(),
        *runs.own,
        *runs.loads,
        *runs.place,
    ]
    rows = [
        [
            *(stop.number, stop.action, stop.order),
            *(Time(stop.start, stop.start_text), Time(stop.departure, stop.departure_text)),
            *(stop.window, stop.due, *(getattr(stop, field) for field in runs.extras)),
            *(*stop.own, *stop.loads, *stop.place),
            Link(link, "Navigate") if (link := stop.link) else None,
        ]
        for stop in run.stops
    ]
    book.table(sheet, [*headers, "Map"] if run.stops[0].link else headers, rows, 1)
    sheet.freeze_panes(2, 0)
    sheet.repeat_rows(0, 1)


class _Book:
    """Writes each cell as what it is. XlsxWriter's own `write` would make formulas and links of text."""

    def __init__(self, content: BytesIO, dated: bool, zoned: bool) -> None:
        self.file, self.dated, self.zoned = Workbook(content, {"in_memory": True}), dated, zoned
        self.file.set_properties({"author": "lastleg"})
        style = self.file.add_format
        self.plain, self.text = style({"align": "left"}), style({"num_format": "@"})
        self.bold, self.title = (
            style({"bold": True}),
            style({"bold": True, "font_size": 14, "num_format": "@"}),
        )
        self.header = style({"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "num_format": "@"})
        self.link = style({"font_color": "#0B57D0", "underline": 1, "num_format": "@"})
        self.time = style({"num_format": "yyyy-mm-dd hh:mm" if dated else "[hh]:mm", "align": "left"})
        self._in_zone: dict[str, Any] = {}

    def sheet(self, name: str) -> Worksheet:
        sheet = self.file.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def table(
        self, sheet: Worksheet, headers: list[str], rows: Iterable[Sequence[Any]], top: int = 0
    ) -> None:
        widths = [len(header) for header in headers]
        for column, header in enumerate(headers):
            self.cell(sheet, top, column, header, self.header)
        for row, cells in enumerate(rows, top + 1):
            for column, value in enumerate(cells):
                if value is not None:
                    shown = value.text if isinstance(value, Time | Link) else str(value)
                    widths[column] = max(widths[column], len(shown))
                    self.cell(sheet, row, column, value)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(width + 2, 60))

    def _time_style(self, time: Time) -> Any:
        """A time stays a number, so its zone is part of its format."""
        if not self.zoned:
            return self.time
        zone = time.text.rpartition(" ")[2]
        if zone not in self._in_zone:
            self._in_zone[zone] = self.file.add_format(
                {"num_format": f'yyyy-mm-dd hh:mm "{zone}"', "align": "left"}
            )
        return self._in_zone[zone]

    def cell(self, sheet: Worksheet, row: int, column: int, value: Any, style: Any = None) -> None:
        if isinstance(value, Time):
            days = value.wall / DAY + _DAYS_TO_1970 * self.dated
            value, style = (
                (days, self._time_style(value)) if days >= 0 else (value.text, None)
            )  # Excel would show ####
        elif isinstance(value, Link):
            if row < MOST_LINKS:
                sheet.write_url(row, column, value.target, self.link, "link")
            value, style = value.text, self.link if row < MOST_LINKS else None
        # Excel keeps 15 digits, and a tracking number may have more.
        if type(value) in (int, float) and math.isfinite(value) and abs(value) < 10**15:
            sheet.write_number(row, column, value, style or self.plain)
        elif value is not None:
            text = str(value)
            if 2 * len(text) > LONGEST_TEXT and _cut(text, LONGEST_TEXT) != text:
                text = _cut(text, LONGEST_TEXT - 1) + "…"
            if text.startswith("<r>") and text.endswith("</r>"):
                # XlsxWriter would take this for its own XML, unless it comes in pieces.
                sheet.write_rich_string(row, column, text[0], text[1], text[2:], style or self.text)
            else:
                sheet.write_string(row, column, text, style or self.text)
