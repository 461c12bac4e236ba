"""City express: the experiments of Zhang, Qin, Zheng and Cheng, with our policy beside them.

DATA holds express/ and express-large/, each with orders.csv, couriers.csv and roads/. The parts `given` and
`network` replay those days once. In the others, each seed draws a new day on the roads of express/.
The paper moves its couriers once a minute. Likewise nearest and basic are given each request at the nearest
whole minute, in turn, which spares the replay most of its work; only in `given` is it to the second.
"""

import tempfile
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.papers.chart import Panel, draw
from benchmarks.papers.study import Figures, Study, Sweep, Table, options_for, show, spread
from lastleg.experiments.generate import Tables, generate, write_tables

PARTS = ("default", "couriers", "batch", "speed", "efficiency", "exact", "given", "network")
FORMS = {
    "accepted": ".1%",
    "accepted_before_last_batch": ".1%",
    "incurred_mean": ".1f",
    "lookups_per_request": ",.0f",
    "ms_per_request": ".2f",
    "seconds": ".1f",
    "megabytes": ",.0f",
}
ON_ARRIVAL = ("nearest", "basic")
METHODS = (*ON_ARRIVAL, "sidf-star")
DURATION = 7200  # seconds, of the requests and of the shifts
PAPERS_FLEETS = range(100, 900, 100)


class Setting(NamedTuple):
    couriers: int = 500
    batch: int = 15  # minutes
    speed: int = 15  # km/h


DEFAULT = Setting()
AXES = {
    # Past the paper's 800, to find where basic catches up however the requests are counted.
    "couriers": {count: Setting(couriers=count) for count in (100, 300, 500, 600, 800, 1000)},
    "batch": {minutes: Setting(batch=minutes) for minutes in (1, 12, 15, 24)},
    "speed": {speed: Setting(speed=speed) for speed in (15, 25)},
}
EFFICIENCY = (Setting(couriers=300), DEFAULT, Setting(couriers=800), Setting(batch=1), Setting(batch=24))
FEW_REQUESTS = (4, 7, 10)  # the paper goes on to 14


@lru_cache
def drawn(roads: Path, couriers: int, seed: int, *settings: str) -> Tables:
    return generate("express", None, couriers, seed, settings, roads)


