"""Liang and Bao's Algorithm 2: each worker gets their best set, and the dual values follow it."""

import numpy as np

from lastleg.crowd.knapsack import best_set
from lastleg.crowd.model import Offers, Worker
from lastleg.model.units import Ints


class Duals:
    """The paper's alpha of each parcel and beta of each worker. They steer no choice, and bound nothing."""

    def __init__(self) -> None:
        self.alpha = np.zeros(0)
        self.beta: list[float] = []  # in order of arrival

    def add_parcels(self, count: int) -> None:
        self.alpha = np.pad(self.alpha, (0, count))

    def update(self, offers: Offers, given: Ints) -> None:
        """Lines 5 and 6, for each of a worker's usable offers of a free parcel."""
        taken = np.isin(offers.parcel, given)
        self.alpha[offers.parcel] = np.where(taken, 0, offers.seconds)
        # Each pair writes beta, in no stated order. The largest comes nearest to keeping constraint (18).
        self.beta.append(float(np.where(taken, 1, offers.utility).max(initial=0)))


def choose(worker: Worker, offers: Offers) -> Ints:
    """Line 2: the rows of most utility that fit the worker's capacity and budget."""
    return best_set(offers.utility, offers.seconds, worker.capacity, worker.budget)
