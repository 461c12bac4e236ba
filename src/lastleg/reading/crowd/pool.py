"""The places of a running allocator's parcels, and what they offer each worker who comes."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from lastleg.crowd.detours import Detours
from lastleg.crowd.straight_offers import StraightOffers
from lastleg.crowd.tables import Parcels, Trips
from lastleg.model.units import NOWHERE, Flags, Floats, Ints
from lastleg.reading.crowd.day import detours_of
from lastleg.reading.crowd.tables import (
    read_parcels,
    read_trips,
    require_on_road,
    set_aside_off_road,
    trips_in,
)
from lastleg.reading.travel import TravelSource, open_travel_source
from lastleg.reading.values.places import GLOBE, NODE, number_places
from lastleg.reading.values.table import Table, raise_faults
from lastleg.travel.osm.area import Area
from lastleg.travel.roads import Roads
from lastleg.travel.straight import Straight

SPARE = 20_000  # places on a profile's roads beyond the waiting parcels', before it starts afresh

Offered = tuple[Ints, Floats, Floats]


class PlacedPool:
    def __init__(self, travel_source: TravelSource) -> None:
        self.travel_source = travel_source
        self.parcels = Parcels.nowhere(0)
        self._straight = None
        self._roads: dict[str, _KeptRoads] = {}  # by profile
        choice = travel_source.choice
        self._area = None if choice.roads is None else Area.of(Path(choice.roads))
        if not choice.on_roads and choice.matrix is None:
            lines = travel_source.travel(np.zeros((0, 2)))
            self._straight = StraightOffers(lines) if isinstance(lines, Straight) else None

    def read(self, table: Table) -> Parcels:
        """Parcels to add. With `roads`, who can reach one is only known when they come with their profile."""
        parcels = read_parcels(table, self.travel_source)
        if self.travel_source.choice.roads is None:
            set_aside_off_road(table, parcels, self.travel_source)
        self._widen(parcels.points.reshape(-1, 2))
        return parcels

    def _widen(self, points: Floats) -> None:
        """The roads of a large extract are read again, further out, when a worker next needs them."""
        if self._area is not None and (area := self._area.widened(points)) is not self._area:
            self._area, self._roads = area, {}

    def add(self, parcels: Parcels) -> None:
        self.parcels = self.parcels.join(parcels)
        if self._straight:
            self._straight.add(parcels)

    def passing(self, worker: Table, waiting: Flags) -> "Passing":
        source = self.travel_source
        if source.choice.roads is None:
            trip = read_trips(worker, source)
            offers = self._straight.offers(trip, waiting) if self._straight else None
            return Passing(lambda rows: detours_of(self.parcels.take(rows), trip, source), waiting, offers)
        trip = trips_in(worker, source.kind)
        self._widen(np.concatenate([trip.start, trip.end]))
        roads = self._roads_for(worker, trip, int(waiting.sum()))
        require_on_road(worker, trip, roads.source)
        return Passing(partial(roads.detours, self.parcels, trip), waiting, None)

    def _roads_for(self, worker: Table, trip: Trips, waiting: int) -> "_KeptRoads":
        source = self.travel_source
        profile = str(worker.text("profile")[0] or source.choice.profile or "car").strip().lower()
        if _is_graph(source):  # a folder of nodes and edges has one network for all
            source.profiles(worker)
            profile = ""
        if profile not in self._roads or self._roads[profile].places > 2 * waiting + SPARE:
            # If no place so far is on the map, the worker's own is refused with what the map covers.
            around = trip.start if self._area is None or self._area.is_empty else self._area.around
            self._roads[profile] = _KeptRoads(source, worker, around)
        return self._roads[profile]


def _is_graph(source: TravelSource) -> bool:
    return os.path.isdir(source.choice.roads or "")


class _KeptRoads:
    """One profile's roads, from one arrival to the next: they are prepared once, and so is each place."""

    def __init__(self, like: TravelSource, worker: Table, around: Floats) -> None:
        # A source of its own, since a network never forgets a place.
        self.source = open_travel_source(like.choice, GLOBE if like.kind.ids is None else NODE)
        if not _is_graph(like):
            self.source.profiles(worker, around)
            raise_faults(worker)
        roads = self.source.travel(np.zeros((0, 2)))
        assert isinstance(roads, Roads)
        self._roads = roads
        self._numbers: dict[tuple[float, ...], int] = {}
        self._stops = np.zeros((0, 2), np.int64)  # the places of the parcels met so far

    @property
    def places(self) -> int:
        return len(self._numbers)

    def detours(self, parcels: Parcels, trip: Trips, rows: Ints) -> Detours:
        unmet = np.full((len(parcels) - len(self._stops), 2), NOWHERE)
        self._stops = np.concatenate([self._stops, unmet])
        new = rows[self._stops[rows, 0] == NOWHERE]
        if self.source.reach is not None:
            self.source.reach.mind_walks(parcels.points[new])
        self._stops[new], start, end = self._number(parcels.points[new], trip.start, trip.end)
        return Detours(parcels.take(rows), trip, (self._stops[rows], start, end), self._roads)

    def _number(self, *groups: Floats) -> list[Ints]:
        points, own = number_places(*groups)
        keys = [tuple(point) for point in points.tolist()]
        if new := [key for key in keys if key not in self._numbers]:
            if (ids := self.source.kind.ids) is None:
                added = self._roads.add_points(np.array(new))
            else:
                nodes = np.array(new, np.int64)[:, 0]
                added = self._roads.add_nodes(nodes, ids.gather(nodes))
            self._numbers.update(zip(new, added.tolist(), strict=True))
        numbers = np.array([self._numbers[key] for key in keys])
        return [np.where(each == NOWHERE, NOWHERE, numbers[each]) for each in own]


class Passing:
    """One worker's way past the pool."""

    def __init__(self, detours: Callable[[Ints], Detours], waiting: Flags, offers: Offered | None) -> None:
        """`detours` gives the worker's for some of the parcels. Without `offers`, those give them."""
        self._detours_of = detours
        self._held = np.zeros(0, np.int64)  # the parcels that `_detours` has, in order
        self._detours: Detours | None = None
        if offers is None:
            rows, utility, seconds = self._among(np.flatnonzero(waiting))[0].offers(0)
            offers = self._held[rows], utility, seconds
        self.offers = offers

    def seconds(self, parcels: Ints) -> float:
        detours, rows = self._among(parcels)
        return detours.seconds(0, rows)

    def stops(self, parcels: Ints, ids: pl.Series) -> pl.DataFrame:
        detours, rows = self._among(parcels)
        return detours.stops(0, rows, ids.gather(self._held))

    def _among(self, parcels: Ints) -> tuple[Detours, Ints]:
        """Detours that hold those parcels, and their rows there."""
        if self._detours is None or not np.isin(parcels, self._held).all():
            self._held = np.sort(parcels)
            self._detours = self._detours_of(self._held)
        return self._detours, np.searchsorted(self._held, parcels)
