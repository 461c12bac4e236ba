"""The user's words for what the model only numbers."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastleg.model.clock import Clock, number_text
from lastleg.model.routes import Sequences
from lastleg.model.units import Ints

NO_SKIPPED_ROWS = pl.DataFrame(schema={"row": pl.Int64, "order": pl.String, "why": pl.String})


@dataclass(frozen=True)
class Dimension:
    suffix: str = ""  # "" for `size`, "_kg" for `size_kg`
    decimals: int = 0  # the model holds the amount times 10 ** decimals

    def text(self, amount: int) -> str:
        return number_text(amount / 10**self.decimals, max(self.decimals, 1))


@dataclass(frozen=True)
class Labels:
    """Empty in the parts of a problem that an algorithm cuts out for itself."""

    orders: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.String))
    couriers: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.String))
    carried: pl.DataFrame = field(default_factory=pl.DataFrame)  # the orders' other columns
    dimensions: tuple[Dimension, ...] = (Dimension(),)
    skills: tuple[str, ...] = ()  # skill i is bit i % 64 of word i // 64
    clock: Clock = field(default_factory=Clock)
    files: tuple[Path, ...] = ()  # the input, which no output may overwrite
    objective: str = "balanced"  # unless the user names another
    request: object = None  # another tool's problem, to be answered in that tool's format
    skipped: pl.DataFrame = field(default_factory=NO_SKIPPED_ROWS.clone)  # rows that are no orders to plan
    addresses: pl.DataFrame | None = None  # what each was matched to, if any place was given as one
    profiles: dict[str, str] = field(default_factory=dict)  # by courier's id, where it is known
    # Of `order` and `courier`, those whose ids come from a header that 0.1.0 passed over.
    once_numbered: frozenset[str] = frozenset()
    # (orders, k, 2): the times that each order gave, with their offsets. None are kept where all are alike.
    offsets: Ints = field(default_factory=lambda: np.zeros((0, 0, 2), np.int64))
    placed_given: bool = False  # whether any order says when it was placed
    groups: tuple[str, ...] = ()  # their names, by number
    start: Sequences | None = None  # routes that came with it, for the search to start from
    # Rules now, which 0.1.0 carried into stops.csv. Programs may still look for them there.
    echoed: pl.DataFrame = field(default_factory=pl.DataFrame)
    options: object = None  # that it was read with, so that other days' orders can be read alike

    def skills_in(self, words: NDArray[np.uint64]) -> list[str]:
        """Of one row of `skills`. With no names, their numbers."""
        bits = np.flatnonzero(np.unpackbits(words.astype("<u8").view(np.uint8), bitorder="little"))
        return [self.skills[bit] if self.skills else str(bit) for bit in bits.tolist()]
