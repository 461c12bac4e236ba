"""A road network as one kind of vehicle sees it."""

from dataclasses import dataclass, field

import numpy as np

from lastleg.model.units import Flags, Floats, Ints


@dataclass(frozen=True)
class Streets:
    """Segments between junctions. A column of shape (segments, 2) holds forward, then backward."""

    junctions: Floats  # (junctions, 2): latitude and longitude
    ends: Ints  # (segments, 2): the junctions that it runs from and to. They differ
    metres: Floats  # (segments, 2)
    effort: Floats  # (segments, 2): seconds if `timed`, else metres; infinite where that way is barred
    stoppable: Flags  # whether a courier may stop on it: not on a motorway, in a tunnel or on a ferry
    shape_offsets: Ints  # segment s runs through shape[shape_offsets[s]:shape_offsets[s + 1]]
    shape: Floats  # (points, 2): latitude and longitude, both ends included
    banned: Ints  # (turns, 3): from this segment, at this junction, onto this segment. It may be a U-turn
    timed: bool
    # (paths, steps): three or more steps that may not be taken in a row, each 2 * segment + (1 if backward).
    # Shorter rows end in -1.
    banned_paths: Ints = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    # The segments with a path beside them that must be used instead. Its doors are served from there.
    bypassed: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    # The junctions at which one two-way segment merely carries on as another. No leg turns round there.
    joints: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    # Whether they are some of a larger map. An island is then told by the roads near it alone, so that a
    # town's roads stay usable when a far city's are read too.
    partial: bool = False


NO_STREETS = Streets(
    junctions=np.zeros((0, 2)),
    ends=np.zeros((0, 2), np.int64),
    metres=np.zeros((0, 2)),
    effort=np.zeros((0, 2)),
    stoppable=np.zeros(0, bool),
    shape_offsets=np.zeros(1, np.int64),
    shape=np.zeros((0, 2)),
    banned=np.zeros((0, 3), np.int64),
    timed=True,
)
