import math
import threading
from itertools import combinations

import numpy as np
import pytest
from support.brute import optimum
from support.cases import random_problem
from support.days import random_day
from support.fesi import PERMUTATION, example, on_plane
from support.street import street

from lastleg import kernel
from lastleg.errors import InputError
from lastleg.model import checker
from lastleg.model.figures import figures
from lastleg.model.objective import Objective
from lastleg.model.units import NEVER
from lastleg.model.visits import Visits
from lastleg.papers.fesi import esi
from lastleg.papers.fesi.algorithm import fesi
from lastleg.papers.fesi.budget import double_budget
from lastleg.papers.fesi.esi import Esi
from lastleg.papers.tree import build_tree, random_tree
from lastleg.planning.settings import Settings, Timer
from lastleg.planning.timing import compiled, timed

HONOURED = [
    *("shared_doors", "identical", "service", "setup", "windows", "placed", "due", "max_ride", "skills"),
    *("pins", "capacity", "dimensions", "starts", "ends", "speeds", "fixed_cost", "window_gaps"),
]


def goal(name):
    return Objective.parse(name, 1, 1)


def doubled(problem, solver):
    return double_budget(problem, np.arange(len(problem.orders)), solver, Timer(math.inf, threading.Event()))


def planned(problem, **settings):
    routes = timed(problem, fesi(problem, goal("latency"), Settings(**settings)))
    assert not checker.check(problem, routes)
    return routes


def test_example_2_with_its_answers_scripted():
    answers = {(0, 8000): [0, 1], (1, 8000): [6, 8, 9, 7], (0, 16000): [2, 3, 4, 5]}
    asked = []

    def scripted(courier, waiting, budget):
        asked.append(budget)
        return np.array(answers.get((courier, budget), []), np.int64)

    problem = example()
    routes = timed(problem, doubled(problem, scripted))
    assert sorted(set(asked)) == [1000, 2000, 4000, 8000, 16000]
    assert [routes.route(courier).tolist() for courier in (0, 1)] == [[0, 1, 2, 3, 4, 5], [6, 8, 9, 7]]
    assert figures(Visits(problem, routes))["makespan"] == pytest.approx(15.454, abs=0.005)
    assert figures(Visits(problem, routes))["latency"] == pytest.approx(42.080, abs=0.005)


def test_example_5():
    problem = example()
    solver = Esi(problem, np.arange(3), build_tree(problem, PERMUTATION, 1.0))
    assert solver.by_path(0, np.array([2, 0, 1])).tolist() == [0, 1, 2]
    assert solver.route(0, 3).tolist() == [0, 2, 1, 3, 4, 5]
    assert solver.route(0, 1).tolist() == [0, 1]


def walked_labels(tree, start):
    """Each edge, as the level and node under it, numbered as a walk from the start's leaf first takes it."""
    labels, own = {}, tree.paths(np.array([start]))[:, 0]

    def descend(level, node):
        if level + 1 < len(own):
            for child in np.unique(tree.nodes[level + 1, tree.nodes[level] == node]):
                if (level + 1, child) not in labels:
                    labels[level + 1, child] = len(labels)
                    descend(level + 1, child)

    for level in reversed(range(len(own))):
        descend(level, own[level])
        labels[level, own[level]] = len(labels)
    return labels


def scattered(seed, orders, capacity=3):
    rng = np.random.default_rng(seed)
    trips = [rng.choice(40, 2, replace=False) for _ in range(orders)]
    return on_plane(rng.uniform(0, 100, (40, 2)), trips, rng.integers(0, 40, 2), capacity)


@pytest.mark.parametrize("seed", range(5))
def test_trips_are_sorted_by_the_vectors_of_a_real_walk(seed):
    problem = scattered(seed, 200)
    tree = random_tree(problem, np.arange(40), np.random.default_rng(seed))
    solver, labels = Esi(problem, np.arange(200), tree), walked_labels(tree, problem.couriers.start[0])
    vectors = [
        [
            labels[level, node]
            for level, pair in enumerate(tree.paths(trip))
            if pair[0] != pair[1]
            for node in pair
        ]
        for trip in solver.trips
    ]
    trips = range(len(vectors))
    assert solver.by_path(0, np.array(trips)).tolist() == sorted(trips, key=vectors.__getitem__)


def test_sorting_only_the_head_changes_nothing(monkeypatch):
    problem = scattered(0, 150)
    whole = planned(problem)
    monkeypatch.setattr(esi, "HEAD", 1)
    assert planned(problem).stops.tolist() == whole.stops.tolist()


@pytest.mark.parametrize("seed", range(12))
def test_an_exact_solver_stays_within_six_times_both_optima(seed):
    problem = scattered(seed, 3 + seed % 2, capacity=1 + seed % 3)
    shortest = {}

    def exact(courier, waiting, budget):
        for k in range(waiting.sum(), 0, -1):
            for chosen in combinations(np.flatnonzero(waiting), k):
                orders = np.array(chosen)
                if (courier, chosen) not in shortest:
                    alone = problem.part(orders, np.array([courier]))
                    shortest[courier, chosen] = optimum(alone, goal("travel"))
                route = shortest[courier, chosen]
                if route.finish[0] <= budget:
                    return 2 * orders[route.stops // 2] + route.stops % 2
        return np.zeros(0, np.int64)

    found = figures(Visits(problem, timed(problem, doubled(problem, exact))))
    assert found["served"] == len(problem.orders)
    for name in ("latency", "makespan"):
        least = figures(Visits(problem, optimum(problem, goal(name))))[name]
        assert least <= found[name] <= 6 * least


@pytest.mark.parametrize("travel_kind", ["plane", "globe", "table", "shortcuts"])
@pytest.mark.parametrize("seed", range(15))
def test_plans_keep_every_rule_that_is_not_refused(seed, travel_kind):
    rng = np.random.default_rng(seed)
    planned(random_day(seed, travel_kind, rules=[rule for rule in HONOURED if rng.random() < 0.4]), seed=seed)


def test_an_order_with_a_deadline_is_inserted_afterwards():
    # The far order is on time only if it goes first, where no budget would put it.
    problem = street([(1, 0), (50, 60)], closes=[(NEVER, NEVER), (NEVER, 60_000)])
    routes = planned(problem)
    assert len(routes.stops) == 4
    assert routes.stops[-1] == 1


@pytest.mark.parametrize(("rule", "words"), [("priority", "priority"), ("one_place", "only one place")])
def test_a_rule_is_refused_by_name(rule, words):
    with pytest.raises(InputError, match=f"fesi cannot honour.*{words}"):
        planned(random_problem(np.random.default_rng(0), 30, 3, [rule]))


def test_the_seed_decides_the_plan():
    first, again, other = (planned(scattered(0, 60), seed=seed).stops.tolist() for seed in (1, 1, 2))
    assert first == again != other
    assert len(first) == 120


def test_every_order_is_still_served_when_time_is_up():
    stop = threading.Event()
    stop.set()
    assert len(planned(scattered(0, 60), stop=stop).stops) == 120
    assert len(planned(scattered(0, 60), deadline=0.0).stops) == 120


@pytest.mark.parametrize(("courier", "orders"), [(2, [0]), (0, [5]), (0, [1, 1])])
def test_the_kernel_refuses_rows_that_are_out_of_range_or_repeated(courier, orders):
    with pytest.raises(ValueError, match=r"out of range|differ"):
        kernel.fill_route(compiled(example()), courier, np.array(orders), 1000)
