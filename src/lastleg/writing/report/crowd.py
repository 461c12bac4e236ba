"""The report of a crowd allocation."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from lastleg.model.units import Array
from lastleg.travel.streets import Streets
from lastleg.writing.report.geography import MOST_ROUTE_POINTS, from_origin, streets_around
from lastleg.writing.report.page import page
from lastleg.writing.report.tiles import chosen_tiles

ASSETS = (
    *("style.css", "dom.js", "units.js", "charts.js", "map.js", "streets.js"),
    *("crowd.html", "crowd.css", "crowd-map.js", "crowd.js"),
)
KINDS = ("pickup", "dropoff", "start", "end", "bend")  # as in assets/crowd/crowd-map.js
MOST_GIVEN = 10_000  # parcels listed
MOST_LEFT = 1_000  # parcels listed for each reason
MOST_STOPS = 20_000
MOST_MARKS = 4_000


def crowd_report(
    allocation: pl.DataFrame,
    unassigned: pl.DataFrame,
    workers: pl.DataFrame,
    summary: dict[str, Any],
    places: pl.DataFrame | None,
    streets: Sequence[Streets] = (),
    files: Sequence[Path] = (),
) -> str:
    """The whole page. Its figures count everything; long lists and the map are cut, and it says so.

    The routes follow the `streets`, if there are any. `files` are the input.
    """
    notes: list[str] = []
    ids = workers["id"].cast(pl.String)
    given = _numbered(allocation.head(MOST_GIVEN), ids)
    if len(allocation) > MOST_GIVEN:
        notes.append(f"The first {MOST_GIVEN:,} parcels given are listed; allocation.csv has them all.")
    left = unassigned.select(pl.nth(0).alias("id"), "reason", "detail").cast(pl.String).fill_null("")
    listed = left.filter(pl.int_range(pl.len()).over("reason") < MOST_LEFT)
    if len(listed) < len(left):
        notes.append(f"Up to {MOST_LEFT:,} parcels are listed for each reason; unassigned.csv has them all.")
    bound = summary["upper_bound"]
    data = {
        "algorithm": summary["algorithm"],
        "utility": float(summary["utility"]),
        "served": int(summary["served"]),
        "bound": float(bound) if bound is not None and np.isfinite(bound) else None,
        "workers": {
            "id": ids.to_list(),
            **_numbers(workers.select("capacity", "time_budget"), missing=np.inf),
            **_numbers(workers.select("parcels", "seconds", "utility")),
        },
        "given": {
            "id": given["parcel"].cast(pl.String).to_list(),
            **_numbers(given.select("worker", "utility", "seconds")),
        },
        "left": listed.to_dict(as_series=False),
        "reasons": left.group_by("reason").len().sort("len", "reason", descending=[True, False]).rows(),
        "map": None if places is None else _map(places, streets, files, ids, notes),
        "notes": notes,
    }
    return page("Crowd allocation", ASSETS, data, chosen_tiles())


def _numbers(table: pl.DataFrame, missing: float = 0) -> dict[str, Array]:
    return {column.name: column.cast(pl.Float64).fill_null(missing).to_numpy() for column in table}


def _numbered(table: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    """With each worker's position in place of the id."""
    positions = pl.DataFrame({"id": ids}).with_row_index("worker")
    named = table.with_columns(id=pl.col("worker").cast(pl.String)).drop("worker")
    return named.join(positions, on="id", how="left", maintain_order="left")


def _map(
    places: pl.DataFrame, streets: Sequence[Streets], files: Sequence[Path], ids: pl.Series, notes: list[str]
) -> dict[str, Any] | None:
    globe = "lat" in places.columns
    axes = ["lat", "lon"] if globe else ["x", "y"]
    places = _numbered(places, ids).filter(pl.all_horizontal(pl.col(axes).cast(pl.Float64).is_finite()))
    if places.is_empty():
        return None
    kind, worker = pl.col("kind").cast(pl.String), pl.col("worker")
    stops = places.filter(worker.is_not_null()).sort(
        "worker", kind != "start", kind == "end", "sequence", kind != "bend", maintain_order=True
    )
    bends = len(stops.filter(kind == "bend"))
    if (every := max(-(-(len(stops) - bends) // MOST_STOPS), -(-bends // MOST_ROUTE_POINTS))) > 1:
        stops = stops.filter((worker.rank("dense") - 1) % every == 0)
        notes.append(f"The map draws one route in {every}.")
    # One mark for a parcel left: its drop-off, where it has one.
    left = places.filter(worker.is_null() & kind.is_in(KINDS[:2])).sort(
        kind != "dropoff", maintain_order=True
    )
    left = left.unique("parcel", keep="first", maintain_order=True)
    if (every := -(-len(left) // MOST_MARKS)) > 1:
        left = left.gather_every(every)
        notes.append(f"The map marks one in {every} of the parcels left.")
    origin = np.array(places.select(axes).row(0), np.float64)
    points, marks = (table.select(axes).cast(pl.Float64).to_numpy() for table in (stops, left))
    shown = np.concatenate([points, marks])
    return {
        "globe": globe,
        "origin": origin.tolist(),
        "points": from_origin(points, origin, globe),
        "worker": stops["worker"].to_numpy().astype(np.int32),
        "kind": stops["kind"].cast(pl.String).cast(pl.Enum(KINDS)).to_physical().to_numpy().astype(np.uint8),
        "left": from_origin(marks, origin, globe),
        "streets": streets_around(streets, files, shown, notes) if globe and len(shown) else None,
        "straight": not streets,
    }
