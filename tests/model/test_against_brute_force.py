"""The checker and the plain scheduler were written apart. Each is the other's test."""

import numpy as np
import pytest
from support.brute import Scheduler, optimum, routes_of
from support.cases import RULES, random_problem
from support.street import street

from lastleg.model.checker import check
from lastleg.model.columns import Couriers, Orders
from lastleg.model.figures import figures, score
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.units import NEVER, SECOND
from lastleg.model.visits import Visits


def without_limits(problem):
    """The same work and the same waits, with nothing that can forbid a route."""
    orders, couriers = problem.orders, problem.couriers
    dimensions = orders.size.shape[1]
    work = {name: getattr(orders, name) for name in ("place", "opens", "service", "setup", "placed")}
    fleet = {name: getattr(couriers, name) for name in ("start", "end", "speed", "shift_start")}
    return Problem(
        Orders.of(len(orders), dimensions, **work),
        Couriers.of(len(couriers), dimensions, **fleet),
        problem.travel,
        terms=problem.terms,
    )


def test_the_checker_passes_the_sequences_that_can_be_scheduled_and_no_others():
    rng = np.random.default_rng(0)
    passed, broken = 0, set()
    for _ in range(400):
        problem = random_problem(rng, 3, 2)
        loose, strict = Scheduler(without_limits(problem)), Scheduler(problem)
        candidates = list(loose.schedules(0, range(3)))
        blind = candidates[rng.integers(len(candidates))]
        schedule = strict.schedule(0, blind.stops)
        routes = routes_of([schedule or blind, strict.schedule(1, ())])
        faults = check(problem, routes)
        assert bool(faults) == (schedule is None)
        broken |= {fault.rule for fault in faults}
        if schedule:
            passed += 1
            achieved = figures(Visits(problem, routes))
            measured = [achieved[name] for name in ("latency", "tardiness", "makespan")]
            assert measured == pytest.approx([total / SECOND for total in schedule.totals[1:4]], abs=0.005)
    assert passed > 50
    assert broken == {"capacity", "skills", "courier", "max_orders"} | {
        "time_window",
        "max_ride",
        "shift",
        "break",
        "max_duration",
    } | {"max_travel", "max_distance"}


def test_a_ride_limit_puts_off_a_chain_of_pickups():
    """The last drop-off opens at 500 s. That holds its pickup, the drop-off after that, and so its pickup."""
    problem = street([(10, 30), (20, 40)], max_ride=25_000, opens=[[0, 0], [0, 500_000]])
    schedule = Scheduler(problem).schedule(0, [0, 2, 1, 3])
    assert [start / SECOND for _, start, _ in schedule.times] == [460, 475, 485, 500]
    assert Scheduler(street([(10, 30)], max_ride=19_999, closes=NEVER)).schedule(0, [0, 1]) is None


@pytest.mark.parametrize("seed", range(10))
def test_each_objectives_optimum_is_valid_and_beats_the_others_on_its_own_score(seed):
    problem = random_problem(np.random.default_rng(seed), 3, 2, RULES[seed % 2 :: 2])
    objectives = [Objective.parse(name, 3, 2) for name in ("latency", "makespan", "fleet", "tardiness")]
    plans = [optimum(problem, objective) for objective in objectives]
    for objective, best in zip(objectives, plans, strict=True):
        assert check(problem, best) == []
        assert score(Visits(problem, best), objective) == min(
            score(Visits(problem, plan), objective) for plan in plans
        )
