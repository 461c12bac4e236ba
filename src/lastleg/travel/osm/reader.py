"""Cuts the ways of an OpenStreetMap extract into segments between junctions, and times them."""

from pathlib import Path

import numpy as np

from lastleg.errors import InputError
from lastleg.model.units import Flags, Floats, Ints
from lastleg.travel.osm.extract import UNITS_PER_DEGREE, Extract, read_extract
from lastleg.travel.osm.profiles import BY_NAME, Profile
from lastleg.travel.osm.refusals import NoRoads
from lastleg.travel.osm.restrictions import banned_by, barred_by
from lastleg.travel.straight import arcs, vectors
from lastleg.travel.streets import Streets

SEAM = 100  # units, about a metre: nodes so near to each other across longitude 180 are one


def read_streets(path: Path, profile: str) -> Streets:
    """The roads in an extract that a `car`, a `bike` or someone on `foot` may use."""
    if profile not in BY_NAME:
        raise InputError(f"There is no profile {profile!r}. Use one of {', '.join(BY_NAME)}.")
    extract = read_extract(path, BY_NAME[profile])
    _join_at_180(extract)
    way, node, position, starts = _runs(extract)
    if not len(way):
        raise NoRoads(
            f"{path}: has no roads for the profile {profile}. "
            "Give an OpenStreetMap extract that holds ways tagged `highway`, with their nodes."
        )
    stops = np.append(starts[1:], True)
    barrier = np.isin(node, extract.barriers)
    cut = _cuts(node, starts | stops | barrier | np.isin(node, list(extract.one_way_barriers)))
    first, last = np.flatnonzero(cut & ~stops), np.flatnonzero(cut & ~starts)

    end_points = np.column_stack((first, last))
    # Each segment that ends at a barrier gets a junction of its own there, so nothing passes through.
    keys = np.unique(node, return_inverse=True)[1][end_points]
    keys[barrier[end_points]] = len(node) + np.arange(barrier[end_points].sum())
    _, sample, ends = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    ends = ends.reshape(-1, 2)

    offsets = np.append(0, np.cumsum(last - first + 1))
    shape_points = np.arange(offsets[-1]) + np.repeat(first - offsets[:-1], np.diff(offsets))
    space = vectors(position)
    along = np.append(0, np.cumsum(arcs(space[:-1], space[1:]) * ~starts[1:]))
    metres = along[last] - along[first]
    # A signal at a segment's end is shared with the next segment.
    signal = np.isin(node, extract.signals)
    passed = np.cumsum(signal) - signal / 2
    stoppable = np.array([passage.stoppable for passage in extract.passages])[way[first]]
    main_road = np.array([passage.main_road for passage in extract.passages])[way[first]]
    waits = _waits(BY_NAME[profile], ends, main_road, passed[last] - passed[first])
    seconds = _moving_seconds(extract, way[first], metres) + waits[:, None]
    segment_ways = np.array(extract.ways)[way[first]]
    turns, paths = banned_by(extract.restrictions, segment_ways, node[end_points], ends, np.isfinite(seconds))
    bypassed = np.array([passage.bypassed for passage in extract.passages])[way[first]]
    ferry = np.array([passage.ferry for passage in extract.passages])[way[first]]
    return Streets(
        junctions=position[end_points.ravel()[sample]],
        ends=ends,
        metres=np.column_stack((metres, metres)),
        effort=seconds,
        stoppable=stoppable,
        shape_offsets=offsets,
        shape=position[shape_points],
        banned=np.vstack([turns, barred_by(extract.one_way_barriers, node[end_points], ends)]),
        timed=True,
        banned_paths=paths,
        bypassed=np.flatnonzero(bypassed),
        joints=_joints(ends, np.isfinite(seconds.sum(axis=1)), ferry),
    )


