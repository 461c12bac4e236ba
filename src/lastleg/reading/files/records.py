"""From JSON, JSON Lines or GeoJSON to a grid: each object is a row."""

import json
from collections.abc import Iterator
from typing import Any

from lastleg.errors import InputError, NoRows
from lastleg.reading import limits
from lastleg.reading.files.features import Record, geojson_rows
from lastleg.reading.files.frames import text_column
from lastleg.reading.files.grid import Grid, NotInFileError, Wanted
from lastleg.reading.words import names_table


def json_grid(data: bytes, name: str, wanted: Wanted) -> Grid:
    try:
        rows = _rows(_values(data.decode(), name), name, wanted.what, wanted.beside_orders)
        if not rows:
            raise NoRows(f"{name} has no {wanted.what}. Add an object for each.")
        return records_grid([dict(_flattened(row)) for row in rows], name)
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Give a list of flat objects.") from None
    except UnicodeEncodeError:
        raise InputError(f"{name} has a \\u escape that is half a character. Remove it.") from None


def records_grid(rows: list[Record], name: str) -> Grid:
    headers = list(dict.fromkeys(key for row in rows for key in row))
    limits.require_shape(name, len(rows), len(headers))
    "".join(headers).encode()
    return Grid(name, headers, [text_column(row.get(header) for row in rows) for header in headers], 1)


def _values(text: str, name: str) -> list[Any]:
    """One value for JSON; for JSON Lines, one a line, with an empty row for an empty line."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(key for key, first in zip(keys, [*found, None], strict=False) if key != first)
            raise InputError(f"{name} has an object with the key {twice!r} twice. Keep one.")
        return found

    # Numbers stay as written, so that no digit of a long id is lost.
    decoder = json.JSONDecoder(
        parse_int=str,
        parse_float=lambda number: number.removesuffix(".0"),
        parse_constant=lambda word: None if word == "NaN" else word,
        object_pairs_hook=unique,
    )
    values: list[Any] = []
    try:
        try:
            return [decoder.decode(text)]
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or "\n" in text[: error.pos].strip():
                raise
        for line in text.replace("\r\n", "\n").replace("\r", "\n").split("\n"):
            values.append(decoder.decode(line) if line.strip() else {})
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {len(values) + error.lineno}, character {error.colno}: this is not valid JSON "
            f"({error.msg}). Correct it."
        ) from None
    return values


def _rows(values: list[Any], name: str, what: str, beside_orders: bool) -> list[dict[str, Any]]:
    rows, whole = values, values[0] if len(values) == 1 else None
    lists = {k: v for k, v in whole.items() if isinstance(v, list)} if isinstance(whole, dict) else {}
    first = values[0] if isinstance(values[0], dict) else {}
    named = sorted((key for key in lists if names_table(key, what)), key=lambda key: key != what)
    if named and (named[0] == what or all(isinstance(row, dict) for row in lists[named[0]])):
        rows = lists[named[0]]
    elif beside_orders:
        raise NotInFileError(
            f'{name} has no list named "{what}". Add it, or give a couriers file or --couriers N.'
        )
    elif first.get("type") in ("Feature", "FeatureCollection"):
        return geojson_rows(lists.get("features", values), first.get("crs"), name)
    elif any(value and isinstance(value[0], dict) for value in lists.values()):
        raise InputError(f'{name} has no list named "{what}". Give the rows that name.')
    elif isinstance(whole, list):
        rows = whole
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise InputError(f'{name}, row {number}: this is not an object. Write each row as {{"id": ...}}.')
    return rows


def _flattened(row: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """{"dropoff": {"lat": 1}} has the column dropoff_lat."""
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}_")
        else:
            yield prefix + key, value
