"""What a plan's map shows: routes, the orders left out and the streets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.units import NOWHERE, Array, Floats, Ints
from lastleg.reading.address_sources import is_extract
from lastleg.travel.cache import osm_streets
from lastleg.travel.roads import Roads
from lastleg.travel.streets import Streets
from lastleg.travel.tracks import Tracks, coordinates
from lastleg.writing.report.backdrop import Backdrop, is_own_graph, wrapped

MOST_ROUTE_POINTS = 1_000_000


def geography(
    problem: Problem, tracks: Tracks, anchors: Ints, left_out: Ints, notes: list[str]
) -> dict[str, Any]:
    """`anchors` are the points of the rows shown. What had to be summarised is added to `notes`."""
    points, places = tracks.points, problem.orders.place[left_out]
    if len(points) > MOST_ROUTE_POINTS and len(points) > len(anchors):
        kept = np.arange(len(points)) % -(-len(points) // MOST_ROUTE_POINTS) == 0
        kept[anchors] = True
        points, anchors = points[kept], (np.cumsum(kept) - 1)[anchors]
        notes.append("Routes cut some corners of the roads, to keep this file small.")
    last = np.where(places[:, 1] == NOWHERE, places[:, 0], places[:, 1])
    missed = np.full((len(last), 2), np.nan)
    if (found := coordinates(problem.travel, last[last != NOWHERE])) is not None:
        missed[last != NOWHERE] = found[0]
    shown = np.concatenate([points, missed[last != NOWHERE]])
    origin = shown[0] if len(shown) else np.zeros(2)
    drawn = {
        "globe": tracks.on_globe,
        "origin": origin.tolist(),
        "points": from_origin(points, origin, tracks.on_globe),
        "anchors": anchors.astype(np.int32),
        "missed": from_origin(missed, origin, tracks.on_globe),
    }
    if tracks.on_globe and len(shown):
        travel = problem.travel
        driven = [network.streets for network in travel.networks] if isinstance(travel, Roads) else []
        drawn["streets"] = streets_around(driven, problem.labels.files, shown, notes)
    return drawn


def from_origin(positions: Floats, origin: Floats, on_globe: bool) -> Array:
    """So that 32 bits are enough, and a day that crosses longitude 180 stays in one piece."""
    return (wrapped(positions - origin) if on_globe else positions - origin).astype(np.float32)


def streets_around(
    driven: Sequence[Streets], files: Sequence[Path], shown: Floats, notes: list[str]
) -> dict[str, Any] | None:
    """Those that the routes follow, or else those of the extracts among the input `files`."""
    if not (networks := driven or _streets_in(files, shown, notes)):
        return None
    streets = Backdrop(networks, credited=not is_own_graph(files)).around(shown)
    if not streets["complete"]:
        notes.append("The map leaves out the streets that are farthest from the routes, minor ones first.")
    return streets


def _streets_in(files: Sequence[Path], shown: Floats, notes: list[str]) -> list[Streets]:
    found = []
    for path in dict.fromkeys(path for path in files if path.is_file() and is_extract(path)):
        try:
            found.append(osm_streets(path, shown))
        except InputError:  # the plan stands without them
            notes.append(f"The streets of {path.name} could not be drawn around these places.")
    return [streets for streets in found if len(streets.ends)]
