"""The objects of an extract that bear on addresses, as tables.

osmium writes them out as text, and Polars reads that. A Python loop over them would take ten times as long.
"""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import osmium
import polars as pl
from osmium.filter import IdFilter, KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from lastleg.travel.osm.extract import opened

_ADDRESSED = ("addr:housenumber", "addr:housename")
_RELATIONS = ("associatedStreet", "street", "boundary", "multipolygon")
_TEXT = "opl,add_metadata=false,locations_on_ways=true"


@dataclass(frozen=True)
class Objects:
    """`tags` is text, for `tag` to read."""

    nodes: pl.DataFrame  # id, tags, lat, lon
    ways: pl.DataFrame  # id, tags
    corners: pl.DataFrame  # way, node, lat, lon: in turn along each way, and null if off the extract
    relations: pl.DataFrame  # id, tags
    members: pl.DataFrame  # relation, type (n, w or r), id, role


def tag(key: str) -> pl.Expr:
    """Its value, or null. It has yet to be `unescaped`."""
    # With a group to capture, it would take over twice as long.
    return pl.col("tags").str.extract_all(f",{key}=[^,]+").list.first().str.slice(len(key) + 2)


def has(*keys: str) -> pl.Expr:
    return pl.col("tags").str.contains(f",(?:{'|'.join(keys)})=")


def unescaped(frame: pl.DataFrame, *columns: str) -> pl.DataFrame:
    for name in columns:
        found = frame[name].unique().str.extract_all("%[0-9a-f]+%").explode().drop_nulls().unique()
        letters = [letter if (letter := chr(int(each[1:-1], 16))).isprintable() else " " for each in found]
        if letters:
            frame = frame.with_columns(pl.col(name).str.replace_many(found.to_list(), letters))
    return frame


def read_objects(path: Path) -> Objects:
    with opened(path) as file, TemporaryDirectory(prefix="lastleg-") as folder:
        scan = _Scan(file, Path(folder))
        # Nodes have a pass of their own because Overpass may write them after the ways.
        nodes = _nodes(scan.lines(NODE, scan.locations, KeyFilter(*_ADDRESSED, "entrance", "place")))
        relations = scan.lines(RELATION, TagFilter(*(("type", each) for each in _RELATIONS))).filter(
            has(*_ADDRESSED, "boundary") | tag("type").is_in(_RELATIONS[:2])
        )
        members = _members(relations)
        outlines = members.filter(pl.col("type") == "w")["id"].unique()
        drawn = bool((outlines < 0).any())
        wanted = KeyFilter(*_ADDRESSED, "addr:interpolation", "highway", "place", "boundary")
        ways = scan.lines(WAY, *[wanted] * (not drawn), scan.locations)
        named = has(*_ADDRESSED, "addr:interpolation", "boundary", "name") | pl.col("id").is_in(
            outlines.implode()
        )
        ways = ways.filter(named)
        if not drawn and len(absent := outlines.filter(~outlines.is_in(ways["id"].implode()))):
            ways = pl.concat([ways, scan.lines(WAY, IdFilter(absent.to_list()), scan.locations)])
        corners = _corners(ways)
        if (corners["node"] < 0).any():
            # An editor gives negative ids to what is not yet uploaded. osmium's index does not hold those.
            located = _nodes(scan.lines(NODE)).select("lat", "lon", node="id")
            corners = corners.select("way", "node").join(located, "node", "left", maintain_order="left")
    return Objects(nodes, ways.select("id", "tags"), corners, relations.select("id", "tags"), members)


class _Scan:
    def __init__(self, file: osmium.io.File, folder: Path) -> None:
        self.file, self.folder, self.passes = file, folder, 0
        self.locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self.locations.ignore_errors()

    def lines(self, kind: Any, *filters: Any) -> pl.DataFrame:
        """`first` and `second` are the fields after the tags."""
        self.passes += 1
        path = self.folder / f"{self.passes}.opl"
        with (
            osmium.SimpleWriter(osmium.io.File(str(path), _TEXT)) as writer,
            osmium.io.Reader(self.file, kind) as reader,
        ):
            osmium.apply(reader, *filters, writer)
        names = ["id", "tags", "first", "second"][: 4 if kind == NODE else 3]
        schema = dict.fromkeys(names, pl.String)
        found = pl.DataFrame(schema=schema)
        if path.stat().st_size:
            found = pl.read_csv(
                path, has_header=False, separator=" ", quote_char=None, schema=schema, glob=False
            )
        return found.with_columns(
            pl.col(names[2:]).str.slice(1),
            pl.col("id").str.slice(1).cast(pl.Int64),
            tags="," + pl.col("tags").str.slice(1),
        ).unique("id", keep="last", maintain_order=True)


def _nodes(lines: pl.DataFrame) -> pl.DataFrame:
    lat, lon = (pl.col(name).cast(pl.Float64, strict=False) for name in ("second", "first"))
    return lines.select("id", "tags", lat=lat, lon=lon).drop_nulls()


def _listed(lines: pl.DataFrame, owner: str) -> pl.DataFrame:
    items = lines.select(pl.col("id").alias(owner), item=pl.col("first").str.split(",")).explode("item")
    return items.filter(pl.col("item") != "")


def _corners(ways: pl.DataFrame) -> pl.DataFrame:
    """From `n17x9.5y47.1`."""
    node = pl.col("item").str.slice(1).str.split_exact("x", 1).struct
    place = pl.col("place").str.split_exact("y", 1).struct
    return (
        _listed(ways, "way")
        .select("way", node=node[0].cast(pl.Int64), place=node[1])
        .select(
            "way",
            "node",
            lat=place[1].cast(pl.Float64, strict=False),
            lon=place[0].cast(pl.Float64, strict=False),
        )
    )


def _members(relations: pl.DataFrame) -> pl.DataFrame:
    """From `w17@outer`."""
    member = pl.col("item").str.slice(1).str.split_exact("@", 1).struct
    return _listed(relations, "relation").select(
        "relation", type=pl.col("item").str.head(1), id=member[0].cast(pl.Int64), role=member[1]
    )
