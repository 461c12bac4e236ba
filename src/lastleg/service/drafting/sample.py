"""A sheet to try the page with. It lies on the server's map or, for want of one, in an imagined town."""

from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from lastleg.experiments.town import NOTES, town, town_roads
from lastleg.model.units import Floats
from lastleg.service.drafting.choices import FleetTable
from lastleg.service.engine.place_index import PlaceIndex
from lastleg.travel.straight import lengths, vectors
from lastleg.writing.output import write_csv

NAME, ORDERS, VANS = "sample.csv", 120, 5
_REACH = 3000.0  # metres from the middle of a map
_WINDOWS = ("8:00-12:00", "10:00-14:00", "12:00-16:00", None, None)


def sample(place_index: PlaceIndex) -> tuple[bytes, FleetTable, Literal["town", "map"]]:
    random = np.random.default_rng(0)
    points, addresses = _on_the_map(place_index, random), None
    if points is None:
        parcels = town(2 * ORDERS + 2)[0].drop_nulls("dropoff_lat").head(ORDERS + 1)
        points, addresses = parcels.select("dropoff_lat", "dropoff_lon").to_numpy(), parcels["address"]
    middle = int(lengths(vectors(points) - vectors(points).mean(axis=0)).argmin())
    sheet = pl.DataFrame(
        {
            "Order no.": [f"S{number}" for number in range(1001, 1001 + len(points))],
            **({} if addresses is None else {"Address": addresses}),
            "Latitude": points[:, 0].round(6),
            "Longitude": points[:, 1].round(6),
            "Weight (kg)": random.integers(2, 40, len(points)),
            "Delivery window": [_WINDOWS[at] for at in random.integers(len(_WINDOWS), size=len(points))],
            "Service time (min)": random.integers(3, 9, len(points)),
            "Note": [NOTES[at] if at < len(NOTES) else None for at in random.integers(20, size=len(points))],
            "Status": ["Cancelled" if at == middle else "Open" for at in range(len(points))],
        }
    )
    fleet = FleetTable(
        depot=f"{points[middle, 0]:.6f}, {points[middle, 1]:.6f}",
        rows=[[f"Van {number}", "600", "8:00", "17:00"] for number in range(1, VANS + 1)],
    )
    return sheet.write_csv().encode(), fleet, "map" if addresses is None else "town"


def _on_the_map(place_index: PlaceIndex, random: np.random.Generator) -> Floats | None:
    if place_index.streets is None or len(junctions := place_index.streets.junctions) <= ORDERS:
        return None
    away = lengths(vectors(junctions) - vectors(np.median(junctions, axis=0)[None]))
    near = junctions[np.argsort(away)[: max(4 * ORDERS, int((away < _REACH).sum()))]]
    drawn: Floats = random.permutation(near)[: 4 * ORDERS]
    return drawn[place_index.walks(drawn) < 1][: ORDERS + 1]


def write_roads(folder: Path) -> Path:
    (roads := folder / "town-roads").mkdir()
    for table, name in zip(town_roads(), ("nodes.csv", "edges.csv"), strict=True):
        write_csv(table, roads / name)
    return roads
