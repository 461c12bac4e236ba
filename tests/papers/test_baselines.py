import numpy as np
import pytest
from support.cases import random_problem
from support.planner import objective_for
from support.street import street

import lastleg
from lastleg.errors import InputError
from lastleg.experiments.generate import COURIERS, ORDERS, generate
from lastleg.model.checker import check
from lastleg.model.figures import figures
from lastleg.model.visits import Visits
from lastleg.papers.alns import Wheel
from lastleg.papers.tours import tour
from lastleg.planning.settings import Settings
from lastleg.planning.timing import timed
from lastleg.running.catalogue import algorithm_named

NAMES = ("gdp", "tac", "efocs", "alns", "alns-plus")
PLAIN = ["capacity", "dimensions", "starts", "ends", "speeds", "placed", "service", "setup", "shared_doors"]


def run(name, problem, **settings):
    sequences = algorithm_named(name)(problem, objective_for(problem, "latency"), Settings(**settings))
    routes = timed(problem, sequences)
    assert check(problem, routes) == []
    return figures(Visits(problem, routes))


def town(rules=("starts",)):
    return random_problem(np.random.default_rng(1), 30, 4, rules)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("seed", range(8))
def test_plans_keep_the_rules_and_repeat(name, seed):
    rules = PLAIN if name in ("tac", "efocs") else None
    problem = random_problem(np.random.default_rng(seed), 1 + 3 * seed, 1 + seed % 4, rules)
    assert run(name, problem, iterations=15) == run(name, problem, iterations=15)


@pytest.mark.parametrize("name", NAMES)
def test_every_order_is_served_even_with_no_time(name):
    assert run(name, town(), iterations=5)["served"] == run(name, town(), deadline=0)["served"] == 30


@pytest.mark.parametrize("name", ["tac", "efocs"])
def test_a_rule_that_is_not_honoured_is_named(name):
    with pytest.raises(InputError, match="dropoff_by"):
        run(name, town(["windows"]))


def test_each_form_of_alns_improves_its_own_figure():
    assert run("alns", town(), iterations=150)["travel"] < run("gdp", town())["travel"]
    before, after = (run("alns-plus", town(), iterations=count) for count in (0, 150))
    assert after["makespan"] + after["latency"] / 30 < before["makespan"] + before["latency"] / 30


def test_an_operator_that_earns_gains_weight_and_an_unused_one_keeps_its_own():
    wheel = Wheel(3)
    wheel.uses[:2], wheel.earned[0] = 2, 42
    wheel.adapt()
    assert wheel.weights == pytest.approx([3, 0.9, 1])


def test_gdp_gives_the_last_room_to_the_higher_priority():
    """The courier may take one order. The second comes later and lies farther: it ends at 90 m, not at 2."""
    problem = street([(1, 2), (50, 90)], 1, {"max_orders": 1}, placed=[0, 1_000], priority=[0, 1])
    assert run("gdp", problem)["travel"] == 90


def test_a_tour_is_untangled_where_the_nearest_neighbour_misleads():
    """From 50, always taking the nearest gives 52, 45, 90: 54 m. Going to 45 first makes it 50 m."""
    places = np.array([52, 45, 90])
    assert places[tour(street([]), 0, 50, places, Settings().timer())].tolist() == [45, 52, 90]


def test_tac_shares_the_orders_out_though_one_courier_has_room_for_all():
    """Each takes two and collects both first: by 1, 3, 2, 4 is 6 m, and by 5, 7, 6, 8 is 10 m."""
    found = run("tac", street([(1, 2), (3, 4), (5, 6), (7, 8)], 2))
    assert (found["couriers_used"], found["distance"]) == (2, 6 + 10)


def test_a_brief_search_by_the_optimiser_beats_alns_plus_at_its_own_figures():
    tables = generate("exponential", 1200, 20, 0, ())
    problem = lastleg.read(tables[ORDERS], tables[COURIERS])
    theirs = lastleg.plan(problem, algorithm="alns-plus", iterations=10).summary
    shortest, mixed = (
        lastleg.plan(problem, objective=objective, iterations=4000).summary
        for objective in ("makespan", "makespan=1200,latency=1")
    )
    assert shortest["makespan"] < theirs["makespan"]
    sums = [each["makespan"] + each["latency"] / 1200 for each in (mixed, shortest, theirs)]
    # Asking for the sum must gain more than a seed's luck.
    assert sums[0] < 0.98 * sums[1] < sums[2]
