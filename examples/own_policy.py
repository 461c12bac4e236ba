"""Write a policy for live dispatch, and replay a day with it and with lastleg's own."""

import math
from typing import Any

import polars as pl

import lastleg


class NearestIdle:
    """Each waiting order, oldest first, goes to the nearest courier with nothing to do."""

    def decide(self, now: Any) -> pl.DataFrame | None:
        free = now.couriers.join(now.stops, left_on="id", right_on="courier", how="anti")
        idle = {courier: (x, y) for courier, x, y in free.select("id", "x", "y").rows()}
        waiting = now.orders.filter(pl.col("courier").is_null()).sort("placed")
        stops = []
        for order, *pickup in waiting.select("id", "pickup_x", "pickup_y").head(len(idle)).rows():
            _, courier = min((math.dist(place, pickup), courier) for courier, place in idle.items())
            del idle[courier]
            stops += [(courier, "pickup", order), (courier, "dropoff", order)]
        return pl.DataFrame(stops, ["courier", "action", "order"], orient="row") if stops else None


def main() -> None:
    # Two kitchens 10 km apart, with two meals each. A kilometre takes a minute.
    orders = pl.DataFrame(
        {
            "id": ["west 1", "east 1", "west 2", "east 2"],
            "pickup_x": [0, 10_000, 0, 10_000],
            "pickup_y": 0,
            "dropoff_x": [0, 10_000, 0, 10_000],
            "dropoff_y": [2000, 2000, 3000, 3000],
            "placed": 0,
        }
    )
    couriers = pl.DataFrame({"id": ["east", "west"], "start_x": [10_000, 0], "start_y": 0, "speed_kmh": 60})
    problem = lastleg.read(orders, couriers)

    days = {
        "nearest idle": lastleg.simulate(problem, policy=NearestIdle()),
        "lastleg": lastleg.simulate(problem),
    }
    for name, day in days.items():
        served, waiting = day.summary["served"], day.summary["latency"] / 60
        print(f"{name}: {served} served, {waiting:.0f} min of waiting")


if __name__ == "__main__":
    main()
