"""What our policy does where some legs have no way, or its routes cannot be driven as they stand."""

from dataclasses import replace

import numpy as np
import pytest
from support.days import random_day
from support.street import street

import lastleg
from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import LiveTravel
from lastleg.dispatch.policy import Lastleg
from lastleg.model.columns import Couriers
from lastleg.model.units import NOWHERE
from lastleg.running.replaying import dispatch_settings
from lastleg.travel.table import Dense


def signed_on(problem):
    settings = dispatch_settings(problem, None, 15, 900, 0, True, True)
    dispatcher = Dispatcher(LiveTravel(problem.travel), Lastleg(), settings, problem.orders)
    dispatcher.sign_on(problem.couriers, 0)
    return dispatcher


@pytest.fixture
def situation():
    """The one courier has been given an order from place 10 to place 20, and starts work later."""
    problem = street([[10, 20]], couriers={"shift_start": 60_000})
    dispatcher = signed_on(problem)
    dispatcher.place(problem.orders, 0)
    dispatcher.tick(0)
    return dispatcher.situation(15_000)


def table(places, legs, otherwise=np.inf):
    seconds = np.full((places, places), float(otherwise))
    for pair, time in legs.items():
        seconds[pair] = time
    return Dense(seconds, None, {"node": np.arange(places).astype(str)})


def test_a_route_with_no_way_through_is_left_for_an_event_to_mend(situation):
    cut = replace(situation.problem, travel=table(101, {(10, 20): np.inf}, 1))
    assert Lastleg().decide(replace(situation, problem=cut)).routes.stops.tolist() == [0, 1]


def test_a_route_with_no_way_through_holds_up_no_other_courier():
    problem = street([[10, 20], [10, 30]], 2, {"shift_start": 60_000, "start": [10, 90]})
    dispatcher = signed_on(problem)
    dispatcher.place(problem.orders.take(np.array([0])), 0)
    dispatcher.tick(0)
    dispatcher.place(problem.orders.take(np.array([1])), 0)
    situation = dispatcher.situation(15_000)
    cut = replace(situation.problem, travel=table(101, {(10, 20): np.inf}, 1))
    routes = Lastleg().decide(replace(situation, problem=cut)).routes
    assert [routes.route(courier).tolist() for courier in range(2)] == [[0, 1], [2, 3]]


def test_a_courier_who_runs_late_still_makes_the_stop_that_they_are_bound_for():
    """The second order can be reached only by way of the first, and is the more urgent."""
    travel = table(3, {(0, 1): 10, (1, 2): 10, (2, 1): 10})
    problem = replace(street([[1, NOWHERE], [2, NOWHERE]], service=[[900_000, 0], [0, 0]]), travel=travel)
    dispatcher = signed_on(problem)
    dispatcher.place(problem.orders.take(np.array([0])), 0)
    dispatcher.tick(0)
    dispatcher.moved(np.array([0]), np.array([1]), np.array([60_000]))
    dispatcher.place(problem.orders.take(np.array([1])), 15_000)
    dispatcher.tick(15_000)
    assert dispatcher.state.ahead.stop.tolist() == [0, 2]


def test_a_noisy_day_takes_no_leg_with_no_way():
    day = lastleg.simulate(random_day(29, "shortcuts"), noise=0.3, seed=29, batch=60)
    assert day.summary["served"] > 10


def by_way_of_a_stop(direct, **limits):
    """A courier who is to collect order 0, and whose quick way to their end passes order 1."""
    travel = table(4, {(0, 1): 10, (0, 2): 600, (1, 2): 500, (2, 3): 10, (1, 3): direct})
    orders = [[1, NOWHERE], [2, NOWHERE]]
    problem = replace(street(orders, 1, {"end": 3, **limits}, service=[[60_000, 0], [0, 0]]), travel=travel)
    dispatcher = signed_on(problem)
    dispatcher.place(problem.orders, 0)
    dispatcher.tick(0)
    assert dispatcher.state.ahead.stop.tolist() == [0, 2]
    return dispatcher


@pytest.mark.parametrize(
    ("direct", "limits", "keeps"),
    [
        (np.inf, {}, True),
        (700, {"shift_end": 700_000}, True),
        (700, {"max_duration": 700_000}, True),
        (
            700,
            {"shift_end": 850_000, "break_after": 20_000, "break_by": 100_000, "break_duration": 200_000},
            True,
        ),
        (700, {"shift_end": 800_000}, False),
    ],
)
def test_a_courier_keeps_the_orders_that_are_their_only_way_to_their_end(direct, limits, keeps):
    dispatcher = by_way_of_a_stop(direct, **limits)
    dispatcher.sign_on(Couriers.of(1, start=2), 15_000)
    dispatcher.tick(15_000)
    assert dispatcher.state.order_status.courier.tolist() == [0, 0 if keeps else 1]


def test_a_courier_is_not_sent_to_an_end_that_a_cancellation_has_cut_off():
    dispatcher = by_way_of_a_stop(np.inf, shift_end=700_000)
    dispatcher.cancel(np.array([1]), 15_000)
    dispatcher.done(np.array([0]), np.array([10_000]), np.array([70_000]))
    assert dispatcher.tick(75_000) == []


def test_a_route_that_breaks_any_other_rule_is_a_bug_that_ends_a_replay_but_no_real_day(situation, caplog):
    couriers = replace(situation.problem.couriers, capacity=np.zeros((1, 1), np.int64))
    situation = replace(situation, problem=replace(situation.problem, couriers=couriers))
    with pytest.raises(RuntimeError, match=r"couriers \[0\] break a rule.\ncapacity"):
        Lastleg().decide(replace(situation, settings=replace(situation.settings, whole_fleet=True)))
    assert not situation.routes.differs_from(Lastleg().decide(situation).routes).any()
    assert "break a rule" in caplog.text
