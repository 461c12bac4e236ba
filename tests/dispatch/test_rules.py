"""Each rule of live dispatch, on a street that is driven at a metre a second."""

import json
import threading
import time
from datetime import UTC, datetime

import polars as pl
import pytest
from support.days import events, street
from support.files import problem_of

import lastleg
from lastleg.running.replaying import dispatch_settings, run_day


class FirstCome:
    """Adds each waiting order to the end of the first courier's route."""

    def __init__(self):
        self.seen = []

    def decide(self, now):
        self.seen.append(now)
        waiting = now.orders.filter(pl.col("courier").is_null())["id"]
        new = [
            (now.couriers["id"][0], action, order) for order in waiting for action in ("pickup", "dropoff")
        ]
        ahead = now.stops.select("courier", "action", "order")
        return pl.DataFrame(ahead.rows() + new, ahead.schema, orient="row")


def test_a_worked_day_has_these_events_and_figures():
    day = lastleg.simulate(
        street([{"pickup": 100, "dropoff": 300, "placed": 20}], [{}, {"start": 9000}]), reposition=False
    )
    assert day.events.rows() == [
        (20, "placed", "o0", None, None),
        (30, "assigned", "o0", "c0", None),
        (130, "picked_up", "o0", "c0", None),
        (330, "delivered", "o0", "c0", None),
    ]
    # One of two couriers drives for 300 of the day's 330 s.
    expected = {
        "share_served": 1,
        "wait_mean": 310,
        "wait_p95": 310,
        "idle": 360,
        "fairness": 1,
        "travel": 300,
    }
    assert {name: day.summary[name] for name in expected} == expected


@pytest.mark.parametrize(("on_arrival", "times"), [(False, [60, 120]), (True, [7, 70])])
def test_a_policy_is_asked_each_batch_or_on_arrival_and_sees_only_what_is_placed(on_arrival, times):
    policy = FirstCome()
    policy.on_arrival = on_arrival
    orders = [{"pickup": 100, "dropoff": 200, "placed": placed} for placed in (7, 70)]
    day = lastleg.simulate(street(orders), policy=policy, batch=60)
    assert [event[0] for event in events(day, "assigned")] == times
    assert all(now.orders["placed"].max() <= now.time for now in policy.seen)
    assert day.summary["policy"] == "FirstCome"


def test_an_answer_that_is_due_before_the_next_batch_is_given_in_time():
    orders = [{"pickup": 100, "dropoff": 200, "placed": 1, "pickup_by": by} for by in (50, 5000)]
    day = lastleg.simulate(street(orders), batch=600, confirm=30)
    assert (events(day, "declined"), events(day, "assigned")) == ([(31, "o0", None)], [(31, "o1", "c0")])
    assert day.unassigned["reason"].to_list() == ["time_window"]


def test_a_promise_is_kept_against_an_order_of_higher_priority():
    first = {"pickup": 500, "dropoff": 510, "pickup_by": 520}
    second = {"pickup": -300, "dropoff": -310, "pickup_by": 400, "placed": 15, "priority": 9}
    assert lastleg.simulate(street([first, second])).unassigned.rows()[0][:2] == ("o1", "fleet_full")


def test_an_order_with_no_deadline_waits_for_a_later_shift_and_a_hopeless_one_does_not():
    orders = [{"pickup": 10, "dropoff": 20, "size": size} for size in (1, 5)]
    day = lastleg.simulate(street(orders, [{"shift_start": 18_000, "capacity": 2}]), reposition=False)
    assert events(day, "delivered") == [(18_020, "o0", "c0")]
    assert events(day, "declined") == [(900, "o1", None)]


@pytest.mark.parametrize(("reassign", "courier"), [(True, "c1"), (False, "c0")])
def test_an_order_moves_to_another_courier_when_that_clearly_pays(reassign, courier):
    urgent = {"pickup": -500, "dropoff": -3000, "placed": 30, "courier": "c0", "pickup_by": 600}
    problem = street([{"pickup": 1000, "dropoff": 1100}, urgent], [{}, {"start": 2200}])
    day = lastleg.simulate(problem, reassign=reassign, reposition=False)
    assert day.stops.filter(order="o0")["courier"].to_list() == [courier] * 2
    assert day.summary["reassignments"] == reassign


