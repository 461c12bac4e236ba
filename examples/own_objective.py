"""Weigh the customers' waiting against the couriers' driving, with weights of your own."""

import polars as pl

import lastleg


def main() -> None:
    # Metres from the depot: two doors lie far to the east, and apart. A kilometre takes a minute.
    orders = pl.DataFrame({"id": ["a", "b"], "dropoff_x": 12_000, "dropoff_y": [5000, -5000]})
    problem = lastleg.read(orders, 2, depot=(0, 0), speed=60, no_return=True)

    for objective in ("latency=1,travel=10", "latency=10,travel=1"):
        summary = lastleg.plan(problem, objective=objective, iterations=1000).summary
        waiting, driving = summary["latency"] / 60, summary["travel"] / 60
        print(f"{objective}: {waiting:.0f} min of waiting, {driving:.0f} min of driving")


if __name__ == "__main__":
    main()
