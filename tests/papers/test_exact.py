from dataclasses import replace

import numpy as np
import pytest
from support.brute import optimum
from support.cases import RULES, random_problem, small_case
from support.planner import objective_for

from lastleg.errors import InputError
from lastleg.model.checker import check
from lastleg.model.columns import Couriers, Orders
from lastleg.model.figures import score
from lastleg.model.problem import Problem
from lastleg.model.units import NO_GROUP
from lastleg.model.visits import Visits
from lastleg.papers.exact import exact
from lastleg.planning.settings import Settings
from lastleg.planning.timing import timed
from lastleg.travel.straight import Plane

UNTIED = [rule for rule in RULES if rule not in ("max_ride", "breaks", "max_duration")]


@pytest.mark.parametrize("seed", range(48))
def test_it_equals_brute_force(seed):
    problem, name = small_case(seed)
    if seed % 3 == 0:  # only without those rules are partial routes dropped
        rng = np.random.default_rng(seed)
        problem = random_problem(rng, 4, 2, [rule for rule in UNTIED if rng.random() < 0.5])
    problem.orders.prize[:], problem.orders.group[:] = np.inf, NO_GROUP  # which it refuses
    objective = objective_for(problem, name)
    routes = timed(problem, exact(problem, objective, Settings()))
    assert check(problem, routes) == []
    best = score(Visits(problem, timed(problem, optimum(problem, objective))), objective)
    assert score(Visits(problem, routes), objective) == pytest.approx(best)


def taker(problem, name):
    return exact(problem, objective_for(problem, name), Settings()).owners(1)[0]


def test_a_courier_still_at_the_door_pays_no_setup():
    orders = Orders.of(1, place=[[0, 1]], setup=[[60_000, 0]])
    travel = Plane(np.array([[0.0, 0], [100, 0]]))
    assert taker(Problem(orders, Couriers.of(2, last_stop=[-1, 0]), travel), "latency") == 1


def test_a_courier_who_drives_home_anyway_takes_the_order_on_the_way():
    travel = Plane(np.array([[0.0, 0], [100, 0], [1000, 0]]))
    problem = Problem(Orders.of(1, place=[[0, 1]]), Couriers.of(2, end=[-1, 2]), travel)
    assert taker(problem, "travel") == 0
    assert taker(replace(problem, couriers=Couriers.of(2, end=[-1, 2], under_way=[0, 1])), "travel") == 1


def test_it_refuses_a_large_problem_and_claims_nothing_when_out_of_time():
    for orders, settings, words in ((9, Settings(), "9 orders"), (3, Settings(deadline=0), "--seconds")):
        problem = random_problem(np.random.default_rng(0), orders, 2, [])
        with pytest.raises(InputError, match=words):
            exact(problem, objective_for(problem, "travel"), settings)
