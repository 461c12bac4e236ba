"""What becomes of stops and couriers that are far from a road."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.model.problem import Reason
from lastleg.model.units import NOWHERE, Flags, Floats, Ints
from lastleg.reading.values.places import number_places
from lastleg.reading.values.table import Table, raise_faults

LONG_WALK = 100.0  # metres from the road to a door, beyond which a plan that ignores them misleads
_MOST_NAMED = 3
STOPS = ("pickup", "drop-off")

log = logging.getLogger("lastleg")


@dataclass(frozen=True)
class Reach:
    # For points: metres to the nearest usable road, and to any road. Each has a column for each network.
    distances: Callable[[Floats], tuple[Floats, Floats]]
    snap: float
    source: str
    profiles: tuple[str, ...] = ()  # the networks' names, if they have any
    # Takes places that couriers use, for a source whose idea of a usable road depends on them.
    anchor: Callable[[Floats], None] = lambda points: None

    def set_aside(self, orders: Table, stops: Floats, ids: pl.Series | None = None) -> dict[int, Reason]:
        """The orders with a stop that is off every network. `stops` has shape (orders, 2, 2).

        It warns of the others' doors that are a long walk from the road, by their `ids` if there are any.
        """
        points, (place,) = number_places(stops)
        if not len(points):
            return {}
        walks, nearest = self.distances(points)
        usable, nearest = walks.min(axis=1), nearest.min(axis=1)
        given = place != NOWHERE
        off = given & (usable[place] > self.snap)
        if 2 * off.sum() > given.sum():
            mended = off & self._near_if_swapped(points)[place]
            if 2 * mended.sum() > given.sum():
                raise InputError(
                    f"{orders.name}: {mended.sum():,} of the {given.sum():,} stops are off the map of "
                    f"{self.source}, but would be on it with latitude and longitude swapped (first in row "
                    f"{orders.rows[mended.any(axis=1)][0]}). Swap the lat and lon columns."
                )
        reasons = {}
        for row in np.flatnonzero(off.any(axis=1)).tolist():
            side = int(off[row].argmax())
            where = self._where(usable[place[row, side]], nearest[place[row, side]])
            reasons[row] = Reason("unreachable", f"its {STOPS[side]} is {where}")
        kept = np.where(off.any(axis=1, keepdims=True), NOWHERE, place)
        self.anchor(points[kept[kept != NOWHERE][:1]])  # or a start on an island would pass, alone there
        self._warn_of_walks(points, kept, walks, ids)
        return reasons

    def mind_walks(self, stops: Floats) -> None:
        """For stops that stay, as another profile may reach those that are off these roads."""
        points, (place,) = number_places(stops)
        if len(points):
            self._warn_of_walks(points, place, self.distances(points)[0], None)

    def _warn_of_walks(self, points: Floats, place: Ints, walks: Floats, ids: pl.Series | None) -> None:
        """Each door counts once, under the first order that has it."""
        stops = np.sort(np.unique(place, return_index=True)[1])
        stops = stops[place.ravel()[stops] != NOWHERE]
        doors = place.ravel()[stops]

        def name(at: int) -> str:
            (row, side), (lat, lon) = divmod(int(stops[at]), 2), points[doors[at]]
            return f"the {STOPS[side]} " + (f"at {lat:.5f},{lon:.5f}" if ids is None else f"of {ids[row]!r}")

        for profile, metres in zip(self.profiles or [""], walks[doors].T, strict=True):
            warn_of_walks(metres, self.snap, name, profile)

    def require_on_road(
        self, couriers: Table, ends: tuple[Floats, Floats], network: Ints, depot: list[float] | None
    ) -> None:
        """Each courier starts and ends on the network that they use."""
        points, places = number_places(*ends)
        self.anchor(ends[0][:1])
        usable, nearest = self.distances(points)

        def fault(place: int, row: int) -> str:
            swapped = self._near_if_swapped(points[[place]])[0] and nearest[place].min() > self.snap
            cure = "Swap its latitude and longitude." if swapped else "Move it, or raise --snap."
            return f"{self._where(usable[place, network[row]], nearest[place, network[row]])}. {cure}"

        def reject(end: str, place: Ints) -> None:
            off = (place != NOWHERE) & (usable[place, network] > self.snap)
            if depot is not None and (at_depot := off & (points[place] == depot).all(axis=1)).any():
                row = int(at_depot.argmax())
                raise InputError(f"--depot {depot[0]},{depot[1]} is {fault(place[row], row)}")
            couriers.reject(f"{end}_lat", off, lambda row: f"puts the {end} {fault(place[row], row)}")

        for end, place in zip(("start", "end"), places, strict=True):
            reject(end, place)
        raise_faults(couriers)

    def _near_if_swapped(self, points: Floats) -> Flags:
        near = np.abs(points[:, 1]) <= 90
        if near.any():
            swapped = np.ascontiguousarray(points[near, ::-1])
            near[near.copy()] = self.distances(swapped)[1].min(axis=1) <= self.snap
        return near

    def _where(self, usable: float, nearest: float) -> str:
        limit = f"over the limit of {self.snap:,g} m"
        if np.isinf(nearest):
            return f"too far from any road that {self.source} has"
        if nearest > self.snap:
            return f"{length(nearest)} from the nearest road, {limit}"
        return (
            f"on an island: the road {length(nearest)} away is cut off from the rest or allows no "
            f"stopping, and the nearest usable one is {length(usable)} away, {limit}"
        )


def warn_of_walks(metres: Floats, snap: float, name: Callable[[int], str], profile: str = "") -> None:
    """`metres` are from each door to the nearest usable road. Those over `snap` are not served at all."""
    far = np.flatnonzero((metres > LONG_WALK) & (metres <= snap))
    if not len(far):
        return
    farthest = far[np.argsort(-metres[far], kind="stable")[:_MOST_NAMED]].tolist()
    named, more = [f"{name(at)} ({length(metres[at])})" for at in farthest], len(far) - len(farthest)
    log.warning(
        f"{len(far):,} door{' is' if len(far) == 1 else 's are'} over {LONG_WALK:g} m from where a courier "
        f"can stop{profile and f' with the {profile} profile'}: {', '.join(named)}"
        f"{f' and {more:,} more' if more else ''}. The plan has no time for the walk: "
        "check each place, or add to its service time."
    )


def length(metres: float) -> str:
    return f"{metres:,.0f} m" if np.isfinite(metres) else "too far"
