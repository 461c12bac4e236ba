"""FESI against its baselines: the experiments of Zeng, Tong and Chen (2019), with our optimiser beside them.

DATA holds olist/ and cainiao/. Each seed draws a new generated case. Exit 1 if a target is missed.
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.papers.chart import Panel, draw
from benchmarks.papers.study import Figures, Study, Sweep, Table, options_for, show, spread
from lastleg.experiments.generate import generate, write_tables

FORMS = {"makespan": ",.0f", "latency": ",.0f", "travel": ",.0f", "seconds": ".1f", "megabytes": ".0f"}
BASELINES = ("gdp", "tac", "efocs")


class Case(NamedTuple):
    kind: str = "gaussian"
    orders: int = 6000
    couriers: int = 100
    settings: tuple[str, ...] = ()


AXES = {"orders": {count: Case(orders=count) for count in (2000, 6000, 10_000)}}


def plan(study: Study, case: Case, method: str, seed: int) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        write_tables(generate(case.kind, case.orders, case.couriers, seed, case.settings), Path(folder))
        return study.judged("plan", Path(folder), ["--algorithm", method, "--seed", str(seed)])


def compare(study: Study, case: Case) -> Table:
    methods = ("fesi", *BASELINES)
    table = {name: study.sample(str(case), name, partial(plan, study, case, name)) for name in methods}
    show(str(case), table, FORMS)
    return table


def main() -> None:
    study = Study("fesi", options_for(__doc__, AXES))
    sweeps: dict[str, Sweep] = {
        axis: {at: compare(study, case) for at, case in cases.items()} if study.wants(axis) else {}
        for axis, cases in AXES.items()
    }
    for at, table in sweeps["orders"].items():
        print(at, "makespan of fesi over gdp's:", spread(table["fesi"].over(table["gdp"], "makespan"), ".2f"))
    draw(study.chart, [Panel(sweeps["orders"], "orders", "makespan", "makespan, s", log=True)])
    study.end()


if __name__ == "__main__":
    main()
