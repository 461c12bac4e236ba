"""The kernel's insertion, with all its pruning, against brute force, which tries every position."""

from dataclasses import replace

import numpy as np
import pytest
from support.brute import Scheduler
from support.cases import RULES, random_problem
from support.direct import ints, random_steering, search_of, stop_lists
from support.street import street

from lastleg.kernel import Effort
from lastleg.model.units import ANYONE, NO_GROUP, NOWHERE, SECOND


def steered(schedule, weights, free_span):
    cost, latency, tardiness, span, used, squares = schedule.totals
    over = max(0, span - free_span)
    over += 32 * over**2 / free_span if free_span else 0
    return float(np.dot(weights, (cost, latency, tardiness, over, used, squares)))


def insert_each_beside_twin(problem, rng, effort=Effort.EVERYWHERE, metric=True):
    """Returns how many orders found room."""
    weights, free_span = random_steering(rng)
    search, brute = search_of(problem, weights, free_span, metric=metric), Scheduler(problem)
    # Legs are rounded, so a detour can be a millisecond shorter than the pruning allows for.
    per_millisecond = (
        weights.cost * (10 if problem.rate != 1 or problem.terms.traffic else 1) + weights.makespan
    )
    per_millisecond += (weights.latency + weights.tardiness) * problem.orders.count.sum()

    def cost_of(courier, stops):
        schedule = brute.schedule(courier, stops)
        assert schedule, f"courier {courier} breaks a rule on {stops}"
        return steered(schedule, weights, free_span)

    routes, placed = stop_lists(search.current()), 0
    for order in rng.permutation(len(problem.orders)).tolist():
        costs = [cost_of(courier, stops) for courier, stops in enumerate(routes)]
        group = problem.orders.group
        holders = [
            courier
            for courier, stops in enumerate(routes)
            if group[order] != NO_GROUP and group[order] in group[ints(stops) // 2]
        ]
        options = [
            steered(schedule, weights, free_span) - costs[courier]
            for courier, stops in enumerate(routes)
            if holders in ([], [courier])
            for schedule in brute.insertions(courier, stops, order)
        ]
        search.offers(ints([order]), ints([ANYONE]), effort, np.array([np.inf]))
        before, routes = routes, stop_lists(search.current())
        assert [[stop for stop in stops if stop // 2 != order] for stops in routes] == before
        assert (routes != before) == bool(options), f"order {order} into {before}"
        if options:
            added = sum(cost_of(courier, stops) for courier, stops in enumerate(routes)) - sum(costs)
            cheapest = pytest.approx(min(options), abs=2 * per_millisecond + 1e-3)
            assert added == cheapest, f"order {order} into {before} gave {routes}"
            placed += 1
    return placed


@pytest.mark.parametrize("metric", [True, False])
@pytest.mark.parametrize("batch", range(4))
def test_insertion_is_the_cheapest_in_any_mix_of_rules(batch, metric):
    placed = 0
    for seed in range(25 * batch, 25 * (batch + 1)):
        rng = np.random.default_rng([seed, metric])
        problem = random_problem(rng, 8, int(rng.integers(1, 4)))
        placed += insert_each_beside_twin(problem, rng, metric=metric)
    assert 50 < placed < 200, "some orders should fit and some should not"


@pytest.mark.parametrize(
    "rules",
    [
        ("shared_doors", "setup", "due", "one_place"),
        ("shared_doors", "setup", "windows", "service", "ends"),
        ("shared_doors", "setup", "max_ride", "placed"),
        ("max_ride", "windows", "due"),
        ("one_place", "placed", "due", "capacity", "dimensions"),
    ],
    ids="+".join,
)
def test_insertion_is_the_cheapest_where_rules_act_on_each_other(rules):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        assert insert_each_beside_twin(random_problem(rng, 7, 1, rules), rng) > 0


@pytest.mark.parametrize("rules", [("placed", "service", "due"), ("placed", "setup", "capacity"), RULES])
def test_insertion_is_the_cheapest_though_a_run_of_pickups_is_tried_only_once(rules):
    placed = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        problem = random_problem(rng, 9, 2, [rule for rule in rules if rng.random() < 0.8])
        collected = problem.orders.place[:, 0] != NOWHERE
        problem.orders.place[collected, 0] = 0
        placed += insert_each_beside_twin(problem, rng)
    assert placed > 30


def test_a_bundle_weighs_as_all_of_its_orders():
    placed = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        problem = random_problem(rng, 7, 2)
        bundles = replace(problem.orders, count=rng.integers(1, 4, 7))
        placed += insert_each_beside_twin(problem.with_orders(bundles), rng)
    assert placed > 60


def test_the_quick_search_of_a_few_routes_misses_nothing_without_setups():
    placed = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        rules = [rule for rule in RULES if rule != "setup" and rng.random() < 0.4]
        placed += insert_each_beside_twin(random_problem(rng, 8, 2, rules), rng, Effort.NEARBY)
    assert placed > 100


def test_an_order_fits_by_sparing_another_its_setup():
    # Order 0 parks for 50 s and ends the shift on the dot. Order 1 parks at the same door for nothing.
    problem = street(
        [(-1, 10), (-1, 10)],
        couriers={"shift_end": 60 * SECOND},
        setup=[(0, 50 * SECOND), (0, 0)],
        service=[(0, 0), (0, 20 * SECOND)],
    )
    search = search_of(problem)
    search.insert(ints([0, 1]), Effort.EVERYWHERE)
    assert stop_lists(search.current()) == [[3, 1]]
