"""Routes as GeoJSON (RFC 7946): a line for each courier."""

import json
from pathlib import Path

import numpy as np
import polars as pl

from lastleg.model.units import Floats
from lastleg.travel.tracks import Tracks, cut_at_180


def write_geojson(tracks: Tracks, couriers: pl.Series, costs: Floats, path: Path) -> None:
    """A feature's `stops` are the positions in its line of the courier's rows in stops.csv.

    `costs` are those of the routes, in turn. A line that crosses longitude 180 is cut there into a
    MultiLineString, whose points are counted through.
    """
    tracks, starts = cut_at_180(tracks)
    lat, lon = (pl.Series(axis).round(6).cast(pl.String) for axis in tracks.points.T)
    pairs = pl.DataFrame({"who": tracks.who, "pair": "[" + lon + "," + lat + "]"})
    parts = pairs.group_by("who", pl.Series("part", np.cumsum(starts)), maintain_order=True).agg(
        pl.col("pair").str.join(","), pl.len()
    )
    lines = parts.group_by("who", maintain_order=True).agg(
        pl.col("pair").str.join("],["), pl.col("len").sum(), cut=pl.len() > 1
    )
    first, anchors = 0, tracks.anchors
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for (who, line, count, cut), cost in zip(lines.iter_rows(), costs.tolist(), strict=True):
            own = anchors[slice(*np.searchsorted(anchors, [first, first + count]))] - first
            facts = {"courier": couriers[who], "stops": own.tolist(), "cost": cost}
            properties = json.dumps(facts, separators=(",", ":"))
            points = line if count > 1 else f"{line},{line}"  # a line needs two
            file.write(",\n" if first else "\n")
            kind, points = ("MultiLineString", f"[{points}]") if cut else ("LineString", points)
            geometry = f'{{"type":"{kind}","coordinates":[{points}]}}'
            file.write(f'{{"type":"Feature","properties":{properties},"geometry":{geometry}}}')
            first += count
        file.write("\n]}\n")
