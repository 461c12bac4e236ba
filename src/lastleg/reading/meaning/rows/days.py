"""Which of a sheet's days is planned."""

import datetime as dt
import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.time_cells import BLANK, DAY
from lastleg.model.units import Flags
from lastleg.reading.meaning.columns.windows import instants
from lastleg.reading.meaning.doubts import Answer
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values.calendar import Calendar
from lastleg.reading.values.spelling import DATE, date_in, date_in_year, rewritten, weekdays_in
from lastleg.reading.words import folded

log = logging.getLogger("lastleg")

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MOST_LISTED, _MOST_OFFERED = 31, 7


def pick_day(sheets: Sequence[Sheet], calendar: Calendar, asked: object, clocked: bool) -> Calendar:
    """Skips the other days' rows. The first sheet is the orders'. `clocked` says that there is a --shift."""
    orders, wanted = sheets[0], None if asked is None else str(asked).strip()
    times = [each for each in orders.of_kind("time") if each.name != "placed" and each.values.sample]
    dated = sorted(
        (each for each in times if _has_dates(each)), key=lambda each: "_after" not in str(each.name)
    )
    column = orders.get("day") or next(iter(dated), None)
    one_day = column is not None and column.name == "day" and column.text.drop_nulls().n_unique() == 1
    promised = all(each.name == "due" for each in dated)  # an invoice may be due a month on
    if wanted is None and times and len(dated) == len(times) and not (one_day and promised):
        return calendar  # the times say for themselves when they are
    if column is not None and (wanted is not None or column.name == "day"):
        days = _days(column, calendar)
        if (wanted := _chosen(orders, column, days, wanted, calendar)) is None:
            return calendar
        _skip_others(orders, days, wanted, calendar)
    elif wanted is not None:
        _require_date(orders, wanted, calendar)
    else:
        wanted = _after_the_last_order(sheets, calendar, clocked)
    for fleet in sheets[1:]:
        if roster := fleet.get("day"):
            _pick_couriers(fleet, roster, wanted, calendar, asked is not None)
    date = date_in(wanted or "", calendar.dates) or date_in(str(asked), calendar.dates)
    return replace(calendar, day=None if date is None else (date - dt.date(1970, 1, 1)).days)


def _pick_couriers(fleet: Sheet, roster: Column, wanted: str | None, calendar: Calendar, asked: bool) -> None:
    days = _days(roster, calendar)
    dates = [date for day in days.drop_nulls().unique().head(100) if (date := date_in(day))]
    if wanted:
        stray = days.count() == len(days) and not _rows_for(days, wanted, calendar).any()
    else:
        stray = len(dates) > 1 and (max(dates) - min(dates)).days > _MOST_LISTED * len(dates)
    if stray and not (asked or roster.chosen):  # such as the day that each was hired
        roster.drop()
        question = "these do not seem to be the days that they work, so every courier is planned."
        fleet.doubt([roster], question, fleet.ignoring(roster, label="that is right"))
    elif own := wanted or _chosen(fleet, roster, days, None, calendar):
        _skip_others(fleet, days, own, calendar)


def _has_dates(column: Column) -> bool:
    return any(re.search(DATE, cell) for cell in column.values.sample)


def _require_date(orders: Sheet, wanted: str, calendar: Calendar) -> None:
    if date_in(wanted, calendar.dates) is None and not weekdays_in(wanted):
        raise InputError(f"--day {wanted!r} is not a date. Give one such as 2026-01-05.")
    if not any(map(_has_dates, orders.of_kind("time"))):
        log.warning(f"--day picks no orders, because no row of {orders.name} has a date.")


def _after_the_last_order(sheets: Sequence[Sheet], calendar: Calendar, clocked: bool) -> str | None:
    """A shop's orders come in over days, and go out together once all are there."""
    orders, placed = sheets[0], sheets[0].get("placed")
    others = [each for sheet in sheets for each in sheet.of_kind("time") if each is not placed]
    clocked = clocked or any(each.values.sample for each in others)
    if not (placed and clocked and _has_dates(placed)) or placed.guess.own or any(map(_has_dates, others)):
        return None
    days = set(_days(placed, calendar).drop_nulls())
    of_shop = any("item" in each.ideas for each in orders.columns)
    if len(days) < 2 - of_shop or (last := date_in(max(days))) is None:
        return None
    times = instants(placed)
    if last == dt.date.max or (not of_shop and np.ptp(times[times != BLANK].tolist() or [DAY, 0]) < DAY / 2):
        return None  # one night's orders
    day = last + dt.timedelta(1)
    answers = (Answer(f"they go out on {each}", (("--day", str(each)),)) for each in (day, last))
    question = f"no column says which day the orders go out, so it is taken to be {day}, after the last."
    orders.doubt([placed], question, *answers)
    return str(day)


