"""Measure `lastleg simulate` on real days and print the figures beside their targets.

DATA holds a folder for each case, with orders.csv and couriers.csv. manhattan-day/ also has
couriers-half.csv, and the express cases have roads/. Exit 1 if a target is missed.
"""

import csv
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from runner import Run, against, parser_for, run_and_judge

TARDINESS = ("--objective", "tardiness")


class Bench:
    def __init__(self, data: Path, referee: Path | None, seed: str) -> None:
        self.data, self.referee, self.seed = data, referee, seed

    def run(self, name: str, *options: str, couriers: str = "couriers.csv") -> Run:
        print(name, couriers, *options, flush=True)
        case = self.data / name
        travel = ["--roads", str(case / "roads")] if (case / "roads").is_dir() else []
        run = run_and_judge("simulate", case, [*options, "--seed", self.seed], self.referee, travel, couriers)
        print(
            "  served {served:,} of {orders:,}, tardiness {tardiness:,.0f} s,".format(**run.figures),
            "travel with idle moves {travel:,.0f} s, mean wait {wait_mean:,.0f} s".format(**run.summary),
            "\n  {reassignments:,} reassignments;".format(**run.summary),
            "a batch takes {decide_mean:.3f} s, at worst {decide_worst:.3f} s;".format(**run.summary),
            f"{run.seconds:.1f} s and {run.megabytes:,.0f} MB in all",
            flush=True,
        )
        return run


def punctual(run: Run, tardiness: int) -> list[bool]:
    return [
        against("served", run.figures["served"], run.figures["orders"], at_least=True),
        against("tardiness, s", run.figures["tardiness"], tardiness),
    ]


def day(bench: Bench) -> list[bool]:
    run = bench.run("manhattan-day", *TARDINESS)
    return [
        *punctual(run, 25_000),
        against("travel, s", run.summary["travel"], 5.4e7),
        against("wall time, s", run.seconds, 120, 1),
        against("peak memory, MB", run.megabytes, 1000),
        against("worst batch, s", run.summary["decide_worst"], 0.5, 3),
    ]


def half(bench: Bench) -> list[bool]:
    return punctual(bench.run("manhattan-day", *TARDINESS, couriers="couriers-half.csv"), 35_000)


def day_without(*options: str, bench: Bench) -> list[bool]:
    """With no target: it shows where the gain comes from."""
    bench.run("manhattan-day", *TARDINESS, *options)
    return []


def hour(bench: Bench) -> list[bool]:
    run = bench.run("manhattan-hour", *TARDINESS)
    return [*punctual(run, 1000), against("wall time, s", run.seconds, 10, 1)]


def express(bench: Bench) -> list[bool]:
    run = bench.run("express")
    with open(bench.data / "express" / "orders.csv", newline="") as file:
        is_pickup = {
            row["id"]: any(row.get(f"pickup_{place}") for place in ("node", "lat"))
            for row in csv.DictReader(file)
        }
    pickups, missed = sum(is_pickup.values()), sum(is_pickup[order] for order in run.unassigned)
    return [
        against("deliveries left out", len(run.unassigned) - missed, 0),
        against("pickups served, %", 100 * (1 - missed / pickups), 80, 1, at_least=True),
        against("wall time, s", run.seconds, 30, 1),
    ]


def express_large(bench: Bench) -> list[bool]:
    run = bench.run("express-large")
    return [
        against("requests a second", run.figures["orders"] / run.seconds, 1000, at_least=True),
        against("peak memory, MB", run.megabytes, 2000),
    ]


def meals(bench: Bench) -> list[bool]:
    figures = bench.run("meals", "--objective", "latency").figures
    return [
        against("served, %", 100 * figures["served"] / figures["orders"], 99.3, 2, at_least=True),
        against("mean latency, s", figures["latency"] / figures["served"], 2070),
    ]


CASES: dict[str, Callable[..., list[bool]]] = {
    "manhattan-hour": hour,
    "manhattan-day": day,
    "manhattan-half": half,
    "manhattan-unmoved": partial(day_without, "--no-reposition"),
    "manhattan-plain": partial(day_without, "--no-reassign", "--no-reposition"),
    "express": express,
    "express-large": express_large,
    "meals": meals,
}


def main() -> int:
    parser = parser_for(__doc__, CASES)
    parser.add_argument("--referee", type=Path, help="a program to judge days, in place of `lastleg check`")
    parser.add_argument("--seed", default="0")
    args = parser.parse_intermixed_args()
    bench = Bench(args.data, args.referee, args.seed)
    met = [ok for name in args.parts or CASES for ok in CASES[name](bench=bench)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
