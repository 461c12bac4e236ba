"""Another tool's problem as tables for the ordinary reader."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.units import Flags
from lastleg.reading.matrix import Square
from lastleg.reading.values.table import Table, shorten


class Cell(NamedTuple):
    value: object  # None for a blank
    origin: str  # where the user wrote it, such as jobs[3].service


Row = dict[str, Cell]


class Translated(Table):
    """A table whose faults name the place in the user's file, not a row and column that they never saw."""

    translated = True

    def __init__(self, path: Path, rows: Sequence[Mapping[str, Cell]]) -> None:
        keys = dict.fromkeys(key for row in rows for key, cell in row.items() if cell.value is not None)
        cells = {key: pl.Series(key, [_text(row.get(key)) for row in rows], pl.String) for key in keys}
        super().__init__(str(path), {key: key for key in keys}, cells, np.arange(1, len(rows) + 1), path)
        self._written = rows

    def reject(self, key: str, bad: Flags, why: str | Callable[[int], str]) -> None:
        if bad.any():
            position = int(bad.argmax())
            row = self._written[position]
            value, origin = row.get(key, Cell(None, row["id"].origin))
            subject = key if value is None else shorten(str(value))
            raise InputError(
                f"{self.name}, {origin}: {subject} {why if isinstance(why, str) else why(position)}"
            )


def _text(cell: Cell | None) -> str | None:
    if cell is None or cell.value is None:
        return None
    return str(cell.value).encode(errors="replace").decode()  # JSON can spell half a character


@dataclass(frozen=True)
class Translation:
    orders: Translated
    couriers: Translated
    matrix: Square | None = None
    request: object = None  # what an answer in the same format needs
    # Adds what no column can say to the problem that was built from the tables.
    finish: Callable[[Problem], Problem] = lambda problem: problem
    routed: bool = False  # whether `finish` gets from the travel options what the matrix lacks
