"""Plan from data frames, work with the result as one, and check an edited plan. pandas frames do as well."""

import polars as pl

import lastleg


def main() -> None:
    # Places are metres on a plane. `fee` means nothing to a plan, so it is carried along to the stops.
    orders = pl.DataFrame(
        {
            "id": ["sofa", "lamp", "books", "keys"],
            "dropoff_x": [4000, 3000, -1000, -2000],
            "dropoff_y": 0,
            "size": [6, 2, 1, 1],
            "fee": [40, 9, 6, 5],
        }
    )
    couriers = pl.DataFrame({"id": ["van", "bike"], "start_x": 0, "start_y": 0, "capacity": [8, 2]})
    problem = lastleg.read(orders, couriers)
    plan = lastleg.plan(problem, objective="latency", iterations=1000)

    deliveries = plan.stops.filter(action="dropoff")
    takings = deliveries.group_by("courier").agg("order", pl.col("fee").cast(pl.Int64).sum())
    for courier, route, fees in takings.sort("courier").rows():
        print(f"{courier}: {', '.join(route)}; fees {fees}")

    # Could the van do it alone? Without times, the stops are timed afresh.
    verdict = lastleg.check(problem, deliveries.select("action", "order", courier=pl.lit("van")))
    print("All in the van:", "fine" if verdict else "not allowed")
    for fault in verdict.faults:
        print(f"{fault.rule}: over by {fault.amount:g}")


if __name__ == "__main__":
    main()
