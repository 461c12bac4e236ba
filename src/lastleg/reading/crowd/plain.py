"""A short cut for an arrival whose columns are lastleg's own and whose numbers are plain.

It refuses nothing. Whatever it is unsure of gets None, and so goes to the full reader, which says what is
wrong. What it does read must come out as it would there.
"""

import io
import os
from array import array
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from lastleg import kernel
from lastleg.crowd.tables import Workers
from lastleg.model.declared import MOST_MONEY
from lastleg.model.units import LONGEST, SECOND, Floats, Ints
from lastleg.reading import limits
from lastleg.reading.crowd.id_index import IdIndex
from lastleg.reading.crowd.sheets import Rows
from lastleg.reading.files.frames import text_column
from lastleg.reading.values.table import Table

_OFFER = {"parcel": pl.String, "utility": pl.Float64, "seconds": pl.Float64, "worker": pl.String}
_HEADERS = (set(_OFFER), set(_OFFER) - {"worker"})
# By exact type: True and a NumPy duration pass for whole numbers, and the full reader does not take them so.
_NUMBERS = {int, float, np.int32, np.int64, np.float64}
_WORKER_NUMBERS = {"capacity", "time_budget", "pay_per_hour", "speed_kmh"} | {
    f"{place}_{axis}" for place in ("start", "end") for axis in ("lat", "lon", "x", "y")
}


def plain_worker(worker: Mapping[str, Any]) -> Workers | None:
    name, capacity, budget = worker["id"], worker.get("capacity", -1), worker.get("time_budget", -1)
    if not (type(name) is int or (isinstance(name, str) and _is_tidy(name))):
        return None
    if not all(key == "id" or (key in _WORKER_NUMBERS and _is_number(worker[key])) for key in worker):
        return None
    if capacity < 1 or capacity % 1 or not 0 <= budget <= LONGEST // SECOND:
        return None
    seconds = _to_the_millisecond(np.array([budget], float))
    return Workers(pl.Series("id", [str(name)]), np.array([int(capacity)]), seconds, np.zeros(1, np.int64))


def plain_table(worker: Mapping[str, Any]) -> Table:
    """Of a worker whom `plain_worker` has read."""
    cells = {key: text_column([value]) for key, value in worker.items()}
    return Table("the workers frame", {key: key for key in cells}, cells, np.zeros(1, np.int64), tidy=True)


def _is_tidy(name: str) -> bool:
    return 0 < len(name) <= limits.LONGEST_CELL and name == name.strip() and name.isprintable()


def _is_number(value: Any) -> bool:
    return type(value) in _NUMBERS and bool(-1e15 < value < 1e15)


def plain_offers(source: Rows, parcels: IdIndex, worker: str) -> tuple[Ints, Floats, Floats] | None:
    """The parcels' rows in turn, the utilities and the seconds."""
    try:
        frame = _frame(source)
    except (pl.exceptions.PolarsError, KeyError, TypeError, ValueError, OverflowError, OSError):
        return None
    if frame is None or set(frame.columns) not in _HEADERS or not 0 < len(frame) <= limits.MOST_ROWS:
        return None
    for column in frame:
        if column.has_nulls() or not (column.dtype == _OFFER[column.name] or column.dtype.is_integer()):
            return None
    if "worker" in frame and not (frame["worker"].cast(pl.String) == worker).all():
        return None
    utility, seconds = (frame[key].to_numpy().astype(float, copy=False) for key in ("utility", "seconds"))
    if not (np.abs(utility).max() <= MOST_MONEY and 0 <= seconds.min() <= seconds.max() <= LONGEST // SECOND):
        return None
    rows = parcels.rows(frame["parcel"].cast(pl.String))
    if rows is None:
        return None
    offer = np.full(len(parcels.ids), -1)
    offer[rows] = np.arange(len(rows))
    parcel = np.flatnonzero(offer >= 0)
    if len(parcel) < len(rows):  # one is offered twice
        return None
    order = offer[parcel]
    return parcel, utility[order], _to_the_millisecond(seconds[order])


def _to_the_millisecond(seconds: Floats) -> Floats:
    """As the full reader rounds decimals: to nine places, and then halves up."""
    return np.floor(seconds * SECOND + 0.5000005) / SECOND


def _frame(source: Any) -> pl.DataFrame | None:
    if isinstance(source, pl.DataFrame):
        return source
    if isinstance(source, list | tuple):
        return _from_dicts(source)
    if isinstance(source, str | os.PathLike):
        return _from_file(Path(source))
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _from_pandas(source)
    return None


def _from_dicts(rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame | None:
    if not rows or set(rows[0]) not in _HEADERS:
        return None
    names = tuple(key for key in rows[0] if _OFFER[key] == pl.String)
    columns = kernel.dict_columns(rows, names, ("utility", "seconds"))
    return pl.DataFrame(columns | {key: _column(key, columns[key]) for key in names})


def _column(key: str, values: list[Any]) -> pl.Series:
    if _OFFER[key] == pl.String and isinstance(values[0], str):
        return pl.Series(key, values, pl.String)
    if not _NUMBERS.issuperset(map(type, values)):
        raise TypeError
    return pl.Series(key, np.asarray(array("q" if _OFFER[key] == pl.String else "d", values)))


def _from_pandas(frame: Any) -> pl.DataFrame | None:
    if set(frame.columns) not in _HEADERS or list(frame.index.names) != [None] or not len(frame):
        return None
    arrays = ((key, np.asarray(column)) for key, column in frame.items())
    return pl.DataFrame(
        [
            _column(key, cells.tolist()) if cells.dtype == object else pl.Series(key, cells)
            for key, cells in arrays
        ]
    )


def _from_file(path: Path) -> pl.DataFrame | None:
    # A pipe could not be read again by the full reader.
    if not path.is_file() or path.stat().st_size > limits.MOST_BYTES:
        return None
    data = path.read_bytes()
    if data.startswith(b"PAR1"):
        scan = pl.scan_parquet(io.BytesIO(data))
        small = scan.select(pl.len()).collect().item() <= limits.MOST_ROWS
        return scan.collect() if small and set(scan.collect_schema()) in _HEADERS else None
    headers = data[:100].partition(b"\n")[0].removesuffix(b"\r").decode().split(",")
    if set(headers) not in _HEADERS or len(set(headers)) < len(headers) or b'"' in data:
        return None
    return pl.read_csv(data, schema={key: _OFFER[key] for key in headers})
