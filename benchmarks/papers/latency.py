"""kMLP-Fast against greedy: the experiments of Das et al. (2018), with our optimiser beside them.

DATA holds manhattan-day/. Each seed draws new rides from 17:00 on, and a new depot. A courier carries one
ride at a time. Times are in hours. Exit 1 if a target is missed.

latency_from_0     the paper's latency; `latency` counts from `placed`
length             of the routes, waiting included, as the paper defines a path's
idle               the part of that with no ride on board
imbalance          the coefficient of variation of the couriers' time with a ride on board
length_imbalance   the same, of their routes' lengths
"""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.papers.chart import Panel, draw
from benchmarks.papers.study import Figures, Study, Sweep, Table, options_for, show, spread

HOUR = 3600
RUSH = 17 * HOUR
TIMES = ("latency_from_0", "latency", "travel", "length", "idle")
FORMS = dict.fromkeys(TIMES, ",.1f") | {"imbalance": ".3f", "length_imbalance": ".3f", "seconds": ".1f"}
GREEDY, FAST, LP = "kmlp-greedy", "kmlp-fast", "kmlp-lp"


class Case(NamedTuple):
    rides: int = 4000
    couriers: int = 400
    minutes: int = 60  # over which the rides are drawn
    one_depot: bool = True
    released: bool = True  # otherwise all are placed at time 0

    def __str__(self) -> str:
        starts = "one depot" if self.one_depot else "scattered starts"
        when = f"over {self.minutes} min" if self.released else "placed at once"
        return f"{self.rides:,} rides {when}, fleet of {self.couriers}, {starts}"


DEFAULTS = (Case(), Case(one_depot=False))
AXES = {
    # From 25 rides for each courier to 5, as in the paper.
    "couriers": {count: Case(couriers=count) for count in (160, 200, 300, 400, 500, 800)},
    "scattered": {count: Case(couriers=count, one_depot=False) for count in (300, 400, 500)},
    "rides": {count: Case(rides=count) for count in (2000, 4000, 6000, 8000)},
}
VARIANTS = (Case(rides=8000, minutes=120), Case(released=False))
SMALL = (Case(12, 1, minutes=1), Case(12, 3, minutes=1))
CLAIMS = {
    "latency_from_0": "5 to 8% less in New York, and 6 to 13% in Chicago; more with a larger fleet",
    "latency": "(it counts only from time 0)",
    "travel": "5 to 15% less distance",
    "length": "5 to 15% less, if its distance is a path's length",
    "idle": "15 to 35% less",
    "imbalance": "less",
    "length_imbalance": "less, if its trip lengths are the paths'",
}