def _join_at_180(extract: Extract) -> None:
    """A road that crosses it is mapped as two, which end at a node each. Both get the eastern one's id."""
    points = np.frombuffer(extract.points, np.int64).reshape(-1, 4)
    node, lat, lon = points[:, 1:].T
    on_it = np.flatnonzero(np.abs(np.abs(lon) - 180 * UNITS_PER_DEGREE) <= SEAM)
    east, same = on_it[lon[on_it] > 0], {}
    for point in on_it[lon[on_it] < 0].tolist() if len(east) else []:
        apart = np.abs(lat[east] - lat[point])
        if apart.min() <= SEAM:
            same[int(node[point])] = int(node[east[apart.argmin()]])
    if same:
        node[on_it] = [same.get(each, each) for each in node[on_it].tolist()]
        extract.barriers = [same.get(each, each) for each in extract.barriers]
        extract.one_way_barriers = {same.get(at, at): back for at, back in extract.one_way_barriers.items()}
        extract.signals = [same.get(each, each) for each in extract.signals]
        extract.restrictions = [
            rule._replace(node=same.get(rule.node, rule.node)) for rule in extract.restrictions
        ]


def _runs(extract: Extract) -> tuple[Ints, Ints, Floats, Flags]:
    """For each point on a way: the way, the node, its position, and whether it starts a run.

    A run is two or more points in a row that are in the file. A way that leaves the extract and comes back
    has two.
    """
    points = np.array(extract.points, dtype=np.int64).reshape(-1, 4)
    differs = np.ones(len(points), dtype=bool)
    differs[1:] = (points[1:, :2] != points[:-1, :2]).any(axis=1)
    points = points[differs]
    way, node, position = points[:, 0], points[:, 1], points[:, 2:] / UNITS_PER_DEGREE
    known = (np.abs(position[:, 0]) <= 90) & (np.abs(position[:, 1]) <= 180)
    follows = np.zeros(len(points), dtype=bool)
    follows[1:] = known[1:] & known[:-1] & (way[1:] == way[:-1])
    keep = follows | np.roll(follows, -1)
    return way[keep], node[keep], position[keep], ~follows[keep]


def _cuts(node: Ints, required: Flags) -> Flags:
    """The points at which segments end: those required, shared nodes, and the middle of each loop."""
    _, index, uses = np.unique(node, return_inverse=True, return_counts=True)
    cut: Flags = required | (uses[index] > 1)
    at = np.flatnonzero(cut)
    loops = node[at[:-1]] == node[at[1:]]
    cut[(at[:-1][loops] + at[1:][loops]) // 2] = True
    return cut


def _joints(ends: Ints, two_way: Flags, ferry: Flags) -> Ints:
    """Not a quay, nor where a street becomes one-way: the two-way street ends there, so one may turn."""
    meeting = np.bincount(ends.ravel())
    roads, ferries = (
        np.bincount(ends[two_way & kind].ravel(), minlength=len(meeting)) for kind in (~ferry, ferry)
    )
    return np.flatnonzero((meeting == 2) & ((roads == 2) | (ferries == 2)))


def _moving_seconds(extract: Extract, way: Ints, metres: Floats) -> Floats:
    speeds = np.array([(passage.forward, passage.backward) for passage in extract.passages])[way] / 3.6
    crossing = np.array([passage.seconds for passage in extract.passages])[way]
    share = metres / np.maximum(np.bincount(way, metres)[way], 1e-9)
    by_speed = metres[:, None] / np.where(speeds > 0, speeds, 1)
    seconds = np.where(crossing[:, None] > 0, (crossing * share)[:, None], by_speed)
    return np.where(speeds > 0, seconds, np.inf)


def _waits(profile: Profile, ends: Ints, main_road: Flags, signals: Floats) -> Floats:
    """Seconds lost on each segment. It bears half the cost of each end at which three or more meet."""
    crossings = (np.bincount(ends.ravel())[ends] > 2).sum(axis=1) / 2
    minor, main = profile.junction_seconds
    waits: Floats = crossings * np.where(main_road, main, minor) + signals * profile.signal_seconds
    return waits
