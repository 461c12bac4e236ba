"""What a waiting parcel is worth to the workers still to come, judged from those already seen."""

from collections import deque
from statistics import NormalDist

import numpy as np

from lastleg.crowd.model import Crowd, Worker
from lastleg.model.units import Floats, Ints

WORKERS = 64  # the latest workers stand for those to come
OFFERS = 256  # kept of each
DEMANDS = np.array([NormalDist().inv_cdf((k + 0.5) / 16) for k in range(16)])  # equally likely, in deviations
TIME_PRICES = np.array([0, 0.5, 1, 2, 4, 8, 32, 1000])  # of a whole budget, in spreads of utility


class History:
    """A sample of past workers, and each parcel's record of offers."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.sample: deque[tuple[Worker, float]] = deque(
            maxlen=WORKERS
        )  # each with the share of parcels offered
        self._asked, self._count, self._sum, self._squares = np.zeros((4, 0))

    @classmethod
    def of(cls, crowd: Crowd, random: np.random.Generator) -> "History":
        history = cls(random)
        history.add_parcels(crowd.parcels)
        for j in random.permutation(len(crowd.workers)):
            history.record(crowd.workers[j], crowd.workers[j].usable(), crowd.parcels)
        return history

    def add_parcels(self, count: int) -> None:
        columns = self._asked, self._count, self._sum, self._squares
        self._asked, self._count, self._sum, self._squares = (
            np.pad(column, (0, count)) for column in columns
        )

    def record(self, worker: Worker, rows: Ints, waiting: int) -> None:
        """Note a worker whose `rows` are the usable offers among `waiting` parcels."""
        parcel, utility = worker.offers.parcel[rows], worker.offers.utility[rows]
        self._asked += 1
        self._count[parcel] += 1
        self._sum[parcel] += utility
        self._squares[parcel] += utility**2
        kept = worker.offers.take(self._random.choice(rows, min(len(rows), OFFERS), replace=False))
        self.sample.append((Worker(worker.capacity, worker.budget, kept), len(rows) / max(waiting, 1)))

    def usual(self) -> Floats:
        """Each parcel's mean utility, drawn towards the mean of all as far as chance explains the gap."""
        count = np.maximum(self._count, 1)
        mean, overall = self._sum / count, self._sum.sum() / max(self._count.sum(), 1)
        repeats = np.maximum(self._count - 1, 0).sum()
        if not repeats:
            return np.full(len(mean), overall)
        noise = max((self._squares - self._sum * mean).sum() / repeats, 1e-12) / count
        real = max(np.average((mean - overall) ** 2 - noise, weights=self._count), 0)
        usual: Floats = overall + (self._count > 0) * (mean - overall) * real / (real + noise)
        return usual

    def wanted_again(self, coming: int) -> Floats:
        """Each parcel's chance of an offer from one of the workers to come."""
        chance: Floats = 1 - (1 - self._count / np.maximum(self._asked, 1)) ** coming
        return chance

    def premiums(self, waiting: int, coming: int) -> Floats:
        """The markup on usual utility at which `coming` workers take just the waiting parcels.

        There is one for each of DEMANDS, and it is -inf where they cannot take them all.
        """
        needed = waiting * len(self.sample) / coming
        if 2 * sum(worker.capacity for worker, _ in self.sample) <= needed:
            return np.full(len(DEMANDS), -np.inf)
        usual = self.usual()
        gains: list[Floats] = []
        # The pool drains as they come, so each sees a different share of it.
        shares = (self._random.permutation(len(self.sample)) + 0.5) / len(self.sample)
        for (worker, offered), share in zip(self.sample, shares, strict=True):
            seen = self._random.permutation(len(worker.offers))[: int(np.ceil(waiting * share * offered))]
            offers = worker.offers.take(seen)
            gains.append(_gains(offers.utility - usual[offers.parcel], offers.seconds, worker))
        counts = np.array([len(some) for some in gains])
        # Demand is in doubt twice: the sample is small, and so is the number to come.
        variation = counts.std() / counts.mean() if len(counts) > 2 and counts.any() else 1.0
        doubt = variation * np.sqrt(1 / len(counts) + 1 / coming)
        ranked = np.append(np.sort(np.concatenate(gains))[::-1], -np.inf)
        levels: Floats = ranked.take(
            np.minimum(needed * np.exp(doubt * DEMANDS), len(ranked) - 1).astype(np.int64)
        )
        return levels


def _gains(value: Floats, seconds: Floats, worker: Worker) -> Floats:
    """What a worker's first, second and later parcels each add to the best set."""
    if not len(value):
        return value
    rates = TIME_PRICES * (value.std() + 1e-9) / max(worker.budget, 1e-9)
    order = np.argsort(rates[:, None] * seconds - value, axis=1)[:, : worker.capacity]
    fits = seconds[order].cumsum(axis=1) <= worker.budget
    totals = np.where(fits, value[order].cumsum(axis=1), -np.inf).max(axis=0)
    gains: Floats = np.diff(totals[np.isfinite(totals)], prepend=0.0)
    return gains


def prices(today: History, earlier: History | None, waiting: int, coming: int) -> Floats | None:
    """Each parcel's price, or None where parcels are too plentiful to have one."""
    if coming <= 0:
        return None
    fuller = earlier if earlier and len(earlier.sample) > len(today.sample) else today
    premiums = fuller.premiums(waiting, coming)
    premiums = premiums[np.isfinite(premiums)]
    if not len(premiums):
        return None
    price: Floats = np.maximum(today.usual() + premiums[:, None], 0).sum(axis=0) / len(DEMANDS)
    price *= today.wanted_again(coming)
    return price