def test_a_courier_under_way_turns_where_they_are_and_the_turn_counts_as_travel(tmp_path):
    urgent = {"pickup": -100, "dropoff": -110, "placed": 300, "pickup_by": 700}
    problem = street([{"pickup": 1000, "dropoff": 1100}, urgent])
    day = lastleg.simulate(problem, reposition=False)
    assert events(day, "picked_up") == [(700, "o1", "c0"), (1820, "o0", "c0")]
    assert (day.summary["travel"], day.summary["distance"]) == (1920, pytest.approx(1920))

    day.write(tmp_path)
    assert lastleg.check(problem, tmp_path).faults == []
    (tmp_path / "summary.json").write_text(json.dumps({"algorithm": "lastleg"}))
    assert [fault.rule for fault in lastleg.check(problem, tmp_path).faults] == ["times"]


def test_a_replay_may_not_arrive_sooner_than_the_direct_drive(tmp_path):
    lastleg.simulate(street([{"pickup": 100, "dropoff": 200}])).write(tmp_path)
    farther = street([{"pickup": 100, "dropoff": 900}])
    assert "travel" in [fault.rule for fault in lastleg.check(farther, tmp_path).faults]


def test_an_order_with_no_pickup_goes_only_with_a_courier_who_has_not_left():
    orders = [{"dropoff": 100}, {"dropoff": 110, "placed": 50}]
    day = lastleg.simulate(street(orders, [{}, {"start": -5000}]), reposition=False)
    assert [event[1:] for event in events(day, "delivered")] == [("o0", "c0"), ("o1", "c1")]


def test_a_courier_with_an_end_stays_out_and_is_back_in_time():
    orders = [{"pickup": 1000, "dropoff": 1010}, {"pickup": 1010, "dropoff": 1020, "placed": 2100}]
    day = lastleg.simulate(street(orders, [{"end": 0, "shift_end": 5000}]), reposition=False)
    assert events(day, "picked_up")[1] == (2100, "o1", "c0")
    assert day.stops.filter(action="end")["arrival"].to_list() == [5000]


def test_noise_breaks_promises_that_are_then_listed():
    orders = [{"pickup": 9000 * n + 100, "dropoff": 9000 * n + 110, "pickup_by": 100} for n in range(12)]
    day = lastleg.simulate(street(orders, [{"start": 9000 * n} for n in range(12)]), noise=0.3)
    late = day.stops.filter(pl.col("start") > 100.002, action="pickup")["order"]
    assert day.summary["served"] == 12
    assert 0 < len(late) == day.summary["missed_promises"] < 12
    assert {event[1] for event in events(day, "missed")} == set(late)


def test_a_stopped_replay_keeps_its_promises_and_lists_the_rest_as_unfinished():
    problem = street([{"pickup": 100, "dropoff": 200, "placed": placed} for placed in (0, 900)])
    stop, settings = threading.Event(), dispatch_settings(problem, "balanced", 15, 900, 0, True, True)
    day = run_day(
        problem, "lastleg", settings, 0, time.monotonic(), stop, lambda placed, _: placed and stop.set()
    )
    assert day.unassigned["order", "reason"].rows() == [("o1", "unfinished")]
    assert set(day.events["order"].drop_nulls()) == {"o0"}
    assert lastleg.check(problem, lastleg.Plan._of(day)).faults == []


def test_a_day_with_no_order_that_has_a_place_is_written(tmp_path):
    problem = problem_of(tmp_path, "id,pickup_x,pickup_y,dropoff_x,dropoff_y,pickup_by\na,,,5,5,9\n")
    day = lastleg.simulate(problem)
    assert day.events["event", "detail"].rows() == [("placed", None), ("declined", "no_place")]