def _days(column: Column, calendar: Calendar) -> pl.Series:
    """Each row's day: a date in one spelling, or else the cell."""
    text = column.text if column.name == "day" else column.text.str.extract(f"({DATE})")
    given = text.count()
    if column.name == "day" and 1 < given == text.drop_nulls().n_unique() <= len(text) / 2 and text[0]:
        text = text.forward_fill()  # each is written once, at the head of its rows
    return rewritten(text, lambda cell: str(date_in(cell, calendar.dates) or cell))


def _rows_for(days: pl.Series, wanted: str, calendar: Calendar) -> Flags:
    """The rows of that day. A weekday's rows are those of any date that falls on it, and the reverse."""
    date = date_in(wanted, calendar.dates)
    weekdays = {date.isoweekday()} if date else weekdays_in(wanted)

    def is_for(day: str) -> bool:
        same = date is not None and (day == str(date) or date_in_year(day, date.year, calendar.dates) == date)
        return same or folded(day) == folded(wanted) or bool(weekdays_in(day) & weekdays)

    found = [day for day in days.drop_nulls().unique() if is_for(day)]
    if (
        not found
        and not date
        and len(
            dates := [
                day
                for day in days.drop_nulls().unique()
                if (own := date_in(day)) and own.isoweekday() in weekdays
            ]
        )
        == 1
    ):
        found = dates
    return days.is_in(found).fill_null(False).to_numpy()


def _counts(days: pl.Series) -> dict[str, int]:
    """In turn. A row for several weekdays counts for each."""
    counts = Counter[str]()
    for day, count in Counter(days.drop_nulls()).items():
        several = weekdays_in(day)
        counts.update(dict.fromkeys([_WEEKDAYS[each - 1] for each in several] or [day], count))
    return dict(
        sorted(counts.items(), key=lambda each: (min(weekdays_in(each[0]), default=0), each[0].zfill(10)))
    )


def _chosen(
    sheet: Sheet, column: Column, days: pl.Series, wanted: str | None, calendar: Calendar
) -> str | None:
    if not days.count() or (wanted is None and days.drop_nulls().n_unique() == 1):
        return next(iter(days.drop_nulls()), wanted)
    if wanted is not None and (rows := _rows_for(days, wanted, calendar)).any():
        own = days.filter(rows)[0]
        return str(own) if date_in(own) else wanted
    counts = _counts(days)
    listed = ", ".join(f"{day} ({count:,})" for day, count in islice(counts.items(), _MOST_LISTED))
    listed += f", and {len(counts) - _MOST_LISTED:,} more" if len(counts) > _MOST_LISTED else ""
    today = dt.date.today()
    coming = sorted(counts, key=lambda day: (date_in(day) or today) < today)[:_MOST_OFFERED]
    answers = [Answer(f"it is {day}", (("--day", day),)) for day in coming]
    if column.name == "day" and column not in sheet.derived:
        answers.append(sheet.ignoring(column, label="all are to be planned as one day"))
    problem = "the rows are for several days" if wanted is None else f"no row is for --day {wanted}"
    question = f"{problem}. Its days, with their rows, are {listed}. Which is to be planned?"
    sheet.doubt([column], question, *answers, blocking=True)
    return None


def _skip_others(sheet: Sheet, days: pl.Series, chosen: str, calendar: Calendar) -> None:
    undated = days.is_null().to_numpy()
    other = ~(_rows_for(days, chosen, calendar) | undated | sheet.is_kept())
    if other.any() and undated.any():
        count = f"{undated.sum():,}, first in row {sheet.rows[undated][0]}"
        log.warning(f"{sheet.name}: the rows with no day ({count}) count for any.")
    sheet.skip(other, "it is for " + days)
