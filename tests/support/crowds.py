"""Days of crowd delivery, and whether an allocation keeps their rules."""

import numpy as np

from lastleg.crowd.model import Crowd, Offers, Worker

TABLE_1 = [
    (2, [0.9, 0.4, 0.5, 0.9, 0.4, 0.8, 0.3, 0.9]),
    (4, [0.2, 0.2, 0.6, 0.3, 0.2, 0.9, 0.8, 0.3]),
    (3, [0.4, 0.5, 0.2, 0.4, 0.7, 0.2, 0.2, 0.7]),
    (2, [0.3, 0.6, 0.4, 0.6, 0.9, 0.4, 0.9, 0.2]),
]


def worker(capacity, utility, seconds=None, budget=100.0):
    seconds = np.ones(len(utility)) if seconds is None else np.array(seconds, dtype=float)
    return Worker(capacity, budget, Offers(np.arange(len(utility)), np.array(utility, dtype=float), seconds))


def small(seed):
    """Sparse offers, some at a loss; budgets bind on odd seeds."""
    random = np.random.default_rng(seed)
    workers = []
    for _ in range(3):
        parcel = random.permutation(5)[: random.integers(6)]
        offers = Offers(parcel, random.uniform(-3, 10, len(parcel)), random.integers(0, 6, len(parcel)) * 1.0)
        workers.append(
            Worker(int(random.integers(4)), float(random.integers(9)) if seed % 2 else 99.0, offers)
        )
    return Crowd(5, workers)


def day(seed, workers, parcels=60):
    random = np.random.default_rng(seed)
    draws = [(int(random.integers(1, 7)), max(random.normal(5, 2), 0)) for _ in range(workers)]
    return Crowd(
        parcels,
        [worker(c, random.uniform(10, 20, parcels), random.uniform(0.25, 2, parcels), t) for c, t in draws],
    )


def allowed(crowd, owner):
    for j, w in enumerate(crowd.workers):
        mine = owner[w.offers.parcel] == j
        if mine.sum() != (owner == j).sum() or mine.sum() > w.capacity:
            return False
        if w.offers.seconds[mine].sum() > w.budget or (w.offers.utility[mine] <= 0).any():
            return False
    return True
