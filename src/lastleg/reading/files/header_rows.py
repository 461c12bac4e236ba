"""Headers that are missing, repeated or spread over two rows."""

import re
from dataclasses import replace

import polars as pl

from lastleg.reading.files.grid import Grid, Known, known_in
from lastleg.reading.words import key_of, words_of

_DEGREES = re.compile(r"(?<![\w.])\d{1,3}[.,]\d{3,}(?![\w.])")
_SIGN = re.compile("[$€£¥°]|h:mm")
_NO_UNIT = re.compile(r"(?i)[\W_]*|\W*(deg|degrees|h?h:mm(:ss)?)\W*")


def with_header(grid: Grid, known: Known) -> Grid:
    """A first row with coordinates is data. A second row of units, or of names below gaps, is header."""
    if sum(len(_DEGREES.findall(header)) for header in grid.headers) >= 2:
        pairs = zip(grid.headers, grid.columns, strict=True)
        columns = [pl.concat([pl.Series([first], dtype=pl.String), rest]) for first, rest in pairs]
        return replace(grid, headers=[""] * len(columns), columns=columns, first_row=grid.first_row - 1)
    if not grid.columns or len(grid.columns[0]) < 2:
        return grid
    below = [(column[0] or "").strip() for column in grid.columns]
    if _are_units(below):
        # Only a unit that the header lacks is added to it.
        units = (key_of(cell, "units") for cell in below)
        headers = [
            top
            if not unit or any(f"unit:{unit}" in word.ideas for word in words_of(top))
            else f"{top} ({unit})"
            for top, unit in zip(grid.headers, units, strict=True)
        ]
        return _without_first_row(grid, headers)
    if all(grid.headers):
        return grid
    if any(re.search(r"\d", cell) for cell in below) or known_in(below, known) < 2:
        return grid
    spread = pl.Series(grid.headers).replace("", None).forward_fill().fill_null("")
    pairs_ = zip(grid.headers, spread, below, strict=True)
    headers = [f"{above} {own}" if own else top for top, above, own in pairs_]
    return _without_first_row(grid, headers)


def _are_units(row: list[str]) -> bool:
    """A letter alone may be a name, so it takes a plainer unit or a sign. Dashes alone say "no unit"."""
    worded = [cell for cell in row if not _NO_UNIT.fullmatch(cell)]
    plain = any(len(cell) > 1 for cell in worded) or any(_SIGN.search(cell) for cell in row)
    return len(row) > 2 and (plain or not worded) and all(key_of(cell, "units") for cell in worded)


def _without_first_row(grid: Grid, headers: list[str]) -> Grid:
    columns = [each[1:] for each in grid.columns]
    return replace(grid, headers=headers, columns=columns, first_row=grid.first_row + 1)


def distinct(headers: list[str]) -> list[str]:
    """A second `Notes` is `Notes (2)`."""
    copies: dict[str, int] = {}
    found = []
    for header in headers:
        name = header
        while name.lower() in copies:
            copies[header.lower()] += 1
            name = f"{header} ({copies[header.lower()]})"
        copies[name.lower()] = 1
        found.append(name)
    return found