def replay(
    study: Study, day: Tables, roads: Path, method: str, batch: int, seed: int, to_the_second: bool = False
) -> Figures:
    """`batch` is in minutes. Our own policy keeps its own."""
    options = ["--policy", method, "--seed", str(seed)]
    if method != "lastleg":
        options += ["--batch", str(60 * batch), "--confirm", str(60 * batch)]
    orders = day["orders.csv"]
    if method in ON_ARRIVAL and not to_the_second:
        # Rounding up would weaken them, and rounding down give them foresight. Deadlines stay as they are.
        orders = orders.with_columns(placed=(pl.col("placed") + 30) // 60 * 60)
    with tempfile.TemporaryDirectory() as folder:
        case, out = Path(folder), Path(folder) / "out"
        write_tables({"orders.csv": orders, "couriers.csv": day["couriers.csv"]}, case)
        found = study.judged("simulate", case, options, ["--roads", str(roads)], out=out)
        declined = pl.read_csv(out / "unassigned.csv", infer_schema=False)["order"].to_list()
    pickups = day["orders.csv"].filter(pl.col("pickup_node").is_not_null())
    accepted = ~pickups["id"].is_in(declined).to_numpy()
    # The last batch is decided as the shifts end, so none of it is served. All runs cut at the default's.
    in_time = (pickups["placed"] <= DURATION - 60 * DEFAULT.batch).to_numpy()
    if "decide_per_request" in found:
        found["ms_per_request"] = 1000 * found["decide_per_request"]
    return found | {"accepted": accepted.mean(), "accepted_before_last_batch": accepted[in_time].mean()}


def compare(study: Study, setting: Setting, methods: Sequence[str]) -> Table:
    roads = study.asked.data / "express" / "roads"

    def run(at: Setting, method: str, seed: int) -> Figures:
        day = drawn(roads, at.couriers, seed, "deliveries=1600", "pickups=10800", f"speed={at.speed}")
        return replay(study, day, roads, method, at.batch, seed)

    table = {}
    for method in methods:
        at = setting._replace(batch=DEFAULT.batch) if method in ON_ARRIVAL else setting
        table[method] = study.sample(str(at), method, partial(run, at, method))
    show(str(setting), table, FORMS)
    return table


def given(study: Study, name: str, methods: Sequence[str], to_the_second: bool) -> Table:
    case = study.asked.data / name
    day = {
        file: pl.read_csv(case / file, infer_schema_length=None) for file in ("orders.csv", "couriers.csv")
    }
    table = {}
    for method in methods:
        run = partial(replay, study, day, case / "roads", method, DEFAULT.batch, to_the_second=to_the_second)
        table[method] = study.sample(name, method, run, random=False)
    show(name, table, FORMS)
    return table


def against_exact(study: Study, requests: int) -> Table:
    """Two couriers, who have time for every request, and know them all from the start."""
    roads = study.asked.data / "express" / "roads"

    def run(command: str, options: Sequence[str], seed: int) -> Figures:
        day = drawn(roads, 2, seed, "stations=2", "deliveries=0", f"pickups={requests}")
        orders = day["orders.csv"].select("id", "pickup_node")
        couriers = day["couriers.csv"].drop("shift_end", "skills")
        with tempfile.TemporaryDirectory() as folder:
            write_tables({"orders.csv": orders, "couriers.csv": couriers}, Path(folder))
            found = study.judged(command, Path(folder), options, ["--roads", str(roads)])
        return found | {"incurred_mean": found["travel"] / requests}

    runs = {
        "sidf-star": partial(run, "simulate", ["--policy", "sidf-star"]),
        "exact": partial(run, "plan", ["--algorithm", "exact", "--objective", "travel"]),
    }
    table = {method: study.sample(f"{requests} requests", method, each) for method, each in runs.items()}
    show(f"{requests} requests", table, {"incurred_mean": ".1f", "seconds": ".1f"})
    return table


def curves(sweep: Sweep, method: str, figure: str) -> list[tuple[float, ...]]:
    """Along the axis, for each seed."""
    return list(zip(*(table[method].values(figure) for table in sweep.values()), strict=True))


def fleets_for(sweep: Sweep, method: str, figure: str, shares: Sequence[float]) -> str:
    """The couriers with whom the method reaches each seed's share, between the fleets that were run."""
    fleets = [
        float(np.interp(share, np.maximum.accumulate(curve), list(sweep), right=np.inf))
        for share, curve in zip(shares, curves(sweep, method, figure), strict=True)
    ]
    return spread(fleets) if np.isfinite(fleets).all() else f"more than {max(sweep):,}"


def lead(sweep: Sweep, better: str, worse: str, figure: str) -> str:
    """On average over the paper's fleets. Its percentages could be of either kind."""
    high, low = (
        np.array([np.interp(PAPERS_FLEETS, list(sweep), curve) for curve in curves(sweep, method, name)])
        for method, name in ((better, figure), (worse, "accepted"))
    )
    points, ratios = 100 * (high - low).mean(axis=1), (high / low - 1).mean(axis=1)
    return f"{spread(points.tolist(), '+.1f')} points, or {spread(ratios.tolist(), '+.1%')}"


def fleet_claims(sweep: Sweep) -> None:
    star, whole, earlier = sweep[DEFAULT.couriers]["sidf-star"], "accepted", "accepted_before_last_batch"
    print("\nClaim: SIDF* accepts 80% with 500 couriers, and Basic needs 800 for that.")
    for method in ("sidf-star", "basic"):
        print(f"  couriers for 80%, {method}:", fleets_for(sweep, method, whole, [0.8] * len(star.runs)))
    for words, ours, theirs in (
        ("of all requests", whole, whole),
        ("of the requests before the last batch", earlier, earlier),
        ("with the last batch left out for sidf-star alone, which is unfair", earlier, whole),
    ):
        print(f"  {words}: sidf-star accepts {spread(star.values(ours), '.1%')} with 500,", end=" ")
        print(f"and basic as much with {fleets_for(sweep, 'basic', theirs, star.values(ours))}")
    print(
        "Claim: on average over fleets, SIDF* accepts 10% more than Basic, and Basic 20% more than Nearest."
    )
    print("  sidf-star over basic:", lead(sweep, "sidf-star", "basic", whole))
    print("  with the last batch left out for sidf-star alone:", lead(sweep, "sidf-star", "basic", earlier))
    print("  basic over nearest:", lead(sweep, "basic", "nearest", whole))


def ranking_claims(axis: str, sweep: Sweep) -> None:
    print(f"\nClaim: whatever the {axis}, SIDF* accepts the most and incurs the least distance.")
    for at, table in sweep.items():
        for figure, pick in (("accepted", max), ("incurred_mean", min)):
            rival = pick((table[name].mean(figure), name) for name in ON_ARRIVAL)[1]
            ratios = spread(table["sidf-star"].over(table[rival], figure), ".2f")
            print(f"  {at:,}: {figure} is {ratios} times that of {rival}")


def time_claims(table: Table) -> None:
    print("\nClaim: SIDF* handles 190 requests a second, and is 15% quicker than Basic.")
    star = table["sidf-star"]
    print("  requests a second:", spread([1000 / each for each in star.values("ms_per_request")]))
    print("  time of basic over sidf-star's:", spread(table["basic"].over(star, "ms_per_request"), ".2f"))


def efficiency_claims(tables: Sequence[Table]) -> None:
    print("\nClaim: on average over fleets and batches, SIDF* is 6 times as quick as SIDF, in look-ups too.")
    for figure in ("ms_per_request", "lookups_per_request"):
        ratios = [fmean(table["sidf"].over(table["sidf-star"], figure)) for table in tables]
        print(f"  {figure} of sidf over sidf-star's, by setting:", spread(ratios, ".1f"))


def exact_claims(sweep: Sweep) -> None:
    print("\nClaim: with two couriers, SIDF* incurs hardly more than the optimum.")
    for at, table in sweep.items():
        print(f"  {at} requests:", spread(table["sidf-star"].over(table["exact"], "incurred_mean"), ".2f"))


def main() -> None:
    study = Study("express", options_for(__doc__, PARTS))
    if study.wants("default"):
        table = compare(study, DEFAULT, (*METHODS, "lastleg"))
        time_claims(table)
    sweeps: dict[str, Sweep] = {axis: {} for axis in AXES}
    for axis, settings in AXES.items():
        if study.wants(axis):
            sweeps[axis] = {at: compare(study, setting, METHODS) for at, setting in settings.items()}
            ranking_claims(axis, sweeps[axis])
    if study.wants("couriers"):
        fleet_claims(sweeps["couriers"])
    if study.wants("efficiency"):
        efficiency_claims([compare(study, at, ("sidf", "sidf-star")) for at in EFFICIENCY])
    if study.wants("exact"):
        exact_claims({requests: against_exact(study, requests) for requests in FEW_REQUESTS})
    if study.wants("given"):
        star = given(study, "express", METHODS, to_the_second=True)["sidf-star"].runs[0]
        study.target("requests a second", star["orders"] / star["seconds"], 190, at_least=True)
    if study.wants("network"):
        large = given(study, "express-large", METHODS, to_the_second=False)
        ranking_claims("size of the city, in orders", {large["basic"].runs[0]["orders"]: large})

    labels = {"couriers": "couriers", "batch": "batch, minutes", "speed": "speed, km/h"}
    figures = (("accepted", "pickups accepted, %", 100), ("incurred_mean", "mean incurred, s", 1))
    draw(study.chart, [Panel(sweeps[axis], labels[axis], *figure) for figure in figures for axis in AXES])
    study.end()


if __name__ == "__main__":
    main()
