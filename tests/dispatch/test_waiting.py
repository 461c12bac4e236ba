"""Couriers wait when that pays, and leave with a margin on every promise."""

import numpy as np
import polars as pl
import pytest
from support.days import events, street, waves

import lastleg
from lastleg.dispatch.foresight import patience
from lastleg.dispatch.memory import Stray
from lastleg.model.units import SECOND

VAN = {"end": 0}


def from_depot(place, placed, by):
    return {"pickup": 0, "dropoff": place, "placed": placed, "dropoff_by": by}


def leaves(day):
    return [time for time, _, _ in events(day, "picked_up")]


@pytest.mark.parametrize(("objective", "travel"), [("travel", 2 * 1010), ("latency", 2 * 1000 + 2 * 1010)])
def test_two_orders_for_one_street_go_together_only_if_the_objective_does_not_mind_the_wait(
    objective, travel
):
    orders = [from_depot(1000, 0, 9000), from_depot(1010, 1800, 9000)]
    day = lastleg.simulate(street(orders, [VAN, VAN]), objective=objective, batch=60, reposition=False)
    assert (day.summary["served"], day.summary["travel"]) == (2, travel)


def test_an_order_is_accepted_at_once_and_waits_no_longer_than_its_window_allows():
    """After an hour without another order, it cannot wait for one more."""
    day = lastleg.simulate(street([from_depot(1000, 0, 5000)], [VAN]), objective="travel", batch=60)
    assert events(day, "assigned") == [(0, "o0", "c0")]
    assert leaves(day) == [3600]


def test_an_order_with_no_limit_is_kept_back_for_two_hours_at_most():
    orders = [{"pickup": 0, "dropoff": 1000 + n, "placed": 1800 * n} for n in range(12)]
    day = lastleg.simulate(street(orders, [VAN] * 4), objective="travel", batch=300)
    waits = [time - 1800 * int(order[1:]) for time, order, _ in events(day, "picked_up")]
    assert len(waits) == 12
    assert 1800 <= max(waits) <= 2 * 3600


def test_a_due_time_is_kept_like_a_window():
    day = lastleg.simulate(street([{"pickup": 0, "dropoff": 1000, "due": 5000}], [VAN]), objective="travel")
    assert leaves(day) == [3600]


def test_under_noise_a_courier_who_leaves_late_to_spare_a_wait_keeps_a_margin():
    problem = street(
        [from_depot(2000, 0, 5000), {"pickup": 0, "dropoff": 2100, "dropoff_after": 7000}], [VAN]
    )
    exact, noisy = (
        leaves(lastleg.simulate(problem, objective="travel", batch=60, noise=noise))[0] for noise in (0, 0.2)
    )
    assert exact == 3000
    assert 2000 < noisy <= 3000 - 1.5 * 0.2 * 2000


