"""The places of a running allocator's parcels, and what they offer each worker who comes."""

import numpy as np
import polars as pl

from lastleg.crowd.detours import Detours
from lastleg.crowd.straight_offers import StraightOffers
from lastleg.crowd.tables import Parcels, Trips
from lastleg.model.units import Flags, Floats, Ints
from lastleg.reading.crowd_day import detours_of
from lastleg.reading.travel import TravelSource
from lastleg.travel.straight import Straight


class PlacedPool:
    def __init__(self, travel_source: TravelSource) -> None:
        self.travel_source = travel_source
        self.parcels = Parcels.nowhere(0)
        self.straight = None
        choice = travel_source.choice
        if not choice.on_roads and choice.matrix is None:
            lines = travel_source.travel(np.zeros((0, 2)))
            self.straight = StraightOffers(lines) if isinstance(lines, Straight) else None

    def add(self, parcels: Parcels) -> None:
        self.parcels = self.parcels.join(parcels)
        if self.straight:
            self.straight.add(parcels)


class Passing:
    """One worker's way past the pool."""

    def __init__(self, pool: PlacedPool, trip: Trips, waiting: Flags) -> None:
        self._pool, self._trip = pool, trip
        self._held = np.zeros(0, np.int64)  # the parcels that `_detours` has, in order
        self._detours: Detours | None = None
        self.offers: tuple[Ints, Floats, Floats]
        if pool.straight:
            self.offers = pool.straight.offers(trip, waiting)
        else:
            rows, utility, seconds = self._among(np.flatnonzero(waiting))[0].offers(0)
            self.offers = self._held[rows], utility, seconds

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
            pool = self._pool
            self._detours = detours_of(pool.parcels.take(self._held), self._trip, pool.travel_source)
        return self._detours, np.searchsorted(self._held, parcels)
