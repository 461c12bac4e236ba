"""What the input's times mean together: their form, their zone, and the day of those with no date."""

import difflib
import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lastleg.errors import InputError
from lastleg.model.clock import Clock, Reject, is_epoch, is_hour_like
from lastleg.model.time_cells import BLANK, CLOCK, DATE, DAY, MILLISECONDS, SECONDS, TimeCells
from lastleg.model.units import Flags, Ints
from lastleg.model.zones import zone_names
from lastleg.reading.values.overnight import OfDay

log = logging.getLogger("lastleg")

_ZONE = "Give --timezone, such as Europe/Berlin."


@dataclass(frozen=True)
class Calendar:
    """What the user says about times that do not speak for themselves."""

    timezone: str | None = None
    dates: str | None = None
    day: int | None = None  # of the deliveries, in days since 1970; clock times beside dates are on it


class Column(NamedTuple):
    cells: TimeCells
    reject: Reject
    closing: bool  # whether it is a deadline
    optional: Flags  # which cells come from an option, and not from the file

    def instants(self, clock: Clock) -> Ints:
        """The user's times of the cells that are no clock times. Faults are left for later."""
        times = clock.resolve(self.cells, np.zeros_like(self.cells.time), lambda *_: None, self.closing)
        return np.where(self.cells.form == CLOCK, BLANK, times)

    def of_day(self, clock: Clock) -> OfDay:
        times, clocked = self.instants(clock), self.cells.form == CLOCK
        given = times != BLANK
        times[given] = clock.wall(times[given]) - (clock.day or 0)
        return OfDay(np.where(clocked, self.cells.time, times), clocked)


def settle(orders: Sequence[Column], couriers: Sequence[Column], calendar: Calendar) -> Clock:
    """The clock, but for its origin and its day. Times that do not go with the others are rejected."""
    columns = [*orders, *couriers]

    def count(test: Callable[[TimeCells], Flags], among: Sequence[Column] = columns) -> int:
        return sum(int(np.count_nonzero(test(column.cells))) for column in among)

    def commonest(among: Sequence[Column]) -> int | None:
        forms = (DATE, CLOCK, MILLISECONDS, SECONDS)
        counts = [sum(int((column.cells.form == form).sum()) for column in among) for form in forms]
        return forms[int(np.argmax(counts))] if any(counts) else None

    zone, month_first = zone_named(calendar.timezone), _month_first(columns, calendar.dates)
    form = commonest(orders) or commonest(couriers) or SECONDS
    dated, epoch = count(lambda cells: cells.form == DATE), count(is_epoch)
    clocked = count(lambda cells: cells.form == CLOCK)
    from_1970 = epoch > 0 and epoch == count(lambda cells: cells.numeric)
    if not dated and not from_1970:
        if zone is not None:
            log.warning("--timezone has no effect, because no time has a date.")
        if clocked:
            _refuse_bare_numbers(columns)
        return Clock(form=form)

    distinct, counts = _offsets(orders)
    if not len(distinct):
        distinct, counts = _offsets(couriers)
    offset = int(distinct[counts.argmax()]) if len(distinct) else None
    for cells, reject, _, _ in columns if dated or clocked else ():
        reject(cells.numeric & ~is_epoch(cells), "is a bare number among dates. Write its date and time.")
        if zone is None and (epoch or offset is not None):
            why = f"is a local time, but other times are epoch times or have an offset. {_ZONE}"
            reject((cells.form == DATE) & (cells.offset == BLANK), why)
            reject((cells.form == CLOCK) & (len(distinct) != 1), why)
    if zone is None and clocked and offset == 0 and len(distinct) == 1:
        log.warning(f"Clock times are taken as UTC, like the other times. If they are local: {_ZONE}")
    return Clock(0, DATE if form == CLOCK else form, zone, offset, month_first, day=0)


def with_day(clock: Clock, groups: Sequence[Sequence[Column]], night_ends: int, warn: bool) -> Clock:
    """Clock times are on the first day of the first group that has dates."""
    for group in groups:
        times = np.concatenate([column.instants(clock) for column in group])
        if len(times := times[times != BLANK]):
            first, last = (clock.wall(np.array([times.min(), times.max()])) - night_ends) // DAY
            if warn and last > first:
                day = np.datetime64(int(first), "D")
                log.warning(f"The times span several days. Those with no date are taken to be on {day}.")
            return replace(clock, day=int(first) * DAY)
    return clock


def _offsets(columns: Sequence[Column]) -> tuple[Ints, Ints]:
    """Each offset in use, and how often."""
    offsets = np.concatenate([column.cells.offset[column.cells.offset != BLANK] for column in columns])
    return np.unique(offsets, return_counts=True)


def _refuse_bare_numbers(columns: Sequence[Column]) -> None:
    """Seconds since midnight may stand beside clock times, where they cannot be taken for anything else."""
    in_files = [bool(((column.cells.form == CLOCK) & ~column.optional).any()) for column in columns]
    for (cells, reject, _, optional), mixed in zip(columns, in_files, strict=True):
        doubtful = (cells.numeric & mixed) | is_epoch(cells) | (is_hour_like(cells) & any(in_files))
        reject(doubtful & ~optional, "is a bare number among clock times. Write it like 9:30.")


def zone_named(name: str | None) -> str | None:
    if name is None:
        return None
    known = {zone.lower(): zone for zone in zone_names()}
    asked = str(name).strip().lower().replace(" ", "_")
    if fixed := re.fullmatch(r"([+-])(\d\d):?00", asked):  # these zones' names have the opposite sign
        asked = f"etc/gmt{-int(fixed[1] + fixed[2]):+}"
    if zone := known.get(asked):
        return zone
    close = difflib.get_close_matches(str(name), list(known.values()), n=1) or ["Europe/Berlin"]
    raise InputError(f"--timezone {name!r} is no time zone. Give a name such as {close[0]}.")


def _month_first(columns: Sequence[Column], dates: str | None) -> bool | None:
    if dates is not None:
        if str(dates).lower() not in ("dmy", "mdy"):
            raise InputError(f"--dates is {dates!r}. Give dmy if 5/1/2026 is in January, or mdy if in May.")
        return dates.lower() == "mdy"
    dated = [column.cells for column in columns if (column.cells.form == DATE).any()]
    month = sum(int(((cells.day_first == BLANK) & (cells.month_first != BLANK)).sum()) for cells in dated)
    day = sum(int(((cells.day_first != BLANK) & (cells.month_first == BLANK)).sum()) for cells in dated)
    return month > day if month or day else None
