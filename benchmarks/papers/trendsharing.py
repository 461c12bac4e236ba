"""TrendSharing against GDP and FESI: the experiments of Zhan et al. (2024), with our policy beside them.

DATA holds manhattan-day/, at the paper's default settings, and manhattan-hour/, its 17:00 to 18:00 with a
third of the couriers. The sweeps run on the hour. Exit 1 if a target is missed.
"""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import polars as pl

from benchmarks.papers.chart import Panel, draw
from benchmarks.papers.study import Figures, Study, Sweep, Table, options_for, show, spread
from benchmarks.papers.trendsharing_readings import READINGS

FORMS = dict.fromkeys(("served", "tardiness", "latency", "travel", "makespan"), ",.0f") | {"seconds": ".1f"}
OURS, METHOD, BASELINES = "lastleg", "trendsharing", ("fesi", "gdp")
# Over the day, `fesi-as-listed` falls so far behind that its replay is very slow.
BESIDES = {"hour": (*READINGS, OURS), "day": ("fesi-least-driven", OURS)}
# Seconds of tardiness, from the program of the paper's authors.
AUTHORS = {
    "hour": {"trendsharing": 2_678_333, "fesi": 7_977_901, "gdp": 19_697_878},
    "day": {"trendsharing": 12_293_340},
}
HOUR, NEXT_HOUR = 3600, 18 * 3600


class Setting(NamedTuple):
    """The defaults are the paper's, which both cases have as they stand."""

    case: str = "hour"
    orders: float = 300_000  # in the paper's day. The hour's are scaled alike, and so are its couriers
    couriers: float = 3000
    batch: float = 15
    due: float = 2.0  # an order is due 1 + this many times its trip after it is placed
    capacity: float = 4


DEFAULT = Setting()
# Table III, with each default in the middle. The paper does not vary capacity.
AXES = {
    "orders": ("orders, on the paper's scale", (200_000, 250_000, 300_000, 350_000, 424_635)),
    "couriers": ("couriers, on the paper's scale", (1000, 2000, 3000, 4000, 5000)),
    "batch": ("batch, s", (5, 10, 15, 20, 25)),
    "due": ("slack over the trip's time", (1.5, 1.8, 2.0, 2.3, 2.5)),
    "capacity": ("capacity", (2, 3, 4, 6, 8)),
}
# What section VII says of the New York trips: a figure of one method, over that of another.
CLAIMS = (
    ("tardiness", "fesi", METHOD, "about 9; 7.2 to 10.2 by orders"),
    ("tardiness", "gdp", METHOD, "about 59.5; 43.9 to 65.6 by orders"),
    ("travel", METHOD, "gdp", "1 to 1.2"),
    ("travel", "fesi", METHOD, "1 to 1.2"),
    ("latency", "fesi", METHOD, "above 1"),
    ("latency", "gdp", METHOD, "above 1"),
    ("makespan", "fesi", METHOD, "a little above 1"),
    ("makespan", "gdp", METHOD, "above 1"),
    ("seconds", METHOD, "gdp", "above 1"),
    ("seconds", "fesi", METHOD, "above 1"),
)
# And how a figure changes from an axis's least value to its greatest.
CHANGES = (
    ("orders", "tardiness", "rises"),
    ("couriers", "tardiness", "falls"),
    ("couriers", "travel", "changes little"),
    ("batch", "tardiness", "changes little"),
    ("batch", "travel", "falls"),
    ("due", "tardiness", "falls, most for trendsharing"),
    ("due", "travel", "changes little"),
    ("capacity", "tardiness", "nothing"),
)


def orders_of(data: Path, setting: Setting) -> pl.DataFrame:
    orders = pl.read_csv(data / "manhattan-hour" / "orders.csv")
    if setting.orders != DEFAULT.orders:
        # More orders than the hour has are borrowed from the next one.
        later = pl.read_csv(data / "manhattan-day" / "orders.csv").with_columns(
            pl.col("id") + "-later", pl.col("placed", "due") - NEXT_HOUR
        )
        later = later.filter(pl.col("placed").is_between(0, HOUR, closed="left"))
        pool = pl.concat(part.sample(fraction=1, shuffle=True, seed=0) for part in (orders, later))
        count = round(len(orders) * setting.orders / DEFAULT.orders)
        orders = pool.head(count).sort("placed", maintain_order=True)
    allowed = (pl.col("due") - pl.col("placed")) * (1 + setting.due) / (1 + DEFAULT.due)
    return orders.with_columns(due=(pl.col("placed") + allowed).round(3))


def couriers_of(data: Path, setting: Setting) -> pl.DataFrame:
    """The hour's couriers are the first of the day's."""
    hour, day = (pl.read_csv(data / f"manhattan-{case}" / "couriers.csv") for case in ("hour", "day"))
    count = round(len(hour) * setting.couriers / DEFAULT.couriers)
    return day.head(count).with_columns(capacity=setting.capacity)


