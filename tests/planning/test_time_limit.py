"""How long planning takes, on a clock that only the search moves."""

import math
import time

import numpy as np
import pytest
from support.cases import random_problem
from support.planner import StepClock, objective_for

import lastleg
from lastleg.planning import optimiser
from lastleg.running import closing
from lastleg.running.solving import settings_for, solve


@pytest.mark.parametrize("seconds", [3, 20])
@pytest.mark.parametrize(("orders", "couriers"), [(60, 4), (300, 40)], ids=["whole", "in groups"])
def test_the_search_uses_the_seconds_given_and_no_more(monkeypatch, orders, couriers, seconds):
    """A step takes 10 ms, so no cycle is over in time. The last may begin just before the end."""
    problem = random_problem(np.random.default_rng(0), orders, couriers, ["starts"])
    StepClock(monkeypatch, step_seconds=0.01, most_steps=5000)
    summary = lastleg.plan(problem, seconds=seconds, threads=1).summary
    assert summary["served"] == orders
    assert summary["seconds"] == pytest.approx(seconds, abs=0.011)


def test_with_no_limit_given_the_size_sets_one(monkeypatch):
    """A tenth of a second times the orders to the power 2/3, which for 125 orders is 2.5 s."""
    problem = random_problem(np.random.default_rng(0), 125, 4, ["starts"])
    StepClock(monkeypatch, step_seconds=0.01, most_steps=5000)
    assert lastleg.plan(problem, threads=1).summary["seconds"] == pytest.approx(2.5, abs=0.02)


@pytest.mark.parametrize("slowness", [1, 8])
def test_the_time_kept_for_closing_is_what_it_takes_on_this_machine(monkeypatch, slowness):
    """Writing takes 0.1 s and a millisecond an order, or so many times that."""
    problem = random_problem(np.random.default_rng(0), 400, 40, ["starts"])
    clock = StepClock(monkeypatch, step_seconds=0.01, most_steps=5000)

    def write(result):
        clock.take(round(slowness * (10 + len(result.problem.orders) / 10)), math.inf)

    started = time.monotonic()
    write(solve(problem, None, "lastleg", settings_for(started, 20, None, 0, 1), started, write=write))
    assert 20 - 0.08 * slowness < time.monotonic() - started <= 20


@pytest.mark.parametrize("again", [False, True])
@pytest.mark.parametrize(("first_plan_steps", "searched"), [(50, True), (200, False)])
def test_a_quick_first_plan_is_always_improved_and_a_bare_one_is_warned_of(
    monkeypatch, caplog, first_plan_steps, searched, again
):
    problem = random_problem(np.random.default_rng(0), 60, 4, ["starts"])
    earlier = lastleg.plan(problem, iterations=0) if again else None
    clock, build = StepClock(monkeypatch, step_seconds=0.01, most_steps=5000), optimiser.build

    def slow_build(*given):
        clock.take(first_plan_steps, math.inf)
        return build(*given)

    monkeypatch.setattr(optimiser, "build", slow_build)
    plan = lastleg.plan(problem, seconds=0.3, threads=1, start_from=earlier)
    assert (plan.summary["search"]["steps"] > 0) == searched
    assert ("no time to improve the first plan" in caplog.text) != searched


def test_a_day_that_is_over_is_planned_again_without_a_warning(caplog):
    problem = random_problem(np.random.default_rng(0), 10, 2, [])
    again = lastleg.plan(problem, seconds=1, start_from=lastleg.plan(problem, iterations=0), now=10**6)
    assert (again.summary["served"], again.summary["search"]["steps"], caplog.text) == (10, 0, "")


@pytest.mark.parametrize(("first_plan_steps", "first_plans"), [(50, 2), (200, 1)])
def test_no_rival_is_made_to_a_slow_first_plan_once_the_time_is_up(
    monkeypatch, first_plan_steps, first_plans
):
    problem = random_problem(np.random.default_rng(0), 160, 2, ["starts"])
    clock, build, built = StepClock(monkeypatch, step_seconds=0.01, most_steps=5000), optimiser.build, []

    def slow_build(*given):
        built.append(clock.take(first_plan_steps, math.inf))
        return build(*given)

    monkeypatch.setattr(optimiser, "build", slow_build)
    assert lastleg.plan(problem, objective="travel", seconds=0.3, threads=1).summary["served"] == 160
    assert len(built) == first_plans


@pytest.mark.parametrize("interrupted", [False, True])
def test_after_ctrl_c_no_order_is_said_to_fit_nowhere(interrupted):
    problem = random_problem(np.random.default_rng(0), 3, 1, [])
    problem.couriers.max_orders[:] = 2
    settings = settings_for(0, None, 10, 0, 1)
    if interrupted:
        settings.stop.set()
    (detail,) = solve(problem, None, "lastleg", settings, 0).unassigned["detail"]
    assert ("no place was found" in detail) == interrupted


@pytest.mark.parametrize(("per_order", "seconds"), [(0, 1.1), (0.005, 1.6), (1, 2)])
def test_the_margin_for_closing_grows_with_the_orders_up_to_a_limit(monkeypatch, per_order, seconds):
    """Closing takes 10 ms for each of 100 orders."""
    problem = random_problem(np.random.default_rng(0), 100, 4, [])
    clock = StepClock(monkeypatch, step_seconds=0.01, most_steps=5000)
    monkeypatch.setattr(closing, "MARGIN_PER_ORDER", per_order)
    allowed = closing.closing_seconds(
        problem, objective_for(problem, "travel"), lambda sample, _: clock.take(len(sample.orders), math.inf)
    )
    assert allowed == pytest.approx(seconds, rel=0.1)
