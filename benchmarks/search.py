"""Measure how near the search comes to the best known plans, and how it does on everyday shapes.

DATA holds records/SET/ for x, gh, belgium, hfvrp, mdvrptw, sdvrptw and pcvrptw, each with NAME.vrp files and
a best.csv of name and cost; sartori/ and li-lim/, each with a folder for each case and a best.csv of name and
couriers; waves/day-N/; and vans/. Exit 1 if a target is missed.
"""

import argparse
import csv
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import polars as pl
from runner import Run, against, parser_for, run_and_judge

ROUNDING = {"x": "nearest", "gh": "tenth", "belgium": "nearest", "pcvrptw": "tenth"}
UNITS = {"hfvrp": 100}  # its files give costs in hundredths
VARIANTS = {"hfvrp": 2.5, "mdvrptw": 4.8, "sdvrptw": 6.2, "pcvrptw": 6.2}  # per cent: PyVRP's gaps in 10 s
BELGIUM = {"Leuven1": 0.42, "Antwerp2": 1.08, "Ghent1": 0.67}  # per cent: FILO2's gaps in a minute


def best_known(folder: Path) -> list[dict[str, str]]:
    with open(folder / "best.csv", newline="") as file:
        return list(csv.DictReader(file))


def plan(case: Path, seconds: int, seed: int, *options: str, travel=(), **named) -> Run:
    matrix = ["--matrix", str(case / "matrix.csv")] if (case / "matrix.csv").exists() else []
    options = ("--seconds", str(seconds), "--seed", str(seed), "--no-report", *options)
    run = run_and_judge("plan", case, options, travel=[*matrix, *travel], **named)
    if run.unassigned and case.parent.name != "pcvrptw":
        sys.exit(f"The plan for {case.name} leaves {len(run.unassigned)} orders out.")
    return run


def seeds(asked: argparse.Namespace, seconds: int) -> range:
    return range(asked.seed, asked.seed + (asked.seeds if seconds < 60 else 1))


def gaps(asked: argparse.Namespace, name: str, seconds: int) -> dict[str, float]:
    print(f"{name}, --seconds {seconds}: per cent above the best known, for each seed", flush=True)
    found, folder = {}, asked.data / "records" / name
    for best in best_known(folder):
        case, rounding = folder / f"{best['name']}.vrp", ["--round", ROUNDING.get(name, "none")]
        runs = [plan(case, seconds, seed, travel=rounding) for seed in seeds(asked, seconds)]
        each = [100 * (run.figures["cost"] / UNITS.get(name, 1) / float(best["cost"]) - 1) for run in runs]
        found[best["name"]] = mean(each)
        print(f"  {best['name']:<28}", *(f"{gap:7.2f}" for gap in each), flush=True)
    return found


def records(asked: argparse.Namespace, name: str, most: float) -> list[bool]:
    short, long = (mean(gaps(asked, name, seconds).values()) for seconds in (10, 60))
    return [against("mean in 10 s", short, most, 2), against("mean in 60 s", long, 0.6 * short, 2)]


def variants(asked: argparse.Namespace) -> list[bool]:
    return [
        against(name, mean(gaps(asked, name, 10).values()), peer / 2, 2) for name, peer in VARIANTS.items()
    ]


def belgium(asked: argparse.Namespace) -> list[bool]:
    found = gaps(asked, "belgium", 60)
    return [against(name, found[name], most, 2) for name, most in BELGIUM.items() if name in found]


def fleet(asked: argparse.Namespace) -> list[bool]:
    met = []
    for name in ("sartori", "li-lim"):
        print(f"{name}, --objective fleet --seconds 60: couriers, and the best known", flush=True)
        used = least = 0
        for best in best_known(asked.data / name):
            if best.get("tasks") != "100":
                found = plan(asked.data / name / best["name"], 60, asked.seed, "--objective", "fleet").figures
                used, least = used + found["couriers_used"], least + int(best["couriers"])
                print(f"  {best['name']:<22}{found['couriers_used']:>14}{best['couriers']:>6}", flush=True)
        met.append(against("more in all, %", 100 * (used / least - 1), 2, 1))
    return met


class Means(NamedTuple):
    travel: float
    latency: float
    speed: float  # steps a second


def means(asked: argparse.Namespace, case: Path, objective: str, *options: str, **named) -> Means:
    runs = [plan(case, 10, seed, "--objective", objective, *options, **named) for seed in seeds(asked, 10)]
    found = Means(
        *(mean(run.figures[name] for run in runs) for name in ("travel", "latency")),
        mean(run.summary["search"]["steps_per_second"] for run in runs),
    )
    words = " ".join([case.name, objective, *options, named.get("couriers", ""), *named.get("travel", ())])
    print(
        f"  {words.strip()}:", *(f"{name} {each:,.0f}" for name, each in found._asdict().items()), flush=True
    )
    return found


def waves(asked: argparse.Namespace) -> list[bool]:
    print("waves in hindsight, and with no pickups, which only forbids second trips", flush=True)
    ratios: dict[str, list[float]] = {"travel": [], "balanced": []}
    for day in sorted((asked.data / "waves").glob("day-*")):
        orders = pl.read_csv(day / "orders.csv")
        share = min(1, len(pl.read_csv(day / "couriers.csv")) / len(orders))
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(shutil.copytree(day, Path(folder, "no pickups"), copy_function=shutil.copyfile))
            plain.chmod(0o700)
            orders.drop("pickup_node").write_csv(plain / "orders.csv")
            for objective, latency_weight in (("travel", 0), ("balanced", share)):
                found = [means(asked, case, objective) for case in (day, plain)]
                collected, aboard = (each.travel + latency_weight * each.latency for each in found)
                ratios[objective].append(collected / aboard)
    return [against(f"{name}: mean ratio", mean(each), 1.005, 3) for name, each in ratios.items()]


def vans(asked: argparse.Namespace) -> list[bool]:
    print("vans", flush=True)
    met, case = [], asked.data / "vans"
    for objective in ("travel", "balanced"):
        of = partial(means, asked, case, objective)
        usual, reloading = of(), of(couriers="small.csv", travel=["--reload"])
        print(f"  a step with --reload takes {usual.speed / reloading.speed:.2f} times as long", flush=True)
        met.append(against("a step with lunch", usual.speed / of(couriers="lunch.csv").speed, 2, 2))
        met.append(
            against("all threads over one", usual.speed / of("--threads", "1").speed, 1.8, 2, at_least=True)
        )
        if objective == "travel":  # `balanced` weighs latency by the couriers, so it differs between fleets
            many = of(couriers="small-many.csv")
            met.append(against("reload over many", reloading.travel / many.travel, 1.03, 3))
    return met


PARTS = {
    "x": lambda asked: records(asked, "x", 0.25),
    "gh": lambda asked: records(asked, "gh", 0.9),
    "variants": variants,
    "belgium": belgium,
    "fleet": fleet,
    "waves": waves,
    "vans": vans,
}


def main() -> int:
    parser = parser_for(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=3, help="how many, for runs shorter than a minute")
    asked = parser.parse_intermixed_args()
    met = [ok for name in asked.parts or PARTS for ok in PARTS[name](asked)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
