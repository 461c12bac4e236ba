"""Makes each column of loads or limits hold plain numbers of one thing, in one unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from lastleg.model.units import Floats
from lastleg.reading.meaning.evidence import AMOUNT
from lastleg.reading.meaning.headers import header_keys, header_words
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import LOAD_UNITS
from lastleg.reading.values.spelling import NUMBER, rewritten
from lastleg.reading.words import key_of, squeezed, words_of

_MOST_KINDS = 16
MEASURED = {"weight", "volume"}
_PER = ("per", "pro", "je", "por", "par")
_SPACED_THOUSANDS = r"^[1-9]\d{0,2}( \d{3})+([.,]\d+)?$"


def as_text(numbers: Floats, decimals: int = 9) -> pl.Series:
    return pl.Series(numbers).round(decimals).fill_nan(None).cast(pl.String).str.strip_suffix(".0")


def is_labelled(column: Column) -> bool:
    """Its kind was named in the cells beside it."""
    return column.guess.holds == "labelled"


def is_return(column: Column) -> bool:
    return column.guess.name.startswith("return_size")


def stated_suffix(column: Column) -> str | None:
    """Where the header or the user gives the name in full: "" for `size`, "_kg" for `size_kg`."""
    stated = column.guess.own or column.chosen
    return re.sub("^(return_size|size|capacity)", "", column.guess.name) if stated else None


def to_be_summed(sheet: Sheet, column: Column) -> Floats:
    """Its numbers. Any other cell is refused here, since a sum would hide it."""
    numbers = sheet.make_plain(column)
    sheet.reject(column, column.given & np.isnan(numbers), "is not a number. Write a plain one.")
    return numbers


def add_up(sheet: Sheet, total: Column, others: list[Column]) -> None:
    numbers = np.array([to_be_summed(sheet, each) for each in (total, *others)])
    total.text = as_text(np.where(np.isnan(numbers).all(axis=0), np.nan, np.nansum(numbers, axis=0)))
    for each in others:
        total.faults.extend(each.faults)
        each.why = f"added to {total.header}"


def convert_load(sheet: Sheet, column: Column, unit: str | None, up: bool) -> None:
    """To another unit of its measure. Loads are rounded up and limits down, so that none is overloaded."""
    if column.unit != unit and column.unit in LOAD_UNITS and unit in LOAD_UNITS:
        (one, size), (other, per) = LOAD_UNITS[column.unit], LOAD_UNITS[unit]
        if one == other:
            exact = sheet.make_plain(column) * size / per * 1000
            rounded = np.ceil(exact - 1e-6) + 0 if up else np.floor(exact + 1e-6)  # + 0, or there is a -0
            column.text, column.why = as_text(rounded / 1000).fill_null(column.text), f"turned into {unit}"


def label_of(column: Column) -> str:
    """The words that say what it is a load of: its own, or those of the cell that names its kind."""
    return column.guess.rest if is_labelled(column) else column.header


def measure_of(column: Column) -> str:
    """Such as `weight` or `pallets`. Empty for a load of no stated kind."""
    if column.unit in LOAD_UNITS:
        return LOAD_UNITS[column.unit][0]
    named = header_keys(label_of(column), "load")
    if {"item", "quantity"} <= column.ideas and named == ["pieces"]:  # a line's quantity is of anything
        return ""
    return min(named, key=lambda key: (key not in MEASURED, key == "pieces"), default="")


def kind_words(column: Column) -> str:
    """The words that no list has, as in `Max urns`, by which a load may still meet its limit."""
    words = (word for word in header_words(label_of(column)) if not word.text.isdigit())
    return " ".join(
        re.sub(r"(e?s|en?)$", "", word.text) for word in words if not word.ideas or "skill" in word.ideas
    )


def prepare(sheets: Sequence[Sheet]) -> None:
    spaced = [(sheet, column) for sheet in sheets for column in sheet.loads if _is_spaced(column)]
    if any(not column.text.str.contains(rf"{_SPACED_THOUSANDS}|^\S+$").all() for _, column in spaced):
        for sheet, column in spaced:
            _split_dimensions(sheet, column)
    for sheet in sheets:
        for column in list(sheet.loads):
            _split_kinds(sheet, column)
        for column in sheet.loads:
            stated = [unit for unit in header_keys(label_of(column), "unit") if unit in LOAD_UNITS]
            column.unit = (
                column.guess.unit if column.guess.unit not in (None, "pickup") else next(iter(stated), None)
            )
            take_units(
                sheet,
                column,
                {unit: size for unit, (_, size) in LOAD_UNITS.items()},
                _units_beside(sheet, column),
            )
        for returned in (False, True):
            _multiply(sheet, [each for each in sheet.loads if is_return(each) == returned])


def _is_spaced(column: Column) -> bool:
    several = rf"{NUMBER}([ |]+{NUMBER})+"
    return not column.guess.own and any(re.fullmatch(several, cell) for cell in column.values.sample)


def _instead(sheet: Sheet, column: Column, found: list[Column]) -> None:
    at = sheet.loads.index(column)
    sheet.loads[at : at + 1] = found


def _split_dimensions(sheet: Sheet, column: Column) -> None:
    """`2000 100` is a number for each dimension."""
    lists = column.text.str.extract_all(r"[^ |]+")
    count = min(int(lists.list.len().max() or 1), _MOST_KINDS)  # type: ignore[arg-type]
    found = column.split((None, lists.list.get(at, null_on_oob=True)) for at in range(count))
    for number, part in enumerate(found, 1):
        part.guess = replace(part.guess, number=number)
    _instead(sheet, column, found)


def _beside(sheet: Sheet, column: Column, idea: str) -> Column | None:
    """The column of text whose header is this one's, but for that idea: `Weight unit` beside `Weight`."""

    def stem(each: Column) -> set[str]:
        return {
            word.text
            for word in header_words(each.header)
            if word.ideas.isdisjoint({idea, "value", "filler"})
        }

    found = (each for each in sheet.columns if each is not column and not each.used and not each.ignored)
    return next(
        (
            each
            for each in found
            if idea in each.ideas and stem(each) == stem(column) and not each.values.hold("number")
        ),
        None,
    )


