"""Measure how near the search comes to the best known plans, and how it does on everyday shapes.

DATA holds records/x/, records/gh/ and records/belgium/, each with NAME.vrp files and a best.csv of name and
cost; sartori/ and li-lim/, each with a folder for each case and a best.csv of name and couriers;
waves/day-N/; and vans/. Exit 1 if a target is missed.
"""

import argparse
import csv
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import mean

import polars as pl
from runner import Run, against, parser_for, run_and_judge

ROUNDING = {"x": "nearest", "gh": "tenth", "belgium": "nearest"}
BELGIUM = {"Leuven1": 0.42, "Antwerp2": 1.08, "Ghent1": 0.67}  # per cent: FILO2's gaps in a minute


def best_known(folder: Path) -> list[dict[str, str]]:
    with open(folder / "best.csv", newline="") as file:
        return list(csv.DictReader(file))


def plan(asked: argparse.Namespace, case: Path, seconds: int, *options: str, travel=(), **named) -> Run:
    matrix = ["--matrix", str(case / "matrix.csv")] if (case / "matrix.csv").exists() else []
    options = ("--seconds", str(seconds), "--seed", asked.seed, "--no-report", *options)
    run = run_and_judge("plan", case, options, travel=[*matrix, *travel], **named)
    if run.unassigned:
        sys.exit(f"The plan for {case.name} leaves {len(run.unassigned)} orders out.")
    return run


def gaps(asked: argparse.Namespace, name: str, seconds: int) -> dict[str, float]:
    print(f"{name}, --seconds {seconds}: per cent above the best known", flush=True)
    found, folder = {}, asked.data / "records" / name
    for best in best_known(folder):
        run = plan(asked, folder / f"{best['name']}.vrp", seconds, travel=["--round", ROUNDING[name]])
        found[best["name"]] = 100 * (run.figures["travel"] / float(best["cost"]) - 1)
        print(f"  {best['name']:<22}{found[best['name']]:>14.2f}", flush=True)
    return found


def records(asked: argparse.Namespace, name: str, most: float) -> list[bool]:
    short, long = (mean(gaps(asked, name, seconds).values()) for seconds in (10, 60))
    return [against("mean in 10 s", short, most, 2), against("mean in 60 s", long, 0.6 * short, 2)]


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
                found = plan(asked, asked.data / name / best["name"], 60, "--objective", "fleet").figures
                used, least = used + found["couriers_used"], least + int(best["couriers"])
                print(f"  {best['name']:<22}{found['couriers_used']:>14}{best['couriers']:>6}", flush=True)
        met.append(against("more in all, %", 100 * (used / least - 1), 2, 1))
    return met


def travel_of(asked: argparse.Namespace, case: Path, *options: str, **named) -> Run:
    run = plan(asked, case, 10, "--objective", "travel", *options, **named)
    speed, words = run.summary["search"]["steps_per_second"], [*options, *map(str, named.values())]
    print(
        f"  {case.name} {' '.join(words)}: travel {run.figures['travel']:,.0f}, {speed:,} steps a second",
        flush=True,
    )
    return run


def waves(asked: argparse.Namespace) -> list[bool]:
    print("waves in hindsight, and with no pickups, which only forbids second trips", flush=True)
    ratios = []
    for day in sorted((asked.data / "waves").glob("day-*")):
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(shutil.copytree(day, Path(folder, "no pickups"), copy_function=shutil.copyfile))
            plain.chmod(0o700)
            pl.read_csv(day / "orders.csv").drop("pickup_node").write_csv(plain / "orders.csv")
            ratios.append(travel_of(asked, day).figures["travel"] / travel_of(asked, plain).figures["travel"])
    return [against("mean ratio", mean(ratios), 1.005, 3)]


def vans(asked: argparse.Namespace) -> list[bool]:
    print("vans", flush=True)
    case = asked.data / "vans"
    reloading = travel_of(asked, case, couriers="small.csv", travel=["--reload"]).figures["travel"]
    many = travel_of(asked, case, couriers="small-many.csv").figures["travel"]
    runs = [
        travel_of(asked, case),
        travel_of(asked, case, couriers="lunch.csv"),
        travel_of(asked, case, "--threads", "1"),
    ]
    usual, lunch, alone = (run.summary["search"]["steps_per_second"] for run in runs)
    return [
        against("reload over many", reloading / many, 1.03, 3),
        against("a step with lunch", usual / lunch, 2, 2),
        against("all threads over one", usual / alone, 1.8, 2, at_least=True),
    ]


PARTS = {
    "x": lambda asked: records(asked, "x", 0.25),
    "gh": lambda asked: records(asked, "gh", 0.9),
    "belgium": belgium,
    "fleet": fleet,
    "waves": waves,
    "vans": vans,
}


def main() -> int:
    parser = parser_for(__doc__, PARTS)
    parser.add_argument("--seed", default="0")
    asked = parser.parse_intermixed_args()
    met = [ok for name in asked.parts or PARTS for ok in PARTS[name](asked)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
