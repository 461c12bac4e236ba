"""Measure the city-express policies, and run the paper's sweeps.

DATA holds express/ and express-large/, each with orders.csv, couriers.csv and roads/. The sweeps make
their days with `lastleg generate express` on those roads. Exit 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from runner import LASTLEG, against, parser_for, run_and_judge

POLICIES = "nearest,basic,sidf,sidf-star"
CASES = ("express", "express-large", "couriers", "batch", "speed", "network")


def measure(args: argparse.Namespace, label: str, case: Path, roads: Path, batch: int = 900) -> bool:
    met = True
    for policy in args.policies.split(","):
        options = ["--policy", policy, "--batch", str(batch), "--confirm", str(batch), "--no-report"]
        run = run_and_judge("simulate", case, options, args.referee, ["--roads", str(roads)])
        print(
            f"{label}, {policy}: served {run.figures['served']:,} of {run.figures['orders']:,},",
            "pickups {pickups_accepted:.1%}, incurred {incurred_mean:.1f} s,".format(**run.summary),
            "{lookups_per_request:,.0f} look-ups a request,".format(**run.summary),
            f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB",
            flush=True,
        )
        if (label, policy) == ("express", "sidf-star"):
            met = against("requests a second", run.figures["orders"] / run.seconds, 190, at_least=True)
    return met


def generated(args: argparse.Namespace, label: str, roads: Path, *options: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "case"
        command = [LASTLEG, "generate", "express", "--roads", roads, "--out", case, *options]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        measure(args, label, case, roads)


def run_case(args: argparse.Namespace, name: str) -> bool:
    roads = args.data / "express" / "roads"
    if name == "couriers":
        for count in args.values or range(100, 900, 100):
            generated(args, f"{count} couriers", roads, "--couriers", str(count))
    elif name == "batch":
        for minutes in args.values or (1, 4, 8, 12, 15, 20, 24):
            measure(args, f"batches of {minutes} minutes", roads.parent, roads, 60 * minutes)
    elif name == "speed":
        for speed in args.values or (15, 17, 19, 21, 23, 25):
            generated(args, f"{speed} km/h", roads, "--set", f"speed={speed}")
    elif name == "network":
        for folder in args.roads or (roads, args.data / "express-large" / "roads"):
            generated(args, str(folder), folder)
    else:
        return measure(args, name, args.data / name, args.data / name / "roads")
    return True


def main() -> int:
    parser = parser_for(__doc__, CASES, "express")
    parser.add_argument("--policies", default=POLICIES)
    parser.add_argument("--values", type=int, nargs="+", help="couriers, minutes or km/h, for a sweep")
    parser.add_argument("--roads", type=Path, nargs="+", help="the road graphs of the network sweep")
    parser.add_argument("--referee", type=Path, help="a program to judge days, in place of `lastleg check`")
    args = parser.parse_intermixed_args()
    met = [run_case(args, name) for name in args.parts or CASES[:1]]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