def _split_kinds(sheet: Sheet, column: Column) -> None:
    """`Load 1 type` says, row by row, what `Load 1 value` is a load of."""
    if column.guess.own and not column.chosen:
        return
    if "value" not in column.ideas or (kinds := _beside(sheet, column, "type")) is None:
        return
    kinds.ignored = True
    for kind in kinds.text.drop_nulls().unique(maintain_order=True).head(_MOST_KINDS):
        text = column.text.zip_with((kinds.text == kind).fill_null(False), sheet.blank())
        same = (each for each in sheet.loads if is_labelled(each))
        if earlier := next((each for each in same if squeezed(each.guess.rest) == squeezed(kind)), None):
            earlier.text = earlier.text.fill_null(text)
        else:
            guess = replace(column.guess, holds="labelled", rest=kind, number=0, own=False)
            column.parts.append(
                part := replace(column, text=text, guess=guess, parts=[], whole=column, chosen=False)
            )
            sheet.loads.append(part)
    sheet.loads.remove(column)
    column.ignored = not column.parts


def _units_beside(sheet: Sheet, column: Column) -> pl.Series | None:
    if column.guess.own or (units := _beside(sheet, column, "unit")) is None:
        return None
    if not all(key_of(cell, "units") or key_of(cell, "loads") for cell in set(units.values.sample)):
        if units.text.drop_nulls().n_unique() > 1:
            question = f"not all of these units are known, so {column.header} is read as if it had only one."
            sheet.doubt([units], question, sheet.ignoring(units, label="that is right"))
        return None
    units.ignored = True
    return units.text


def take_units(
    sheet: Sheet, column: Column, sizes: dict[str, float], beside: pl.Series | None = None
) -> None:
    """From cells such as `12 kg` to numbers in the column's unit, which is the first named if it has none."""
    if beside is not None:
        column.text = (column.text + " " + beside).fill_null(column.text)
    if not column.text.str.contains(r"[^\d\seE.,+-]").any():
        return

    def unit_of(cell: str) -> str | None:
        found = AMOUNT.fullmatch(cell)
        word = found[2] if found and found[2] else ""
        return (
            key_of(word, "units") if key_of(word, "units") in sizes else "" if key_of(word, "loads") else None
        )

    units = rewritten(column.text, unit_of)
    named = [unit for unit in units.drop_nulls().unique(maintain_order=True) if unit]
    column.unit = column.unit or next(iter(named), None)
    family = LOAD_UNITS.get(column.unit or "", (None,))[0]
    usable = units.is_in(
        [""] + [unit for unit in named if LOAD_UNITS.get(unit, (None,))[0] == family]
    ).fill_null(False)
    column.text = column.text.str.replace(r"\s*[^\d\s][^\d]*\d?$", "").zip_with(usable, column.text)
    if column.unit in sizes and set(named) - {column.unit}:
        factor = units.replace_strict(sizes, default=sizes[column.unit]).to_numpy() / sizes[column.unit]
        column.text = as_text(sheet.make_plain(column) * factor, 6).fill_null(column.text)


def _multiply(sheet: Sheet, loads: list[Column]) -> None:
    """`Unit weight` times `Quantity` is the weight, unless another column has it."""
    counts = [each for each in loads if measure_of(each) not in MEASURED and each.values.sample]
    each = [column for column in loads if _is_for_each(column)]
    for column in each:
        things = set(header_keys(column.header, "load")) - MEASURED
        times = [count for count in counts if measure_of(count) in things] or counts
        if any(other not in each and measure_of(other) == measure_of(column) for other in loads):
            sheet.loads.remove(column)
            column.ignored = True
        elif len(times) == 1:
            total = sheet.make_plain(column) * np.nan_to_num(sheet.make_plain(times[0]), nan=1)
            column.text, column.why = as_text(total).fill_null(column.text), f"times {times[0].header}"
            times[0].why = f"a factor of {column.header}"


def _is_for_each(column: Column) -> bool:
    if (
        measure_of(column) not in MEASURED
        or (column.guess.own and not column.chosen)
        or "total" in column.ideas
    ):
        return False
    things = set(header_keys(column.header, "load")) - MEASURED
    per = "/" in column.header or any(word.text in _PER for word in words_of(column.header))
    return "unit" in column.ideas or "pieces" in things or bool(things and per)
