"""Measure crowd allocation against the LP bound, and run the sweeps of Liang and Bao's Table 2.

Every allocation is checked against its offers, capacities and budgets. Exit 1 if a target is missed.
"""

import argparse
import resource
import sys
import time

import numpy as np

from lastleg.crowd.model import Crowd, Offers, Worker
from lastleg.crowd.online import OnlineAllocator, allocate, upper_bound
from lastleg.crowd.primal_dual import claimed_ratio
from lastleg.model.units import Ints

SWEEPS = {
    "workers": (20, 40, 60, 80, 100),
    "parcels": (100, 200, 300, 400, 500),
    "hours": (2, 3, 4, 5, 6),
    "spread": (2, 3, 4, 5, 6),
    "capacity": (1, 2, 3, 4, 5, 6),
}


def day(
    seed: int, parcels: int = 200, workers: int = 40, hours: int = 5, spread: int = 2, capacity: int = 0
) -> Crowd:
    random, every = np.random.default_rng(seed), np.arange(parcels)

    def worker() -> Worker:
        offers = Offers(every, random.uniform(10, 20, parcels), random.uniform(900, 7200, parcels))
        return Worker(
            capacity or int(random.integers(1, 7)), max(random.normal(hours, spread), 0) * 3600, offers
        )

    return Crowd(parcels, [worker() for _ in range(workers)])


def checked(crowd: Crowd, owner: Ints) -> float:
    for j, worker in enumerate(crowd.workers):
        seconds = worker.offers.seconds[owner[worker.offers.parcel] == j]
        if (
            len(seconds) != (owner == j).sum()
            or len(seconds) > worker.capacity
            or seconds.sum() > worker.budget + 1e-6
        ):
            sys.exit(f"Worker {j} was given a set that is not allowed.")
    return crowd.utility(owner)


def compare(seeds: int, **setting: int) -> float:
    """Print each algorithm's mean share of the bound, and return that of lastleg."""
    shares: dict[str, list[float]] = {}
    for seed in range(seeds):
        crowd = day(seed, **setting)
        bound = upper_bound(crowd)
        owners = {
            "lastleg": allocate(crowd, expected_workers=len(crowd.workers)),
            "earlier day": allocate(crowd, earlier=day(seeds + seed, **setting)),
            "no forecast": allocate(crowd),
            **{name: allocate(crowd, name, seed) for name in ("greedy", "primal-dual", "offline")},
        }
        for name, owner in owners.items():
            shares.setdefault(name, []).append(checked(crowd, owner) / bound)
        shares.setdefault("claimed", []).append(claimed_ratio(crowd))
    print(setting, ", ".join(f"{name} {np.mean(values):.2%}" for name, values in shares.items()), flush=True)
    return float(np.mean(shares["lastleg"]))


def scale(parcels: int) -> bool:
    crowd = day(0, parcels, 200)
    allocator, owner, waits = OnlineAllocator(expected_workers=200), np.full(parcels, -1), []
    allocator.add_parcels(parcels)
    for j, worker in enumerate(crowd.workers):
        start = time.perf_counter()
        owner[allocator.arrive(worker)] = j
        waits.append((time.perf_counter() - start) * 1000)
    start = time.perf_counter()
    bound = upper_bound(crowd)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{parcels:,} parcels: {checked(crowd, owner) / bound:.2%}, an arrival {np.mean(waits):.1f} ms",
        f"(slowest {max(waits):.1f}), bound {seconds:.1f} s, {megabytes:,.0f} MB",
    )
    return bool(np.mean(waits) <= 20 and seconds <= 30 and megabytes <= 1500)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", default="targets,large", help=f"also: scalability, {', '.join(SWEEPS)}")
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    met = []
    for case in args.cases.split(","):
        if case == "targets":
            met += [compare(args.seeds, workers=workers) >= 0.975 for workers in (40, 60, 100)]
        elif case in ("large", "scalability"):
            met += [
                scale(parcels) for parcels in range(50_000 if case == "large" else 10_000, 50_001, 10_000)
            ]
        else:
            for value in SWEEPS[case]:
                compare(args.seeds, **{case: value})
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
