"""What plain numbers count in a column of durations."""

import numpy as np
import polars as pl

from lastleg.model.units import Floats
from lastleg.reading.meaning.columns.time_units import ask_unit
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import UNIT_WORDS
from lastleg.reading.values.spelling import plain_duration, rewritten

# By a word of the column's name: where the median lies, in each unit that leaves no doubt.
USUAL: dict[str, dict[str, tuple[float, float]]] = {
    "service": {"min": (1, 60), "s": (240, np.inf)},
    "setup": {"min": (1, 20), "s": (60, np.inf)},
    "break": {"h": (0.25, 2), "min": (5, 120), "s": (600, np.inf)},
    "ride": {"min": (5, 240), "s": (600, np.inf)},
    "": {"h": (1, 24), "min": (30, 1440), "s": (1441, np.inf)},
}


def read_durations(sheet: Sheet, of_times: str | None, real: bool) -> None:
    """`of_times` is the unit of the table's times. A `real` day has clock times or is on the globe."""
    for column in sheet.of_kind("duration"):
        column.text = rewritten(column.text, plain_duration, but=r"^[-+\d.,:\s]+$")
        numbers = sheet.make_plain(column)
        colons = column.text.str.contains(r"^\d+:\d\d$").fill_null(False)
        spelt = column.name in ("max_travel", "break_every") and not column.is_ours
        if colons.any() and (column.chosen or spelt or not column.guess.own):
            _read_colons(sheet, column, colons)
        unstated = column.unit is None and not column.chosen and column.name != "fixed_cost"
        if unstated and len(positive := numbers[numbers > 0]):
            if not column.guess.own:
                _infer(sheet, column, positive, of_times, real)
            elif real and of_times != "s" and column.name != "seconds":
                _mind_short(sheet, column, positive, of_times)
        if column.unit in ("min", "h"):
            column.text = (column.text + f" {column.unit}").zip_with(
                pl.Series(np.isfinite(numbers)), column.text
            )


def _topic(column: Column) -> str:
    name = str(column.name).replace("break_every", "")  # which is as long as a route, and not as a break
    return next(topic for topic in USUAL if topic in name)


def _usual_unit(column: Column, median: float) -> str | None:
    return next(
        (unit for unit, (least, most) in USUAL[_topic(column)].items() if least <= median <= most), None
    )


def _read_colons(sheet: Sheet, column: Column, colons: pl.Series) -> None:
    """0:10 at a stop is ten minutes, but 10:00 may be ten minutes too."""
    hours = column.text.filter(colons).str.extract(r"^(\d+)").cast(pl.Float64, strict=False).to_numpy()
    unit = column.unit if column.chosen or column.unit == "h" else None
    if unit is None and column.unit != "s" and (hours.max() <= 1 or not _topic(column)):
        unit = "h"
    if unit in ("h", "min"):
        column.text = (column.text + f" {unit}").zip_with(colons, column.text)
        return
    readings = {"minutes and seconds": f"{column.name}:min", "hours and minutes": f"{column.name}:h"}
    if sheet.what == "orders" and hours.min() >= 6 and hours.max() < 24 and len(set(hours)) > 1:
        readings["times of day, promised to the customer"] = "due"
    answers = (sheet.answer(f"they are {words}", (column, name)) for words, name in readings.items())
    sheet.doubt([column], "these could be minutes or hours.", *answers, blocking=True)


def _infer(sheet: Sheet, column: Column, positive: Floats, of_times: str | None, real: bool) -> None:
    median = float(np.median(positive))
    unit = likeliest = _usual_unit(column, median)
    if of_times == "s" and not real:
        column.unit, column.why = "s", "as the times are"
        return
    if of_times == "s" and _topic(column) == "service":
        unit = "s" if median >= 60 else None
    elif of_times == "min" and median >= 1:
        unit = unit or "min"
    elif unit is None:  # as the other stop's is
        others = (
            each
            for each in sheet.of_kind("duration")
            if each is not column and _topic(each) == _topic(column)
        )
        units = (
            _usual_unit(each, float(np.median(each.numbers[each.numbers > 0])))
            for each in others
            if (each.numbers > 0).any() and not each.guess.unit
        )
        unit = next((each for each in units if each == "s"), None)
    if unit:
        column.unit, column.why = unit, f"its values are about {median:g}"
        return
    whole_minutes = median > 60 and not (positive % 60).any()
    likeliest = likeliest or ("h" if median < 1 else "s" if whole_minutes else "min")
    question = "these have no unit. Are they minutes or seconds?"
    ask_unit([(sheet, column)], question, [likeliest, "min", "s", "h"], blocking=True)


def _mind_short(sheet: Sheet, column: Column, positive: Floats, of_times: str | None) -> None:
    """Our own names count seconds. But `Break Duration` is a person's header that only spells one."""
    median = float(np.median(positive))
    unit = _usual_unit(column, median)
    if unit is None or unit == "s" or (median >= 30 and _topic(column) in ("service", "setup")):
        return
    if (column.is_ours or sheet.is_ours()) and of_times != "min":
        ask_unit([(sheet, column)], "these are taken as seconds, which is very short.", [unit, "s"], False)
        return
    column.unit, column.why = unit, f"its values are about {median:g}"
    if of_times != "min":
        ask_unit([(sheet, column)], f"these are taken as {UNIT_WORDS[unit]}.", [unit, "s"], False)
