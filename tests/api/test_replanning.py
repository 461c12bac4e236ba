"""Starting from an earlier plan."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
import pytest
from support.cases import OBJECTIVES, random_problem
from support.days import crowded_day, street
from support.files import COURIERS, ORDERS, plan_of, problem_of

import lastleg

TWO = COURIERS + "bike,290,0,3,3.6\n"


def stops_of(plan):
    return plan.stops.filter(pl.col("order").is_not_null()).select("courier", "action", "order", "start")


def less(problem, orders, couriers):
    labels = problem.labels
    labels = replace(labels, orders=labels.orders[:orders], couriers=labels.couriers[:couriers])
    return replace(problem.part(np.arange(orders), np.arange(couriers)), labels=labels)


@pytest.mark.parametrize("objective", ["travel", "latency"])
def test_an_order_moves_only_for_a_clear_gain(tmp_path, objective):
    """The bike would save 50 s on the first trip, and 990 s on the second."""
    for near, moves in ((50, 0), (990, 1)):
        others = "".join(f"{name},1000,0,1001,0,1\n" for name in "bcd")
        orders = "id,pickup_x,pickup_y,dropoff_x,dropoff_y,size\na,1000,0,1001,0,1\n" + others * moves
        earlier = plan_of(tmp_path, orders)
        problem = problem_of(tmp_path, orders, COURIERS + f"bike,{near},0,9,3.6\n")
        again = lastleg.plan(problem, objective=objective, start_from=earlier, iterations=2000)
        assert bool(again.summary["moves"]) == bool(moves)


def test_what_is_on_board_stays_there(tmp_path):
    plan_of(tmp_path).write(tmp_path / "out")
    problem = problem_of(tmp_path, ORDERS + "c,290,0,280,0,1\n", TWO)
    again = lastleg.plan(problem, objective="latency", start_from=tmp_path / "out", now=150, iterations=500)
    rows = stops_of(again).rows()
    assert rows[:2] == [("van", "pickup", "a", 100), ("van", "dropoff", "a", 200)]
    assert ("bike", "pickup", "c", 150) in rows


def test_now_needs_an_earlier_plan(tmp_path):
    with pytest.raises(lastleg.InputError, match="--from"):
        lastleg.plan(problem_of(tmp_path), now=5)


@pytest.mark.parametrize("seed", range(40))
def test_the_past_is_kept_and_the_rest_keeps_every_rule(seed, caplog):
    rng, objective = np.random.default_rng(seed), OBJECTIVES[seed % len(OBJECTIVES)]
    problem = random_problem(rng, 16, 4)
    first = less(problem, 12, 3)
    earlier = lastleg.plan(first, iterations=200) if seed % 4 else lastleg.simulate(first, batch=120)
    now = int(rng.integers(2500))
    again = lastleg.plan(problem, objective=objective, start_from=earlier, now=now, iterations=200)
    assert lastleg.check(problem, again).faults == []
    assert [said for said in caplog.messages if "an order with a prize" not in said] == []
    past = [stops_of(plan).filter(pl.col("start") < now).rows() for plan in (earlier, again)]
    assert past[0] == past[1]


@pytest.mark.parametrize("seed", range(16))
def test_our_own_output_is_accepted_whatever_has_changed(seed):
    rng = np.random.default_rng(seed)
    earlier = lastleg.simulate(random_problem(rng, 12, 4), batch=120, noise=0.3)
    other = random_problem(rng, 10, 3)
    assert lastleg.check(other, lastleg.plan(other, start_from=earlier, iterations=50))
    late = lastleg.plan(other, start_from=earlier, now=900, iterations=50)
    assert late.summary["served"] + len(late.unassigned) == 10


def test_an_order_that_is_new_or_no_longer_fits_is_not_counted_as_moved(tmp_path):
    """a stays with the van, b has grown too large for it, and c is new."""
    earlier = plan_of(tmp_path)
    problem = problem_of(tmp_path, ORDERS.replace("400,0,2", "400,0,9") + "c,500,0,600,0,1\n")
    again = lastleg.plan(problem, start_from=earlier, iterations=100)
    assert (set(stops_of(again)["order"]), again.summary["moves"]) == ({"a", "c"}, 0)


@pytest.mark.parametrize("seed", [*range(30), 42, 84, 85, 98, 100, 170, 225, 239, 323, 473, 493])
def test_what_was_driven_and_rested_before_counts_toward_the_limits(seed, caplog):
    problem, objective = crowded_day(seed), OBJECTIVES[seed % len(OBJECTIVES)]
    plan = partial(lastleg.plan, problem, objective=objective, iterations=60)
    earlier = plan() if seed % 4 else lastleg.simulate(problem, batch=240)
    again = plan(start_from=earlier, now=int(np.random.default_rng(seed).integers(3000)))
    assert lastleg.check(problem, again).faults == []
    assert "does not fit" not in caplog.text


@pytest.mark.parametrize(("now", "collected"), [(1400, 2000), (1900, 3000), (2500, 3700)])
def test_a_courier_goes_on_from_where_the_way_home_has_got_to(now, collected):
    """The van is at 1,000 m after 1,000 s, and home after 2,000 s. The new pickup is at 1,200 m."""
    old, van = {"dropoff": 1000}, [{"end": 0}]
    earlier = lastleg.plan(street([old], van), iterations=10)
    problem = street([old, {"pickup": 1200, "dropoff": 1300}], van)
    again = lastleg.plan(problem, start_from=earlier, now=now, iterations=50)
    assert again.stops.filter(action="pickup")["start"].item() == pytest.approx(collected, abs=0.01)


def test_a_courier_who_is_back_at_the_depot_loads_again():
    orders, van = [{"dropoff": 100}, {"dropoff": 300}], [{"end": 0}]
    earlier = lastleg.plan(street(orders[:1], van, reload=True), iterations=10)
    again = lastleg.plan(street(orders, van, reload=True), start_from=earlier, now=500, iterations=50)
    assert stops_of(again).filter(order="o1")["start"].to_list() == [500, 800]


def test_nobody_is_sent_with_what_a_vanished_van_has_delivered_or_holds():
    orders = [{"dropoff": 100}, {"dropoff": 500}, {"pickup": 600, "dropoff": 700}]
    earlier = lastleg.plan(street(orders), iterations=50)
    again = lastleg.plan(street(orders, [{"id": "other"}]), start_from=earlier, now=200, iterations=50)
    assert again.unassigned["order", "reason"].rows() == [("o0", "done_before"), ("o1", "stranded")]
    assert stops_of(again)["order", "start"].rows() == [("o2", 800), ("o2", 900)]


def test_a_spare_van_has_had_its_lunch_at_the_depot():
    fleet = [{"end": 0, "break_after": 1000, "break_by": 1000, "break_duration": 300}] * 2
    earlier = lastleg.plan(street([{"dropoff": 100}], fleet), iterations=10)
    problem = street([{"dropoff": 100}, {"dropoff": 50}], fleet)
    again = lastleg.plan(problem, start_from=earlier, now=2000, iterations=50)
    assert again.stops.filter(order="o1")["start"].to_list() == [2050]
    assert again.stops.filter(action="break")["start"].to_list() == [1000]
    assert lastleg.check(problem, again).faults == []


def test_an_order_that_every_courier_has_left_without_says_so():
    earlier = lastleg.plan(street([{"dropoff": 100}]), iterations=10)
    problem = street([{"dropoff": 100}, {"dropoff": 50, "prize": 900}])
    assert (
        "--reload" in lastleg.plan(problem, start_from=earlier, now=10, iterations=10).unassigned["detail"][0]
    )


@pytest.mark.parametrize("limit", ["max_distance", "max_travel"])
def test_each_trip_home_counts_in_every_later_plan(tmp_path, limit):
    """Each order is a trip of 2,000 m, and the van is home before the next."""
    order, van = {"pickup": 1000, "dropoff": 1000}, [{"end": 0, limit: 5000}]
    first = lastleg.plan(street([order], van), iterations=10)
    second = lastleg.plan(street([order] * 2, van), start_from=first, now=3000, iterations=10)
    assert second.summary["detours"] == [{"courier": "c0", "time": "3000", "travel": 2000, "distance": 2000}]
    second.write(tmp_path)
    for earlier in (second, tmp_path):
        third = lastleg.plan(street([order] * 3, van), start_from=earlier, now=6000, iterations=10)
        assert (third.unassigned["order"].to_list(), third.summary["detours"]) == (
            ["o2"],
            second.summary["detours"],
        )


def test_what_was_delivered_is_not_sent_again_when_its_stops_change():
    orders, van = [{"dropoff": 100}, {"dropoff": 500}], [{"end": 0}]
    earlier = lastleg.plan(street(orders, van), iterations=10)
    again = lastleg.plan(street(orders, van, reload=True), start_from=earlier, now=200, iterations=10)
    assert stops_of(again)["start"].to_list() == [0, 0, 100, 500]
    changed = street([orders[0] | {"pickup": 50}, orders[1]], van)
    again = lastleg.plan(changed, start_from=earlier, now=200, iterations=10)
    assert again.unassigned["order", "reason"].rows() == [("o0", "done_before")]


@pytest.mark.parametrize("seed", [144, 165, 178, 281])
def test_no_order_vanishes_where_the_groups_have_changed(seed):
    rng = np.random.default_rng(seed)
    again = lastleg.plan(random_problem(rng, 12, 4, any_mix=True), iterations=20)
    other = random_problem(rng, 10, 3, any_mix=True)
    for now in (900, 1700):
        again = lastleg.plan(other, start_from=again, now=now, iterations=30)
        assert again.summary["served"] + len(again.unassigned) == 10
