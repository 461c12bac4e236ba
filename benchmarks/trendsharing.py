"""Measure the policy `trendsharing` and its baselines, and run its paper's sweeps on the hour.

DATA holds manhattan-hour/ and manhattan-day/, each with orders.csv and couriers.csv, where an order is due
three times its trip after it is placed. Exit 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import polars as pl
from runner import Run, against, parser_for, run_and_judge

# Seconds of tardiness on the hour, from the program of the paper's authors.
AUTHORS = {"trendsharing": 2_678_333, "fesi": 7_977_901, "gdp": 19_697_878}
# The paper's Table III. The hour has a third of its couriers.
SWEEPS = {
    "couriers": (333, 667, 1000, 1333, 1667),
    "batch": (5, 10, 15, 20, 25),
    "due": (1.5, 1.8, 2.0, 2.3, 2.5),
}
PARTS = ("hour", "day", *SWEEPS)


def replay(args: argparse.Namespace, case: Path, label: str, policy: str, batch: float = 15) -> Run:
    options = ["--policy", policy, "--batch", str(batch), "--seed", args.seed, "--no-report"]
    run = run_and_judge("simulate", case, options, args.referee)
    print(
        f"{label}, {policy}:",
        "served {served:,} of {orders:,}, tardiness {tardiness:,.0f} s,".format(**run.figures),
        "latency {latency:,.0f} s, travel {travel:,.0f} s, makespan {makespan:,.0f} s,".format(**run.figures),
        f"{run.figures['couriers_used']:,} couriers; {run.seconds:.1f} s, {run.megabytes:,.0f} MB",
        flush=True,
    )
    return run


def hour(args: argparse.Namespace) -> list[bool]:
    late, met = {}, []
    for policy in args.policies:
        late[policy] = replay(args, args.data / "manhattan-hour", "hour", policy).figures["tardiness"]
        met.append(against("tardiness, s", late[policy], 1.25 * AUTHORS[policy]))
    ranked = sorted(late, key=late.get) == sorted(late, key=AUTHORS.get)
    if len(late) > 1:
        print(f"They rank {'as' if ranked else 'UNLIKE'} in the authors' program.")
    return [*met, ranked]


def day(args: argparse.Namespace) -> list[bool]:
    run = replay(args, args.data / "manhattan-day", "day", "trendsharing")
    return [against("wall time, s", run.seconds, 300, 1)]


def sweep(args: argparse.Namespace, name: str) -> list[bool]:
    for value in args.values or SWEEPS[name]:
        orders = pl.read_csv(args.data / "manhattan-hour" / "orders.csv")
        couriers = pl.read_csv(args.data / "manhattan-hour" / "couriers.csv")
        if name == "couriers":
            couriers = pl.read_csv(args.data / "manhattan-day" / "couriers.csv").head(int(value))
        elif name == "due":
            trip = (pl.col("due") - pl.col("placed")) / 3
            orders = orders.with_columns(due=(pl.col("placed") + (1 + value) * trip).round(3))
        with tempfile.TemporaryDirectory() as folder:
            orders.write_csv(Path(folder) / "orders.csv")
            couriers.write_csv(Path(folder) / "couriers.csv")
            for policy in args.policies:
                replay(args, Path(folder), f"{name} {value:g}", policy, value if name == "batch" else 15)
    return []


def main() -> int:
    parser = parser_for(__doc__, PARTS)
    parser.add_argument("--policies", nargs="+", choices=AUTHORS, default=list(AUTHORS))
    parser.add_argument("--values", nargs="+", type=float, help="for a sweep, in place of the paper's")
    parser.add_argument("--referee", type=Path, help="a program to judge days, in place of `lastleg check`")
    parser.add_argument("--seed", default="0")
    args = parser.parse_intermixed_args()
    met = []
    for name in args.parts or PARTS:
        met += sweep(args, name) if name in SWEEPS else {"hour": hour, "day": day}[name](args)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
