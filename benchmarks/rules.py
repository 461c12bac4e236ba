"""Measure how much longer a step of the search takes with each rule than with none.

DATA holds vans/, whose orders have a drop-off, a size and a window. `pairs` gives each of them a pickup too.
Exit 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import polars as pl
from runner import against, parser_for, run_and_judge

ROW = pl.int_range(pl.len())
HOUR = 3600
LUNCH = {"break_after": 12 * HOUR, "break_by": 13 * HOUR, "break_duration": 1800}
TEA = {"break_after_2": 15 * HOUR, "break_by_2": 16 * HOUR, "break_duration_2": 900}
RUSH_HOURS = "from,factor\n7:00,1.5\n9:30,1.1\n16:00,1.6\n19:00,1\n"


class Rule(NamedTuple):
    orders: dict[str, Any] = {}  # noqa: RUF012
    couriers: dict[str, Any] = {}  # noqa: RUF012
    traffic: str = ""


RULES = {
    "cost_per_km": Rule(couriers={"cost_per_hour": 20, "cost_per_km": 0.2 + ROW % 3 / 10}),
    "cost_per_stopped_hour": Rule(couriers={"cost_per_hour": 30, "cost_per_stopped_hour": 20}),
    "max_distance": Rule(couriers={"max_distance": 120_000}),
    "max_travel": Rule(couriers={"max_travel": 4 * HOUR}),
    "two breaks": Rule(couriers=LUNCH | TEA),
    "break_every": Rule(couriers={"break_every": 3 * HOUR, "break_duration": 900}),
    "return_size": Rule(orders={"return_size": ROW % 7}),
    "prize": Rule(orders={"prize": 60 + ROW * 37 % 900}),
    "group": Rule(orders={"group": pl.when(ROW < 200).then(ROW // 2)}),
    "traffic": Rule(traffic=RUSH_HOURS),
}


def speed(asked: argparse.Namespace, orders: pl.DataFrame, rule: Rule, objective: str) -> float:
    """Steps a second."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        orders.with_columns(**rule.orders).write_csv(case / "orders.csv")
        fleet = pl.read_csv(asked.data / "vans" / "couriers.csv")
        fleet.with_columns(**rule.couriers).write_csv(case / "couriers.csv")
        (case / "traffic.csv").write_text(rule.traffic)
        travel = ["--traffic", str(case / "traffic.csv")] if rule.traffic else []
        options = ("--objective", objective, "--seconds", str(asked.seconds), "--no-report")
        run = run_and_judge("plan", case, options, travel=travel)
    return float(run.summary["search"]["steps_per_second"])


def main() -> int:
    parser = parser_for(__doc__, ("deliveries", "pairs"))
    parser.add_argument("--seconds", type=float, default=5)
    asked, met = parser.parse_intermixed_args(), []
    deliveries = pl.read_csv(asked.data / "vans" / "orders.csv")
    pairs = deliveries.head(500).with_columns(
        pickup_x=deliveries["dropoff_x"].tail(500), pickup_y=deliveries["dropoff_y"].tail(500)
    )
    for part in asked.parts or ("deliveries", "pairs"):
        orders = pairs if part == "pairs" else deliveries
        for objective in ("travel", "balanced"):
            usual = median(speed(asked, orders, Rule(), objective) for _ in range(3))
            print(f"{part}, --objective {objective}: {usual:,.0f} steps a second with no rule", flush=True)
            for name, rule in RULES.items():
                ratio = usual / speed(asked, orders, rule, objective)
                met.append(against(name, ratio, 3 if rule.traffic else 2, 2))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
