"""From the options that say where addresses are looked for, to what finds them."""

import bz2
import gzip
import os
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.reading.addresses.books import index_of_entries, index_of_houses
from lastleg.reading.addresses.extracts import cached
from lastleg.reading.addresses.finder import Finder
from lastleg.reading.addresses.index import Index
from lastleg.reading.addresses.outcomes import COLUMNS
from lastleg.reading.meaning import pipeline
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.meaning.columns.address_parts import addresses_in
from lastleg.reading.meaning.columns.distances import places_in
from lastleg.reading.meaning.sheet import Sheet
from lastleg.reading.travel import TravelChoice
from lastleg.reading.values import points
from lastleg.reading.values.places import GLOBE, coordinates, kind_of
from lastleg.reading.values.table import Source, blanks, column_key, path_of, raise_faults

WORTH_CACHING = 1_000_000  # bytes of a table
_CURE = "Give an OpenStreetMap extract, or a table with the columns address, lat and lon."


def _sources(choice: TravelChoice) -> list[Source]:
    given = choice.addresses
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]


def open_finder(choice: TravelChoice) -> Finder:
    sources = _sources(choice)
    for path in filter(None, map(path_of, sources)):
        if not path.is_file():
            raise InputError(f"--addresses {path}: there is no such file. {_CURE}")
    extracts = [path for path in map(path_of, sources) if path and is_extract(path)]
    books = [partial(_book_index, each) for each in sources if path_of(each) not in extracts]
    if isinstance(choice.roads, str | os.PathLike) and os.path.isfile(choice.roads):
        extracts.append(Path(choice.roads))
    distinct = list({path.resolve(): path for path in extracts}.values())
    return Finder(books, distinct, choice.geocoder, asked_for=bool(sources) or choice.geocoder is not None)


def files_to_keep(choice: TravelChoice, found: pl.DataFrame | None) -> tuple[Path, ...]:
    """The sources that no output may overwrite: all but an addresses.csv whose places are all in `found`."""

    def is_renewed(path: Path) -> bool:
        if path.name != "addresses.csv" or found is None or is_extract(path):
            return False
        own = {column_key(column.header) for column in Sheet(path, "orders", Answers()).columns}
        if not own <= set(COLUMNS):
            return False
        earlier, now = (
            each.select("address", pl.col("lat", "lon").round(6))
            for each in (_read_book(path).entries, found)
        )
        return earlier.join(now, ["address", "lat", "lon"], "anti").is_empty()

    return tuple(path.absolute() for path in map(path_of, _sources(choice)) if path and not is_renewed(path))


def is_extract(path: Path) -> bool:
    with suppress(OSError, EOFError, zlib.error), path.open("rb") as file:
        start = file.read(4096)
        for magic, packed in ((b"\x1f\x8b", gzip.open), (b"BZh", bz2.open)):
            if start.startswith(magic):
                with packed(path) as inner:
                    start = inner.read(4096)
        if b"OSMHeader" in start[:16] or (
            start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<") and b"<osm" in start
        ):
            return True
    return not {".osm", ".pbf"}.isdisjoint(path.suffixes[-2:]) and path.suffix in (
        ".osm",
        ".pbf",
        ".gz",
        ".bz2",
    )


def _book_index(source: Source) -> Index:
    path = path_of(source)
    if path is None or path.stat().st_size < WORTH_CACHING:
        return _read_book(source)
    return cached(path).get(partial(_read_book, path), Index.save, Index.load)


def _split_pasted_points(sheet: Sheet) -> None:
    """A map gives `55.66, 12.60` in one piece, which people paste under lat."""
    for place in places_in(sheet):
        lat, lon = points.halves(place.first.text, points.POINTS[:1])
        place.first.text, place.second.text = (
            lat.fill_null(place.first.text),
            lon.fill_null(place.second.text),
        )


def _read_book(source: Source) -> Index:
    sheet = Sheet(source, "orders", Answers())
    pipeline.read_columns(
        [sheet], Answers(), unwanted=["mark", "time", "duration", "load", "whole", "skills"]
    )
    _split_pasted_points(sheet)
    pipeline.read_places([sheet], None, on_roads=True)
    pipeline.tell([sheet], quietly=True)
    address = next(iter(addresses_in(sheet)), None)
    own = {column_key(column.header): column.text for column in sheet.columns}
    text = (
        address.text()
        if address
        else next((each.text for each in sheet.columns if "name" in each.ideas), None)
    )
    places, table = sorted(sheet.places()), sheet.table()
    if text is None or not places or kind_of(table, tuple(places)) is not GLOBE:
        raise table.missing(
            "for an address" if text is None else "lat and lon", f"It was given to --addresses. {_CURE}"
        )
    degrees = coordinates(table, places[0], GLOBE)
    for key, other in (GLOBE.keys(places[0]), GLOBE.keys(places[0])[::-1]):
        table.reject(key, table.given(other) & ~table.given(key), "leaves half a place. Fill it in.")
    raise_faults(table)
    where = {"lat": degrees[:, 0], "lon": degrees[:, 1]}
    placed = (
        pl.Series(np.asarray(np.isfinite(degrees).all(axis=1) & degrees.any(axis=1))) & text.is_not_null()
    )
    if address and {"street", "number"} <= {part for _, part in address.parts}:
        parts = {part: address.part(part) for part in ("postcode", "town")}
        parts["street"] = address.part("street", "street_word")
        return index_of_houses(
            pl.DataFrame(parts | where | {"number": address.part("number", "letter")}).filter(placed)
        )
    # In a corrected addresses.csv, a row that had no place and now has one is at its house.
    none = blanks(len(table))
    quality = own.get("quality", none).str.to_lowercase()
    less, lost = (
        quality.is_in(each).fill_null(False) for each in (["interpolated", "street"], ["ambiguous", "none"])
    )
    entries = {
        "address": text,
        "order": own.get("order", none),
        "match": own.get("match", none).set(lost, None),
        "quality": quality.set(~less, "house"),
    }
    return index_of_entries(pl.DataFrame(entries | where).filter(placed))
