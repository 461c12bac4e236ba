"""A fleet's hours and breaks, where they are not given as lastleg has them."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from lastleg.model.time_cells import BLANK, DAY, HOUR, MINUTE
from lastleg.reading.meaning.columns.windows import instants, opens_first
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values.table import trimmed

_LONGEST_NIGHT = 14 * HOUR


def mind_long_shifts(sheet: Sheet) -> None:
    """9:00 to 5:00 is read as a day and a night, which is seldom meant."""
    start, end = sheet.get("shift_start"), sheet.get("shift_end")
    if not (start and end) or start.whole or start.chosen or end.is_ours:
        return
    begins, ends = instants(start), instants(end)
    if "arrival" in end.ideas and not end.chosen and opens_first(end, start):  # at work, not back from it
        start.name, end.name, end.why = "shift_end", "shift_start", "it is the earlier of two times"
        return
    long = (
        (ends != BLANK)
        & (ends >= 0)
        & (ends < begins)
        & (begins < DAY)
        & (ends + DAY - begins > _LONGEST_NIGHT)
    )
    if long.any() and ends[long].any():
        answers = [sheet.answer("they are swapped", (start, "shift_end"), (end, "shift_start"))]
        if (begins[long] < 12 * HOUR).all():
            later = (f"{time // HOUR + 12}:{time // MINUTE % 60:02}" for time in ends[long].tolist())
            cells = dict(zip(trimmed(end.cells).filter(long), later, strict=True))
            answers.insert(0, sheet.value_answer("the end is in the afternoon", end, *cells.items()))
        sheet.doubt([start, end], "these shifts are read as running through the night.", *answers, rows=long)


def complete_breaks(sheet: Sheet) -> None:
    names = (re.fullmatch(r"break_(?:after|by|duration)(.*)", each.name or "") for each in sheet.leaves())
    for tail in sorted({name[1] for name in names if name}):
        _complete_break(sheet, tail)
    every = sheet.get("break_every")
    if every and not (every.is_ours or every.chosen or sheet.get("break_duration")):
        every.drop()
        question = "no such breaks are planned, as they have no length. Add a column break_duration."
        sheet.doubt([every], question, sheet.ignoring(every, label="none are wanted"))


def _complete_break(sheet: Sheet, tail: str) -> None:
    """A break may be given by its start and its end, or its start and its length."""
    after, by, length = (sheet.get(f"break_{part}{tail}") for part in ("after", "by", "duration"))
    given = [each for each in (after, by, length) if each]
    if all(each.is_ours for each in given) or (given == [length] and not tail and sheet.get("break_every")):
        return
    if after and by and not length:
        begins, ends = instants(after), instants(by)
        clock = np.where(begins % DAY < 13 * HOUR, DAY // 2, DAY)  # 12:30-1:00 ends in the afternoon
        lasts = np.where(ends < begins, (ends - begins) % clock, (ends - begins) % DAY)
        seconds = np.where((begins == BLANK) | (ends == BLANK), np.nan, lasts / 1000)
        _add(after, f"break_duration{tail}", pl.Series(seconds).fill_nan(None).cast(pl.String))
        by.text, by.why = after.text, "the break lasts from its start to its end"
    elif after and length and not by:
        _add(after, f"break_by{tail}", after.text)
    elif not by or not length:
        for column in given:
            column.drop()
        question = "no break is planned, as it needs both a time and a length. Add a column for the other."
        sheet.doubt(given[:1], question, sheet.ignoring(given[0], label="none is wanted"))


def _add(column: Column, name: str, text: pl.Series) -> None:
    whole = column.whole or column
    if not whole.parts:
        whole.split([(column.name, column.text)])
    whole.parts.append(
        replace(whole.parts[0], name=name, text=text, unit="s" if "duration" in name else None)
    )
