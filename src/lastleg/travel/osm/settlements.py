"""Where the towns and postcodes of a whole extract are."""

import logging
from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import chain, islice
from pathlib import Path
from zipfile import ZipFile

import polars as pl

from lastleg import kernel
from lastleg.travel.cache import Kept, fingerprint
from lastleg.travel.osm.pbf import NODE
from lastleg.travel.osm.region import COLUMNS
from lastleg.travel.osm.survey import survey_of

FORMAT = 1
PLACES = ("city", "town", "village", "hamlet", "suburb", "quarter", "borough", "municipality")
POSTCODE_REACH = 3  # cells from a postcode's fullest; nodes beyond are slips, or another country's
_NAMES = ("name", "alt_name", "official_name", "int_name", "short_name", "loc_name")
_OF_HOUSES = {"addr:postcode": "postcode", "addr:city": "postal town"}
_NO_LANGUAGES = ("etymology", "prefix", "suffix", "pronunciation", "signed", "source")  # after `name:`
_SCHEMA = {"name": pl.String, "lat": pl.Float64, "lon": pl.Float64, "place": pl.String}
_SUMS = {"name": pl.String, "cell": pl.Int64, "nodes": pl.Int64, "lat": pl.Float64, "lon": pl.Float64}
_BLOCKS = 1000  # whose rows are held as Python objects at one time

log = logging.getLogger("lastleg.extracts")


def settlements(path: Path) -> pl.DataFrame:
    """A row for each name of each settlement, and one for each postcode and town that houses give.

    The `place` of those is `postcode` or `postal town`.
    """
    kept = Kept("settlements", f"{FORMAT}-{fingerprint(path, Path(__file__))}.zip")
    return kept.get(lambda: _gather(path), _save, _load)


def _gather(path: Path) -> pl.DataFrame:
    survey, sieve = survey_of(path), kernel.Sieve(NODE, tags={"place": PLACES})
    log.info(f"Listing the towns in {path}, once.")
    found = survey.each(
        sieve,
        lambda block: (sieve.tags(block), *(kernel.tag_sums(block, key) for key in _OF_HOUSES)),
        "towns",
    )
    named, sums = [pl.DataFrame(schema=_SCHEMA)], [pl.DataFrame(schema=_SUMS)] * len(_OF_HOUSES)
    while blocks := list(islice(found, _BLOCKS)):
        towns, *stated = (list(chain.from_iterable(rows)) for rows in zip(*blocks, strict=True))
        named.append(pl.DataFrame(list(_names(towns)), _SCHEMA, orient="row"))
        sums = [
            pl.concat([so_far, pl.DataFrame(rows, _SUMS, orient="row")]).group_by("name", "cell").sum()
            for so_far, rows in zip(sums, stated, strict=True)
        ]
    return pl.concat([*named, *map(_middles, sums, _OF_HOUSES.values())], rechunk=True)


def _names(
    towns: Iterable[tuple[int, float, float, dict[str, str]]],
) -> Iterator[tuple[str, float, float, str]]:
    for _, lat, lon, tags in towns:
        names = [name.strip() for key, value in tags.items() if _is_name(key) for name in value.split(";")]
        if abs(lat) <= 90 and abs(lon) <= 180:
            yield from ((name, lat, lon, tags["place"]) for name in dict.fromkeys(names) if name)


def _is_name(key: str) -> bool:
    first, *rest = key.split(":")
    return first in _NAMES and not any(word in _NO_LANGUAGES for word in rest)


def _middles(sums: pl.DataFrame, place: str) -> pl.DataFrame:
    row, column = pl.col("cell") // COLUMNS, pl.col("cell") % COLUMNS
    near = [(axis - axis.first().over("name")).abs() <= POSTCODE_REACH for axis in (row, column)]
    kept = sums.sort("name", "nodes", "cell", descending=[False, True, False]).filter(*near)
    middles = kept.group_by("name", maintain_order=True).agg(
        pl.col("lat", "lon").sum() / pl.col("nodes").sum() / 1e7
    )
    return middles.with_columns(place=pl.lit(place))


def _save(table: pl.DataFrame, kept: Path) -> None:
    """In a zip file, for its checksum."""
    with ZipFile(kept, "w") as archive:
        table.write_parquet(content := BytesIO())
        archive.writestr("table", content.getvalue())


def _load(kept: Path) -> pl.DataFrame:
    with ZipFile(kept) as archive:
        return pl.read_parquet(archive.read("table"))
