"""FESI against its baselines: the experiments of Zeng, Tong and Chen (2019), with our optimiser beside them.

DATA holds olist/ and cainiao/. Every method runs on one thread. The optimiser runs once for each figure that
a published method aims at, with that figure as its objective. Exit 1 if a target is missed.
"""

import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import polars as pl

from benchmarks.papers.chart import Panel, draw
from benchmarks.papers.fesi_readings import READINGS
from benchmarks.papers.study import Figures, Study, Sweep, Table, options_for, show, spread
from lastleg.experiments.generate import COURIERS, ORDERS, Tables, generate, write_tables

BASELINES = ("gdp", "tac", "efocs", "alns", "alns-plus")
AIMS = ("makespan", "latency", "travel", "sum")  # the sum is alns-plus's: makespan + latency / orders
OURS = tuple(f"lastleg {aim}" for aim in AIMS)
FORMS = {**dict.fromkeys(AIMS, ",.0f"), "seconds": ".1f", "megabytes": ".0f"}
# From the program of the paper's authors.
AUTHORS = {
    "olist": {"makespan": 136_010, "latency": 2.714e8},
    "cainiao": {"makespan": 16_223, "latency": 1.072e9},
}


@dataclass(frozen=True)
class Case:
    kind: str = "gaussian"  # of `lastleg generate`, or a real case
    orders: int = 6000
    couriers: int = 100
    settings: tuple[str, ...] = ()
    few_places: bool = False  # as the authors' own generator draws a case
    redrawn: bool = True  # for each seed
    alns_iterations: int = 300
    our_seconds: float = 6

    def __str__(self) -> str:
        shape = [*self.settings, *["few places"] * self.few_places]
        return ", ".join([self.kind, f"{self.orders:,} orders", f"{self.couriers:,} couriers", *shape])

    def tables(self, data: Path, seed: int) -> Tables:
        if self.kind in AUTHORS:
            orders, fleet = (pl.read_csv(data / self.kind / name) for name in (ORDERS, COURIERS))
            return {ORDERS: orders, COURIERS: fleet.head(self.couriers)}
        tables = generate(self.kind, self.orders, self.couriers, seed * self.redrawn, self.settings)
        if self.few_places:
            orders, random = tables[ORDERS], np.random.default_rng(seed)
            tables[ORDERS] = orders.with_columns(
                *orders.select("^pickup_.$")[random.integers(50, size=self.orders)],
                *orders.select("^dropoff_.$")[random.integers(120, size=self.orders)],
                size=random.choice([1, 1.5, 2], self.orders),
            )
        return tables


def varying(kind: str, name: str, *values: float) -> dict[float, Case]:
    return {value: Case(kind, settings=(f"{name}={value}",)) for value in values}


