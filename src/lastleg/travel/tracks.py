"""The lines that routes make on a map."""

from dataclasses import dataclass

import numpy as np

from lastleg.model.travel import Travel
from lastleg.model.units import Flags, Floats, Ints
from lastleg.model.visits import Visits
from lastleg.travel.profiles import Tables
from lastleg.travel.roads import Roads


@dataclass(frozen=True)
class Tracks:
    """Points of every courier who has stops, one courier after another."""

    who: Ints  # for each point
    points: Floats  # latitude and longitude, or x and y
    anchors: Ints  # the point at each start, stop, break and end, in the order of the rows of stops.csv
    on_globe: bool


def coordinates(travel: Travel, places: Ints) -> tuple[Floats, bool] | None:
    """Where the places are, and whether that is on the globe. None for the bare ids of a matrix."""
    if isinstance(travel, Tables) and travel.source is not None:
        travel = travel.source
    if isinstance(travel, Roads):
        return travel.coordinates[places], True
    columns = travel.describe(places)
    return None if "node" in columns else (np.column_stack(list(columns.values())), "lat" in columns)


def shown_places(visits: Visits) -> Ints:
    """Each waypoint's. On a map, a route that may start anywhere starts at its first stop."""
    travel, places = visits.problem.travel, visits.waypoints.place
    if isinstance(travel, Tables) and travel.source is not None:
        return travel.on_source(places, visits.problem.couriers)[0]
    return places


def with_breaks(visits: Visits) -> tuple[Ints, Flags]:
    """Which waypoint each row of stops.csv is at. A break repeats the row before it, and is flagged."""
    who = visits.waypoints.who
    before = np.searchsorted(who, visits.breaks.who) + visits.after_break - visits.first[visits.break_route]
    repeats = 1 + np.bincount(before, minlength=len(who))
    rows = np.repeat(np.arange(len(who)), repeats)
    return rows, np.diff(rows, prepend=-1) == 0


def cut_at_180(tracks: Tracks) -> tuple[Tracks, Flags]:
    """No step of these tracks crosses longitude 180: a line ends there, and another starts on its other side.

    Also whether each point starts a line.
    """
    who, (lat, lon) = tracks.who, tracks.points.T
    starts = np.diff(who, prepend=-1) != 0
    lon = lon - 360 * np.sign(lon) * (np.abs(lon) > 180)
    # A point that is on it counts to the side of the point before, or at a start, of the first that is not.
    off = np.flatnonzero(np.abs(lon) < 180)
    for point in np.flatnonzero(np.abs(lon) == 180).tolist():
        if not starts[point]:
            lon[point] = np.copysign(180, lon[point - 1])
        elif (later := np.searchsorted(off, point)) < len(off) and who[off[later]] == who[point]:
            lon[point] = np.copysign(180, lon[off[later]])

    after = np.flatnonzero((np.abs(np.diff(lon, prepend=0)) > 180) & ~starts)
    edge = np.copysign(180, lon[after - 1])
    share = (edge - lon[after - 1]) / (lon[after] + 2 * edge - lon[after - 1])
    crossing = lat[after - 1] + share * (lat[after] - lat[after - 1])
    short = share > 0  # of the edge, so that the line needs a point there to end on
    at = np.concatenate([after[short], after])
    new = np.concatenate([np.column_stack([crossing, edge])[short], np.column_stack([crossing, -edge])])
    cut = Tracks(
        np.insert(who, at, who[at]),
        np.insert(np.column_stack([lat, lon]), at, new, axis=0),
        tracks.anchors + np.searchsorted(np.sort(at), tracks.anchors, "right"),
        tracks.on_globe,
    )
    return cut, np.insert(starts, at, np.arange(len(at)) >= short.sum())


def tracks_of(visits: Visits) -> Tracks | None:
    couriers, travel = visits.problem.couriers, visits.problem.travel
    who, places = visits.waypoints.who, visits.waypoints.place
    rows, _ = with_breaks(visits)
    if isinstance(travel, Tables) and travel.source is not None:
        (places, couriers), travel = travel.on_source(places, couriers), travel.source
    if not isinstance(travel, Roads):
        found = coordinates(travel, places)
        return None if found is None else Tracks(who, found[0], rows, found[1])

    # A start is a leg from itself to itself.
    origins = np.where(np.diff(who, prepend=-1) != 0, places, np.roll(places, 1))
    leg, points = travel.shapes(origins, places, couriers, who)
    moves = (np.diff(points, axis=0, prepend=np.nan) != 0).any(axis=1) | (np.diff(who[leg], prepend=-1) != 0)
    anchors = np.cumsum(np.bincount(leg[moves], minlength=len(who))) - 1
    return Tracks(who[leg[moves]], points[moves], anchors[rows], True)
