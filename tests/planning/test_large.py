"""What only larger problems meet: bundles, groups and a last try that runs out of time."""

import threading
import time

import numpy as np
import pytest
from support.cases import RULES, random_problem
from support.planner import objective_for, planned
from support.street import street

from lastleg.model.checker import check
from lastleg.model.figures import figures
from lastleg.model.routes import Sequences
from lastleg.model.visits import Visits
from lastleg.planning import left_out
from lastleg.planning.bundles import Bundles
from lastleg.planning.earliest_finish import earliest_finish_plan
from lastleg.planning.groups import cut, join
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


def test_a_last_try_that_runs_out_of_time_says_so(monkeypatch, caplog):
    monkeypatch.setattr(left_out, "GRACE", -1)
    monkeypatch.setattr(left_out, "GLANCE", 0)
    problem = random_problem(np.random.default_rng(0), 10, 2, [])
    late = Settings(deadline=time.monotonic())
    found = left_out.insert_left_out(problem, Sequences.empty(2), objective_for(problem, "travel"), late)
    assert found.served(10).sum() == 1
    assert "before 9 left-out orders were tried" in caplog.text


def test_with_one_order_at_a_time_the_first_plan_is_no_worse_than_the_greedy_chains():
    problem = random_problem(np.random.default_rng(0), 300, 5, ["service"])
    problem.couriers.capacity[:] = 1
    greedy = timed(problem, earliest_finish_plan(problem, Timer(np.inf, threading.Event())))
    assert greedy.served(300).all()
    assert (
        figures(Visits(problem, planned(problem, "latency", 0)))["latency"]
        <= figures(Visits(problem, greedy))["latency"]
    )


def test_the_last_try_gives_the_last_room_to_the_higher_priority():
    """The courier may take one order. The second is larger and farther, and has only its priority."""
    problem = street([(1, 2), (50, 90)], 1, {"max_orders": 1}, size=[[1], [2]], priority=[0, 1])
    objective = objective_for(problem, "travel")
    found = left_out.insert_left_out(problem, Sequences.empty(1), objective, Settings())
    assert found.served(2).tolist() == [False, True]
