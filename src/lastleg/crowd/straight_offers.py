"""Offers on straight lines, for a pool that outlasts its workers: each parcel's part is worked out once."""

import numpy as np

from lastleg.crowd.detours import priced
from lastleg.crowd.tables import Parcels, Trips
from lastleg.model.units import LONGEST, Flags, Floats, Ints
from lastleg.travel.straight import Globe, Straight, arcs, lengths


class StraightOffers:
    """Gives what `Detours.offers` would, with no numbering of places."""

    def __init__(self, lines: Straight) -> None:
        """`lines` is the way of travelling. Its own places play no part."""
        self._lines = lines
        self._stops = self._spots(np.zeros((0, 2, 2)))  # (axes, parcels, sides)
        self._ride, self._service, self._fee = np.zeros((3, 0))

    def add(self, parcels: Parcels) -> None:
        stops = self._spots(parcels.points)
        self._stops = np.concatenate([self._stops, stops], axis=1)
        self._ride = np.append(self._ride, self._metres(stops[..., 0], stops[..., 1]))
        self._service = np.append(self._service, parcels.service.sum(axis=1))
        self._fee = np.append(self._fee, parcels.fee)

    def offers(self, trip: Trips, waiting: Flags) -> tuple[Ints, Floats, Floats]:
        """The waiting parcels that the one worker can reach, with the utility and the seconds of each."""
        start, end = self._spots(trip.start), self._spots(trip.end)
        pace = self._lines.stretch / trip.couriers.speed[0]
        metres = self._metres(start, self._stops[..., 0]), self._ride, self._metres(self._stops[..., 1], end)
        there, ride, on = (np.rint(leg * pace) for leg in metres)
        # A parcel with no place has NaN, and so drops out here.
        parcel = np.flatnonzero(waiting & (there <= LONGEST) & (ride <= LONGEST) & (on <= LONGEST))
        direct = np.rint(self._metres(start, end)[0] * pace)
        direct = direct if direct <= LONGEST else 0
        way = (there + ride + on + self._service)[parcel]
        return parcel, *priced(self._fee[parcel], trip.pay_per_hour[0], way, direct)

    def _spots(self, points: Floats) -> Floats:
        """The points in metres, with the axis first."""
        lines = self._lines.at(points.reshape(-1, 2))
        spots = lines.vectors if isinstance(lines, Globe) else lines.coordinates
        return np.ascontiguousarray(spots.T).reshape(spots.shape[1], *points.shape[:-1])

    def _metres(self, origin: Floats, target: Floats) -> Floats:
        return arcs(origin.T, target.T) if isinstance(self._lines, Globe) else lengths((origin - target).T)
