"""Crowd allocation: the experiments of Liang and Bao's Table 2, with our allocator beside theirs.

Each seed draws a new day, and every allocation is checked. Exit 1 if a target is missed.
"""

import sys
import time
import tracemalloc
from collections.abc import Sequence
from functools import lru_cache, partial
from statistics import fmean, linear_regression
from typing import NamedTuple

import numpy as np

from benchmarks.papers.chart import Panel, draw
from benchmarks.papers.crowd_arrivals import time_arrivals
from benchmarks.papers.study import Figures, Sample, Study, Sweep, Table, options_for, show, spread
from lastleg.crowd.model import Crowd, Offers, Worker
from lastleg.crowd.online import allocate, upper_bound
from lastleg.crowd.random_class import claimed_ratio
from lastleg.model.units import Ints

PAPERS = ("greedy", "primal-dual", "random-class")
FORMS = {"utility": ",.0f", "of offline": ".1%", "of bound": ".1%", "seconds": ".3f", "megabytes": ".2f"}
TARGET_DAYS = 50  # days differ by about 1% of the bound, so a few would not settle a target
EARLIER = 10**6  # added to a seed, for the day before


class Case(NamedTuple):
    parcels: int = 200
    workers: int = 40
    hours: int = 5
    sigma: int = 2
    capacity: int = 0  # or 1 to 6, at random


AXES = {
    "workers": {count: Case(workers=count) for count in (20, 40, 60, 80, 100)},
    "parcels": {count: Case(parcels=count) for count in (100, 200, 300, 400, 500)},
    "capacity": {count: Case(capacity=count) for count in range(1, 7)},
    "hours": {mean: Case(hours=mean, sigma=5) for mean in range(2, 7)},
    "sigma": {sigma: Case(sigma=sigma) for sigma in range(2, 7)},
    "scalability": {count: Case(count, 200) for count in range(10_000, 50_001, 10_000)},
}


@lru_cache(1)
def day(case: Case, seed: int) -> Crowd:
    """The paper gives no time for a pair. These are 15 to 120 minutes, as in `lastleg generate crowd`."""
    random, every = np.random.default_rng(seed), np.arange(case.parcels)

    def worker() -> Worker:
        offers = Offers(every, random.uniform(10, 20, len(every)), random.uniform(900, 7200, len(every)))
        capacity = case.capacity or int(random.integers(1, 7))
        return Worker(capacity, max(random.normal(case.hours, case.sigma), 0) * 3600, offers)

    return Crowd(case.parcels, [worker() for _ in range(case.workers)])


def checked(crowd: Crowd, owner: Ints) -> float:
    for j, worker in enumerate(crowd.workers):
        seconds = worker.offers.seconds[owner[worker.offers.parcel] == j]
        offered = len(seconds) == (owner == j).sum()
        if not (offered and len(seconds) <= worker.capacity and seconds.sum() <= worker.budget + 1e-6):
            sys.exit(f"Worker {j} was given a set that is not allowed.")
    return crowd.utility(owner)


@lru_cache(None)
def bound(case: Case, seed: int) -> float:
    return upper_bound(day(case, seed))


def run(case: Case, method: str, traced: bool, seed: int) -> Figures:
    """`lastleg` is told how many workers come, and `lastleg-earlier` is shown another day."""
    earlier = day(case, seed + EARLIER) if method == "lastleg-earlier" else None
    crowd = day(case, seed)
    once = partial(allocate, crowd, method.removesuffix("-earlier"), seed, case.workers, earlier)
    most = bound(case, seed)  # first, so that loading the solvers is not timed
    started = time.perf_counter()
    owner = once()
    figures = {"seconds": time.perf_counter() - started, "utility": checked(crowd, owner)}
    if traced:  # apart, as tracing slows it
        tracemalloc.start()
        once()
        figures["megabytes"] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    return figures | {"of bound": figures["utility"] / most, "claimed": claimed_ratio(crowd)}


