"""What kind of values a column holds, by a sample of them."""

import re
from collections.abc import Callable
from functools import cached_property

import numpy as np
import polars as pl

from lastleg.model.time_cells import BLANK
from lastleg.reading.meaning.units import METRES_IN
from lastleg.reading.values import points
from lastleg.reading.values.durations import with_units
from lastleg.reading.values.money import money_in
from lastleg.reading.values.spelling import (
    CLOCK,
    DATE,
    DATE_TIME,
    NUMBER,
    date_in_year,
    is_form,
    plain_duration,
    plain_time,
    weekdays_in,
    windows_in,
)
from lastleg.reading.words import cell_idea, ideas_of, key_of

SAMPLE = 60
_LEAP_YEAR = 2024
KINDS_OF_STOP = frozenset({"pickup", "dropoff", "depot", "start", "end"})
# What programs and people write in a cell that has nothing to say.
NOTHING = (
    *(form for word in ("null", "none", "n/a", "<null>") for form in (word, word.upper(), word.title())),
    *("NA", "-", "--", "\u2013", "\u2014"),
)
AMOUNT = re.compile(r"([-+]?\d[\d.,'\u2019\s]*?)\s*([^\W\d_][\w/³]*)?\.?")

_TIME_OF_DAY = r"(0?[6-9]|1\d|2[0-3]):\d\d:\d\d"
_MIDNIGHT = r"[t ]0?0:00(:00(\.0+)?)?z?| 12:00(:00)? am"
# A date, a serial number, a day's number, or a date with no year.
_DAY = rf"{DATE}({_MIDNIGHT})?|20\d{{6}}|[45]\d{{4}}|\d\d?|\d\d?[/.]\d\d?\.?|\d\d?[ -]\D{{3,10}}"
_POINT = [re.compile(form.replace("(?<", "(?P<")) for form in points.POINTS + points.ORDERED_POINTS]


def _is_number(text: str) -> bool:
    found = AMOUNT.fullmatch(text)
    return is_form(NUMBER, text) or bool(found and not found[2] and not is_form(DATE, text))


def _is_amount(text: str) -> bool:
    unit = found[2] if (found := AMOUNT.fullmatch(text)) else None
    return bool(key_of(unit, "units") or key_of(unit, "loads")) if unit else _is_number(text)


def _is_length(text: str) -> bool:
    unit = found[2] if (found := AMOUNT.fullmatch(text)) else None
    return key_of(unit, "units") in METRES_IN if unit else _is_number(text)


def _is_duration(text: str) -> bool:
    worded = with_units(plain_duration(text)) != BLANK and not is_form(_TIME_OF_DAY, text)
    return _is_number(text) or is_form(r"0?[0-2]:\d\d", text) or worded


def _is_day(text: str) -> bool:
    worded = weekdays_in(text) or "near" in ideas_of(text, "times")
    return is_form(_DAY, plain_time(text)) or bool(worded or date_in_year(text, _LEAP_YEAR))


def _is_clock_range(text: str) -> bool:
    ends = [end for window in windows_in(text) or () for end in window if end]
    # 12-14 could be a house number or a size.
    return bool(ends) and not any(map(_is_number, ends)) and not is_form(r"[\d\s.,/|-]+", text)


