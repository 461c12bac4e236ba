"""What only larger problems meet: bundles, groups and a last try that outlasts the time."""

import threading
import time

import numpy as np
import pytest
from support.cases import RULES, random_problem
from support.planner import StepClock, objective_for, planned
from support.street import street

from lastleg.model.checker import check
from lastleg.model.figures import figures
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, SECOND
from lastleg.model.visits import Visits
from lastleg.planning import left_out, steering
from lastleg.planning.bundles import Bundles
from lastleg.planning.earliest_finish import earliest_finish_plan
from lastleg.planning.groups import cut, join
from lastleg.planning.optimiser import optimise
from lastleg.planning.search.pace import Pace
from lastleg.planning.settings import Settings, Timer
from lastleg.planning.timing import timed


@pytest.mark.parametrize("seed", range(6))
def test_bundles_of_identical_orders_unpack_into_a_plan_that_keeps_the_rules(seed):
    rng = np.random.default_rng(seed)
    rules = [rule for rule in RULES if rule not in ("due", "max_ride", "max_orders") and rng.random() < 0.5]
    few = random_problem(rng, 100, 20, rules)
    problem = few.with_orders(few.orders.take(rng.integers(100, size=1600)))
    assert len(Bundles.of(problem).problem.orders) < 1300
    routes = planned(problem, "latency", iterations=200)
    assert len(routes.stops) > 0
    assert check(problem, routes) == []


@pytest.mark.parametrize("count", [2, 3, 7])
def test_groups_share_out_every_order_and_courier_and_join_again(count):
    rng = np.random.default_rng(count)
    problem = random_problem(rng, 200, 30, ["pins", "starts", "max_orders"])
    routes = planned(problem, "balanced", iterations=0)
    groups = cut(problem, routes, count, rng)
    assert len(groups) == count
    assert sorted(np.concatenate([group.orders for group in groups])) == list(range(200))
    assert sorted(np.concatenate([group.couriers for group in groups])) == list(range(30))
    joined = join(30, groups, [group.part_of(routes) for group in groups])
    assert (joined.offsets.tolist(), joined.stops.tolist()) == (
        routes.offsets.tolist(),
        routes.stops.tolist(),
    )


@pytest.mark.parametrize(
    ("interrupted", "served", "words"), [(False, 10, "That goes on"), (True, 1, "9 left-out")]
)
def test_the_last_try_outlasts_the_time_but_not_ctrl_c(monkeypatch, caplog, interrupted, served, words):
    monkeypatch.setattr(left_out, "GRACE", -1)
    monkeypatch.setattr(left_out, "GLANCE", 0)
    problem = random_problem(np.random.default_rng(0), 10, 2, [])
    late = Settings(deadline=time.monotonic())
    if interrupted:
        late.stop.set()
    found = left_out.insert_left_out(problem, Sequences.empty(2), objective_for(problem, "travel"), late)
    assert found.served(10).sum() == served
    assert caplog.text.count(words) == 1


def test_with_one_order_at_a_time_the_first_plan_is_no_worse_than_the_greedy_chains():
    problem = random_problem(np.random.default_rng(0), 300, 5, ["service"])
    problem.couriers.capacity[:] = 1
    greedy = timed(problem, earliest_finish_plan(problem, Timer(np.inf, threading.Event())))
    assert greedy.served(300).all()
    assert (
        figures(Visits(problem, planned(problem, "latency", 0)))["latency"]
        <= figures(Visits(problem, greedy))["latency"]
    )


@pytest.mark.parametrize(
    ("orders", "capacity", "pickups", "limit", "size"),
    [
        (1000, 2, True, {"deadline": 1001}, 3),
        (1000, 2, True, {"deadline": 1009}, 6),
        (1000, 2, True, {"deadline": 1040}, 10),
        (1000, 2, True, {"iterations": 100}, 10),
        (1000, 100, True, {"deadline": 1001}, 10),
        (1000, 100, False, {"deadline": 1001}, 10),
        (20, 2, True, {"deadline": 1001}, 10),
    ],
)
def test_ruins_are_small_only_where_time_is_short_for_many_orders_and_few_ride_together(
    monkeypatch, orders, capacity, pickups, limit, size
):
    """At 100,000 steps a second, 1,000 orders get 900 steps each in 9 s: 0.6² of what full ruins need."""
    problem = random_problem(np.random.default_rng(0), orders, 20, [])
    problem.orders.size[:], problem.couriers.capacity[:] = 1, capacity
    if not pickups:
        problem.orders.place[:, 0] = NOWHERE
    settings, sizes, ruin_size = Settings(threads=1, **limit), [], Pace.ruin_size

    def note(*given):
        sizes.append(ruin_size(*given))
        settings.stop.set()
        return sizes[-1]

    StepClock(monkeypatch, step_seconds=1e-5, most_steps=10_000)
    monkeypatch.setattr(Pace, "ruin_size", note)
    optimise(problem, objective_for(problem, "latency"), settings)
    assert sizes == [size]


def test_beside_the_makespan_a_slight_weight_on_latency_still_lowers_it():
    problem = random_problem(np.random.default_rng(0), 400, 40, ["starts"])
    problem.orders.size[:], problem.couriers.capacity[:] = 1, 4
    alone, both = (
        figures(Visits(problem, planned(problem, name, 20_000)))["latency"]
        for name in ("makespan", "makespan=400,latency=1")
    )
    assert both < 0.94 * alone  # seeds give 0.85 to 0.91


@pytest.mark.parametrize("objective", ["makespan", "makespan=300,latency=1"])
@pytest.mark.parametrize(("far", "settled"), [(2, False), (100, True)])
def test_a_makespan_that_one_far_order_sets_is_only_a_limit(monkeypatch, objective, far, settled):
    """The other orders take a second each, and the fleet needs about 20 for them."""
    trips = [(0, 1)] * 299 + [(0, far)]
    problem = street(trips, 30, {"capacity": [[1]] * 30}, size=[[1]] * 300)
    steered, for_round = [], steering.for_round

    def note(*arguments):
        steered.append(for_round(*arguments))
        return steered[-1]

    monkeypatch.setattr(steering, "for_round", note)
    makespan = figures(Visits(problem, planned(problem, objective, 20_000)))["makespan"]
    last = steered[-1]
    assert last.long_routes_first != settled
    assert (last.weights.latency == 1) == (settled and "latency" in objective)
    if settled:
        assert makespan == last.free_span / SECOND == 100


def test_the_last_try_gives_the_last_room_to_the_higher_priority():
    """The courier may take one order. The second is larger and farther, and has only its priority."""
    problem = street([(1, 2), (50, 90)], 1, {"max_orders": 1}, size=[[1], [2]], priority=[0, 1])
    objective = objective_for(problem, "travel")
    found = left_out.insert_left_out(problem, Sequences.empty(1), objective, Settings())
    assert found.served(2).tolist() == [False, True]
