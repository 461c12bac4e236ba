import numpy as np
import pytest

from lastleg.errors import InputError
from lastleg.model.checker import check
from lastleg.model.figures import figures
from lastleg.model.visits import Visits
from lastleg.papers.alns import Wheel
from lastleg.planning.settings import Settings
from lastleg.planning.timing import timed
from lastleg.running.catalogue import algorithm_named
from tests.support.cases import random_problem
from tests.support.planner import objective_for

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
