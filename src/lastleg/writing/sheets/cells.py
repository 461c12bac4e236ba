"""The cells of a workbook. Each is a number or text, and never a formula.

XlsxWriter and openpyxl take Python calls for each cell, and so seconds for a large plan. Here Polars makes
the XML of a whole column at once, for all the sheets that share it.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from lastleg.model.units import Ints
from lastleg.writing.sheets.text import each, escape, escaped, joined, where, whole
from lastleg.writing.sheets.xlsx import (
    FIRST_TIME,
    HEADER,
    LINK,
    NUMBER,
    RELATED,
    TEXT,
    Sheet,
    letters,
    reference,
    write_xlsx,
)

# Excel's limits: characters in a cell, and links on a sheet.
LONGEST_TEXT, MOST_LINKS = 32_767, 65_530
WIDEST = 60  # of a column, in characters
_LONGEST_LABEL = 255  # of a link; the cell has the whole text

_CONTROL = r"[\x00-\x08\x0b-\x1f\ufffe\uffff]"
# Excel reads _x0007_ as that character, so it also needs a code for a _ that would start one by chance.
_CODED = re.compile(rf"{_CONTROL}|_(?=x[0-9A-Fa-f]{{4}}(?:_|{_CONTROL}))")


class Column(NamedTuple):
    header: str
    text: pl.Series  # as shown, which sets the width; null where there is no cell
    number: pl.Series | None = None  # where there is one, the cell holds it and not the text
    style: pl.Series | int = NUMBER  # of the numbers
    link: pl.Series | None = None  # a web address, or with `internal`, the name of a sheet
    internal: bool = False


def cut(text: str, length: int) -> str:
    """Excel counts in UTF-16, where an emoji is two characters."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")


def column_of(header: str, values: pl.Series) -> Column:
    if not values.dtype.is_numeric():
        return Column(header, values.cast(pl.String))
    # Excel keeps 15 digits, and an id may have more.
    number = values.cast(pl.Float64)
    return Column(header, each(values, str), where(number.abs() < 1e15, number))


class Book:
    def __init__(self) -> None:
        # Not inline in the cells, where the preview on an iPhone does not show them.
        self._strings: list[str] = []
        self._times: dict[str, int] = {}

    def time_style(self, code: str) -> int:
        return self._times.setdefault(code, FIRST_TIME + len(self._times))

    def row(self, number: int, cells: Iterable[tuple[str | float | None, int]]) -> str:
        """Of a few values and their styles. Rows count from 1."""
        parts = []
        for at, (value, style) in enumerate(cells):
            start = f'<c r="{letters(at)}{number}" s="{style}"'
            if isinstance(value, str):
                parts.append(f'{start} t="s"><v>{self._share([escape(_storable(value))])}</v></c>')
            elif value is not None:
                parts.append(f"{start}><v>{value:.16G}</v></c>")
        return f'<row r="{number}">{"".join(parts)}</row>'

    def tables(self, names: Sequence[str], ends: Ints, columns: Sequence[Column], top: int) -> list[Sheet]:
        """A sheet for each name, with the headers in row `top` and then the columns' rows up to its end."""
        bounds = np.concatenate([[0], ends])
        lengths = np.diff(bounds)
        number = pl.Series(np.arange(bounds[-1]) - np.repeat(bounds[:-1], lengths) + top + 1)
        row, room = number.cast(pl.String), number <= MOST_LINKS
        cells, widths = [], []
        links = targets = row.clear(len(row))
        for at, column in enumerate(columns):
            style: pl.Series | int = TEXT
            if column.link is not None:  # a table has at most one such column
                link = where(room, column.link)
                links, targets = _links(column, link, letters(at), row)
                style = TEXT + (LINK - TEXT) * link.is_not_null().cast(pl.Int64)
            cells.append(self._cells(column, f'<c r="{letters(at)}', row, style))
            # The 0 is for a table with no rows.
            shown = np.append(column.text.str.len_chars().fill_null(0).to_numpy(), 0)
            widths.append(np.maximum(np.maximum.reduceat(shown, bounds[:-1]), len(column.header)))
        rows = joined('<row r="', row, '">', *cells, "</row>")
        headers = self.row(top, [(column.header, HEADER) for column in columns])
        fitted = np.minimum(np.column_stack(widths) + 2, WIDEST).tolist()
        return [
            Sheet(name, width, top + end - at, rows[at:end], links[at:end], targets[at:end], [headers])
            for name, width, (at, end) in zip(names, fitted, pairwise(bounds.tolist()), strict=True)
        ]

    def _cells(self, column: Column, start: str, row: pl.Series, text_style: pl.Series | int) -> pl.Series:
        text = column.text if column.number is None else where(column.number.is_null(), column.text)
        distinct = text.drop_nulls().unique(maintain_order=True)
        first = self._share(_all_storable(distinct))
        index = text.replace_strict(distinct, first + np.arange(len(distinct)), return_dtype=pl.Int64)
        cells = whole(start, row, '" s="', _digits(text_style), '" t="s"><v>', index, "</v></c>")
        if column.number is None:
            return cells
        number = column.number.cast(pl.String).str.strip_suffix(".0")
        return whole(start, row, '" s="', _digits(column.style), '"><v>', number, "</v></c>").fill_null(cells)

    def _share(self, texts: list[str]) -> int:
        """Adds them to the shared strings, and says where they start."""
        self._strings += texts
        return len(self._strings) - len(texts)

    def save(self, sheets: Sequence[Sheet], path: Path) -> None:
        write_xlsx(sheets, self._strings, list(self._times), path)


def _digits(style: pl.Series | int) -> pl.Series | str:
    return str(style) if isinstance(style, int) else style


def _storable(text: str) -> str:
    if 2 * len(text) > LONGEST_TEXT and cut(text, LONGEST_TEXT) != text:
        text = cut(text, LONGEST_TEXT - 1) + "…"
    return _CODED.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _all_storable(texts: pl.Series) -> list[str]:
    """And escaped. Only the few that may change go through Python."""
    odd = texts.str.contains(f"{_CONTROL}|_x") | (texts.str.len_bytes() > LONGEST_TEXT)
    if odd.any():
        texts = texts.clone().scatter(odd.arg_true(), each(texts.filter(odd), _storable))
    return escaped(texts).to_list()


def _links(column: Column, link: pl.Series, letter: str, row: pl.Series) -> tuple[pl.Series, pl.Series]:
    """For each row: its entry in the sheet, and for a web address, the relationship that holds it."""
    start = whole('<hyperlink ref="', letter, row, '" ')
    if column.internal:
        place = escaped(each(link, reference))
        label = escaped(each(column.text, lambda text: _storable(cut(text, _LONGEST_LABEL))))
        return whole(start, 'location="', place, '!A1" display="', label, '"/>'), link.clear(len(link))
    kind = f'" Type="{RELATED}/hyperlink" TargetMode="External" Target="'
    target = whole('<Relationship Id="rId', row, kind, escaped(link), '"/>')
    return where(link.is_not_null(), whole(start, 'r:id="rId', row, '"/>')), target
