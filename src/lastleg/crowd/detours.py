"""Offers and stop orders from geography. A worker's time is what they spend beyond their own trip."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from lastleg import kernel
from lastleg.crowd.tables import Parcels, Trips
from lastleg.model.columns import Orders
from lastleg.model.problem import Problem
from lastleg.model.travel import Travel, leg_times
from lastleg.model.units import ACTIONS, NEVER, NOWHERE, SECOND, Floats, Ints
from lastleg.planning.timing import compiled


def priced(fee: Floats, pay_per_hour: float, way: Floats | Ints, direct: float) -> tuple[Floats, Floats]:
    """The utility and the seconds of each parcel, from the milliseconds of a trip with it and without."""
    seconds = np.maximum(way - direct, 0) / SECOND
    return fee - pay_per_hour * seconds / 3600, seconds


class Detours:
    def __init__(self, parcels: Parcels, trips: Trips, places: Sequence[Ints], travel: Travel) -> None:
        """`places` are `travel`'s numbers for the parcels' stops, the workers' starts and their ends."""
        place, start, end = places
        self.fee, self.pay, self.travel = parcels.fee, trips.pay_per_hour, travel
        self.orders = Orders.of(len(parcels), place=place, service=parcels.service)
        self.couriers = replace(trips.couriers, start=start, end=end)
        self.placed = np.flatnonzero(place[:, 0] != NOWHERE)
        self._instance = compiled(Problem(self.orders, self.couriers, self.travel))

    def offers(self, worker: int) -> tuple[Ints, Floats, Floats]:
        """The parcels that the worker can reach, with the utility and the seconds of each if taken alone."""
        pickup, dropoff = self.orders.place[self.placed].T
        start, end = (np.full(len(pickup), ends[worker]) for ends in (self.couriers.start, self.couriers.end))
        way = sum(self._legs(worker, *leg) for leg in ((start, pickup), (pickup, dropoff), (dropoff, end)))
        way = way + self.orders.service[self.placed].sum(axis=1)
        parcel = self.placed[way < NEVER]
        return parcel, *priced(self.fee[parcel], self.pay[worker], way[way < NEVER], self._direct(worker))

    def route(self, worker: int, parcels: Ints) -> Ints:
        """The stops in turn. Long trips go in first, as they give the route its shape."""
        parcels = np.sort(parcels)
        rides = self._legs(worker, *self.orders.place[parcels].T)
        return kernel.fill_route(self._instance, worker, parcels[np.argsort(-rides, kind="stable")], NEVER)[0]

    def seconds(self, worker: int, parcels: Ints) -> float:
        """The real detour for the whole set; infinite if no route serves it."""
        if not len(parcels):
            return 0.0
        stops = self.route(worker, parcels)
        if len(stops) < 2 * len(parcels):
            return np.inf
        places = self._places(worker, stops)
        way = self._legs(worker, places[:-1], places[1:]).sum() + self.orders.service[parcels].sum()
        return max(int(way) - self._direct(worker), 0) / SECOND

    def stops(self, worker: int, parcels: Ints, ids: pl.Series) -> pl.DataFrame:
        stops = self.route(worker, parcels)
        table = {
            "sequence": np.arange(len(stops) + 2),
            "action": ["start", *(ACTIONS[side] for side in stops % 2), "end"],
            "parcel": pl.Series([None, *ids.gather(stops // 2), None], dtype=pl.String),
        }
        return pl.DataFrame(table | self.travel.describe(self._places(worker, stops)))

    def _places(self, worker: int, stops: Ints) -> Ints:
        between = self.orders.place.ravel()[stops]
        return np.concatenate([self.couriers.start[[worker]], between, self.couriers.end[[worker]]])

    def _direct(self, worker: int) -> int:
        direct = int(self._legs(worker, self.couriers.start[[worker]], self.couriers.end[[worker]])[0])
        return direct if direct < NEVER else 0

    def _legs(self, worker: int, origin: Ints, target: Ints) -> Ints:
        return leg_times(self.travel, self.couriers, origin, target, worker)
