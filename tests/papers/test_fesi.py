import math
import threading
from functools import cache
from itertools import combinations, product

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
from lastleg.papers.fesi.algorithm import fesi, fesi_full
from lastleg.papers.fesi.budget import double_budget, length_of
from lastleg.papers.fesi.esi import Esi
from lastleg.papers.fesi.every_k import over_every_k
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


def planned(problem, method=fesi, **settings):
    routes = timed(problem, method(problem, goal("latency"), Settings(**settings)))
    assert not checker.check(problem, routes)
    return routes


def each_route(routes):
    return [routes.route(courier).tolist() for courier in range(len(routes.lengths))]


both = pytest.mark.parametrize("method", [fesi, fesi_full])
EXAMPLE_2 = [[0, 1, 2, 3, 4, 5], [6, 8, 9, 7]]


def test_example_2_with_its_answers_scripted():
    # By courier and waiting orders, for k from the most down. The paper gives those that it takes.
    answers = {
        (0, 5): [[0, 1, 2, 3], [0, 1]],
        (1, 5): [[6, 8, 9, 7, 4, 5], [6, 8, 9, 7], [8, 9]],
        (1, 4): [[6, 8, 9, 7, 4, 5], [6, 8, 9, 7], [8, 9]],
        (0, 2): [[2, 3, 4, 5], [4, 5]],
    }
    asked = []

    def scripted(courier, waiting, budget):
        asked.append((budget // 1000, courier))
        return map(np.array, answers[courier, waiting.sum()])

    problem = example()
    routes = timed(problem, doubled(problem, over_every_k(problem, scripted)))
    assert asked == [*product((1, 2, 4, 8), (0, 1)), (16, 0)]
    assert each_route(routes) == EXAMPLE_2
    assert figures(Visits(problem, routes))["makespan"] == pytest.approx(15.454, abs=0.005)
    assert figures(Visits(problem, routes))["latency"] == pytest.approx(42.080, abs=0.005)


def test_example_2_is_what_fesi_full_plans_with_some_tree():
    assert EXAMPLE_2 in [each_route(planned(example(), fesi_full, seed=seed)) for seed in range(30)]


def test_example_5():
    problem = example()
    solver = Esi(problem, np.arange(3), build_tree(problem, PERMUTATION, 1.0))
    assert solver.paths.by_vector(problem.couriers.start[0], np.array([2, 0, 1])).tolist() == [0, 1, 2]
    three, _, one = solver.routes(0, np.ones(5, bool), NEVER)
    assert (three.tolist(), one.tolist()) == ([0, 2, 1, 3, 4, 5], [0, 1])


@pytest.mark.parametrize(("speed", "first"), [(1, 1000), (5, 200)])
def test_the_first_budget_is_the_time_of_a_metre(speed, first):
    problem, asked = example(), []
    problem.couriers.speed[:] = speed

    def nothing(courier, waiting, budget):
        asked.append(budget)
        return np.zeros(0, np.int64)

    doubled(problem, nothing)
    assert asked[:6:2] == [first, 2 * first, 4 * first]


def test_a_larger_k_is_taken_where_a_smaller_one_fails():
    problem = on_plane([(0, 0), (1, 0), (2, 0), (50, 0)], [(1, 2), (1, 2), (1, 3)])
    answers = [np.array(stops) for stops in ([0, 2, 4, 1, 3, 5], [0, 2, 1, 3], [4, 5])]
    solver = over_every_k(problem, lambda *_: answers)
    assert [len(solver(0, None, budget)) // 2 for budget in (1999, 2000, 50_000)] == [0, 2, 3]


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
    start, ranked = problem.couriers.start[0], sorted(trips, key=vectors.__getitem__)
    assert solver.paths.by_vector(start, np.array(trips)).tolist() == ranked
    for wanted in (1, 7, 50, 1000):
        assert solver.paths.head(start, np.array(trips), wanted).tolist() == ranked[:wanted]


def test_sorting_only_the_head_changes_nothing(monkeypatch):
    problem = scattered(0, 150)
    whole = planned(problem)
    monkeypatch.setattr(esi, "HEAD", 1)
    assert planned(problem).stops.tolist() == whole.stops.tolist()


def esi_of(problem, seed):
    tree = random_tree(problem, np.arange(40), np.random.default_rng(seed))
    return Esi(problem, np.arange(len(problem.orders)), tree)


@pytest.mark.parametrize("seed", range(5))
def test_fesi_full_is_every_k_tried_to_its_end(seed):
    problem = scattered(seed, 40)
    solver, tried = esi_of(problem, seed), []

    def to_the_end(courier, waiting, budget):
        routes = list(solver.routes(courier, waiting, NEVER))
        tried.append([len(stops) // 2 for stops in routes] == list(range(waiting.sum(), 0, -1)))
        return routes

    plans = [doubled(problem, over_every_k(problem, routes)) for routes in (solver.routes, to_the_end)]
    assert each_route(plans[0]) == each_route(plans[1])
    assert len(plans[0].stops) == 80
    assert all(tried)


class Shortest:
    """The k-order subproblem by brute force."""

    def __init__(self, problem):
        self.problem, self.of = problem, cache(self.solved)

    def solved(self, courier, chosen):
        orders = np.array(chosen)
        route = optimum(self.problem.part(orders, np.array([courier])), goal("travel"))
        return route.finish[0], (2 * orders[route.stops // 2] + route.stops % 2).tolist()

    def best(self, courier, waiting, k):
        return min(self.of(courier, chosen) for chosen in combinations(np.flatnonzero(waiting), k))

    def routes(self, courier, waiting, budget):
        return [np.array(self.best(courier, waiting, k)[1]) for k in range(waiting.sum(), 0, -1)]


@pytest.mark.parametrize("seed", range(12))
def test_the_ratios_of_theorem_1_hold_on_random_cases_against_brute_force(seed):
    """Latency and makespan are within 6 rho, where rho is the worst ratio of the subproblem's answers."""
    problem = scattered(seed, 3 + seed % 2, capacity=1 + seed % 3)
    shortest = Shortest(problem)
    least = {
        name: figures(Visits(problem, optimum(problem, goal(name))))[name] for name in ("latency", "makespan")
    }

    def rho_if_within_its_ratio(subproblem):
        ratios = []

        def measured(courier, waiting, budget):
            routes = list(subproblem(courier, waiting, NEVER))
            for stops in routes:
                length = length_of(problem, courier, problem.couriers.start[courier], stops)
                ratios.append(length / shortest.best(courier, waiting, len(stops) // 2)[0])
            return routes

        found = figures(Visits(problem, timed(problem, doubled(problem, over_every_k(problem, measured)))))
        assert found["served"] == len(problem.orders)
        for name in least:
            assert least[name] <= found[name] <= 6 * max(ratios) * least[name]
        return max(ratios)

    assert rho_if_within_its_ratio(shortest.routes) == 1
    assert rho_if_within_its_ratio(esi_of(problem, seed).routes) >= 1


def test_theorem_1_is_false_for_the_makespan():
    """At a budget of 16 the second courier prefers two orders to their own, which the first takes at 32."""
    road = [(metres, 0) for metres in (0, 39, 63, -23, -15, -16, 31, 32, 54, 55)]
    problem = on_plane(road, [(4, 5), (6, 7), (8, 9), (8, 9)], starts=range(4))
    routes = timed(problem, doubled(problem, over_every_k(problem, Shortest(problem).routes)))
    assert [len(route) // 2 for route in each_route(routes)] == [2, 2, 0, 0]
    assert figures(Visits(problem, routes))["makespan"] == 64
    assert figures(Visits(problem, optimum(problem, goal("makespan"))))["makespan"] == 10


@both
@pytest.mark.parametrize("travel_kind", ["plane", "globe", "table", "shortcuts"])
@pytest.mark.parametrize("seed", [*range(15), 75, 91, 179, 260])
def test_plans_keep_every_rule_that_is_not_refused(seed, travel_kind, method):
    rng = np.random.default_rng(seed)
    day = random_day(seed, travel_kind, rules=[rule for rule in HONOURED if rng.random() < 0.4])
    planned(day, method, seed=seed)


def test_fesi_full_refuses_more_orders_than_it_can_search():
    with pytest.raises(InputError, match=r"at most 1,000 orders, and there are 1,001\. Use"):
        planned(scattered(0, 1001), fesi_full)


@both
def test_an_order_with_a_deadline_is_inserted_afterwards(method):
    # The far order is on time only if it goes first, where no budget would put it.
    problem = street([(1, 0), (50, 60)], closes=[(NEVER, NEVER), (NEVER, 60_000)])
    routes = planned(problem, method)
    assert len(routes.stops) == 4
    assert routes.stops[-1] == 1


@pytest.mark.parametrize(("rule", "words"), [("priority", "priority"), ("one_place", "only one place")])
@pytest.mark.parametrize(("method", "name"), [(fesi, "fesi"), (fesi_full, "fesi-full")])
def test_a_rule_is_refused_by_name(rule, words, method, name):
    with pytest.raises(InputError, match=f"{name} cannot honour.*{words}"):
        planned(random_problem(np.random.default_rng(0), 30, 3, [rule]), method)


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
