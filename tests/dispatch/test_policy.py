"""Beyond inserting orders, our policy moves idle couriers, holds orders back, and stops in time."""

import pytest
from support.days import events, street
from support.planner import StepClock

import lastleg
from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import LiveTravel
from lastleg.dispatch.policy import Lastleg
from lastleg.running.replaying import dispatch_settings

THREE = [{}, {"start": -1000}, {"start": -3000}]


def sent(day):
    return [courier for time, _, courier in events(day, "move_to") if time == 0]


@pytest.mark.parametrize(("reposition", "collected"), [(True, 1500), (False, 1500 + 1200)])
def test_an_idle_courier_sent_to_a_long_wait_is_there_for_the_next_order(reposition, collected):
    """The first order waits 200 s, and takes c0 far away. c1 needs 1,200 s to get to the same shop."""
    orders = [{"pickup": 200, "dropoff": 9000}, {"pickup": 200, "dropoff": 100, "placed": 1500}]
    day = lastleg.simulate(street(orders, THREE), reposition=reposition)
    assert events(day, "picked_up") == [(200, "o0", "c0"), (collected, "o1", "c1")]


@pytest.mark.parametrize(
    ("objective", "wait", "movers"), [("balanced", 120, []), ("balanced", 121, ["c1"]), ("travel", 121, [])]
)
def test_the_nearest_idle_courier_is_sent_for_a_wait_over_two_minutes_if_waits_count(objective, wait, movers):
    day = lastleg.simulate(street([{"pickup": wait, "dropoff": 9000}], THREE), objective=objective)
    assert sent(day) == movers


def test_a_courier_who_lacks_the_orders_skill_is_not_the_one_sent():
    couriers = [each | {"skills": skill} for each, skill in zip(THREE, ("cold", None, "cold"), strict=True)]
    day = lastleg.simulate(street([{"pickup": 200, "dropoff": 9000, "skills": "cold"}], couriers))
    assert sent(day) == ["c2"]


@pytest.mark.parametrize(("shift_end", "goes"), [(2400, True), (2399, False)])
def test_a_courier_is_sent_only_if_they_can_be_home_in_time(shift_end, goes):
    """It is 1,200 s to the pickup, and as long back."""
    couriers = [{}, {"start": -1000, "end": -1000, "shift_end": shift_end}]
    day = lastleg.simulate(street([{"pickup": 200, "dropoff": 9000}], couriers))
    assert sent(day) == ["c1"] * goes


@pytest.mark.parametrize(
    ("courier", "goes"),
    [
        ({"fixed_cost": 50}, True),
        ({"break_after": 5000, "break_by": 9000, "break_duration": 1800}, True),
        ({"break_after": 600, "break_by": 1200, "break_duration": 60}, True),
        ({"break_after": 600, "break_by": 1199, "break_duration": 60}, False),
    ],
)
def test_a_fixed_cost_or_a_break_stops_no_move_unless_the_break_must_begin_on_the_way(courier, goes):
    """It is 1,200 s to the shop."""
    orders = [{"pickup": 200, "dropoff": 9000}, {"pickup": 200, "dropoff": 100, "placed": 1500}]
    day = lastleg.simulate(street(orders, [{}, {"start": -1000} | courier]))
    assert sent(day) == ["c1"] * goes
    assert (events(day, "picked_up")[1] == (1500, "o1", "c1")) == goes


def after_a_rush(no_room):
    """The one courier takes a trip of 10 m, and so many more find no room. A long and a short one follow."""
    rush = [{"pickup": 0, "dropoff": 10, "pickup_by": 5}] * (1 + no_room)
    long = {"id": "long", "pickup": 10, "dropoff": 2010, "placed": 300, "pickup_by": 1000}
    short = {"id": "short", "pickup": 10, "dropoff": 15, "placed": 330, "pickup_by": 400}
    day = lastleg.simulate(street([*rush, long, short], [{"capacity": 1}]), confirm=120)
    assert len([time for time, _, _ in events(day, "declined") if time < 300]) == no_room
    return [(time, order) for time, order, _ in events(day, "assigned")[1:]]


def test_while_few_orders_find_no_room_a_costly_one_is_taken_at_once():
    """Shares are of at least 100 orders, so 8 are the 8% that is tolerated. The short trip is then lost."""
    assert after_a_rush(no_room=8) == [(300, "long")]


def test_under_pressure_a_costly_order_waits_for_its_last_chance_and_a_cheap_one_gets_in_first():
    """The long trip needs far more time than the one before, so it waits its 120 s. Both are served."""
    assert after_a_rush(no_room=9) == [(330, "short"), (300 + 120, "long")]


@pytest.mark.parametrize(("orders", "steps"), [(20, 2 * (30 * 20 + 100)), (700, 2 * 3200)])
def test_the_search_grows_with_the_batch_but_a_flood_is_answered_in_time(monkeypatch, orders, steps):
    """Each of two searches has 30 steps for each new order and some for the batch, but 3,200 at most."""
    trips = [{"pickup": 10 * n, "dropoff": 10 * n + 5} for n in range(orders)]
    problem = street(trips, [{"start": 50 * n} for n in range(orders // 5)])
    settings = dispatch_settings(problem, None, 15, 900, 0, True, True)
    dispatcher = Dispatcher(LiveTravel(problem.travel), Lastleg(), settings, problem.orders)
    dispatcher.sign_on(problem.couriers, 0)
    dispatcher.place(problem.orders, 0)
    clock = StepClock(monkeypatch, step_seconds=0.001, most_steps=10_000)
    assigned = [len(decision.order) for decision in dispatcher.tick(0) if decision.kind == "assigned"]
    assert (assigned, clock.steps) == ([orders], steps)


@pytest.mark.parametrize(("saved", "courier"), [(20, "c0"), (40, "c1")])
def test_an_order_changes_courier_only_to_save_over_30_seconds(saved, courier):
    """c0 is given o0. Later c1 gets an order of their own, which ends that much nearer to its pickup."""
    first = {"pickup": 1000, "dropoff": 1100, "pickup_after": 9000}
    own = {"pickup": 5000, "dropoff": 2000 - saved, "placed": 30, "courier": "c1"}
    problem = street([first, own], [{"shift_start": 600}, {"start": 5000}])
    day = lastleg.simulate(problem, objective="travel", reposition=False, batch=60)
    assert events(day, "assigned")[0] == (0, "o0", "c0")
    assert day.stops.filter(order="o0")["courier"].to_list() == [courier] * 2
