"""Money, limits on driving, breaks, returns, prizes, groups and traffic, worked by hand.

Places are metres along a street that is driven at a metre a second.
"""

from functools import partial

import polars as pl
import pytest
from support.days import street

import lastleg

plan = partial(lastleg.plan, objective="travel", iterations=600)
replay = partial(lastleg.simulate, objective="travel", confirm=0)
planned_or_live = pytest.mark.parametrize("run", [plan, replay], ids=["plan", "simulate"])


def starts(found, action="dropoff"):
    return found.stops.filter(action=action)["start"].to_list()


def couriers(found):
    return dict(found.stops.filter(action="dropoff")["order", "courier"].rows())


def reasons(found):
    return dict(found.unassigned["order", "reason"].rows())


def faults(problem, *routes):
    rows = [(f"c{who}", "dropoff", f"o{order}") for who, route in enumerate(routes) for order in route]
    stops = pl.DataFrame(rows, ["courier", "action", "order"], orient="row")
    return [fault.rule for fault in lastleg.check(problem, stops).faults]


@planned_or_live
def test_cost_adds_the_day_the_driving_the_distance_and_the_time_at_stops(run):
    rates = {"fixed_cost": 40, "cost_per_hour": 18, "cost_per_km": 0.5, "cost_per_stopped_hour": 12}
    found = run(street([{"dropoff": 3600, "dropoff_service": 1800}], [rates]))
    assert found.summary["cost"] == pytest.approx(40 + 18 + 1.8 + 6)
    assert found.summary["cost_by_courier"] == {"c0": pytest.approx(65.8)}


@planned_or_live
@pytest.mark.parametrize(("metres", "cheaper"), [(1000, "c0"), (30_000, "c1")])
def test_the_cheaper_vehicle_depends_on_the_trip(run, metres, cheaper):
    fleet = [{"cost_per_hour": 0, "cost_per_km": km, "fixed_cost": day} for km, day in ((2, 0), (1, 20))]
    assert couriers(run(street([{"dropoff": metres}], fleet))) == {"o0": cheaper}


@planned_or_live
@pytest.mark.parametrize("limit", ["max_distance", "max_travel"])
def test_a_limit_on_driving_counts_the_way_home_and_not_the_stops(run, limit):
    orders = [{"dropoff": place, "dropoff_service": 900} for place in (500, -500, 501)]
    problem = street(orders, [{"end": 0, limit: 1000}] * 2)
    found = run(problem)
    assert (len(set(couriers(found).values())), reasons(found)) == (2, {"o2": limit})
    assert faults(problem, [0, 1]) == [limit]


@planned_or_live
def test_two_breaks_are_taken_partway_along_one_leg(run):
    first = {"break_after": 1000, "break_by": 1000, "break_duration": 100}
    second = {"break_after_2": 2000, "break_by_2": 2000, "break_duration_2": 200}
    found = run(street([{"dropoff": 3000}], [first | second]))
    assert (starts(found, "break"), starts(found)) == ([1000, 2000], [3300])


@planned_or_live
def test_break_every_counts_from_the_last_breaks_end(run):
    found = run(street([{"dropoff": 2500, "due": 2700}], [{"break_every": 1000, "break_duration": 100}]))
    assert (starts(found, "break"), starts(found)) == ([1000, 2100], [2700])


def test_a_break_that_is_struck_out_is_a_fault():
    problem = street([{"dropoff": 2500}], [{"break_every": 1000, "break_duration": 100}])
    stops = plan(problem).stops.filter(pl.col("start") != 2100)
    assert "break" in [fault.rule for fault in lastleg.check(problem, stops).faults]


@planned_or_live
def test_a_return_waits_until_there_is_room_for_it(run):
    orders = [{"dropoff": 100, "size": 1, "return_size": 3}, {"dropoff": 200, "size": 2}]
    problem = street(orders, [{"capacity": 3}])
    found = run(problem).stops.filter(action="dropoff")
    assert found["order", "load"].rows() == [("o1", 1), ("o0", 3)]
    assert faults(problem, [0, 1]) == ["capacity"]