_TESTS: dict[str, Callable[[str], object]] = {
    "any": lambda text: True,
    "number": _is_number,
    "whole": lambda text: is_form(r"\d+([.,]0+)?", text),
    "few": lambda text: is_form("[0-5]", text),  # too few to be the hour that a day starts
    "fine": lambda text: re.search(r"\d[.,]\d{3}", text),  # as coordinates are
    "codes": lambda text: re.search(r"\d", text) and not re.search(r"\d[.,:]\d", text),
    "labels": lambda text: is_form(r"[a-z#]+[-_]?\d[\w-]*", text),  # such as C12 or #1001, and no name
    "amount": _is_amount,
    "degrees": lambda text: _is_number(text) or re.match(points.COMPASS, text),
    "point": lambda text: any(form.match(text) for form in _POINT),
    "clock": lambda text: is_form(f"{CLOCK}|{DATE_TIME}", plain_time(text)),
    "dated": lambda text: is_form(f"{DATE}|{DATE_TIME}", plain_time(text)),
    "moment": lambda text: _is_number(text) or is_form(f"{CLOCK}|{DATE}|{DATE_TIME}", plain_time(text)),
    "day": _is_day,
    "range": lambda text: not _is_number(text) and windows_in(text) is not None,
    "clock_range": _is_clock_range,
    "duration": _is_duration,
    "hours": lambda text: _is_duration(text) or is_form(r"\d\d?:\d\d(:\d\d)?", text),  # a long duration
    "length": _is_length,
    "money": lambda text: _is_number(text) or money_in(text),
    "flag": lambda text: cell_idea(text) & {"yes", "no"},
    "state": lambda text: cell_idea(text) & {"cancelled", "refunded", "done", "open", "unsure", "working"},
    "text": lambda text: not _is_number(text),
}


# The share of the cells that must pass. Beside a few points, a column may have addresses.
_ENOUGH = {"flag": 0.9, "few": 1, "labels": 0.75, "point": 0.2}


def fits(cell: str, kind: str) -> bool:
    return bool(_TESTS[kind](cell[:300]))


class Values:
    def __init__(self, text: pl.Series) -> None:
        self.text = text

    @cached_property
    def sample(self) -> list[str]:
        """Spread over the column, so that a sorted one shows all that it has."""
        given = self.text.drop_nulls()
        if len(given) > SAMPLE:
            given = given.gather(np.linspace(0, len(given) - 1, SAMPLE).astype(np.int64))
        return [cell[:300] for cell in given if cell not in NOTHING]

    def share(self, kind: str) -> float:
        passed = {cell: fits(cell, kind) for cell in set(self.sample)}
        return sum(passed[cell] for cell in self.sample) / max(len(self.sample), 1)

    def hold(self, kind: str) -> bool:
        """Whether most are of that kind: the rest may be slips, or a totals line."""
        if kind == "any":
            return True
        if kind in ("distinct", "names"):
            unique = len(set(self.sample)) == len(self.sample) > 0
            return (unique and not self.hold("clock")) if kind == "distinct" else unique and self.hold("text")
        if kind == "varied":  # not a few words, such as First and Last
            return (
                self.hold("codes")
                or 2 * len(set(self.sample)) > len(self.sample)
                or len(set(self.sample)) < 2
            )
        if kind == "yes_or_no":  # in words, as 0 and 1 may be amounts
            return self.hold("flag") and self.hold("text")
        if kind == "sometimes_dated":  # a date in every row is a deadline, and no record of what happened
            return self.hold("dated") and self.text.has_nulls()
        if kind == "kinds":
            distinct = self.text.drop_nulls().unique().head(SAMPLE)
            return any(kind_of_stop(cell, set(distinct)) not in (None, "dropoff") for cell in distinct)
        return self.share(kind) >= _ENOUGH.get(kind, 0.5)


def kind_of_stop(cell: str, others: set[str]) -> str | None:
    """A letter means something only beside its fellows, as P does beside D."""
    letters = {each.upper() for each in others if len(each) == 1 and each.isascii()}
    if len(cell) == 1 and cell.isascii():
        if "P" in letters and letters <= {"P", "D", "T", "S"}:
            return "pickup" if cell in "Pp" else "dropoff"
        if (
            letters == {"D", "C"} and len(others) == 2
        ):  # a delivery and a collection, or a depot and customers
            return "pickup" if cell in "Cc" else "dropoff"
        return None
    ideas = cell_idea(cell) & KINDS_OF_STOP
    return min(ideas) if ideas else None
