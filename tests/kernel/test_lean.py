"""The lean search: its plans pass the checker, and it takes only the problems that it can judge."""

import numpy as np
import pytest
from support.cases import random_problem
from support.planner import objective_for, planned
from support.shapes import LEAN_SHAPES, lean_problem
from support.street import street

from lastleg import kernel
from lastleg.model.checker import check
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, NOWHERE, SECOND
from lastleg.planning.search.drafts import Cooling, Draft
from lastleg.planning.search.lean import LeanEngine, suits_lean
from lastleg.planning.timing import compiled, timed


def started(problem, routes, objective="travel", seed=0):
    plan = Draft(routes)
    return LeanEngine.of(problem, objective_for(problem, objective), plan).start(plan, seed)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("shape", LEAN_SHAPES)
def test_the_best_plan_keeps_the_rules_and_the_orders_and_is_no_worse(shape, seed):
    rng = np.random.default_rng(seed)
    orders, objective = int(rng.integers(1, 40)), ("travel", "fleet")[seed % 3 == 0]
    problem = lean_problem(rng, shape, orders, int(rng.choice([1, 2, 4, 12])))
    first, problem = planned(problem, objective, 0), problem.under(objective_for(problem, objective))
    search = started(problem, first, objective, seed)
    before, was_sound = search.best(), search.search.has_been_sound
    search.tolerate(0.3)
    search.anneal(300, Cooling(3, 0.05), np.inf)
    needed = ~problem.orders.optional
    assert (search.current().sequences.served(orders) == first.served(orders))[needed].all()
    search.squeeze(60, np.inf)
    after = search.best()
    # It loads each order for the trip that delivers it, and in traffic takes each break at a stop. Either can
    # make a sound first plan late.
    assert after.sound == (check(problem, timed(problem, after.sequences)) == [])
    assert after.sound or not search.search.has_been_sound
    assert search.search.has_been_sound or shape.startswith(("reloads", "own depots", "rich"))
    assert (after.sequences.served(orders) == first.served(orders))[needed].all()
    if was_sound:
        sums = objective_for(problem, objective)
        ranks = [
            [plan.totals.weighed(each) for each in (sums.first, sums.second)] for plan in (before, after)
        ]
        # Its own price of waiting and breaks is an estimate, as it places breaks by a simpler rule.
        estimated = (problem.couriers.has_breaks & (problem.couriers.cost_per_stopped_hour > 0)).any()
        assert ranks[1] <= [each + 0.01 * estimated * abs(each) for each in ranks[0]]


def drops(places, fleet, couriers, **columns):
    return street([(NOWHERE, place) for place in places], fleet, {"end": 0, **couriers}, **columns)


def test_it_passes_through_overloaded_plans_but_returns_a_sound_one():
    """Each van holds two. Full as they are, the pairs {1, 2} and {98, 99} take 4 + 198 s."""
    problem = drops([1, 99, 2, 98], 2, {"capacity": 2})
    search = started(problem, Sequences.of([[1, 3], [5, 7]]))
    search.tolerate(0.5)
    search.anneal(200, Cooling(1, 0.01), np.inf)
    assert search.best().totals.travel == 202 * SECOND
    overloaded = started(problem, Sequences.of([[1, 3, 5], [7]]))
    assert not overloaded.best().sound
    overloaded.anneal(2000, Cooling(1, 0.01), np.inf)
    assert overloaded.best().sound


def test_squeezing_finds_the_one_way_to_fill_two_vans():
    """Of 5, 4, 3, 3, 3 and 2, vans of 10 can only take 5 + 3 + 2 and 4 + 3 + 3."""
    problem = drops([10, 11, 50, 51, 52, 90], 6, {"capacity": 10}, size=[[5], [4], [3], [3], [3], [2]])
    search = started(problem, Sequences.of([[1, 3], [5, 7, 9], [11], [], [], []]), "fleet")
    search.squeeze(2000, np.inf)
    assert np.count_nonzero(search.best().sequences.lengths) == 2
    assert check(problem, timed(problem, search.best().sequences)) == []


def test_the_same_seed_takes_the_same_steps():
    problem = lean_problem(np.random.default_rng(1), "timed", 60, 12)
    first, plans = planned(problem, "travel", 0), []
    for seed in (5, 5, 6):
        search = started(problem, first, seed=seed)
        search.anneal(100, Cooling(3, 3), np.inf)
        plans.append(search.current().sequences.stops.tolist())
        assert search.tally[0] == 100
    assert plans[0] == plans[1] != plans[2]


@pytest.mark.parametrize("rule", ["max_ride", "window_gaps", "one_place", "return_size", "dimensions"])
def test_pairs_with_a_rule_that_it_does_not_know_are_refused(rule):
    problems = (random_problem(np.random.default_rng(0), 20, 4, rules) for rules in ([], [rule]))
    layouts = [kernel.Layout.of(compiled(problem), np.arange(4)) for problem in problems]
    assert [layout is None for layout in layouts] == [False, True]


def test_only_objectives_of_cost_suit_it():
    problem = drops([1, 2], 1, {})
    names = ("travel", "fleet", "balanced", "latency", "makespan", "tardiness")
    assert [name for name in names if suits_lean(problem, objective_for(problem, name))] == [
        "travel",
        "fleet",
    ]


def test_bad_arguments_are_refused():
    problem = drops([1, 2], 2, {"shift_end": NEVER})
    with pytest.raises(ValueError, match="kinds"):
        kernel.Layout.of(compiled(problem), np.array([0, 2]))
    search = kernel.Layout.of(compiled(problem), np.array([0, 0])).search(False, 0)
    offsets, prices = np.array([0, 2, 2]), np.zeros((2, 2))
    for call, words in (
        (lambda: search.load(offsets, np.array([1, 1]), prices, 2), "stops"),
        (lambda: search.load(offsets, np.array([1, 3]), prices[:1], 2), "prices"),
        (lambda: search.load(offsets, np.array([1, 3]), prices - 1, 2), "prices"),
        (lambda: search.insert(np.array([2])), "orders"),
        (lambda: search.focus(np.array([-1])), "orders"),
        (lambda: search.tolerate(2), "share"),
    ):
        with pytest.raises(ValueError, match=words):
            call()
    assert search.anneal(10, 1, 1) == 0