def test_the_margin_follows_how_far_stops_have_strayed():
    planned, stray = np.full(400, 600 * SECOND), Stray.expected(0.1)
    assert stray.after(planned, 0 * planned).share < 0.01
    assert stray.after(planned, np.resize([180, -180], 400) * SECOND).share == pytest.approx(0.3, abs=0.01)
    assert stray.after(planned // 100, planned // 100).share == pytest.approx(0.1)


BOOKED = {"id": "booked", "pickup": 3000, "dropoff": 3600, "pickup_after": 30_000, "pickup_by": 30_300}
FOR_A_DROPOFF = {"id": "booked", "pickup": 3000, "dropoff": 3600, "dropoff_after": 30_000}
SOON = [
    {"pickup": -300 * n, "dropoff": -300 * n - 300, "placed": placed, "pickup_by": placed + 100}
    for n, placed in enumerate((6000, 12_000))
]


@pytest.mark.parametrize("objective", ["balanced", "travel", "latency", "tardiness"])
@pytest.mark.parametrize("booked", [BOOKED, FOR_A_DROPOFF])
@pytest.mark.parametrize(
    "courier",
    [
        {},
        {"end": 0, "shift_end": 40_000},
        {"break_after": 15_000, "break_by": 18_000, "break_duration": 1800},
    ],
)
def test_an_order_booked_for_later_does_not_tie_up_its_courier(objective, booked, courier):
    day = lastleg.simulate(street([booked, *SOON], [courier]), objective=objective, batch=60)
    assert [order for _, order, _ in events(day, "delivered")] == ["o1", "o2", "booked"]


def stream():
    """An order every six minutes, all around a depot, each due in two hours."""
    orders, vans = waves(1)
    placed = 360 * np.arange(len(orders))
    places = (pl.col("dropoff_x", "dropoff_y") - 5000) * 2
    return orders.with_columns(places, placed=placed, dropoff_by=placed + 7200), vans


@pytest.fixture(scope="module")
def depot_day():
    problem = lastleg.read(*stream())
    return problem, lastleg.simulate(problem, objective="travel", batch=300, hindsight=True)


def test_waiting_saves_much_driving_and_serves_every_order(depot_day, monkeypatch):
    problem, day = depot_day
    monkeypatch.setattr(patience, "_patience", lambda situation, _: situation.problem.orders.placed)
    hasty = lastleg.simulate(problem, objective="travel", batch=300)
    assert day.summary["served"] == hasty.summary["served"] == 60
    assert day.summary["travel"] < 0.85 * hasty.summary["travel"]


def test_hindsight_is_a_plan_of_the_same_day_and_no_worse(depot_day):
    problem, day = depot_day
    hindsight, planned = (
        day.summary["hindsight"],
        lastleg.plan(problem, objective="travel", iterations=20_000),
    )
    assert hindsight["served"] == 60
    assert hindsight["travel"] < day.summary["travel"]
    assert hindsight["travel"] == pytest.approx(planned.summary["travel"], rel=0.05)


def test_reviews_on_two_cores_are_repeatable(depot_day):
    problem, day = depot_day
    again = lastleg.simulate(problem, objective="travel", batch=300)
    assert again.events.equals(day.events)
    assert "hindsight" not in again.summary


def test_a_review_sees_no_later_order(depot_day):
    (orders, vans), cut = stream(), 2 * 3600
    part = lastleg.simulate(
        lastleg.read(orders.filter(pl.col("placed") < cut), vans), objective="travel", batch=300
    )
    first, second = (day.events.filter(pl.col("time") < cut) for day in (depot_day[1], part))
    assert "picked_up" in first["event"]
    assert first.rows() == second.rows()


def test_margins_keep_nearly_every_promise_under_noise(depot_day):
    day = lastleg.simulate(depot_day[0], objective="travel", batch=300, noise=0.2)
    late = day.events.filter(event="missed")["order"].n_unique()
    assert day.summary["served"] == 60
    assert day.summary["promises_kept"] == pytest.approx(1 - late / 60, abs=1e-6)
    assert late <= 1


def test_promises_kept_counts_the_orders_that_were_late():
    orders = [
        {"pickup": 1000 * n, "dropoff": 1000 * n + 1000, "dropoff_by": 1000 * n + 1000} for n in range(10)
    ]
    day = lastleg.simulate(street(orders), noise=0.5, seed=2)
    late = day.events.filter(event="missed")["order"].n_unique()
    assert late > 0
    assert day.summary["promises_kept"] == pytest.approx(1 - late / day.summary["served"])


@pytest.mark.parametrize(("vans", "busy"), [(1, True), (12, False)])
def test_nothing_is_kept_back_in_a_busy_fleet(vans, busy, monkeypatch):
    orders, fleet = stream()
    reviews, review = [], patience.review
    monkeypatch.setattr(patience, "review", lambda *given: reviews.append(review(*given)) or reviews[-1])
    lastleg.simulate(lastleg.read(orders.head(20), fleet.head(vans)), objective="travel", batch=300)
    assert any(each.busy for each in reviews) == busy
    assert not any(each.busy and each.kept_back.any() for each in reviews)


def test_a_leg_that_is_put_off_and_driven_before_a_break_passes_the_check():
    """The break ends 1,100 s before the stop opens, and the drive takes 2,000 s."""
    orders = [
        {"pickup": 0, "dropoff": 10},
        {"pickup": 2010, "dropoff": 2020, "pickup_after": 9000, "placed": 60},
    ]
    courier = {"break_after": 7000, "break_by": 7000, "break_duration": 900}
    day = lastleg.simulate(problem := street(orders, [courier]), batch=60)
    assert events(day, "picked_up")[-1] == (9000, "o1", "c0")
    assert lastleg.check(problem, day).faults == []


@pytest.mark.parametrize(("factor", "waits"), [(1.1, True), (1.5, False)])
def test_no_trip_waits_for_the_rush_hour(factor, waits):
    traffic = pl.DataFrame({"from": ["1:00", "4:00"], "factor": [factor, 1]})
    day = lastleg.simulate(street([from_depot(1000, 0, 9000)], [VAN], traffic=traffic), objective="travel")
    assert (leaves(day) != [0]) == waits


@pytest.mark.parametrize(("pay", "waits"), [(0, True), (20, False)])
def test_a_courier_who_is_out_does_not_wait_on_paid_time(pay, waits):
    orders = [from_depot(100, 0, 100), from_depot(1000, 600, 9000)]
    van = {"cost_per_hour": 20, "cost_per_stopped_hour": pay}
    day = lastleg.simulate(street(orders, [van]), objective="travel", batch=60)
    assert (leaves(day)[1] > 700) == waits
