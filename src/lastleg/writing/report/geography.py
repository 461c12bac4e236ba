"""What a plan's map shows: routes, the orders left out and the streets."""

from typing import Any

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.routes import offsets_of, ranges
from lastleg.model.units import NOWHERE, Array, Floats, Ints
from lastleg.travel.roads import Roads
from lastleg.travel.streets import Streets
from lastleg.travel.tracks import Tracks, coordinates

MOST_ROUTE_POINTS = 1_000_000
MOST_STREET_POINTS = 200_000
_MARGIN = 0.01  # degrees of streets around the routes, beyond half of their extent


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

    def near(positions: Floats) -> Array:
        """From the origin, so that 32 bits are enough."""
        offsets = positions - origin
        if tracks.on_globe:
            offsets[:, 1] -= 360 * np.round(offsets[:, 1] / 360)
        return offsets.astype(np.float32)

    drawn = {
        "globe": tracks.on_globe,
        "origin": origin.tolist(),
        "points": near(points),
        "anchors": anchors.astype(np.int32),
        "missed": near(missed),
    }
    if isinstance(problem.travel, Roads) and len(shown):
        streets = max((each.streets for each in problem.travel.networks), key=lambda each: len(each.ends))
        offsets, shape = streets_around(streets, shown, notes)
        drawn["streets"] = {"offsets": offsets.astype(np.int32), "points": near(shape)}
    return drawn


def streets_around(streets: Streets, shown: Floats, notes: list[str]) -> tuple[Ints, Floats]:
    low, high = shown.min(axis=0), shown.max(axis=0)
    margin = (high - low).max() / 2 + _MARGIN
    inside = ((streets.junctions >= low - margin) & (streets.junctions <= high + margin)).all(axis=1)
    segments = np.flatnonzero(inside[streets.ends].any(axis=1))
    lengths = np.diff(streets.shape_offsets)[segments]
    if lengths.sum() <= MOST_STREET_POINTS:
        offsets = offsets_of(lengths)
        return offsets, streets.shape[ranges(streets.shape_offsets[segments], lengths)]
    notes.append("The streets in the background are straightened, and the shortest may be left out.")
    longest = np.argsort(-streets.metres[segments].min(axis=1))[: MOST_STREET_POINTS // 2]
    ends = streets.ends[segments[np.sort(longest)]]
    return 2 * np.arange(len(ends) + 1), streets.junctions[ends.ravel()]
