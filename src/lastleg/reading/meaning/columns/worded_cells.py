"""Cells that hold words: priorities, ways of travelling, and the names of couriers."""

import numpy as np
import polars as pl

from lastleg.reading.meaning.columns.amounts import as_text, take_units
from lastleg.reading.meaning.evidence import NOTHING
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import SPEED_UNITS
from lastleg.reading.values.fleet_options import MOST_COURIERS
from lastleg.reading.values.spelling import NUMBER, is_form, rewritten
from lastleg.reading.values.table import Table, row_numbers, trimmed
from lastleg.reading.words import cell_idea, folded, words_of

# A blank is 0, so that is what an ordinary order has.
PRIORITIES = {"lowest": -2, "low": -1, "normal": 0, "no": 0, "high": 1, "yes": 1, "urgent": 2}
_LETTERS = {"l": "low", "m": "normal", "n": "normal", "h": "high", "c": "urgent", "u": "urgent"}
_MOST_NAMED = 12  # more words than this are no scale, and are refused as cells


def read_priorities(sheet: Sheet) -> None:
    column = sheet.get("priority")
    if column and "highest" in column.ideas and column.guess.number == 1 and column.values.hold("number"):
        places = sheet.make_plain(column)
        column.text = as_text(np.nanmax([0, *places]) + 1 - places).fill_null(column.text)
        column.why, column.shown = "1 is the highest", True
    if column is None or not column.text.str.contains(r"[^-+\d.,\s]").any():
        return
    words = [cell for cell in column.text.drop_nulls().unique().head(1000) if not is_form(NUMBER, cell)]
    lettered = {folded(cell) for cell in words if len(cell) == 1} <= set(_LETTERS)
    levels = {cell: _level(cell, lettered) for cell in words}
    unknown = sorted(cell for cell, level in levels.items() if level is None)
    if not unknown or len(levels) > _MOST_NAMED or column.values.hold("number"):
        column.text = rewritten(column.text, lambda cell: levels.get(cell) or cell)
        return
    if len(unknown) == len(levels) or all(len(cell) == 1 for cell in words):
        unknown = sorted(levels)
        ranks = ((cell, len(unknown) - at) for at, cell in enumerate(unknown))
        answer = sheet.value_answer(f"{unknown[0]} is the most important, and so on", column, *ranks)
    else:
        answer = sheet.value_answer("they are ordinary", column, *((cell, 0) for cell in unknown))
    question, rows = "how do these rank? A higher number goes first.", column.among(unknown)
    needed = column.chosen or "customer" not in column.ideas
    if not needed:
        question = "this has no effect on the plan. H" + question[1:]
        column.drop()
    sheet.doubt([column], question, answer, sheet.ignoring(column), blocking=needed, rows=rows)


def _level(cell: str, lettered: bool) -> str | None:
    ideas = {_LETTERS[folded(cell)]} if lettered and folded(cell) in _LETTERS else cell_idea(cell)
    if not ideas and any("not" in word.ideas for word in words_of(cell, "cells")[:1]):
        ideas = {"normal"}
    return next((str(number) for idea, number in PRIORITIES.items() if idea in ideas), None)


def read_travel(sheet: Sheet) -> None:
    if speed := sheet.get("speed_kmh"):
        take_units(sheet, speed, SPEED_UNITS)
        if (factor := SPEED_UNITS[speed.unit or "kmh"]) != 1:
            speed.text = as_text(sheet.make_plain(speed) * factor, 12).fill_null(speed.text)
        if not (speed.chosen or speed.unit or speed.guess.own) and (speed.numbers < 2.5).any():
            question = "this is read as km/h, which is slower than walking."
            sheet.doubt([speed], question, sheet.ignoring(speed, label="it is a factor"))
    if profile := sheet.get("profile"):
        ways = {"car", "bike", "foot"}
        profile.text = rewritten(profile.text, lambda cell: min(cell_idea(cell) & ways, default=cell))


def read_pins(orders: Sheet, couriers: Sheet | None, fleet: Table | int | None) -> None:
    """Of the columns that could name each order's courier, the one whose values are couriers does."""
    claims = [each for each in (*orders.named("courier"), *orders.free()) if each.guess.name == "courier"]
    if not claims or fleet is None:
        return
    names = _courier_names(couriers, fleet)
    if couriers and couriers.was_numbered() and isinstance(fleet, Table):
        numbered = dict(zip(row_numbers(len(fleet)), fleet.cells["id"], strict=True))
        pins = set(claims[0].text.drop_nulls().unique())
        if pins <= set(numbered) and not pins <= set(names):
            claims[0].text = claims[0].text.replace(numbered)
    if claims[0].chosen or claims[0].guess.own:
        return
    for column in claims:
        column.drop()
        column.ignored = True
    if found := next((each for each in claims if _names_couriers(each, names)), None):
        found.text = rewritten(found.text, lambda cell: _courier_of(cell, names))
        found.use("courier")
        if "faint" in found.ideas and found.values.hold("number"):
            answers = orders.answer("that is right", (found, "courier")), orders.ignoring(found)
            orders.doubt([found], "this is taken to name the only courier who may take each order.", *answers)
    elif claims[0].guess.sure:
        question = "these are not the couriers' ids, so any courier may take the orders."
        orders.doubt(claims[:1], question, orders.ignoring(claims[0], label="that is right"))


def _courier_names(couriers: Sheet | None, fleet: Table | int) -> dict[str, str]:
    """Each courier's id, by that id and by any other name that the fleet's sheet gives them."""
    numbers = row_numbers(min(fleet, MOST_COURIERS) if isinstance(fleet, int) else len(fleet))
    ids = numbers if isinstance(fleet, int) else fleet.cells.get("id", numbers).fill_null(numbers)
    others = (
        trimmed(each.cells)
        for each in (couriers.columns if couriers else ())
        if each.guess.name == "id" or "id" in each.ideas
    )
    columns = [*(each for each in others if each.n_unique() == len(each) == len(ids)), ids]
    names = {folded(name): own for column in columns for name, own in zip(column, ids, strict=True) if name}
    return names | {own: own for own in ids}


def _names_couriers(column: Column, names: dict[str, str]) -> bool:
    cells: pl.Series = column.text.drop_nulls().unique()
    if not column.guess.sure or column.values.share("flag") == 1:  # a `Van` of 1 or 0 names none
        return len(cells) > 0 and all(folded(cell) in names for cell in cells)
    return not column.values.sample or any(cell in names or folded(cell) in names for cell in cells)


def _courier_of(cell: str, names: dict[str, str]) -> str | None:
    return (
        names.get(cell)
        or names.get(folded(cell))
        or (None if cell in NOTHING or "nobody" in cell_idea(cell) else cell)
    )
