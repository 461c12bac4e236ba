from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from support.street import driven, street

from lastleg.model.checker import check
from lastleg.model.clock import Clock
from lastleg.model.labels import Dimension, Labels
from lastleg.model.routes import Breaks
from lastleg.model.units import NEVER, NOWHERE

TRIP = [(10, 30)]  # stop 0 is reached at 10 s, stop 1 at 30 s


def found(problem, *routes, **times):
    return brief(check(problem, driven(problem, *routes, **times)))


def brief(faults):
    return [(fault.rule, fault.courier, fault.order, fault.amount) for fault in faults]


def test_orders_left_out_and_idle_couriers_are_no_fault():
    problem = street([*TRIP, (5, 6)], 2, {"shift_start": [0, 50_000], "end": [NOWHERE, 100]})
    assert found(problem, [0, 1]) == []
    assert found(problem) == []
    assert found(street([])) == []


@pytest.mark.parametrize(
    ("column", "kept", "broken", "fault"),
    [
        ("opens", [10_002, 0], [14_000, 0], ("time_window", "0", "0", 4)),
        ("closes", [NEVER, 29_998], [NEVER, 29_997], ("time_window", "0", "0", 0.003)),
        ("placed", 10_000, 11_000, ("placed", "0", "0", 1)),
        ("max_ride", 20_000, 15_000, ("max_ride", "0", "0", 5)),
        ("courier", 0, 1, ("courier", "0", "0", None)),
        ("skills", 0, 4, ("skills", "0", "0", None)),
    ],
)
def test_an_orders_rule_holds_at_its_limit_and_breaks_past_it(column, kept, broken, fault):
    assert found(street(TRIP, 2, **{column: kept}), [0, 1]) == []
    assert found(street(TRIP, 2, **{column: broken}), [0, 1]) == [fault]


@pytest.mark.parametrize(
    ("column", "kept", "broken", "fault"),
    [
        ("shift_start", 0, 7_000, ("shift", "0", None, 7)),
        ("shift_end", 60_000, 51_000, ("shift", "0", None, 9)),  # back at place 0 after 60 s
        ("capacity", 1, 0, ("capacity", "0", "0", 1)),
        ("max_orders", 1, 0, ("max_orders", "0", None, 1)),
    ],
)
def test_a_couriers_rule_holds_at_its_limit_and_breaks_past_it(column, kept, broken, fault):
    assert found(street(TRIP, 1, {column: kept, "end": 0}), [0, 1]) == []
    assert found(street(TRIP, 1, {column: broken, "end": 0}), [0, 1]) == [fault]


@pytest.mark.parametrize(
    ("routes", "faults"),
    [
        ([[0]], [("not_delivered", "0", "0", None)]),
        ([[1]], [("not_on_board", "0", "0", None)]),
        ([[1, 0]], [("not_on_board", "0", "0", None)]),
        ([[0], [1]], [("not_on_board", "1", "0", None)]),
        ([[3], [3]], [("served_twice", "1", "1", None)]),
        ([[0, 0, 1]], [("served_twice", "0", "0", None)]),
        ([[2, 3], [0]], [("no_such_stop", "0", "1", None), ("not_delivered", "1", "0", None)]),
    ],
)
def test_stops_that_do_not_add_up_to_orders(routes, faults):
    assert found(street([*TRIP, (NOWHERE, 5)], 2), *routes) == faults


@pytest.mark.parametrize("stop", [-1, 2])
def test_a_stop_of_no_order(stop):
    problem = street(TRIP)
    routes = replace(driven(problem, [0]), stops=np.array([stop]))
    assert brief(check(problem, routes)) == [("no_such_stop", "0", None, None)]


def test_a_stop_may_start_late_but_not_before_the_courier_is_there():
    assert found(street(TRIP), [0, 1], starts={1: 99}) == []
    assert found(street(TRIP), [0, 1], starts={1: 26}) == [("travel", "0", "0", 4)]


def test_setup_is_paid_at_the_first_stop_and_at_each_new_place():
    problem = street([(NOWHERE, 0), (NOWHERE, 0), (NOWHERE, 10)], setup=300_000, service=60_000)
    assert found(problem, [1, 3, 5], starts={1: 0, 3: 360, 5: 430}) == []
    assert found(problem, [1, 3], starts={3: 60}) == [("travel", "0", "1", 300)]


