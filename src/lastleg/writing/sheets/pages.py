"""run-sheets.html: a page to print for each courier."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from lastleg.model.clock import number_text
from lastleg.writing.sheets.runs import Runs
from lastleg.writing.sheets.text import Part, each, escape, escaped, fixed, joined, where, whole


def write_pages(runs: Runs, path: Path) -> None:
    pages = Environment(
        loader=PackageLoader("lastleg.writing.sheets", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    couriers, timed = runs.couriers.to_dicts(), runs.has("window") or runs.has("due")
    page = pages.get_template("run-sheets.html").generate(
        couriers=couriers,
        runs=zip(couriers, runs.by_courier(_rows(runs, timed)), strict=True),
        timed=timed,
        zone=runs.zone,
    )
    with path.open("w", encoding="utf-8") as file:
        file.writelines(page)


def _rows(runs: Runs, timed: bool) -> pl.Series:
    """The template does not escape these, so all that a user wrote is escaped here."""
    rows = runs.rows
    number, start, departure = rows["number"], rows["start_text"], rows["departure_text"]
    visiting = rows["order"].is_not_null()
    until = whole(" <small>to ", where(departure != start, departure), "</small>")
    loads = (
        whole("<div>", _amounts(load), f" <small>{escape(load.name[5:])}</small></div>")
        for load in runs.loads
    )
    done = whole('<input type="checkbox" aria-label="Stop ', where(visiting, number), ' is done">')
    parts: list[Part] = [where(visiting, "<tr>\n", '<tr class="aside">\n')]
    parts += ['<td class="number">', number, "</td>\n"]
    parts += ['<td class="time"><b>', start, "</b>", until, "</td>\n"]
    parts += ['<td class="stop">', rows["action"], " <b>", escaped(rows["order"]), "</b></td>\n"]
    if timed:
        parts += ['<td class="window">', rows["window"], whole("<div>due ", rows["due"], "</div>"), "</td>\n"]
    parts += ['<td class="details">', *_details(runs), "</td>\n"]
    parts += ['<td class="load">', *loads, "</td>\n"]
    parts += ['<td class="done">', done, "</td>\n</tr>\n"]
    return joined(*parts)


def _details(runs: Runs) -> Iterator[pl.Series]:
    rows = runs.rows
    place = fixed(rows["lat"], 5), ", ", fixed(rows["lon"], 5)
    yield whole('<a href="', escaped(rows["link"]), '" data-place="', *place, '">Navigate</a>\n')
    yield whole("<div><b>", rows["remark"], "</b></div>\n")
    yield whole("<div><b>Take back ", escaped(rows["back"]), "</b></div>\n")
    for values in (rows["group"], *runs.own):
        yield whole(f"<div><small>{escape(values.name)}</small> <span>", escaped(values), "</span></div>\n")
    if all(axis.name != "lat" for axis in runs.place):
        for axis in runs.place:
            yield whole(f"<small>{axis.name}</small> <span>", _amounts(axis), "</span>\n")


def _amounts(values: pl.Series) -> pl.Series:
    return each(values, lambda value: number_text(value, 9)) if values.dtype.is_numeric() else escaped(values)
