"""Parsers for whole columns. A bad cell is noted in its table and read as blank, so reading goes on."""

import numpy as np
import polars as pl

from lastleg.model.declared import BY_KEY, MOST_MONEY
from lastleg.model.time_cells import BLANK as BLANK
from lastleg.model.time_cells import thousandths
from lastleg.model.units import LONGEST, SECOND, Array, Floats, Ints
from lastleg.reading.values.durations import with_units
from lastleg.reading.values.table import Table, row_numbers

DECIMALS = 9  # numbers are exact to this many places; what lies beyond is the noise of floating point
LARGEST = 1e15
FARTHEST = 1e11  # metres

_PLAIN = "a plain number such as 12.5"
_SECONDS = "seconds such as 300, or 5 min, or 00:05:00"


def numbers(table: Table, key: str, least: float = -LARGEST, most: float = LARGEST, cure: str = "") -> Floats:
    """NaN where blank."""
    if key not in table:
        return np.full(len(table), np.nan)
    values = table.text(key).cast(pl.Float64, strict=False).to_numpy()
    finite, cure = np.isfinite(values), cure or table.cure(key, _PLAIN)
    table.reject(key, table.given(key) & ~finite, f"is not a number. {cure}")
    table.reject(key, finite & (values < least), f"is below {least:,.15g}. {cure}")
    table.reject(key, finite & (values > most), f"is above {most:,.15g}. {cure}")
    return np.where((values >= least) & (values <= most), values, np.nan)


def exact(table: Table, key: str, least: float, most: float, cure: str = "") -> pl.Series:
    """Each number times 10 ** DECIMALS, never rounded to binary. Null where blank."""
    cure = cure or table.cure(key, _PLAIN)
    usable = pl.Series(~np.isnan(numbers(table, key, least, most, cure)))
    decimal = pl.when(usable).then(table.text(key).cast(pl.Decimal(38, DECIMALS), strict=False))
    scaled = pl.select(decimal).to_series().to_physical()
    table.reject(key, (usable & scaled.is_null()).to_numpy(), f"is not a number. {cure}")
    return scaled


def wide(value: int) -> pl.Series:
    """For sums with exact numbers: Polars does not mix their 128 bits with a plain int."""
    return pl.Series([value], dtype=pl.Int128)


def whole_numbers(table: Table, key: str, default: int, least: float) -> Ints:
    values = numbers(table, key, least, cure=table.cure(key, "a whole number"))
    table.reject(key, values % 1 > 0, "is not a whole number. Round it.")
    return np.where(np.isnan(values), default, np.nan_to_num(values).astype(np.int64))


def durations(table: Table, key: str, default: int = 0, wanted: str = _SECONDS) -> Ints:
    """Milliseconds. A plain number is seconds."""
    if key not in table:
        return np.full(len(table), default)
    text, given = table.text(key), table.given(key)
    values, cure = thousandths(text), table.cure(key, wanted)
    if (worded := given & (values == BLANK)).any():
        cells = text.filter(worded)
        lengths = {cell: with_units(cell) for cell in cells.unique()}
        values[worded] = cells.replace_strict(lengths, return_dtype=pl.Int64).to_numpy()
        halved = text.str.contains(r"^[0-9]+:[0-9]{2}$").fill_null(False).to_numpy()
        table.reject(key, halved, "could be hours or minutes. Write it like 5 min or 00:05:00.")
        table.reject(key, given & (values == BLANK) & ~halved, f"is not a duration. {cure}")
    table.reject(key, (values < 0) & (values != BLANK), f"is below 0. {cure}")
    table.reject(key, values > LONGEST, f"is above {LONGEST // SECOND:,} seconds. {cure}")
    return np.where((values >= 0) & (values <= LONGEST), values, default)


def declared(table: Table, what: str, key: str) -> Array:
    """A duration, a distance, an amount of money or a whole number, as its column is declared."""
    column = BY_KEY[what][key]
    if column.kind == "duration":
        return durations(table, key, int(column.default), _PLAIN if key == "fixed_cost" else _SECONDS)
    if column.kind == "whole":
        return whole_numbers(table, key, int(column.default), column.least)
    if column.kind == "money":
        amounts = numbers(table, key, column.least, MOST_MONEY)
        return np.where(np.isnan(amounts), column.default, amounts)
    metres = numbers(table, key, 0, FARTHEST, table.cure(key, "a distance, such as 120 km"))
    return np.where(np.isnan(metres), column.default, np.rint(metres * 1000)).astype(np.int64)


def ids(table: Table) -> pl.Series:
    """A row with no id gets its number, counting from 1."""
    names = table.text("id").fill_null(row_numbers(len(table))).rename("id")

    def repeated(row: int) -> str:
        first = table.rows[(names == names[row]).arg_true()[0]]
        return f"repeats the id of row {first}. Give each row its own id."

    table.reject("id", ~names.is_first_distinct().to_numpy(), repeated)
    return names


def node_ids(table: Table, key: str) -> pl.Series:
    """Two programs may encode one accent differently, and node ids must match between their files."""
    names = table.text(key)
    plain = names.str.len_bytes().equals(names.str.len_chars())
    return names if plain else names.str.normalize("NFC")


def positions(names: pl.Series, known: pl.Series) -> Ints:
    """Where each name stands in `known`; -1 for a blank or unknown one."""
    index = pl.DataFrame({"name": known}).with_row_index()
    rows = _looked_up(names, index)
    # One file may store an accented letter as one character, and the other as a letter and its accent.
    lost = np.flatnonzero(rows < 0)
    if (missing := names.gather(lost).cast(pl.String)).str.contains(r"[^[:ascii:]]").any():
        composed = index.with_columns(pl.col("name").str.normalize("NFC")).unique("name", keep="first")
        rows[lost] = _looked_up(missing.str.normalize("NFC"), composed)
    return rows


def _looked_up(names: pl.Series, index: pl.DataFrame) -> Ints:
    found = pl.DataFrame({"name": names}).join(index, on="name", how="left", maintain_order="left")
    return found["index"].cast(pl.Int64).fill_null(-1).to_numpy(writable=True)
