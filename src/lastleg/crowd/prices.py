"""What a waiting parcel is worth to the workers still to come, judged from those already seen."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from lastleg.crowd import outlook
from lastleg.crowd.knapsack import top
from lastleg.crowd.model import Crowd, Worker
from lastleg.model.units import Flags, Floats, Ints

WORKERS = 64  # the latest workers stand for those to come
OFFERS = 256  # kept of each
RETRIED = 4  # of them at each arrival, since their gains rest on usual utilities, which move


@dataclass
class Past:
    """A worker of the sample."""

    worker: Worker  # with some of their offers
    offered: float  # the share of the waiting parcels that they could take
    gains: Floats | None = None  # from `outlook.gains`
    tried: int = -1  # when those were worked out, in workers recorded


class History:
    """A sample of past workers, and each parcel's record of offers."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.sample: deque[Past] = deque(maxlen=WORKERS)
        self._recorded = 0
        self._asked, self._count, self._sum = np.zeros((3, 0))
        self._squares = 0.0  # of all utilities
        # How far offers agree with their parcels' earlier ones: a weighted sum, its variance, the weights.
        self._agreement, self._doubt, self._weight = 0.0, 0.0, 0.0

    @classmethod
    def of(cls, crowd: Crowd, random: np.random.Generator) -> "History":
        history = cls(random)
        history.add_parcels(crowd.parcels)
        for j in random.permutation(len(crowd.workers)):
            history.record(crowd.workers[j], crowd.workers[j].usable(), crowd.parcels)
        # A stream of its own, so that `random-class`, which shares the other, draws as it was released.
        history._try(WORKERS, history.usual(), random.spawn(1)[0])
        return history

    def add_parcels(self, count: int) -> None:
        columns = self._asked, self._count, self._sum
        self._asked, self._count, self._sum = (np.pad(column, (0, count)) for column in columns)

    def record(self, worker: Worker, rows: Ints, waiting: int) -> None:
        """Note a worker whose `rows` are the usable offers among `waiting` parcels."""
        kept = worker.offers.take(self._random.choice(rows, min(len(rows), OFFERS), replace=False))
        self.sample.append(Past(Worker(worker.capacity, worker.budget, kept), len(rows) / max(waiting, 1)))
        self._compare(kept.parcel, kept.utility)
        parcel, utility = worker.offers.parcel[rows], worker.offers.utility[rows]
        self._recorded += 1
        self._asked += 1
        np.add.at(self._count, parcel, 1.0)
        np.add.at(self._sum, parcel, utility)
        self._squares += float(np.square(utility).sum())

    def _compare(self, parcel: Ints, utility: Floats) -> None:
        known = self._count[parcel] > 0
        if known.sum() > 1:
            count, total, utility = self._count[parcel[known]], self._sum[parcel[known]], utility[known]
            terms = (total - count * total.sum() / count.sum()) * (utility - utility.mean())
            self._agreement += terms.sum()
            self._doubt += np.square(terms).sum()
            self._weight += count.sum()

    def usual(self) -> Floats:
        """Each parcel's mean utility, drawn towards the mean of all as far as chance explains the gap."""
        count = np.maximum(self._count, 1)
        mean, overall = self._sum / count, self._sum.sum() / max(self._count.sum(), 1)
        # A lucky offer ends a parcel's record, so means differ even where parcels do not. Only a difference
        # that foretells later offers is real.
        real = (self._agreement - np.sqrt(self._doubt)) / max(self._weight, 1)
        if real <= 0:
            return np.full(len(mean), overall)
        repeats = self._count.sum() - np.count_nonzero(self._count)
        noise = max((self._squares - (self._sum * mean).sum()) / repeats, 1e-12) / count
        usual: Floats = overall + (self._count > 0) * (mean - overall) * real / (real + noise)
        return usual

    def wanted_again(self, coming: int) -> Floats:
        """Each parcel's chance of an offer from one of the workers to come."""
        missed = 1 - self._count / np.maximum(self._asked, 1)
        # Powers of 0 are slow, and most parcels have been offered to everyone or to few.
        chance: Floats = 1 - np.power(missed, coming, out=missed, where=missed > 0)
        return chance

    def premiums(self, waiting: int, coming: int, usual: Floats | None = None, most: int = 1) -> Floats:
        """What `coming` workers lose, beyond its usual utility, by each of `most` parcels that go now.

        `usual` has the usual utilities of the waiting parcels, if those are not like all of this history's.
        """
        own = self.usual()
        self._try(RETRIED, own, self._random)
        sample = [past.gains for past in self.sample if past.gains is not None]
        # Room that a worker leaves unused is lost for good, so it is better to expect too little demand than
        # too much. We count as if the sample had one more worker, who took nothing.
        takers = round(coming * len(self.sample) / (len(self.sample) + 1))
        sizes, value = outlook.worth(sample, own if usual is None else usual, waiting, max(takers, 1))
        return -np.diff(np.interp(waiting - np.arange(most + 1), sizes, value))

    def _try(self, count: int, usual: Floats, random: np.random.Generator) -> None:
        """Works out the gains that are missing or oldest."""
        for past in sorted(self.sample, key=lambda past: past.tried)[:count]:
            if past.tried < self._recorded:
                past.gains = outlook.gains(past.worker, past.offered, usual, random)
                past.tried = self._recorded


def prices(
    today: History,
    earlier: History | None,
    waiting: int,
    coming: int,
    free: Flags | None = None,
    buyer: Worker | None = None,
) -> Floats | None:
    """Each parcel's price, or None where parcels are too plentiful to have one.

    `free` says which are waiting. Each that goes makes the next dearer, so the price is that of the last one
    which the `buyer` would take. Their offers must be usable, and for free parcels.
    """
    fuller = earlier if earlier and len(earlier.sample) > len(today.sample) else today
    room = sum(past.worker.capacity for past in fuller.sample)
    if coming <= 0 or 2 * room * coming <= waiting * len(fuller.sample):
        return None
    usual = today.usual()
    bids = np.full(1, np.inf) if buyer is None else _bids(buyer, usual)
    premiums = fuller.premiums(waiting, coming, usual if free is None else usual[free], len(bids))
    # Where rising premiums meet falling bids. A bid that is refused must not pass by a rounding error.
    premium = np.minimum(premiums, bids + 1e-9 * usual.max()).max()
    price: Floats = np.maximum(usual + premium, 0) * today.wanted_again(coming)
    return price


def _bids(buyer: Worker, usual: Floats) -> Floats:
    """Their best gains over the usual, best first, and as many as they could carry."""
    offers = buyer.offers
    quickest = np.sort(offers.seconds[top(-offers.seconds, buyer.capacity)])
    gain = offers.utility - usual[offers.parcel]
    return -np.sort(-gain[top(gain, int((quickest.cumsum() <= buyer.budget).sum()))])
