"""Parcels and workers as their tables give them, before any offer is worked out."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from lastleg.crowd.model import Offers, Worker
from lastleg.model.columns import Columns, Couriers
from lastleg.model.units import Floats, Ints


@dataclass(frozen=True)
class Parcels(Columns):
    points: Floats  # (parcels, 2, 2): the pickup and the drop-off. NaN if they are unusable
    service: Ints  # (parcels, 2)
    fee: Floats

    @staticmethod
    def nowhere(count: int) -> "Parcels":
        return Parcels(np.full((count, 2, 2), np.nan), np.zeros((count, 2), np.int64), np.zeros(count))


@dataclass(frozen=True)
class Workers:
    ids: pl.Series
    capacity: Ints
    budget: Floats  # seconds
    turn: Ints  # the rows in order of arrival


@dataclass(frozen=True)
class Trips:
    """Where the workers go anyway, and what their time costs."""

    start: Floats
    end: Floats
    couriers: Couriers  # their speeds and profiles
    pay_per_hour: Floats


def worker_of(people: Workers, row: int, parcel: Ints, utility: Floats, seconds: Floats) -> Worker:
    """With only the offers that gain something and fit alone."""
    capacity, budget = int(people.capacity[row]), float(people.budget[row])
    good = (utility > 0) & (seconds <= budget) & (capacity > 0)
    return Worker(capacity, budget, Offers(parcel[good], utility[good], seconds[good]))
