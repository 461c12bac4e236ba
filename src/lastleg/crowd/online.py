"""The online allocator, and whole days by any algorithm."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lastleg.arguments import one_of, whole_in_range
from lastleg.crowd import primal_dual
from lastleg.crowd.knapsack import best_set
from lastleg.crowd.model import Crowd, Offers, Worker
from lastleg.crowd.prices import History, prices
from lastleg.crowd.random_class import RandomClass
from lastleg.errors import InputError
from lastleg.model.units import Ints

ONLINE = ("lastleg", "greedy", "primal-dual", "random-class")
ALGORITHMS = (*ONLINE, "offline")


class OnlineAllocator:
    """Gives each arriving worker a set of the waiting parcels, for good."""

    def __init__(
        self,
        algorithm: str = "lastleg",
        seed: int = 0,
        expected_workers: int | None = None,
        earlier: Crowd | None = None,
    ) -> None:
        one_of("algorithm", algorithm, ONLINE)
        random = np.random.default_rng(seed)
        self._algorithm = algorithm
        self._coming = len(earlier.workers) if expected_workers is None and earlier else expected_workers
        self._earlier = History.of(earlier, random) if earlier else None
        self._today = History(random)
        self._random_class = RandomClass(random)
        self._free = np.zeros(0, dtype=bool)
        self.duals = primal_dual.Duals() if algorithm == "primal-dual" else None

    def add_parcels(self, count: int) -> None:
        """Add parcels, numbered on from the last."""
        self._free = np.pad(self._free, (0, count), constant_values=True)
        self._today.add_parcels(count)
        if self.duals:
            self.duals.add_parcels(count)

    def arrive(self, worker: Worker, fits: Callable[[Ints], bool] | None = None) -> Ints:
        """The parcels given. While `fits` refuses the set, its least valuable parcel is dropped."""
        rows = worker.usable()
        rows = rows[self._free[worker.offers.parcel[rows]]]
        offers = worker.offers.take(rows)
        if self._algorithm == "greedy":
            chosen = _greedy(worker, offers)
        elif self._algorithm == "primal-dual":
            chosen = primal_dual.choose(worker, offers)
        elif self._algorithm == "random-class":
            chosen = self._random_class.choose(worker, offers)
        else:
            chosen = self._priced(worker, rows, offers)
        given = _trim(offers.take(chosen), fits)
        self._free[given] = False
        if self.duals:
            self.duals.update(offers, given)
        return given

    def _priced(self, worker: Worker, rows: Ints, offers: Offers) -> Ints:
        if self._coming is None:
            # With no prices, a knapsack takes the quick parcels that later workers need, and can earn less.
            return _greedy(worker, offers)
        self._coming -= 1
        waiting = int(self._free.sum())
        if not waiting:
            return rows
        self._today.record(worker, rows, waiting)
        if not len(rows):
            return rows
        buyer = Worker(worker.capacity, worker.budget, offers)
        price = prices(self._today, self._earlier, waiting, self._coming, self._free, buyer)
        value = offers.utility if price is None else offers.utility - price[offers.parcel]
        return best_set(value, offers.seconds, worker.capacity, worker.budget)


def allocate(
    crowd: Crowd,
    algorithm: str = "lastleg",
    seed: int = 0,
    expected_workers: int | None = None,
    earlier: Crowd | None = None,
    fits: Callable[[int, Ints], bool] | None = None,
) -> Ints:
    """Each parcel's worker, or -1. `fits` is asked with a worker's number and a set of parcels."""
    return allocate_with_duals(crowd, algorithm, seed, expected_workers, earlier, fits)[0]


def allocate_with_duals(
    crowd: Crowd,
    algorithm: str,
    seed: int = 0,
    expected_workers: int | None = None,
    earlier: Crowd | None = None,
    fits: Callable[[int, Ints], bool] | None = None,
) -> tuple[Ints, primal_dual.Duals | None]:
    """As `allocate`, with the dual values of an algorithm that keeps them."""
    one_of("algorithm", algorithm, ALGORITHMS)
    owner = np.full(crowd.parcels, -1, dtype=np.int64)
    if algorithm == "offline":
        from lastleg.crowd.offline import solve

        best = solve(crowd)
        for j, worker in enumerate(crowd.workers):
            offers = worker.offers.take(np.flatnonzero(best[worker.offers.parcel] == j))
            owner[_trim(offers, partial(fits, j) if fits else None)] = j
        return owner, None
    allocator = OnlineAllocator(algorithm, seed, expected_workers, earlier)
    allocator.add_parcels(crowd.parcels)
    for j, worker in enumerate(crowd.workers):
        owner[allocator.arrive(worker, partial(fits, j) if fits else None)] = j
    return owner, allocator.duals


def upper_bound(crowd: Crowd) -> float:
    """A utility that no allocation passes: that of the linear relaxation."""
    from lastleg.crowd.offline import bound

    return bound(crowd)


def _greedy(worker: Worker, offers: Offers) -> Ints:
    """The most valuable offer that still fits, again and again; ties go to the lower parcel."""
    taken: list[int] = []
    value, left = offers.utility.astype(float), worker.budget
    while len(taken) < min(worker.capacity, len(offers)):
        value[offers.seconds > left] = 0
        most = value.max()
        if most <= 0:
            break
        tied = np.flatnonzero(value == most)
        taken.append(tied[offers.parcel[tied].argmin()])
        value[taken[-1]] = 0
        left -= offers.seconds[taken[-1]]
    return np.array(taken, dtype=np.int64)


def _trim(offers: Offers, fits: Callable[[Ints], bool] | None) -> Ints:
    given = offers.parcel[np.lexsort((offers.parcel, -offers.utility))]
    while fits and len(given) and not fits(given):
        given = given[:-1]
    return given


def require_settings(algorithm: str, names: tuple[str, ...], seed: int, expected_workers: int | None) -> None:
    if algorithm in ALGORITHMS and algorithm not in names:
        raise InputError(f"{algorithm} must see the whole day. Use lastleg.allocate, or another algorithm.")
    one_of("algorithm", algorithm, names)
    whole_in_range("--seed", seed, 0, 2**64 - 1)
    if expected_workers is not None:
        whole_in_range("--expected-workers", expected_workers, 1, 1_000_000)
