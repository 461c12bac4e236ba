"""The one table reader: text cells that know where they came from, and the faults found in them."""

import difflib
import logging
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeAlias, Union

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.problem import Reason
from lastleg.model.units import Flags, Ints
from lastleg.reading import limits
from lastleg.reading.files.frames import frame_grid
from lastleg.reading.files.grid import Grid, Wanted
from lastleg.reading.files.opening import file_grid
from lastleg.reading.values import decimals

log = logging.getLogger("lastleg")

# Columns whose cells are not numbers, so that an id such as 1,5 stays as it is.
_WORDS = re.compile(r"id|courier|order|skills|from|to|(.*_)?node")
_DEGREES = re.compile(r"(.*_)?(lat|lon)")
_USUAL = ("id", "from", "to", "seconds", "metres", "lat", "lon", "order", "courier", "action", "reason")


class Frame(Protocol):
    """A Polars or pandas data frame."""

    @property
    def columns(self) -> Any: ...


Source: TypeAlias = Union[str, os.PathLike[str], Frame, "Table"]
Why: TypeAlias = str | Callable[[int], str]  # follows the cell's value, and ends with the cure


@dataclass
class Faults:
    """The first bad cells, by row, and how many there are."""

    lines: list[tuple[int, str]] = field(default_factory=list)
    count: int = 0

    def add(self, name: str, header: str, rows: Ints, text: pl.Series, bad: Flags, why: Why) -> None:
        positions = np.flatnonzero(bad)
        self.count += len(positions)
        for position in positions[: limits.MOST_FAULTS_SHOWN].tolist():
            value, row = text[position], int(rows[position])
            subject = "the blank cell" if value is None else repr(shorten(value))
            told = why if isinstance(why, str) else why(position)
            self.lines.append((row, f"{name}, row {row}, column {header}: {subject} {told}"))

    def extend(self, other: "Faults") -> None:
        self.lines += other.lines
        self.count += other.count


@dataclass
class Table:
    """Columns go by their key: the header in lower case, with underscores between its words."""

    name: str  # for messages
    headers: dict[str, str]  # by key, as the user wrote them
    cells: dict[str, pl.Series]  # by key
    rows: Ints  # the number that the user's spreadsheet or frame shows for each row
    path: Path | None = None
    translated = False  # made from another format, so that the user never saw these columns
    typed: bool = True  # the file stores numbers as numbers
    tidy: bool = False  # the cells are trimmed already, and their numbers plain
    words: set[str] = field(default_factory=set)  # further keys whose cells are not numbers
    needed: set[str] = field(default_factory=set)  # keys whose cells may not be blank
    rows_of: dict[str, Ints] = field(default_factory=dict)  # for keys whose cells come from other rows
    set_aside: dict[int, Reason] = field(default_factory=dict)  # by row number, orders not to be planned
    unplaced: list[str] = field(default_factory=list)  # headers of addresses that nothing could look up
    faults: Faults = field(default_factory=Faults)
    _marks: set[str] | None = None
    _trimmed: dict[str, pl.Series] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.cells

    def text(self, key: str) -> pl.Series:
        """Trimmed cells, null where blank. Asking for a column marks it as understood."""
        if key not in self.cells:
            return blanks(len(self))
        if key not in self._trimmed:
            text = self._trimmed[key] = self.cells[key] if self.tidy else trimmed(self.cells[key])
            if not self.tidy and self._is_numeric(key):
                degrees, reject = bool(_DEGREES.fullmatch(key)), partial(self.reject, key)
                self._trimmed[key] = decimals.with_points(
                    text, self._decimal_marks(), degrees, self.typed, reject
                )
        return self._trimmed[key]

    def _is_numeric(self, key: str) -> bool:
        return key not in self.words and not _WORDS.fullmatch(key)

    def _decimal_marks(self) -> set[str]:
        if self._marks is None:
            keys = filter(self._is_numeric, self.cells)
            self._marks = decimals.decimal_marks([(self.cells[k], bool(_DEGREES.fullmatch(k))) for k in keys])
        return self._marks

    def take(self, positions: Ints) -> "Table":
        return replace(
            self,
            headers=dict(self.headers),
            cells={key: cells.gather(positions) for key, cells in self.cells.items()},
            rows=self.rows[positions],
            rows_of={key: rows[positions] for key, rows in self.rows_of.items()},
            _trimmed={},
        )

    def copy(self) -> "Table":
        """With no column marked as understood. It shares this one's faults."""
        return self.take(np.arange(len(self)))

    def put(self, key: str, cells: pl.Series, header: str | None = None) -> None:
        self.cells[key] = cells
        self.headers[key] = header or self.headers.get(key, key)
        self._trimmed.pop(key, None)

    def given(self, key: str) -> Flags:
        return self.text(key).is_not_null().to_numpy() if key in self else np.zeros(len(self), bool)

    def unused(self) -> list[str]:
        return [key for key in self.cells if key not in self._trimmed]

    def carried(self) -> pl.DataFrame:
        """The user's own columns: those that no reader has asked for."""
        headers = (self.headers[key] for key in self.unused())
        # Polars takes a name such as ^a$ for a pattern.
        names = ("own_" * (each.startswith("^") and each.endswith("$")) + each for each in headers)
        return pl.DataFrame(dict(zip(names, (self.cells[key] for key in self.unused()), strict=True)))

    def as_named(self, pattern: str) -> pl.DataFrame:
        """The columns with such a key that were read, and whose header is no synonym but that very name."""
        keys = [key for key in self.cells if key in self._trimmed and re.fullmatch(pattern, key)]
        return pl.DataFrame(
            {self.headers[key]: self.cells[key] for key in keys if column_key(self.headers[key]) == key}
        )

    def fill(self, key: str, value: object, where: Flags | None = None) -> None:
        """Put a value into the column's blank cells."""
        blank = ~self.given(key) if where is None else ~self.given(key) & where
        filled = pl.when(pl.Series(blank)).then(pl.lit(str(value))).otherwise(self.text(key))
        self.cells[key] = self._trimmed[key] = pl.select(filled).to_series()
        self.headers.setdefault(key, key)

    def missing(self, what: str, cure: str) -> InputError:
        """The error for a column that is not there."""
        found = shorten(", ".join(dict.fromkeys(self.headers.values())), 300)
        return InputError(f"{self.name} has no column {what}. {cure} Its columns are: {found}.")

    def cure(self, key: str, wanted: str) -> str:
        """What to do about a bad cell in that column."""
        return f"Write {wanted}." if key in self.needed else f"Write {wanted}, or leave the cell blank."

    def reject(self, key: str, bad: Flags, why: Why) -> None:
        """Note a fault in those cells."""
        if bad.any():
            rows = self.rows_of.get(key, self.rows)
            self.faults.add(self.name, self.headers.get(key, key), rows, self.text(key), bad, why)

    def warn_of_near_misses(self, known: tuple[str, ...]) -> None:
        """A rule that is ignored in silence makes a wrong plan."""
        absent = [key for key in known if key not in self]
        for key in self.unused():
            for meant in difflib.get_close_matches(key[:100], absent, n=1, cutoff=0.86):
                log.warning(
                    f"{self.name}: the column {self.headers[key]} has no effect on the plan. "
                    f"If it means {meant}, rename it."
                )


