"""A table of traffic by the hour, as a person has saved it."""

import re

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.time_cells import CLOCK, DAY, MINUTE, split
from lastleg.model.units import Floats, Ints
from lastleg.reading.files.grid import Wanted
from lastleg.reading.files.header_rows import distinct
from lastleg.reading.meaning.headers import header_ideas
from lastleg.reading.values import cells
from lastleg.reading.values.spelling import plain_time, rewritten, windows_in
from lastleg.reading.values.table import (
    Source,
    Table,
    filled_part,
    open_grid,
    path_of,
    raise_faults,
    trimmed,
)
from lastleg.reading.words import squeezed

MOST_ROWS = 1440
_LAYOUT = "Give a row for each change: from, such as 7:30, and factor, such as 1.4."
_HOURS = frozenset({"hourly", "unit:h"})


def read_hours_table(source: Source) -> Table:
    """Under the keys `from` and `factor`, and `to` and `day` if it has such columns."""
    grid = open_grid(source, Wanted("traffic", lambda header: _key(header) is not None))
    columns, rows = filled_part(grid)
    table = Table(grid.name, {}, {}, rows, path_of(source), grid.typed, tidy=True)
    headers = distinct([header for header, _ in columns])
    own = {squeezed(header) for header in headers}
    for at, (header, (_, column)) in enumerate(zip(headers, columns, strict=True)):
        key = _key(header)
        if key is None or (key in own and squeezed(header) != key):
            key = f"~{at}"
        if key in table:
            raise InputError(
                f"{table.name}: both {table.headers[key]!r} and {header!r} could be {key}. Remove one."
            )
        table.put(key, trimmed(column), header)
    for key in ("from", "factor"):
        if key not in table:
            raise table.missing(key, _LAYOUT)
    if not 0 < len(table) <= MOST_ROWS:
        raise InputError(f"{table.name} has {len(table):,} rows. Give 1 to {MOST_ROWS:,}, below the header.")
    return table


def _key(header: str) -> str | None:
    ideas = header_ideas(header)
    if "factor" in ideas:
        return None if "speed" in ideas else "factor"  # which would be the other way up
    if ideas & {"from", "start", "earliest"}:
        return "from"
    if ideas & {"to", "end", "latest"}:
        return "to"
    if ideas & {"time", "window", *_HOURS} and not ideas & {"travel", "speed", "other"}:
        return "from"
    return "day" if "date" in ideas else None


def hours_in(table: Table, bounds: tuple[float, float]) -> tuple[Ints, Floats]:
    """The rising times of day at which the factor changes, and what it is from then on."""
    days = table.text("day")
    table.reject(
        "day",
        (days != days.drop_nulls().first()).fill_null(False).to_numpy()
        if days.count()
        else table.given("day"),
        "is another day than the first row's. Traffic is the same each day, so keep one day's rows.",
    )
    spans = {cell: _span(cell) for cell in table.text("from").drop_nulls()}
    opening, closing = (
        rewritten(table.text("from"), {c: s[at] for c, s in spans.items()}.get) for at in (0, 1)
    )
    starts = _times(table, "from", opening, needed=True)
    ends = _times(table, "to", table.text("to")) if "to" in table else _times(table, "from", closing)
    factors = _factors(table, bounds)
    raise_faults(table)

    distinct_starts, first, same = np.unique(starts, return_index=True, return_inverse=True)
    differs = (factors != factors[first[same]]) | (ends != ends[first[same]])
    table.reject(
        "from", differs, lambda at: f"is the time of row {table.rows[first[same[at]]]} too. Keep one."
    )
    room = ((np.roll(distinct_starts, -1) - distinct_starts - 1) % DAY + 1)[same]
    lasts = np.where(ends < 0, room, (ends - starts - 1) % DAY + 1)
    table.reject(
        "to" if "to" in table else "from",
        lasts > room,
        lambda at: f"runs into the time of row {table.rows[np.roll(first, -1)[same[at]]]}. End it by then.",
    )
    raise_faults(table)
    # Hours that no row covers have no traffic. But 8:59 is as good as 9:00.
    quiet = ends[first][(room - lasts)[first] > MINUTE]
    changes = np.concatenate([distinct_starts, quiet])
    in_turn = np.argsort(changes)
    return changes[in_turn], np.concatenate([factors[first], np.ones(len(quiet))])[in_turn]


def _span(cell: str) -> tuple[str, str | None]:
    """`7:00-9:00` has both of its ends."""
    found = windows_in(cell) or ()
    return (found[0][0], found[0][1]) if len(found) == 1 and found[0][0] else (cell, None)


def _times(table: Table, key: str, text: pl.Series, needed: bool = False) -> Ints:
    """Since midnight; -1 where there is none."""
    hourly = any(header_ideas(table.headers.get(each, "")) & _HOURS for each in ("from", "to"))

    def plain(cell: str) -> str:
        whole = re.fullmatch(r"(\d\d?)([.,]0+)?", cell) if hourly else None
        # A spreadsheet keeps a bare time of day as one on its first day.
        first_day = r"^(1899-12-3[01]|1900-01-01|1970-01-01)[T ]"
        return f"{whole[1]}:00" if whole else re.sub(first_day, "", plain_time(cell))

    found = split(rewritten(text, plain))
    is_clock = (found.form == CLOCK) & (found.time >= 0) & (found.time <= DAY)
    bad = ~is_clock & (text.is_not_null().to_numpy() | needed)
    table.reject(key, bad, "is not a time of day. Write one such as 7:30.")
    return np.where(is_clock, found.time % DAY, -1)


def _factors(table: Table, bounds: tuple[float, float]) -> Floats:
    cure = "Write how many times as long driving then takes, such as 1.4."
    table.reject("factor", ~table.given("factor"), f"is missing. {cure}")
    if "%" in table.headers["factor"].replace("\uff05", "%"):
        raise InputError(f"{table.name}, column {table.headers['factor']}: percentages are not taken. {cure}")
    text = table.text("factor").str.normalize("NFKC").str.replace("^[x\u00d7] ?| ?[x\u00d7]$", "")
    # No factor has thousands, so a comma can only be a decimal mark.
    table.put("factor", text.str.replace(r"^(\d{0,2}),(\d+)$", "$1.$2"))
    return cells.numbers(table, "factor", *bounds, cure=cure)