def tables(data: Path, case: Case, seed: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A seed keeps its rides whatever the fleet, and its depot whatever the rides."""
    day = data / "manhattan-day"
    rides = pl.read_csv(day / "orders.csv").drop("due").with_columns(pl.col("placed") - RUSH)
    rides = rides.filter(pl.col("placed").is_between(0, 60 * case.minutes, closed="left"))
    drawn = np.random.default_rng(seed).permutation(len(rides))[: case.rides]
    rides = rides[np.sort(drawn)].with_columns(pl.col("placed") * int(case.released))
    fleet = pl.read_csv(day / "couriers.csv")
    starts = np.random.default_rng(seed).permutation(len(fleet))[: 1 if case.one_depot else case.couriers]
    return rides, fleet[np.resize(starts, case.couriers)].with_columns(id=pl.int_range(pl.len()), capacity=1)


def plan(study: Study, case: Case, method: str, seed: int) -> Figures:
    rides, fleet = tables(study.asked.data, case, seed)
    options = ["--algorithm", method, "--objective", "latency", "--seed", str(seed)]
    if method == "lastleg" and case not in SMALL:
        options += ["--seconds", study.asked.seconds]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rides.write_csv(folder / "orders.csv")
        fleet.write_csv(folder / "couriers.csv")
        found = study.judged("plan", folder, options, out=folder / "out")
        stops = pl.read_csv(folder / "out" / "stops.csv", infer_schema_length=None)
        bound = json.loads((folder / "out" / "summary.json").read_text())["bounds"]["latency"]
    if found["served"] < case.rides:
        sys.exit(f"{method} left rides out, so its figures compare with nothing: {case}.")
    placed = float(rides["placed"].sum())
    length, loaded = courier_times(stops, case.couriers)
    found |= {
        "latency_from_0": found["latency"] + placed,
        "length": float(length.sum()),
        "idle": float((length - loaded).sum()),
        "imbalance": float(loaded.std() / loaded.mean()),
        "length_imbalance": float(length.std() / length.mean()),
    }
    return found | {name: found[name] / HOUR for name in TIMES} | {"bound": (bound + placed) / HOUR}


def courier_times(stops: pl.DataFrame, couriers: int) -> np.ndarray:
    """When each courier's last ride ends, and their time with a ride on board. 0 for one who has none."""
    pickups, dropoffs = (pl.col("start").filter(action=action) for action in ("pickup", "dropoff"))
    used = stops.group_by("courier").agg(length=dropoffs.max(), loaded=dropoffs.sum() - pickups.sum())
    return np.pad(used.drop("courier").to_numpy().T, ((0, 0), (0, couriers - len(used))))


def compare(study: Study, case: Case, methods: tuple[str, ...] = (GREEDY, FAST)) -> Table:
    table = {name: study.sample(str(case), name, partial(plan, study, case, name)) for name in methods}
    show(str(case), table, FORMS | ({"latency_from_0": ".2f", "bound": ".2f"} if case in SMALL else {}))
    return table


def saved(table: Table, figure: str, method: str = FAST, against: str = GREEDY) -> list[float]:
    """In per cent, for each seed."""
    return [100 * (1 - ratio) for ratio in table[method].over(table[against], figure)]


def show_claims(found: dict[Case, Table]) -> None:
    print(f"\n| % less than `{GREEDY}` | {' | '.join(CLAIMS)} |\n|{'---|' * (len(CLAIMS) + 1)}")
    print(f"| the paper | {' | '.join(CLAIMS.values())} |")
    for case, table in found.items():
        for method in [name for name in table if name != GREEDY]:
            cells = (spread(saved(table, figure, method), ".1f") for figure in CLAIMS)
            print(f"| `{method}`: {case} | {' | '.join(cells)} |")


def hold_to_targets(study: Study, found: dict[Case, Table]) -> None:
    for case, table in found.items():
        if 300 <= case.couriers <= 500 and case._replace(couriers=Case().couriers) in DEFAULTS:
            print(f"\n{case}: % saved, in the mean")
            study.target("latency, by Fast", fmean(saved(table, "latency_from_0")), 2, 1, at_least=True)
            study.target("idle time, by Fast", fmean(saved(table, "idle")), 0.1, 1, at_least=True)
            if "lastleg" in table:
                lead = fmean(saved(table, "latency", "lastleg", FAST))
                study.target("ours against Fast", lead, 0, 1, at_least=True)


def show_ratio(study: Study, case: Case) -> None:
    sample = compare(study, case, (GREEDY, LP, "lastleg"))[LP]
    ratios = [run["latency_from_0"] / run["bound"] for run in sample.runs]
    proved = 7.183 if case.couriers == 1 else 8.978
    print(f"\n{LP} over its lower bound: {spread(ratios, '.2f')}. The paper proves at most {proved}.")


def main() -> None:
    parser = options_for(__doc__, ("defaults", *AXES, "variants", "lp"))
    parser.add_argument("--seconds", default="15", help="for our optimiser (default: 15)")
    study = Study("latency", parser)
    cases = [case for axis, points in AXES.items() if study.wants(axis) for case in points.values()]
    cases += VARIANTS if study.wants("variants") else ()
    found = {case: compare(study, case) for case in dict.fromkeys(cases)}
    sweeps: dict[str, Sweep] = {
        axis: {at: found[case] for at, case in points.items()} if study.wants(axis) else {}
        for axis, points in AXES.items()
    }
    for case in DEFAULTS if study.wants("defaults") else ():
        found[case] = compare(study, case, (GREEDY, FAST, "lastleg"))
    for case in SMALL if study.wants("lp") else ():
        show_ratio(study, case)
    if found:
        show_claims(found)
        hold_to_targets(study, found)
    labels = {"latency": "latency from placed, h", "idle": "idle time, h", "travel": "driving, h"}
    panels = [Panel(sweeps[axis], axis, *each) for axis in ("couriers", "rides") for each in labels.items()]
    draw(study.chart, panels)
    study.end()


if __name__ == "__main__":
    main()
