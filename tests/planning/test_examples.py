"""Plans whose answer is known, made through the public functions."""

import math

import numpy as np
import polars as pl
import pytest

import lastleg


def plan(orders, couriers=None, objective="balanced"):
    """Unless told otherwise, one courier starts at (0, 0) and drives a metre a second."""
    couriers = pl.DataFrame({"start_x": 0.0, "start_y": 0.0, "speed_kmh": 3.6, **(couriers or {})})
    problem = lastleg.read(pl.DataFrame(orders), couriers)
    return lastleg.plan(problem, objective=objective, iterations=3000)


def visits(plan):
    return plan.stops.filter(pl.col("action").is_in(["pickup", "dropoff"]))


def trips(count, **columns):
    """Orders from 100 m to 1,100 m along one street."""
    return {"pickup_x": [100] * count, "pickup_y": 0, "dropoff_x": 1100, "dropoff_y": 0, **columns}


def test_three_loads_of_0_6_never_share_a_capacity_of_1_5():
    result = plan(trips(3, size=0.6), {"capacity": 1.5}, "travel")
    assert result.summary["served"] == 3
    assert result.stops["load"].max() == 1.2
    assert result.summary["travel"] == 100 + 3 * 1000  # there, back for the third, and there again


def test_three_loads_of_0_1_fit_a_capacity_of_0_3():
    result = plan(trips(3, size=0.1), {"capacity": 0.3}, "travel")
    assert result.stops["load"].max() == 0.3
    assert result.summary["travel"] == 1100


def test_six_parcels_at_one_door_are_one_visit():
    door = {"dropoff_x": [500] * 6, "dropoff_y": 0, "dropoff_setup": 300, "dropoff_service": 60}
    stops = visits(plan(door))
    assert len(stops) == 6
    assert stops["departure"].max() - stops["start"].min() == 300 + 6 * 60


def test_shuffled_stops_on_a_ring_are_driven_as_a_ring():
    """The depot is a ninth point of the ring."""
    points = np.random.default_rng(1).permutation(np.arange(1, 9))
    angles = 2 * math.pi * points / 9
    orders = {
        "id": points.astype(str),
        "dropoff_x": 1000 * np.cos(angles),
        "dropoff_y": 1000 * np.sin(angles),
    }
    result = plan(orders, {"start_x": 1000, "end_x": 1000, "end_y": 0}, "travel")
    assert "".join(visits(result)["order"]) in ("12345678", "87654321")
    assert result.summary["distance"] == pytest.approx(9 * 2000 * math.sin(math.pi / 9), abs=0.01)


def test_balanced_puts_three_couriers_to_work_on_twelve_drops():
    points = np.random.default_rng(2).uniform(-3000, 3000, (12, 2))
    orders = {"dropoff_x": points[:, 0], "dropoff_y": points[:, 1], "dropoff_service": 120}
    fleet = {"id": ["a", "b", "c"], "end_x": 0, "end_y": 0, "speed_kmh": 25}
    balanced, shortest = (plan(orders, fleet, objective).summary for objective in ("balanced", "travel"))
    assert (balanced["served"], balanced["couriers_used"]) == (12, 3)
    assert (shortest["served"], shortest["couriers_used"]) == (12, 1)


@pytest.mark.parametrize(
    ("objective", "least"), [("makespan", 11.5765), ("latency", 38.2030), ("travel", 18.4787)]
)
def test_example_1_of_the_fesi_paper_reaches_its_optimum(objective, least):
    """Zeng, Tong and Chen, PVLDB 2019. The optima come from enumeration; the paper's own plan is worse."""
    orders = {
        "pickup_x": [1, 1, 6, 4, 4],
        "pickup_y": [1, 6, 4, 1, 1],
        "dropoff_x": [3, 4, 6, 6, 5],
        "dropoff_y": [4, 4, 2, 0, 0],
    }
    summary = plan(orders, {"start_x": [0, 1], "capacity": 3}, objective).summary
    assert summary["served"] == 5
    assert summary[objective] == pytest.approx(least, abs=0.01)  # each leg is rounded to a millisecond


@pytest.mark.parametrize("objective", ["balanced", "latency", "makespan", "fleet"])
def test_adding_1_8e9_to_all_times_changes_no_route(objective):
    rng = np.random.default_rng(3)
    places = {f"{stop}_{axis}": rng.uniform(0, 900, 30) for stop in ("pickup", "dropoff") for axis in "xy"}
    placed = rng.integers(0, 4_000_000, 30) / 1000
    times = {"placed": 0, "pickup_by": 1500, "dropoff_after": 900, "due": 1200, "dropoff_by": 2500}

    def shifted(shift):
        orders = {**places, **{name: (placed + after + shift).round(3) for name, after in times.items()}}
        shifts = np.array([0, 100, 900, 2000]) + shift
        return plan(orders, {"shift_start": shifts, "shift_end": shifts + 5000, "capacity": 3}, objective)

    near, far = shifted(0), shifted(1.8e9)
    assert near.summary["served"] > 15
    assert near.stops["courier", "action", "order"].equals(far.stops["courier", "action", "order"])
    assert (visits(far)["start"] - 1.8e9).to_list() == pytest.approx(
        visits(near)["start"].to_list(), abs=1e-4
    )
    for figure in ("latency", "tardiness", "travel", "makespan"):
        assert near.summary[figure] == far.summary[figure]


@pytest.mark.parametrize(
    ("rule", "collected"),
    [({}, 5000 - 1000 - 30), ({"pickup_by": 2000}, 2000)],
    ids=["just in time", "as late as allowed"],
)
def test_an_order_is_not_collected_early_only_to_wait_on_board(rule, collected):
    stops = visits(plan(trips(1, dropoff_after=5000, pickup_service=30, **rule)))
    assert stops["start"].to_list() == [collected, 5000]


def test_a_courier_waits_at_the_depot_rather_than_at_the_door():
    stops = visits(plan({"dropoff_x": [700], "dropoff_y": 0, "dropoff_after": 5000}))
    assert stops["arrival", "start"].row(0) == (5000, 5000)


def test_a_pickup_is_not_put_off_where_that_would_delay_a_delivery():
    """The second order's drop-off comes between the first one's stops, and is not kept waiting."""
    orders = {
        "pickup_x": [100, None],
        "pickup_y": [0, None],
        "dropoff_x": [1100, 600],
        "dropoff_y": 0,
        "dropoff_after": [5000, 0],
    }
    assert visits(plan(orders, objective="latency"))["start"].to_list() == [100, 600, 5000]


def test_under_tardiness_a_plan_with_nobody_late_is_still_a_short_one():
    """All plans are on time. The best goes once round the ring, of which the depot is a ninth point."""
    angles = 2 * math.pi * np.random.default_rng(1).permutation(np.arange(1, 9)) / 9
    orders = {"dropoff_x": 1000 * np.cos(angles), "dropoff_y": 1000 * np.sin(angles), "due": 99_000}
    summary = plan(orders, {"start_x": 1000}, "tardiness").summary
    assert summary["tardiness"] == 0
    assert summary["distance"] == pytest.approx(8 * 2000 * math.sin(math.pi / 9), abs=0.01)
