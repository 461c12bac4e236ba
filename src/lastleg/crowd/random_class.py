"""The method that the proof of Liang and Bao's Theorem 1 is about, which is not their Algorithm 2."""

import math

import numpy as np

from lastleg.crowd.model import Crowd, Offers, Worker
from lastleg.model.units import Ints


def class_count(worker: Worker) -> int:
    """1 + floor(log2 mu), where mu is the worker's largest ratio of budget to seconds."""
    seconds = worker.offers.seconds[worker.usable()]
    seconds = seconds[seconds > 0]
    if not len(seconds) or math.isinf(worker.budget):
        return 1
    return 1 + math.floor(math.log2(worker.budget / seconds.min()))


def claimed_ratio(crowd: Crowd) -> float:
    """The share of the optimum that Theorem 1 claims. Some days fall short of it."""
    return 1 / (2 * max(map(class_count, crowd.workers), default=1))


class RandomClass:
    """Serves one random class of pairs: those with floor(log2(budget / seconds)) = s."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._classes = 0
        self._class = 0

    def choose(self, worker: Worker, offers: Offers) -> Ints:
        # Mu is not known ahead. A reservoir draw keeps the class uniform over those seen so far.
        classes = class_count(worker)
        if classes > self._classes:
            drawn = int(self._random.integers(classes))
            if drawn >= self._classes:
                self._class = drawn
            self._classes = classes
        size = 2**self._class
        longest = worker.budget / size
        inside = (offers.seconds <= longest) & (offers.seconds > longest / 2)
        rows = np.flatnonzero(inside | (offers.seconds == 0) | math.isinf(longest))
        return rows[np.lexsort((offers.parcel[rows], -offers.utility[rows]))][: min(worker.capacity, size)]