def raise_faults(*tables: Table) -> None:
    """Report every fault noted so far in one error."""
    if lines := [line for table in tables for _, line in sorted(dict.fromkeys(table.faults.lines))]:
        twice = sum(len(table.faults.lines) for table in tables) - len(lines)
        raise limits.fault_list(lines, sum(table.faults.count for table in tables) - twice)


def blanks(count: int) -> pl.Series:
    return pl.Series(dtype=pl.String).extend_constant(None, count)


def row_numbers(count: int) -> pl.Series:
    """The ids of rows that have none."""
    return pl.int_range(1, count + 1, eager=True).cast(pl.String)


def trimmed(cells: pl.Series) -> pl.Series:
    text = cells.str.strip_chars()
    return text.replace("", None) if (text == "").any() else text


def column_key(header: str) -> str:
    return re.sub(r"[\s_-]+", "_", header.lower())


def shorten(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[:most] + "..."


def path_of(source: Source) -> Path | None:
    return Path(source) if isinstance(source, str | os.PathLike) else None


def open_grid(source: Source, wanted: Wanted) -> Grid:
    path = path_of(source)
    return frame_grid(source, f"the {wanted.what} frame") if path is None else file_grid(path, wanted)


def filled_part(grid: Grid) -> tuple[list[tuple[str, pl.Series]], Ints]:
    """Each header with its cells, and the numbers of the rows. Blank rows and columns are dropped."""
    name, columns = grid.name, []
    used = np.zeros(len(grid.columns[0]) if grid.columns else 0, bool)
    limits.require_shape(name, len(used), len(grid.columns))
    for number, (header, cells) in enumerate(zip(grid.headers, grid.columns, strict=True), 1):
        column = cells.alias("")  # polars would take a name such as * for a pattern
        if len(header) > limits.LONGEST_CELL:
            raise limits.long_cell(f"{name}, header of column {number}")
        long = column.str.len_bytes() > limits.LONGEST_CELL
        if long.any() and (long := column.str.len_chars() > limits.LONGEST_CELL).any():
            row = long.arg_true()[0] + grid.first_row
            raise limits.long_cell(f"{name}, row {row}, column {shorten(header)}")
        if not (header.strip() and used.all()):
            filled = (column.str.strip_chars() != "").fill_null(False).to_numpy()
            if not header.strip() and not filled.any():
                continue
            used |= filled
        columns.append((header.strip() or f"column_{number}", column))
    if not used.all():
        columns = [(header, column.filter(used)) for header, column in columns]
    return columns, np.flatnonzero(used) + grid.first_row


def read_table(source: Source, what: str, key_of: Callable[[str], str] = column_key) -> Table:
    """For a table whose headers are fixed. `what` names a frame in messages, and the sheet of a workbook."""
    if isinstance(source, Table):
        return source
    grid = open_grid(source, Wanted(what, lambda header: column_key(header.strip()) in _USUAL))
    columns, rows = filled_part(grid)
    table = Table(grid.name, {}, {}, rows, path_of(source), grid.typed)
    for header, cells in columns:
        if (key := key_of(header)) in table:
            raise InputError(
                f"{grid.name} has the column {key} twice ({table.headers[key]!r} and {header!r}). Rename one."
            )
        table.put(key, cells, header)
    return table
