"""Measure `lastleg simulate` on real days and print the figures beside their targets.

DATA holds a folder for each case, with orders.csv and couriers.csv. manhattan-day/ also has
couriers-half.csv, and the express cases have roads/. waves/ has best.csv, with the travel of each day's
`winner`, and a folder for each day, with matrix.csv too. Exit 1 if a target is missed.
"""

import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from runner import LASTLEG, Run, against, parser_for, run_and_judge

TARDINESS = ("--objective", "tardiness")
LATENCY = ("--objective", "latency")
TRAVEL = ("--objective", "travel")
NOISE = ("--noise", "0.2")


class Bench:
    def __init__(self, data: Path, referee: Path | None, seed: str) -> None:
        self.data, self.referee, self.seed = data, referee, seed

    def run(self, name: str | Path, *options: str, couriers: str = "couriers.csv") -> Run:
        print(name, couriers, *options, flush=True)
        case = self.data / name
        travel = travel_of(case)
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

    def promises_kept(self, name: str, *options: str) -> float:
        """In per cent, under noise. A referee would refuse the day for its misses, so it is not asked."""
        case = self.data / name
        with tempfile.TemporaryDirectory() as out:
            files = [case / "orders.csv", case / "couriers.csv", *travel_of(case)]
            command = [LASTLEG, "simulate", *files, *options, *NOISE, "--seed", self.seed, "--out", out]
            subprocess.run([*command, "--no-report"], capture_output=True, check=True)
            summary = json.loads(Path(out, "summary.json").read_text())
        kept = 100 * float(summary["promises_kept"])
        print(name, *options, *NOISE)
        print(
            "  served {served:,} of {orders:,}, travel {travel:,.0f} s, tardiness {tardiness:,.0f} s,".format(
                **summary
            ),
            f"promises kept {kept:.1f}%",
            flush=True,
        )
        return kept


def travel_of(case: Path) -> list[str]:
    sources = {"--roads": case / "roads", "--matrix": case / "matrix.csv"}
    return [each for flag, path in sources.items() if path.exists() for each in (flag, str(path))]


def punctual(run: Run, tardiness: int) -> list[bool]:
    return [
        against("served", run.figures["served"], run.figures["orders"], at_least=True),
        against("tardiness, s", run.figures["tardiness"], tardiness),
    ]


def day(bench: Bench) -> list[bool]:
    run = bench.run("manhattan-day", *TARDINESS)
    return [
        *punctual(run, 17_227),
        against("travel, s", run.summary["travel"], 5.4e7),
        against("wall time, s", run.seconds, 107, 1),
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
        against("pickups served, %", 100 * (1 - missed / pickups), 91, 1, at_least=True),
        against("wall time, s", run.seconds, 30, 1),
    ]


def express_large(bench: Bench) -> list[bool]:
    run = bench.run("express-large")
    return [
        against("requests a second", run.figures["orders"] / run.seconds, 1000, at_least=True),
        against("peak memory, MB", run.megabytes, 2000),
    ]


def meals(bench: Bench) -> list[bool]:
    figures = bench.run("meals", *LATENCY).figures
    return [
        against("served, %", 100 * figures["served"] / figures["orders"], 99.55, 2, at_least=True),
        against("mean latency, s", figures["latency"] / figures["served"], 1852),
    ]


def meals_history(bench: Bench) -> list[bool]:
    """There is one day, so its even rows and its odd rows are two, each the other's history."""
    with tempfile.TemporaryDirectory() as folder:
        halves = Path(folder, "even"), Path(folder, "odd")
        for number, case in enumerate(halves):
            case.mkdir()
            for name in ("orders.csv", "couriers.csv"):
                header, *rows = (bench.data / "meals" / name).read_text().splitlines(keepends=True)
                (case / name).write_text("".join([header, *rows[number::2]]))
        without = [bench.run(case, *LATENCY) for case in halves]
        learnt = [
            bench.run(case, *LATENCY, "--history", str(other / "orders.csv"))
            for case, other in (halves, halves[::-1])
        ]
    before, after = (sum(run.summary["wait_mean"] for run in runs) for runs in (without, learnt))
    return [against("less waiting, %", 100 * (1 - after / before), 3, 1, at_least=True)]


def winners(bench: Bench) -> dict[str, int]:
    with open(bench.data / "waves" / "best.csv", newline="") as file:
        return {f"waves/{row['name']}": int(row["winner"]) for row in csv.DictReader(file)}


def waves(bench: Bench, learns: bool = False) -> list[bool]:
    """With `learns`, the other days are history."""
    met, ratios, best = [], [], winners(bench)
    for name, travel in best.items():
        others = [str(bench.data / other / "orders.csv") for other in best if other != name and learns]
        run = bench.run(name, *TRAVEL, *(each for path in others for each in ("--history", path)))
        ratios.append(run.figures["travel"] / travel)
        print(f"  {ratios[-1]:.3f} times the winner's travel")
        met.append(against("served", run.figures["served"], run.figures["orders"], at_least=True))
        met.append(against("wall time, s", run.seconds, 120, 1))
    return [*met, against("mean ratio", sum(ratios) / len(ratios), 1 if learns else 1.05, 3)]


def noise(bench: Bench) -> list[bool]:
    for name, options in (("manhattan-day", TARDINESS), ("express", ()), ("meals", LATENCY)):
        bench.promises_kept(name, *options)
    return [
        against("promises kept, %", bench.promises_kept(name, *TRAVEL), 98, 1, at_least=True)
        for name in winners(bench)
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
    "meals-history": meals_history,
    "waves": waves,
    "waves-history": partial(waves, learns=True),
    "noise": noise,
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