def compare(study: Study, case: Case) -> Table:
    found = {
        method: study.sample(str(case), method, partial(run, case, method, method in PAPERS))
        for method in (*PAPERS, "lastleg", "offline")
    }
    table = {}
    for method, sample in found.items():
        shares = sample.over(found["offline"], "utility")
        table[method] = Sample([{**one, "of offline": x} for one, x in zip(sample.runs, shares, strict=True)])
    show(", ".join(f"{key} {value or '1 to 6'}" for key, value in case._asdict().items()), table, FORMS)
    return table


def targets(study: Study) -> None:
    for workers in (40, 60, 100):
        table = {}
        for method in ("lastleg", "lastleg-earlier", *PAPERS):
            once = partial(run, Case(workers=workers), method, False)
            days = (
                study.sample(f"day {at}, {workers} workers", method, lambda _, f=once, at=at: f(at), False)
                for at in range(TARGET_DAYS)
            )
            table[method] = Sample([sample.runs[0] for sample in days])
        show(f"{workers} workers, {TARGET_DAYS} days", table, {"of bound": ".2%"})
        print()
        for method, least in (("lastleg", 97.5), ("primal-dual", 94)):
            study.target(f"{method}, % of bound", 100 * table[method].mean("of bound"), least, 2, True)


def ratios(tables: Sequence[Table], one: str, other: str, figure: str) -> list[float]:
    return [ratio for table in tables for ratio in table[one].over(table[other], figure)]


def claims(sweeps: dict[str, Sweep]) -> None:
    tables = list({str(table): table for sweep in sweeps.values() for table in sweep.values()}.values())
    print(f"\nThe paper's claims, over {len(tables)} settings:")
    for method in PAPERS[1:]:
        runs = [one for table in tables for one in table[method].runs]
        margins = [one["of bound"] / one["claimed"] for one in runs]
        print(f"- Theorem 1: {method}'s share of the bound over the claimed one: {spread(margins, '.1f')}")
        for figure in ("utility", "seconds"):
            found = ratios(tables, "greedy", method, figure)
            more = f"above 1 on {sum(ratio > 1 + 1e-9 for ratio in found)} of {len(found)} days"
            print(f"- {figure} of greedy over {method}'s: {spread(found, '.3f')}, {more}")
    rivals = [Worker(1, 60, Offers(np.zeros(1, int), np.array([u]), np.array([60.0]))) for u in (1.0, 3.0)]
    crowd = Crowd(1, rivals)
    shares = (f"{name} {crowd.utility(allocate(crowd, name)) / upper_bound(crowd):.2f}" for name in PAPERS)
    print(f"- Theorem 1, one parcel worth 1 and then 3: claimed {claimed_ratio(crowd)},", ", ".join(shares))
    for axis, sweep in sweeps.items():
        for method in PAPERS[:2]:
            growths = (growth(sweep, method, figure) for figure in ("utility", "seconds", "megabytes"))
            print(f"- {axis} from {min(sweep):,} to {max(sweep):,}, {method}: {'; '.join(growths)}")


def growth(sweep: Sweep, method: str, figure: str) -> str:
    """The last point over the first, and the power that fits all: 1 is in proportion, and 0 is flat."""
    means = [fmean(table[method].values(figure)) for table in sweep.values()]
    power = linear_regression(np.log(list(sweep)).tolist(), np.log(means).tolist()).slope
    return f"{figure} x{means[-1] / means[0]:.2f} (power {power:.2f})"


def main() -> None:
    study = Study("crowd", options_for(__doc__, [*AXES, "targets", "arrivals"], data=False))
    sweeps: dict[str, Sweep] = {
        axis: {at: compare(study, case) for at, case in cases.items()}
        for axis, cases in AXES.items()
        if study.wants(axis)
    }
    if sweeps:
        claims(sweeps)
    if study.wants("targets"):
        targets(study)
    if study.wants("arrivals"):
        time_arrivals(study)
    names = {"hours": "mean budget, h", "sigma": "deviation of budgets, h", "scalability": "parcels"}
    panels = [
        Panel(sweep, names[axis], "seconds", "time for 200 workers, s", log=True)
        if axis == "scalability"
        else Panel(sweep, names.get(axis, axis), "of offline", "utility, % of offline", 100)
        for axis, sweep in sweeps.items()
    ]
    draw(study.chart, panels)
    study.end()


if __name__ == "__main__":
    main()
