"""`--traffic`: one factor for every travel time, or a table of them by the hour."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np
import polars as pl

from lastleg.arguments import in_range
from lastleg.errors import InputError
from lastleg.model.time_cells import CLOCK, DAY, HOUR, MINUTE, split
from lastleg.model.traffic import Traffic
from lastleg.model.units import Floats, Ints
from lastleg.reading.values import cells
from lastleg.reading.values.spelling import plain_time
from lastleg.reading.values.table import Source, Table, column_key, raise_faults, read_table

FACTORS = 0.01, 100
MOST_ROWS = 1440
_DAYS_AHEAD = 14  # within which a change of the clocks is followed


@dataclass(frozen=True)
class Hours:
    """From each time of day until the next, round the clock, driving takes so many times as long."""

    starts: Ints  # rising
    factors: Floats
    files: tuple[Path, ...] = ()

    @property
    def least(self) -> float:
        return float(self.factors.min())

    def traffic(self, wall: Callable[[Ints], Ints], since: int) -> Traffic | None:
        """From that time on. `wall` says what a clock on the wall shows. None if all hours are alike."""
        if (self.factors == self.least).all():
            return None
        first = since - int(wall(np.array([since]))[0]) % DAY
        steps = first + np.arange(0, _DAYS_AHEAD * DAY, 15 * MINUTE)
        ahead = wall(steps) - steps
        if (ahead == ahead[0]).all():
            steps, ahead, days = steps[:1], ahead[:1], 1
        else:
            days = _DAYS_AHEAD
        daily = (first + ahead[-1] + np.arange(-1, days + 2)[:, None] * DAY) // DAY * DAY + self.starts
        changes = np.concatenate([steps, *(daily.ravel() - each for each in np.unique(ahead))])
        changes = np.unique(changes[(changes >= first) & (changes < first + days * DAY)])
        factors = self.factors[np.searchsorted(self.starts, wall(changes) % DAY, "right") - 1]
        differs = np.diff(factors, prepend=np.nan) != 0
        return Traffic(np.append(changes[differs], first + days * DAY), factors[differs] / self.least)


def read_traffic(given: float | Source) -> Hours:
    if isinstance(given, str) and not os.path.lexists(given):
        try:
            given = float(given)
        except ValueError:
            raise InputError(
                f"--traffic {given!r} is neither a number nor a file. "
                "Give a factor such as 1.2, or a table with the columns from and factor."
            ) from None
    if isinstance(given, Real | int | float) or given is None:
        return Hours(np.zeros(1, np.int64), np.array([in_range("--traffic", given, *FACTORS)], np.float64))
    table = read_table(given, "traffic", column_key)
    for key in ("from", "factor"):
        if key not in table:
            raise table.missing(
                key, "Give a row for each change: from, such as 7:30, and factor, such as 1.4."
            )
    if not 0 < len(table) <= MOST_ROWS:
        raise InputError(f"{table.name} has {len(table):,} rows. Give 1 to {MOST_ROWS:,}, below the header.")
    starts, factors = _starts(table), _factors(table)
    raise_faults(table)
    in_turn = np.argsort(starts)
    return Hours(starts[in_turn], factors[in_turn], (table.path,) if table.path else ())


def _starts(table: Table) -> Ints:
    written = table.text("from").fill_null("")
    # A spreadsheet keeps a bare time of day as one on its first day.
    texts = pl.Series([plain_time(each) for each in written], dtype=pl.String)
    found = split(texts.str.replace(r"^(1899-12-3[01]|1900-01-01|1970-01-01)[T ]", ""))
    is_clock = (found.form == CLOCK) & (found.time >= 0) & (found.time <= 24 * HOUR)
    table.reject("from", ~is_clock, "is not a time of day. Write one such as 7:30.")
    starts: Ints = np.where(is_clock, found.time % DAY, -1 - np.arange(len(table)))
    repeated = ~pl.Series(starts).is_first_distinct().to_numpy()
    table.reject("from", repeated, "is the time of an earlier row too. Keep one of the two.")
    return starts


def _factors(table: Table) -> Floats:
    cure = "Write how many times as long driving then takes, such as 1.4."
    table.reject("factor", ~table.given("factor"), f"is missing. {cure}")
    # No factor has thousands, so a comma can only be a decimal mark.
    table.cells["factor"] = table.text("factor").str.replace(r"^(\d{1,2}),(\d+)$", "$1.$2")
    return cells.numbers(table, "factor", *FACTORS, cure=cure)
