"""From typed values to text, so that frames and every kind of file share one reader."""

import datetime as dt
import math
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.clock import offset_text
from lastleg.model.zones import offsets, zone_names
from lastleg.reading.files.features import point_text
from lastleg.reading.files.grid import Grid


def frame_grid(frame: Any, name: str, first_row: int = 0) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        flat = list(_flattened(frame))
        return Grid(name, [column.name for column in flat], [_as_text(c, name) for c in flat], first_row)
    if not (hasattr(frame, "iloc") and hasattr(frame, "columns")):
        raise InputError(f"{name}: got {type(frame).__name__}. Give a path, or a Polars or pandas frame.")
    if hasattr(frame, "to_crs"):
        frame = _in_degrees(frame, name)
    levels = [at for at, level in enumerate(frame.index.names) if level not in frame.columns]
    if levels and (frame.index.nlevels > 1 or frame.index.name is not None):
        frame = frame.reset_index(levels)
    columns = [_as_text(_from_pandas(column), name) for _, column in frame.items()]
    headers = [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in frame.columns]
    return Grid(name, headers, columns, first_row)


def _in_degrees(frame: Any, name: str) -> Any:
    """A GeoDataFrame with its points as text. With no CRS, numbers too large for degrees are metres."""
    shapes = {header: column for header, column in frame.items() if hasattr(column, "to_crs")}
    plain = frame.drop(columns=list(shapes))
    for header, column in shapes.items():
        points = column.where((column.geom_type == "Point") & ~column.is_empty)
        try:
            points = points.to_crs(4326) if points.crs else points
        except (RuntimeError, ValueError):
            raise InputError(
                f"{name}, column {header}: its CRS has no place on the globe. Give x and y."
            ) from None
        if points.crs is None and abs(points.total_bounds).max() > 180:
            plain[f"{header} x (m)"], plain[f"{header} y (m)"] = points.x, points.y
        else:
            pairs = zip(points.x, points.y, strict=True)
            plain[header] = [
                None if math.isnan(x) else point_text(round(x, 9), round(y, 9)) for x, y in pairs
            ]
    return plain


def cell_text(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float):
        return None if math.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] not in ("generic", "Y", "M"):
        return cell_text(value.astype("timedelta64[us]").item())
    if isinstance(value, dt.timedelta):
        seconds, part = divmod(round(abs(value.total_seconds()) * 1000), 1000)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return ("-" if value.days < 0 else "") + clock + (f".{part:03}" if part else "")
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return "|".join(cell_text(item) or "" for item in value)
    return str(value)


def text_column(values: Iterable[object]) -> pl.Series:
    return pl.Series([cell_text(value) for value in values], dtype=pl.String)


def _flattened(columns: Iterable[pl.Series]) -> Iterator[pl.Series]:
    for column in columns:
        if column.dtype == pl.Struct:
            yield from _flattened(
                part.rename(f"{column.name}_{part.name}") for part in column.struct.unnest()
            )
        else:
            yield column


def _from_pandas(column: Any) -> pl.Series:
    """In pandas, NaN is how an empty cell is spelled. This needs no PyArrow."""
    if column.dtype.kind == "f":
        return pl.Series(column.to_numpy(f"f{column.dtype.itemsize}", na_value=float("nan"))).fill_nan(None)
    return text_column(None if blank else cell for cell, blank in zip(column, column.isna(), strict=True))


def _moments(column: pl.Series, zone: str | None) -> pl.Series:
    form = "%Y-%m-%dT%H:%M:%S%.f"
    if zone not in zone_names():
        return column.dt.to_string(form + ("%:z" if zone else ""))
    ahead = offsets(zone, column.dt.epoch("ms").fill_null(0).to_numpy())
    utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return (utc + pl.Series(ahead).cast(pl.Duration("ms"))).dt.to_string(form) + offset_text(ahead)


def _packed_point(packed: bytes | None) -> str | None:
    """GeoParquet holds shapes as well-known binary: a byte order, a kind, and for a point two numbers."""
    if packed is None or len(packed) < 21:
        return None
    kind, x, y = struct.unpack_from("<Idd" if packed[0] else ">Idd", packed, 1)
    return point_text(x, y) if kind % 1000 == 1 and not math.isnan(x) else None


def _as_text(column: pl.Series, name: str) -> pl.Series:
    if type(column.dtype).__name__ == "Extension":  # which only newer Polars has
        column = column.ext.storage()
    if column.dtype in (pl.Duration, pl.Object):
        return text_column(column)
    if isinstance(column.dtype, pl.Datetime):
        return _moments(column, column.dtype.time_zone)
    if column.dtype == pl.Binary and column.name == "geometry":
        return text_column(map(_packed_point, column))
    if column.dtype == pl.Time:
        return column.dt.to_string("%H:%M:%S%.f")
    try:
        if column.dtype in (pl.List, pl.Array):
            return column.cast(pl.List(pl.String)).list.join("|")
        text = column.cast(pl.String)
    except pl.exceptions.PolarsError:
        raise InputError(
            f"{name}, column {column.name}: cannot read {column.dtype}. Make it text or numbers, or drop it."
        ) from None
    # Whole numbers with a gap among them become floats, but courier 7.0 is still courier 7.
    return text.str.strip_suffix(".0") if column.dtype.is_float() else text


def text_frame(rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
    """A column of text for each key that any row has."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return pl.DataFrame({key: text_column(row.get(key) for row in rows) for key in keys})