@planned_or_live
def test_orders_that_pay_only_together_are_served_and_one_that_does_not_is_charged(run):
    orders = [
        {"dropoff": 1000, "prize": 600},
        {"dropoff": 1010, "prize": 600},
        {"dropoff": -900, "prize": 70},
    ]
    found = run(street(orders))
    assert (reasons(found), found.summary["cost"]) == ({"o2": "not_worth_it"}, 1010 + 70)


@planned_or_live
def test_a_group_shares_a_courier_though_another_is_nearer(run):
    problem = street([{"dropoff": 100, "group": "g"}, {"dropoff": 950, "group": "G"}], [{}, {"start": 1000}])
    assert couriers(run(problem)) == {"o0": "c1", "o1": "c1"}
    assert faults(problem, [0], [1]) == ["group"]


@planned_or_live
def test_a_group_that_no_one_courier_can_take_is_served_in_part(run):
    orders = [
        {"dropoff": 100, "group": "g", "skills": "cold"},
        {"dropoff": 200, "group": "g", "skills": "big"},
    ]
    assert reasons(run(street(orders, [{"skills": "cold"}, {"skills": "big"}]))) == {"o1": "group"}


@planned_or_live
@pytest.mark.parametrize(("leaves", "arrives"), [(0, 1200), (3000, 4800), (7000, 8300)])
def test_a_leg_across_a_change_of_traffic_is_driven_partly_at_each_pace(run, leaves, arrives):
    traffic = pl.DataFrame({"from": ["1:00", "2:00"], "factor": [2, 1]})
    found = run(street([{"dropoff": 1200}], [{"shift_start": leaves}], traffic=traffic))
    assert (starts(found), found.summary["travel"]) == ([arrives], arrives - leaves)


@pytest.mark.parametrize(
    ("objective", "due", "leaves"), [("travel", None, 4800), ("fleet", 900, 800), ("latency", None, 0)]
)
def test_a_courier_waits_at_the_start_and_not_on_the_road(objective, due, leaves):
    orders = [{"dropoff": 100, "dropoff_by": 4950, "due": due}, {"dropoff": 200, "dropoff_after": 5000}]
    assert plan(street(orders), objective=objective).stops["departure"][0] == leaves


def test_even_shares_work_that_one_courier_would_do_for_less():
    problem = street([{"dropoff": 100, "dropoff_service": 600}] * 6, [{}] * 3)
    assert plan(problem).summary["longest_route"] == 3700
    assert plan(problem, objective="even").summary["longest_route"] == 1300


def test_columns_that_were_once_only_carried_still_reach_the_stops():
    found = plan(street([{"dropoff": 100, "Group": "g", "prize": 500, "return_size": 1, "note": "bell"}]))
    row = found.stops.filter(action="dropoff")["Group", "prize", "return_size", "note"].row(0)
    assert [str(cell) for cell in row] == ["g", "500", "1", "bell"]


def test_a_plan_of_the_first_release_is_not_held_to_later_rules(tmp_path, caplog):
    orders = [{"dropoff": place, "group": "g", "return_size": 3} for place in (100, 900)]
    problem = street(orders, [{"start": start, "capacity": 2, "max_travel": 50} for start in (0, 1000)])
    (tmp_path / "summary.json").write_text('{"format": 1}')
    (tmp_path / "stops.csv").write_text("courier,action,order\nc0,dropoff,o0\nc1,dropoff,o1\n")
    assert lastleg.check(problem, tmp_path).faults == []
    assert "not held to return_size, group, max_travel" in caplog.text
    (tmp_path / "skipped.csv").touch()
    assert {fault.rule for fault in lastleg.check(problem, tmp_path).faults} == {
        "capacity",
        "group",
        "max_travel",
    }


@pytest.mark.parametrize("lunch", [{}, {"break_after": 3000, "break_by": 3000, "break_duration": 600}])
def test_a_replay_pays_for_a_courier_who_stays_out_idle(lunch):
    van = {"end": 0, "shift_end": 7200, "cost_per_hour": 10, "cost_per_stopped_hour": 10}
    summary = replay(street([{"dropoff": 100, "dropoff_by": 100}], [van | lunch])).summary
    assert (summary["longest_route"], summary["cost"]) == (7200, 20)
