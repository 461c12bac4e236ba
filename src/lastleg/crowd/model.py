"""Parcels, workers and what each pair is worth. Parcels and workers are numbered from 0."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lastleg.model.units import Floats, Ints


@dataclass(frozen=True)
class Offers:
    """The parcels that one worker may take, each at most once."""

    parcel: Ints
    utility: Floats
    seconds: Floats

    def __len__(self) -> int:
        return len(self.parcel)

    def take(self, rows: Ints) -> "Offers":
        return Offers(self.parcel[rows], self.utility[rows], self.seconds[rows])


@dataclass(frozen=True)
class Worker:
    capacity: int
    budget: float
    offers: Offers

    def usable(self) -> Ints:
        """The rows of the offers that gain something and fit on their own."""
        offers = self.offers
        return np.flatnonzero((offers.utility > 0) & (offers.seconds <= self.budget) & (self.capacity > 0))


@dataclass(frozen=True)
class Crowd:
    parcels: int
    workers: Sequence[Worker]  # in order of arrival

    def utility(self, owner: Ints) -> float:
        """The worth of an allocation, given as each parcel's worker or -1."""
        return float(
            sum(w.offers.utility[owner[w.offers.parcel] == j].sum() for j, w in enumerate(self.workers))
        )
