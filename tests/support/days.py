"""Days to replay: random ones on each kind of travel source, and worked ones on a street."""

from dataclasses import replace

import numpy as np
import polars as pl

import lastleg
from lastleg.travel.table import Dense
from support.cases import MORE_RULES, RULES, random_problem
from support.streets import grid, roads_at

TRAVEL_KINDS = ("plane", "globe", "roads", "table", "shortcuts")


def random_day(seed, travel_kind, orders=None, couriers=None, rules=None):
    """`shortcuts` is a table on which a detour can be quicker, and some legs cannot be driven."""
    rng = np.random.default_rng(seed)
    orders, couriers = orders or int(rng.integers(4, 16)), couriers or int(rng.integers(1, 6))
    problem = random_problem(rng, orders, couriers, rules, globe=travel_kind == "globe", any_mix=True)
    points = problem.travel.points
    if travel_kind in ("plane", "globe"):
        return problem
    if travel_kind == "roads":
        return replace(problem, travel=roads_at(grid(rng, 7, bans=4), points / 5))
    metres = np.abs(points[:, None] - points).sum(axis=2).round()
    seconds = np.abs(points[:, None] // 8 - points // 8).sum(axis=2)
    if travel_kind == "shortcuts":
        seconds = np.where(
            rng.random(seconds.shape) < 0.03, np.inf, seconds * rng.uniform(0.2, 2, seconds.shape)
        )
    names = {"node": np.array([f"n{place}" for place in range(len(points))])}
    return replace(problem, travel=Dense(seconds, metres, names))


def crowded_day(seed):
    """With many limits on driving, breaks and hours at once, which a plain draw seldom has."""
    rng, often = np.random.default_rng(seed), (*MORE_RULES, "breaks", "ends")
    rules = [rule for rule in (*RULES, *MORE_RULES) if rng.random() < (0.4 if rule in often else 0.25)]
    return random_day(seed, TRAVEL_KINDS[seed % len(TRAVEL_KINDS)], rules=rules)


def street(orders, couriers=({},), **options):
    """`pickup`, `dropoff`, `start` and `end` are metres along a street that is driven at a metre a second."""

    def table(rows, prefix, **defaults):
        rows = [{"id": f"{prefix}{number}"} | defaults | row for number, row in enumerate(rows)]
        for row in rows:
            for name in {"pickup", "dropoff", "start", "end"} & set(row):
                row |= {f"{name}_x": row.pop(name), f"{name}_y": 0}
        return pl.DataFrame(rows)

    return lastleg.read(table(orders, "o", placed=0), table(couriers, "c", start=0, speed_kmh=3.6), **options)


def events(day, kind):
    return day.events.filter(event=kind).select("time", "order", "courier").rows()


def waves(seed, hours=4, each=15):
    """Orders that come each hour from a depot, due within three, and more vans than they need."""
    rng, count = np.random.default_rng(seed), hours * each
    placed, (x, y) = 3600 * np.repeat(np.arange(hours), each), rng.integers(2000, 8000, (2, count))
    orders = pl.DataFrame(
        {"id": [f"o{n}" for n in range(count)], "placed": placed, "dropoff_x": x, "dropoff_y": y}
        | {"dropoff_by": placed + rng.integers(3600, 3 * 3600, count)}
    ).with_columns(pickup_x=0, pickup_y=0, dropoff_service=120)
    vans = pl.DataFrame({"id": [f"c{n}" for n in range(12)]}).with_columns(
        start_x=0, start_y=0, end_x=0, end_y=0, speed_kmh=20, capacity=20
    )
    return orders, vans