class Answers:
    def __init__(self, *answers):
        self.answers = list(answers)

    def decide(self, now):
        rows = [row.split() for row in self.answers.pop(0).split(",")] if self.answers else []
        return pl.DataFrame(rows, ["courier", "action", "order"], orient="row") if rows else None


BOTH = "c0 pickup o0,c0 dropoff o0"


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        (["c0 pickup o0,c0 pickup o1,c0 dropoff o0,c0 dropoff o1"], "capacity: Courier c0, order o1"),
        (["c0 pickup o2,c0 dropoff o2"], "no_such_order: Courier c0, order o2"),
        ([BOTH, "c0 pickup o1,c0 dropoff o1"], "promise: Courier c0, order o0"),
        ([BOTH, "c1 dropoff o0"], "only courier c0 may take"),
        (["c0 drive o0"], "is no action"),
    ],
)
def test_a_users_policy_is_told_of_a_broken_rule_in_their_ids(answers, message):
    orders = [{"pickup": 10, "dropoff": 200, "placed": placed} for placed in (0, 0, 500)]
    with pytest.raises(lastleg.InputError, match=message):
        lastleg.simulate(street(orders, [{"capacity": 1}, {}]), policy=Answers(*answers))


def test_an_order_that_a_users_policy_hands_over_leaves_its_old_route():
    policy = Answers(BOTH, BOTH.replace("c0", "c1"))
    day = lastleg.simulate(street([{"pickup": 100, "dropoff": 200}], [{}, {}]), policy=policy)
    assert day.events.filter(event="reassigned").rows() == [(15, "reassigned", "o0", "c1", "from c0")]


@pytest.mark.parametrize(
    "option",
    [
        {"batch": 0},
        {"confirm": -1},
        {"noise": float("nan")},
        {"seed": 0.5},
        {"policy": "x"},
        {"policy": FirstCome},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(lastleg.InputError, match=next(iter(option))):
        lastleg.simulate(street([{"dropoff": 1}]), **option)


def test_the_figures_of_waiting_and_idling_on_a_day_of_two_trips():
    """The trips end after 100 s and 300 s. One courier then spends 40 s at the door, and the other 10 s."""
    orders = [
        {"pickup": 0, "dropoff": 100, "dropoff_service": 40},
        {"pickup": 9000, "dropoff": 9300, "dropoff_service": 10},
    ]
    summary = lastleg.simulate(street(orders, [{}, {"start": 9000}]), reposition=False).summary
    assert (summary["wait_median"], summary["wait_p95"]) == (200, 100 + 0.95 * 200)
    assert summary["idle"] == (300 + 10) - (100 + 40)


def test_traffic_slows_a_replay_on_the_globe():
    """A hundredth of a degree is 1,112 m, or as many seconds. The detour doubles that; traffic trebles it."""
    orders = pl.DataFrame({"pickup_lat": [50.0], "pickup_lon": 8.0, "dropoff_lat": 50.01, "dropoff_lon": 8.0})
    problem = lastleg.read(orders, 1, depot="50,8", no_return=True, speed=3.6, detour=2, traffic=3)
    assert lastleg.simulate(problem, batch=600).summary["travel"] == pytest.approx(6 * 1111.95, abs=0.01)


def test_a_users_policy_sees_sizes_and_times_as_the_user_wrote_them():
    """With dates, a time is in seconds since 1970."""
    nine = datetime(2026, 1, 5, 9, tzinfo=UTC)
    order = {"pickup": 10, "dropoff": 20, "size": 1.25, "placed": nine, "due": nine.replace(hour=10)}
    policy = FirstCome()
    lastleg.simulate(street([order], [{"capacity": 2.5, "shift_start": nine}]), policy=policy)
    now, at_nine = policy.seen[0], nine.timestamp()
    assert now.orders["size", "placed", "due"].rows() == [(1.25, at_nine, at_nine + 3600)]
    assert now.couriers["capacity", "ready"].rows() == [(2.5, at_nine)]
    assert now.time == at_nine
