"""Between the problem's milliseconds and the times that the user wrote."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model import time_cells, zones
from lastleg.model.time_cells import (
    BAD,
    BLANK,
    CLOCK,
    DATE,
    DAY,
    EPOCH,
    HOUR,
    MILLISECONDS,
    MINUTE,
    TimeCells,
)
from lastleg.model.units import LONGEST, SECOND, Flags, Ints

# Is told which cells are at fault and why, in words that follow the cell's value.
Reject: TypeAlias = Callable[[Flags, str], None]

NO_TIME = "is not a time. Write 9:30, 2026-01-05 9:30 or seconds such as 34200"


@dataclass(frozen=True)
class Clock:
    """The user's time is in milliseconds: from their own zero, from midnight or, with dates, from 1970.

    Wall time is what a clock on the wall shows then. The two differ only with a `zone` or an `offset`.
    """

    origin: int = 0  # the user's time at the problem's time 0
    form: int = time_cells.SECONDS  # in which times are written
    zone: str | None = None
    offset: int | None = None  # ahead of UTC, where there is no zone
    month_first: bool | None = None  # None if nothing has settled it
    day: int | None = None  # the wall time of the first midnight; None if times have no date
    night_ends: int = 0  # a time of day before this is on the next morning

    @property
    def is_absolute(self) -> bool:
        """Whether the user's times are epoch milliseconds, whatever the clocks on the wall show."""
        return self.day is not None and (
            self.zone is not None or self.offset is not None or self.form != DATE
        )

    def text(self, time: int) -> str:
        """A moment, for a sentence."""
        if self.form == time_cells.SECONDS or abs(time) > LONGEST:
            return number_text((time + self.origin) / SECOND)
        written = str(self.column(np.array([time]))[0])
        return written.removesuffix(":00") if self.form == CLOCK else written

    def column(self, times: Ints) -> pl.Series:
        """Moments for a table, exactly. Clock times run on past 24:00, so that they need no date."""
        own = times + self.origin
        if self.form not in (CLOCK, DATE):
            return pl.Series(own if self.form == MILLISECONDS else own / SECOND)
        if self.form == CLOCK:
            within = pl.Series(np.abs(own) % HOUR).cast(pl.Datetime("ms")).dt.to_string(":%M:%S%.3f")
            written = _signs(own, "") + _two_digits(np.abs(own) // HOUR) + within
            return written.str.strip_suffix(".000")
        wall = self.wall(own)
        written = pl.Series(wall).cast(pl.Datetime("ms")).dt.to_string("%Y-%m-%dT%H:%M:%S%.3f")
        written = written.str.strip_suffix(".000")
        if self.zone is None and self.offset is None:
            return written
        return written + offset_text(wall - own)

    def parse(self, text: object, what: str) -> int:
        """The problem's time for one moment that a user wrote. `what` names it in an InputError."""

        def reject(bad: Flags, why: str) -> None:
            if bad.any():
                raise InputError(f"{what} {text!r} {why}")

        time = int(self.read(pl.Series([str(text).strip()]), reject)[0]) - self.origin
        reject(np.array(abs(time) > LONGEST), f"is far from the problem's times, such as {self.text(0)}.")
        return time

    def read(self, text: pl.Series, reject: Reject) -> Ints:
        """The user's time for each trimmed cell, or BLANK."""
        cells = time_cells.split(text)
        if self.form == CLOCK:
            reject(is_hour_like(cells), "is a bare number among clock times. Write it like 9:30.")
        if self.day is None:
            reject(cells.form == DATE, f"has a date, but the problem's times are like {self.text(0)}.")
        elif self.zone is None and self.offset is None and self.form != DATE:
            local = (cells.form == CLOCK) | ((cells.form == DATE) & (cells.offset == BLANK))
            reject(local, "is a local time among epoch times. Give --timezone, such as Europe/Berlin.")
        elif self.zone is None and self.offset is None:
            reject(cells.offset != BLANK, "has an offset, but the problem's times have none. Remove it.")
        of_day = np.where(cells.form == CLOCK, cells.time, 0)
        return self.resolve(cells, of_day + DAY * (of_day < self.night_ends), reject)

    def resolve(self, cells: TimeCells, of_day: Ints, reject: Reject, closing: bool = False) -> Ints:
        """The user's times. `of_day` has the clock times, counted from the first midnight.

        A date alone is the day's start or, if `closing`, its last second.
        """
        reject(cells.form == BAD, f"{NO_TIME}.")
        times = np.where(cells.numeric, cells.time, BLANK)
        dated, clocked = cells.form == DATE, cells.form == CLOCK
        if not dated.any() and not clocked.any():
            return times
        days = self._days(cells, reject)
        dated &= days != BLANK
        time = np.where(cells.time == BLANK, (DAY - SECOND) * closing, cells.time)
        times[dated] = days[dated] * DAY + time[dated]
        times[clocked] = of_day[clocked] + (self.day or 0)
        fixed = dated & (cells.offset != BLANK)
        times[fixed] -= cells.offset[fixed]
        local = (dated | clocked) & ~fixed
        first, last = self._instants(times[local])
        # A day has its first and last moment even where a clock change skips or repeats midnight.
        whole_day = (dated & (cells.time == BLANK))[local]
        times[local] = np.where(whole_day | (first == last), last if closing else first, BLANK)
        reject(
            local & (times == BLANK),
            f"is skipped or comes twice when the clocks change in {self.zone}. "
            "Write it with its date and offset, such as 2026-10-25T02:30+02:00.",
        )
        return times

    def wall(self, own: Ints) -> Ints:
        if self.zone is None:
            return own + (self.offset or 0)
        return own + zones.offsets(self.zone, own)

    def _instants(self, wall: Ints) -> tuple[Ints, Ints]:
        if self.zone is None:
            return wall - (self.offset or 0), wall - (self.offset or 0)
        return zones.instants(self.zone, wall)

    def _days(self, cells: TimeCells, reject: Reject) -> Ints:
        dated, one, other = cells.form == DATE, cells.day_first, cells.month_first
        if self.month_first is None:
            unsettled = dated & (one != other) & (one != BLANK) & (other != BLANK) & ~cells.dotted
            reject(unsettled, "could have the day or the month first. Give --dates dmy or --dates mdy.")
            return np.where(unsettled, BLANK, np.where(one == BLANK, other, one))
        days, first = (other, "month") if self.month_first else (one, "day")
        reject(
            dated & (days == BLANK),
            f"is no date with the {first} first, as --dates or the other dates have it. Write all alike.",
        )
        return days


def is_epoch(cells: TimeCells) -> Flags:
    return cells.numeric & (cells.time >= EPOCH)


def is_hour_like(cells: TimeCells) -> Flags:
    """Beside clock times, 9, 9.30 and 930 are hardly seconds since midnight."""
    return cells.numeric & (cells.time > 0) & (cells.time <= 2400 * SECOND)


def offset_text(ahead: Ints) -> pl.Series:
    hours, minutes = np.divmod(np.abs(ahead) // MINUTE, 60)
    return _signs(ahead, "+") + _two_digits(hours) + ":" + _two_digits(minutes)


def _signs(values: Ints, plus: str) -> pl.Series:
    return pl.Series([plus, "-"]).gather((values < 0).astype(np.int64))


def _two_digits(values: Ints) -> pl.Series:
    return pl.Series(values).cast(pl.String).str.zfill(2)


def number_text(value: float, decimals: int = 3) -> str:
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def duration_text(milliseconds: int) -> str:
    return f"{number_text(milliseconds / SECOND)} s"