def replay(study: Study, setting: Setting, method: str, seed: int) -> Figures:
    data = study.asked.data
    options = ["--policy", method, "--batch", str(setting.batch), "--seed", str(seed)]
    options += ["--objective", "tardiness"] * (method == OURS)
    program = (sys.executable, "-m", "benchmarks.papers.trendsharing_readings") * (method in READINGS)
    with tempfile.TemporaryDirectory() as folder:
        case, out = data / f"manhattan-{setting.case}", Path(folder) / "out"
        if setting != Setting(setting.case):
            case = Path(folder)
            orders_of(data, setting).write_csv(case / "orders.csv")
            couriers_of(data, setting).write_csv(case / "couriers.csv")
        figures = study.judged("simulate", case, options, out=out, program=program)
        # A judge sees only the legs between stops, and not the moves of idle couriers.
        return figures | {"travel": json.loads((out / "summary.json").read_text())["travel"]}


def compare(study: Study, setting: Setting, *others: str) -> Table:
    table = {
        name: study.sample(str(setting), name, partial(replay, study, setting, name), name != "gdp")
        for name in (METHOD, *BASELINES, *others)
    }
    changed = [
        f"{axis} {value:g}" for axis in AXES if (value := getattr(setting, axis)) != getattr(DEFAULT, axis)
    ]
    show(", ".join([setting.case, *changed]), table, FORMS)
    return table


def ratios(table: Table, figure: str, one: str, other: str) -> list[float]:
    """For each seed. There are none if the divisor is ever 0."""
    return table[one].over(table[other], figure) if all(table[other].values(figure)) else []


def show_claims(tables: dict[str, Table], sweeps: dict[str, Sweep]) -> None:
    """A sweep's cell is the mean of its points, with the least and the most."""
    columns = [*tables, *(f"by {axis}" for axis in sweeps)]
    print(f"\n| ratio | the paper | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 2)}")
    for figure, one, other, said in CLAIMS:
        found = [ratios(table, figure, one, other) for table in tables.values()]
        for sweep in sweeps.values():
            points = [ratios(table, figure, one, other) for table in sweep.values()]
            found.append([fmean(point) for point in points if point])
        cells = (spread(values, ",.2f") if values else "" for values in found)
        print(f"| {figure}, `{one}` over `{other}` | {said} | {' | '.join(cells)} |")


def show_changes(sweeps: dict[str, Sweep]) -> None:
    methods = (METHOD, *BASELINES)
    print(f"\n| last point over first | the paper | {' | '.join(methods)} |\n|{'---|' * (len(methods) + 2)}")
    for axis, figure, said in CHANGES:
        if sweep := sweeps.get(axis):
            ends = ({"first": sweep[min(sweep)][name], "last": sweep[max(sweep)][name]} for name in methods)
            found = (ratios(table, figure, "last", "first") for table in ends)
            cells = (spread(values, ".3g") if values else "" for values in found)
            print(f"| {figure} by {axis} | {said} | {' | '.join(cells)} |")


def hold_to_targets(study: Study, case: str, table: Table) -> None:
    print(f"\nThe {case}, at the worst seed, against the authors' program:")
    for name, theirs in AUTHORS[case].items():
        # The paper leaves open how its baselines run in batches, so they only have to come close.
        limit = theirs if name == METHOD else 1.25 * theirs
        study.target(f"{name}, late s", max(table[name].values("tardiness")), limit)
        left_out = max(run["orders"] - run["served"] for run in table[name].runs)
        study.target(f"{name}, left out", left_out, 0)
    if case == "day":
        study.target(f"{METHOD}, wall s", max(table[METHOD].values("seconds")), 300, 1)


def main() -> None:
    parser = options_for(__doc__, [*AUTHORS, *AXES])
    parser.add_argument("--full", action="store_true", help="five points on each axis, and not three")
    study = Study("trendsharing", parser)
    tables = {case: compare(study, Setting(case), *BESIDES[case]) for case in AUTHORS if study.wants(case)}
    sweeps = {
        axis: {
            value: compare(study, DEFAULT._replace(**{axis: value}))
            for value in (values if study.asked.full else values[::2])
        }
        for axis, (_, values) in AXES.items()
        if study.wants(axis)
    }
    show_claims(tables, sweeps)
    if sweeps:
        show_changes(sweeps)
    for case, table in tables.items():
        hold_to_targets(study, case, table)
    panels = [Panel(sweeps[axis], AXES[axis][0], "tardiness", "tardiness, s", log=True) for axis in sweeps]
    draw(study.chart, [*panels, Panel(sweeps.get("batch", {}), AXES["batch"][0], "travel", "travel, s")])
    study.end()


if __name__ == "__main__":
    main()
