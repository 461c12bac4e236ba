"""What plain numbers count in a column of times."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from lastleg.model.time_cells import BLANK, CLOCK, DAY, split
from lastleg.model.units import SECOND, Floats
from lastleg.reading.meaning.columns.distances import places_in
from lastleg.reading.meaning.doubts import Answer
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import SECONDS_IN, UNIT_WORDS
from lastleg.reading.values.spelling import NUMBER, SERIAL_ZERO, is_form, rewritten

Timed = list[tuple[Sheet, Column]]
Span = tuple[float, float]  # seconds since midnight

_HOUR, _DAY = SECONDS_IN["h"], DAY // SECOND
_MOST_HOURS, _MOST_MINUTES = 48, 2880  # two days
_SERIALS = (36_526, 54_789)  # the years 2000 to 2049


def read_times(sheets: Sequence[Sheet], shift: tuple[str, str] | None) -> str | None:
    """Rewrites numbers that are no seconds as clock times or dates. Returns the unit that they were in."""
    timed = [(sheet, each) for sheet in sheets for each in sheet.of_kind("time") if each.values.sample]
    numeric = [(sheet, column) for sheet, column in timed if column.values.hold("number")]
    for sheet, column in numeric:
        beyond = (sheet.make_plain(column) > _MOST_HOURS).any()
        if column.unit == "h" and beyond and not column.chosen:  # `Opening hours` of 800
            column.unit = None
    for sheet, column in timed:
        _rewrite(sheet, column)
    stated = next((column.unit for _, column in numeric if column.unit), None)
    bare = [(sheet, column) for sheet, column in numeric if not column.unit and not column.chosen]
    _take([each for each in bare if _are_serials(each[1], bare)], "days")
    if not (bare := [(sheet, column) for sheet, column in bare if not column.unit]):
        return stated
    real = any(map(places_in, sheets)) or len(bare) < len(timed)
    return _Bare(bare, _working_day(timed, bare, shift), real, stated).settle() or stated


def _values(columns: Timed, names: str = "") -> Floats:
    chosen = (column.numbers for _, column in columns if re.search(names, str(column.name)))
    found: Floats = np.concatenate([np.zeros(0), *chosen])
    return found[np.isfinite(found)]


def _are_serials(column: Column, bare: Timed) -> bool:
    """As seconds they would be about noon, but all within a minute or two, or finer than anyone writes."""
    own, large = column.numbers[np.isfinite(column.numbers)], _values(bare)
    large = large[large > _MOST_MINUTES]
    if not len(own) or own.min() < _SERIALS[0] or large.max() > _SERIALS[1]:
        return False
    fine, spread = (np.round(large * 1000, 4) % 1).any(), np.ptp(large)
    if column.guess.own:
        on_minutes = (large % 1).any() and np.abs(large * 1440 - np.round(large * 1440)).max() < 0.02
        return bool(spread <= 10 and (on_minutes or (fine and spread > 0)))
    if not (large % 300).any() and "date" not in column.ideas:  # 43200 is noon
        return False
    return bool(spread <= 100 or (fine and spread <= 1000))


def _working_day(timed: Timed, bare: Timed, shift: tuple[str, str] | None) -> Span | None:
    """From the first shift's start to the last one's end, where those are known."""
    ends = []
    for at, name in enumerate(("shift_start", "shift_end")):
        texts = [each[1].text for each in timed if each[1].name == name and each not in bare]
        cells = split(pl.concat([pl.Series([shift[at]] if shift else [], dtype=pl.String), *texts]))
        ends.append(cells.time[(cells.time != BLANK) & (cells.numeric | (cells.form == CLOCK))] / SECOND)
    if not len(ends[0]):
        return None
    begin, end = ends[0].min(), ends[1].max() if len(ends[1]) else _DAY
    return (begin, end + _DAY * (end <= begin))


class _Bare:
    """The columns of times that have no unit. They are settled together, as one sheet counts in one way."""

    def __init__(self, columns: Timed, day: Span | None, real: bool, stated: str | None) -> None:
        self.columns, self.day, self.stated = columns, day, stated
        self.real = real  # the places are on the globe, or other times say what they are
        self.values, self.closings = _values(columns), _values(columns, r"(pickup|dropoff)_by|shift_end|due")
        self.marks = self.closings if len(self.closings) else self.values
        self.cells = [cell for _, column in columns for cell in column.values.sample]
        self.padded = any(is_form(r"0\d{3}", cell) and cell != "0000" for cell in self.cells)
        self.own = all(column.guess.own for _, column in columns)
        self.soft = all(column.name in ("placed", "due", "arrives") for _, column in columns)

    def settle(self) -> str | None:
        values = self.values
        if not values.any() or values.max() > _MOST_MINUTES or values.min() < 0:
            return "s"
        if not self.padded and self._are_seconds():
            return "s"
        units = [unit for unit in self._candidates() if self._fit(unit)]
        if self.own and self.day is None and not self.padded:
            units = [unit for unit in units if unit == "min"]
        if len(units) == 2:  # 900 may be 9:00 or 15:00, but people promise round times
            rounded = [unit for unit in units if not (_seconds(values, unit, False) % 900).any()]
            units = [self.stated] if self.stated in units else rounded or units
        open_day = self.day is None and not self.padded
        unfounded = open_day and (self.soft or not self.real or (units != ["min"] and self._count_from_0()))
        if len(units) == 1 and not unfounded:
            _take(self.columns, units[0])
            return units[0]
        if self.soft or unfounded or (self.day is None and not units and np.median(self.marks) >= 300):
            ask_unit(
                self.columns, "these have no unit, and are taken as seconds.", ["s", *units, "min"], False
            )
            return "s"
        question = "these have no unit."
        if not units and self.day is not None:
            question += " They do not lie in the shift. If they count from its start, give one from 0:00."
        ask_unit(self.columns, question, [*units, "min", "s", "h"], blocking=True)
        return None

    def _are_seconds(self) -> bool:
        """Wherever that makes a day that can be worked. Under our own names, unless it plainly does not."""
        if self.day is not None and not self.stated and (self.day[1] <= 2 * _HOUR or self._fit("s")):
            return True
        starts, ends = _values(self.columns, "shift_start"), _values(self.columns, "shift_end")
        minute_shifts = self.real and len(starts) and len(ends) and starts.min() >= 240 and ends.max() <= 1440
        return self.own and (self.soft or not (minute_shifts or (self.day and len(self.closings))))

    def _count_from_0(self) -> bool:
        """A day by the clock seldom begins at 0, unless a window is open until its end."""
        early = (self.values == 0).any() and self.closings.max(initial=0) > _MOST_HOURS
        return bool(early and not np.isin(self.closings, (1439, 1440, 2359)).any())

    def _candidates(self) -> list[str]:
        most = self.values.max()
        if self.padded:
            return ["hhmm"]
        if most <= 1 or (most < 2 and any(len(cell) > 4 for cell in self.cells)):
            return ["days"]
        if most > _MOST_HOURS:
            return ["min", "hhmm"]
        parts = set(np.round(self.values % 1, 2).tolist()) - {0}
        return (
            ["hhmm"]
            if parts & {0.1, 0.15, 0.2, 0.3, 0.4, 0.45} and max(parts) < 0.6 and 0.25 not in parts
            else ["h"]
        )

    def _fit(self, unit: str) -> bool:
        dotted = bool(self.values.max() <= _MOST_HOURS)
        if np.isnan(_seconds(self.values, unit, dotted)).any():
            return False
        seconds = _seconds(self.marks, unit, dotted)
        if self.day is None:
            return bool(np.median(seconds) >= 5 * _HOUR and seconds.max() <= 30 * _HOUR)
        if unit != "s":  # a clock time may be on a night shift's second day
            seconds = seconds + _DAY * (seconds + _DAY <= self.day[1])
        return bool(np.mean((seconds >= self.day[0]) & (seconds <= self.day[1] + 6 * _HOUR)) > 0.5)


def _seconds(values: Floats, unit: str, dotted: bool) -> Floats:
    """NaN for what is no time in that unit. A `dotted` clock time is 9.30, and any other 930."""
    if unit == "hhmm":
        hours, minutes = np.divmod(np.round(values * (100 if dotted else 1), 6), 100)
        return np.where((minutes < 60) & (hours <= _MOST_HOURS), hours * _HOUR + minutes * 60, np.nan)
    return values * {**SECONDS_IN, "days": _DAY}[unit]


def ask_unit(columns: Timed, question: str, units: Sequence[str], blocking: bool) -> None:
    wholes = {column.whole or column: sheet for sheet, column in columns}

    def answer(unit: str) -> Answer:
        options = (sheet.options((column, f"{column.name}:{unit}")) for column, sheet in wholes.items())
        return Answer(f"they are {UNIT_WORDS[unit]}", sum(options, ()))

    first = columns[0][0]
    shown = [column for column, sheet in wholes.items() if sheet is first]
    first.doubt(shown, question, *map(answer, dict.fromkeys(units)), blocking=blocking)


def _take(columns: Timed, unit: str) -> None:
    for sheet, column in columns:
        column.unit = unit
        column.why = f"its values are {UNIT_WORDS[unit]}" + " of the day" * (unit in SECONDS_IN)
        _rewrite(sheet, column)


def _rewrite(sheet: Sheet, column: Column) -> None:
    if column.unit is not None and column.unit != "s":
        unit, dotted = column.unit, not (sheet.make_plain(column) > _MOST_HOURS).any()
        column.text = rewritten(column.text, lambda cell: _written(cell, unit, dotted))


def _written(cell: str, unit: str, dotted: bool) -> str:
    number = float(cell) if is_form(NUMBER, cell) and "," not in cell else np.nan
    if not 0 <= number < 1e5 or np.isnan(seconds := float(_seconds(np.array(number), unit, dotted))):
        return cell
    whole = round(seconds)
    if unit == "days" and abs(seconds - round(seconds / 60) * 60) < 5:  # a serial number has few digits
        whole = round(seconds / 60) * 60
    if unit == "days" and number > 100:
        moment = dt.datetime.combine(SERIAL_ZERO, dt.time()) + dt.timedelta(seconds=whole)
        return (moment if whole % _DAY else moment.date()).isoformat()
    return f"{whole // _HOUR}:{whole // 60 % 60:02}:{whole % 60:02}"
