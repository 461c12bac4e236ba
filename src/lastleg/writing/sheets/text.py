"""Text put together a column at a time. Cell by cell in Python, a large plan takes seconds."""

from collections.abc import Callable
from typing import Any

import polars as pl

Part = str | pl.Series
# As MarkupSafe has them. They serve XML as well as HTML.
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&#34;", "'": "&#39;"}
_TO_ENTITIES = str.maketrans(_ENTITIES)


def whole(*parts: Part) -> pl.Series:
    """The parts side by side, or null in a row that lacks any."""
    return pl.select(pl.concat_str(map(pl.lit, parts))).to_series()


def joined(*parts: Part, separator: str = "") -> pl.Series:
    """Those of the parts that each row has."""
    return pl.select(pl.concat_str(map(pl.lit, parts), separator=separator, ignore_nulls=True)).to_series()


def where(condition: pl.Series, value: Part, otherwise: Part | None = None) -> pl.Series:
    return pl.select(pl.when(condition).then(pl.lit(value)).otherwise(pl.lit(otherwise))).to_series()


def each(values: pl.Series, written: Callable[[Any], str]) -> pl.Series:
    """For what only Python can write."""
    return pl.Series(
        [None if value is None else written(value) for value in values.to_list()], dtype=pl.String
    )


def fixed(numbers: pl.Series, decimals: int) -> pl.Series:
    """Polars writes a set number of decimals only to CSV."""
    lines = numbers.to_frame().write_csv(include_header=False, float_precision=decimals)
    return pl.Series(lines.splitlines(), dtype=pl.String)


def escape(text: str) -> str:
    return text.translate(_TO_ENTITIES)


def escaped(texts: pl.Series) -> pl.Series:
    return texts.cast(pl.String).str.replace_many(list(_ENTITIES), list(_ENTITIES.values()))
