"""What became of each column, for people and for a mapping file."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import polars as pl

from lastleg.model.declared import declared
from lastleg.reading.meaning.answers import IGNORE, Layout
from lastleg.reading.meaning.headers import kind_of_name, parts
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.meaning.units import RATE_UNITS
from lastleg.reading.values.table import shorten
from lastleg.reading.words import squeezed

ROWS_SHOWN = 5


@dataclass(frozen=True)
class ColumnReading:
    table: str  # orders or couriers
    header: str
    state: Literal["used", "carried", "doubt"]
    names: tuple[str, ...]  # lastleg's columns that it gives
    unit: str | None  # of its plain numbers
    evidence: str  # where the header was not enough

    def __str__(self) -> str:
        if not self.names:
            meaning = "in doubt" if self.state == "doubt" else "carried along"
        else:
            meaning = " and ".join(self.names[:2]) + ", and so on" * (len(self.names) > 2)
            marks = self.names[0] in ("type", "status") or self.unit == "pickup"
            word = "per" if self.names[0] in RATE_UNITS else "in"
            meaning += "" if not self.unit or marks else f", {word} {self.unit}"
        return f"{shorten(self.header)} -> {meaning}" + (f" ({self.evidence})" if self.evidence else "")


def column_readings(sheet: Sheet) -> list[ColumnReading]:
    found = []
    for column in sheet.columns:
        leaves = [leaf for leaf in column.parts or [column] if leaf.name]
        names = tuple(dict.fromkeys(leaf.name or "" for leaf in leaves))
        names += (column.address,) * ("_" in column.address and not column.parts)
        doubted = any(
            column.header in doubt.columns and (doubt.blocking or not names) for doubt in sheet.doubts
        )
        unit = leaves[0].unit if leaves else None
        if column.chosen and names and not unit and names[0] != "fixed_cost":  # which may be money
            unit = {"duration": "s", "distance": "m"}.get(kind_of_name(sheet.what, names[0]))
        why = next((each.why for each in (*leaves, column) if each.why), "")
        found.append(
            ColumnReading(
                sheet.what,
                column.header,
                "doubt" if doubted else "used" if names else "carried",
                names,
                unit,
                why,
            )
        )
    return found


def told(sheet: Sheet) -> str:
    readings = column_readings(sheet)
    plain = [
        each
        for each in readings
        if len(each.names) == 1
        and squeezed(each.header) == squeezed(each.names[0])
        and not (each.unit or each.evidence)
    ]
    summary = [f"read {', '.join(each.names[0] for each in plain)}"] if plain else []
    for state, words in (("carried", "only carried along"), ("doubt", "in doubt")):
        if rest := [each.header for each in readings if each.state == state and not each.names]:
            summary.append(f"{words}: {shorten(', '.join(rest), 300)}")
    lines = [f"  {each}" for each in readings if each.names and each not in plain]
    return "\n".join([f"{sheet.name}: {'; '.join(summary)}".rstrip(), *lines, *skipped_lines(sheet)])


def skipped_lines(sheet: Sheet) -> list[str]:
    if not sheet.skipped:
        return []
    reasons = sheet.skipped_rows()["why"].str.replace(r" in row \d+$", " above")
    counts = Counter(reasons).most_common()
    lines = [f"  Skipped {count:,} row{'s' * (count > 1)}: {shorten(why, 100)}" for why, count in counts[:5]]
    return lines + [f"  Skipped {sum(count for _, count in counts[5:]):,} more"] * (len(counts) > 5)


def layout_of(sheet: Sheet) -> Layout:
    """The answers that read another file of this layout in the same way. Open doubts stay open."""
    columns = {}
    for column, reading in zip(sheet.columns, column_readings(sheet), strict=True):
        if column.ignored and column.guess.name == IGNORE:
            columns[column.header] = IGNORE
        elif column.chosen:
            columns[column.header] = _answer(column.guess.name, column.guess.unit)
        elif (
            reading.state == "used"
            and not (column.doubted or column.shown or (column.address and not column.parts))
            and (name := _name(sheet, column, reading))
        ):
            columns[column.header] = _answer(name, reading.unit)
    return Layout(columns, sheet.replaced)


def _answer(name: str, unit: str | None) -> str:
    return f"{name}:{unit}" if unit else name


def _name(sheet: Sheet, column: Column, reading: ColumnReading) -> str | None:
    """None where the meaning comes from several columns, or hangs on the other table."""
    first = reading.names[0]
    kind = kind_of_name(sheet.what, first)
    if (
        kind in ("load", "skills")
        or first == "courier"
        or (first.startswith("break") and first != "break_every")
        or reading.evidence.startswith("with ")
    ):
        return None
    if not column.parts:
        return first
    whole = (
        f"{first}_{reading.names[1][-3:]}"
        if kind == "place"
        else re.sub("_start$", "", first.replace("_after", "_window"))
    )
    return whole if column.name and parts(whole) == list(reading.names[:2]) else None


def first_rows_text(table: pl.DataFrame, what: str) -> str:
    shown = table.select(name for name in table.columns if declared(what, name)).head(ROWS_SHOWN)
    cells = [[each.name, *(shorten(" ".join((cell or "").split()), 25) for cell in each)] for each in shown]
    widths = [max(map(len, each)) for each in cells]
    return "\n".join(
        "  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*cells, strict=True)
    )