def test_a_ride_counts_from_leaving_the_pickup_and_only_if_there_is_one():
    assert found(street(TRIP, service=50_000, setup=9_000, max_ride=20_000), [0, 1]) == []
    assert found(street([(NOWHERE, 30)], max_ride=0), [1]) == []


def test_an_order_on_board_from_the_start_holds_the_courier_until_it_is_placed():
    problem = street([(NOWHERE, 30)], placed=8_000)
    assert found(problem, [1], leave=8) == []
    assert found(problem, [1]) == [("placed", "0", "0", 8)]


def test_one_place_orders_load_the_courier_from_the_start_or_to_the_end():
    problem = street([(NOWHERE, 10), (NOWHERE, 20), (30, NOWHERE)], 1, {"capacity": 1})
    assert found(problem, [1, 4]) == []
    assert found(problem, [4, 1]) == [("capacity", "0", "2", 1)]
    assert found(problem, [1, 3]) == [("capacity", "0", None, 1)]


@pytest.mark.parametrize(("column", "order"), [("arrival", "0"), ("departure", "0"), ("finish", None)])
@pytest.mark.parametrize("error", [-3, 3])
def test_times_that_follow_from_others_must_agree_with_them(column, order, error):
    problem = street(TRIP)
    routes = driven(problem, [0, 1])
    getattr(routes, column)[0] += error
    assert brief(check(problem, routes)) == [("times", "0", order, 0.003)]


def test_a_leg_that_cannot_be_driven_is_one_fault():
    problem = street([(0, 30)], 1, {"speed": 1e-12, "end": 0})
    assert found(problem, [0, 1]) == [("no_way", "0", "0", None), ("no_way", "0", None, None)]


def test_faults_speak_in_the_users_ids_units_and_times():
    problem = street(TRIP, 1, {"capacity": [9, 15]}, 2, 2, size=[1, 18], closes=25_500, skills=[0, 2])
    labels = Labels(
        orders=pl.Series(["007"]),
        couriers=pl.Series(["van"]),
        dimensions=(Dimension(), Dimension("_kg", 1)),
        skills=(*map(str, range(65)), "cold"),
        clock=Clock(1_000_000),
    )
    faults = check(replace(problem, labels=labels), driven(problem, [0, 1]))
    assert [str(fault) for fault in faults] == [
        "Courier van, order 007: the dropoff starts 4.5 s after its window closes at 1025.5.",
        "Courier van, order 007: load_kg is 1.8 after the pickup, 0.3 over the capacity of 1.5.",
        "Courier van, order 007: the courier lacks the skill cold.",
    ]
    assert [fault.amount for fault in faults] == [4.5, 0.3, None]


@pytest.mark.parametrize(
    ("after", "begins", "off_by"),
    [(60, 60, 0), (60, 70, 0), (60, 56, 4), (60, 73, 3), (0, 50, 0), (0, 47, 3)],
    ids=["at the opening", "at the close", "early", "late", "once free", "during a stop"],
)
def test_a_break_starts_within_its_window_and_not_during_a_stop(after, begins, off_by):
    """The drop-off lasts from 40 s to 50 s. The break takes 5 s, and the way home 30 s."""
    rule = {"break_after": after * 1000, "break_by": 70_000, "break_duration": 5_000, "end": 0}
    problem = street(TRIP, 1, rule, service=10_000)
    taken = Breaks(*np.array([[0], [begins * 1000], [(begins + 5) * 1000], [0]]))
    routes = replace(driven(problem, [0, 1]), breaks=taken)
    routes.finish[0] = (begins + 5 + 30) * 1000
    assert brief(check(problem, routes)) == ([("break", "0", None, off_by)] if off_by else [])


def test_a_stop_may_start_in_either_window_but_not_between_them():
    """The drop-off is shut from 35 s to 60 s."""
    problem = street(TRIP, window_gaps=[[NEVER, NEVER, 35_000, 60_000]])
    assert found(problem, [0, 1], starts={1: 35}) == found(problem, [0, 1], starts={1: 60}) == []
    assert found(problem, [0, 1], starts={1: 50}) == [("time_window", "0", "0", 50 - 35)]