def large(orders: int) -> Case:
    return Case("gaussian", orders, orders // 20, ("side=500",), redrawn=False, our_seconds=orders / 4000)


DEFAULT = Case(alns_iterations=2000, our_seconds=15)
FEW_PLACES = replace(DEFAULT, couriers=150, settings=("sigma=30",), few_places=True, alns_iterations=1000)
# Table 3, thinned to each axis's ends and its default. The square is symmetric, so one side of a mean serves.
SWEEPS = {
    "orders": {2000: Case(orders=2000), 6000: DEFAULT, 10_000: Case(orders=10_000, our_seconds=10)},
    "couriers": {30: Case(couriers=30, our_seconds=10), 100: DEFAULT, 150: Case(couriers=150)},
    "weight": varying("gaussian", "weight", 1, 3) | {2: DEFAULT},
    "capacity": {
        4: Case(settings=("capacity=4",), our_seconds=10),
        8: DEFAULT,
        15: Case(settings=("capacity=15",)),
    },
    "mean": varying("gaussian", "mean", 50) | {100: DEFAULT},
    "sigma": varying("gaussian", "sigma", 5, 25) | {15: DEFAULT},
    "uniform": varying("uniform", "mean", 50, 100),
    "lambda": varying("exponential", "lambda", 50, 150),
}
SCALE = (20_000, 60_000, 200_000)
REAL = {
    "olist": Case("olist", 4800, 100, redrawn=False),
    "cainiao": Case("cainiao", 238_636, 3000, redrawn=False, our_seconds=30),
}
PARTS = ("authors", "default", "readings", "full", *SWEEPS, "scale", *REAL)


def plan(study: Study, case: Case, method: str, seed: int) -> Figures:
    algorithm, _, aim = method.partition(" ")
    options = ["--algorithm", algorithm, "--seed", str(seed), "--threads", "1"]
    if aim:
        objective = f"makespan={case.orders},latency=1" if aim == "sum" else aim
        options += ["--objective", objective, "--seconds", str(case.our_seconds)]
    elif algorithm.startswith("alns"):
        options += ["--iterations", str(case.alns_iterations)]
    program = (sys.executable, "-m", "benchmarks.papers.fesi_readings") if method in READINGS else ()
    with tempfile.TemporaryDirectory() as folder:
        write_tables(case.tables(study.asked.data, seed), Path(folder))
        found = study.judged("plan", Path(folder), options, program=program)
    if found["served"] < case.orders:
        sys.exit(f"{method} left orders out, so its figures compare with nothing.")
    return found | {"sum": found["makespan"] + found["latency"] / case.orders}


def compare(study: Study, case: Case, methods: Iterable[str] = (*BASELINES, *OURS)) -> Table:
    """Prints FESI and those methods, and holds the optimiser to the lead in each figure."""
    table = {}
    for method in ("fesi", *methods):
        random = case.redrawn or method not in ("gdp", "tac", "efocs")
        table[method] = study.sample(str(case), method, partial(plan, study, case, method), random)
    show(str(case), table, FORMS)
    for aim in AIMS:
        if ours := table.get(f"lastleg {aim}"):
            worst = max(max(ours.over(table[name], aim)) for name in table if name not in OURS)
            study.target(f"our {aim} / best", worst, 1, 3)
    return table


def against_fesi(title: str, tables: list[Table]) -> None:
    """The paper's headline: how far FESI is below each method, as a mean over cases, with their range."""
    print(f"\n| FESI against, {title} | {' | '.join(AIMS[:3])} | its time over FESI's |\n|{'---|' * 5}")
    for method in dict.fromkeys(name for table in tables for name in table if name not in ("fesi", *OURS)):
        pairs = [(table["fesi"], table[method]) for table in tables if method in table]
        gaps = [spread([fmean(a.over(b, aim)) - 1 for a, b in pairs], "+.0%") for aim in AIMS[:3]]
        times = spread([fmean(b.over(a, "seconds")) for a, b in pairs], ".1f")
        print(f"| `{method}` | {' | '.join(gaps)} | {times} |")


def against_authors(study: Study) -> None:
    for name, theirs in AUTHORS.items():
        ours = compare(study, REAL[name], ())["fesi"]
        study.target("makespan / authors'", ours.mean("makespan") / theirs["makespan"], 1.05, 3)
        study.target("latency / authors'", ours.mean("latency") / theirs["latency"], 1.1, 3)


def main() -> None:
    study = Study("fesi", options_for(__doc__, PARTS))
    if study.wants("authors"):
        against_authors(study)
    for case in (DEFAULT, FEW_PLACES):
        if study.wants("default"):
            against_fesi(str(case), [compare(study, case)])
        if study.wants("readings"):
            against_fesi(str(case), [compare(study, replace(case, alns_iterations=300), READINGS)])
    if study.wants("full"):
        against_fesi("every k", [compare(study, Case(orders=600, couriers=10), ["fesi-full", "gdp", "tac"])])

    sweeps: dict[str, Sweep] = {axis: {} for axis in SWEEPS}
    tables: dict[Case, Table] = {}
    for axis in filter(study.wants, SWEEPS):
        for at, case in sorted(SWEEPS[axis].items()):
            tables[case] = sweeps[axis][at] = tables.get(case) or compare(study, case)
    if tables:
        against_fesi(f"{len(tables)} settings", list(tables.values()))

    # Here ALNS is hardly more than its first plan, which for `alns` is GDP's.
    at_scale = ("gdp", "tac", "efocs", *OURS[:3])
    scale: Sweep = {n: compare(study, large(n), at_scale) for n in SCALE if study.wants("scale")}
    if scale:
        against_fesi("at scale", list(scale.values()))
    for name in filter(study.wants, REAL):
        case = REAL[name]
        against_fesi(name, [compare(study, case, at_scale) if name == "cainiao" else compare(study, case)])

    def panel(sweep: Sweep, axis: str, figure: str) -> Panel:
        """With the one run of the optimiser that aims at the figure. It has no time of its own to show."""
        names = {name: name for name in ("fesi", *BASELINES)} | {f"lastleg {figure}": "lastleg"}
        lines = {at: {names[m]: table[m] for m in names if m in table} for at, table in sweep.items()}
        return Panel(lines, axis, figure, "run time, s" if figure == "seconds" else f"{figure}, s", log=True)

    panels = [
        panel(sweeps[axis], axis, aim) for axis in ("orders", "couriers", "capacity") for aim in AIMS[:3]
    ]
    panels += [panel(scale, "orders, 20 a courier", figure) for figure in (*AIMS[:2], "seconds")]
    draw(study.chart, panels)
    study.end()


if __name__ == "__main__":
    main()
