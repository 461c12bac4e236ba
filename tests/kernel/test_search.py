"""Whatever a search does, its plans pass the checker and have the figures that it predicts."""

import numpy as np
import pytest
from support.cases import OBJECTIVES, random_problem
from support.direct import random_steering, search_of, stop_lists, timed_by_kernel
from support.street import street

from lastleg.kernel import Effort
from lastleg.model.checker import check
from lastleg.model.figures import figures, score
from lastleg.model.objective import Objective
from lastleg.model.units import NOWHERE, SECOND
from lastleg.model.visits import Visits
from lastleg.planning.search import general


def verified(problem, plan):
    routes = timed_by_kernel(problem, stop_lists(plan))
    assert check(problem, routes) == []
    true, orders = figures(Visits(problem, routes)), problem.orders
    if problem.couriers.cost_per_stopped_hour.any():  # which is paid from when the courier really leaves
        true = figures(Visits(problem, timed_by_kernel(problem, stop_lists(plan), postpone=True)))
    cost = (true["cost"] - orders.prize[orders.optional].sum()) / problem.rate
    # Each leg's time is rounded, which shows where it stands for a length or is stretched by traffic.
    rounding = 5 * len(routes.stops) * (problem.couriers.are_measured or problem.terms.traffic is not None)
    assert plan[2][0] == pytest.approx(true["travel"] * SECOND, abs=rounding + 1e-6, rel=0)
    assert plan[2][1] == pytest.approx(cost * SECOND, abs=rounding + 0.6 / problem.rate, rel=0)
    assert plan[2][2:] == pytest.approx(
        (*(true[name] * SECOND for name in ("latency", "tardiness", "makespan")), true["couriers_used"], 0),
        abs=rounding + 1e-3,
        rel=0,
    )
    return timed_by_kernel(problem, stop_lists(plan), postpone=True)


@pytest.mark.parametrize("seed", range(96))
def test_predicted_figures_are_the_checkers_after_every_step(seed):
    rng = np.random.default_rng(seed)
    orders, couriers = int(rng.integers(1, 50)), int(rng.choice([1, 2, 4, 15]))
    problem = random_problem(rng, orders, couriers, any_mix=True)
    objective = Objective.parse(
        OBJECTIVES[seed % len(OBJECTIVES)].replace("even", "travel"), orders, couriers
    )
    metric, thorough = (rng.random(2) < [0.8, 0.3]).tolist()
    search = search_of(problem, *random_steering(rng), objective, metric, seed, thorough=thorough)
    steps = (
        lambda: search.insert(rng.permutation(orders), Effort(seed % 3)),
        lambda: search.anneal(40, 1, 0.01),
        search.drop_route,
        lambda: search.squeeze(15),
        lambda: search.anneal(15, 0, 0),
    )
    scores = []
    for step in steps:
        step()
        routes = verified(problem, search.current())
        assert search.left_out == np.count_nonzero(~routes.served(orders) & ~problem.orders.optional)
        assert search.couriers_used == np.count_nonzero(routes.lengths)
        scores.append(score(Visits(problem, routes), objective))
    best = score(Visits(problem, verified(problem, search.best())), objective)
    assert best <= min(scores) or best == pytest.approx(min(scores), rel=1e-6)


def annealed(seed, ruin_size=10):
    problem = random_problem(np.random.default_rng(0), 40, 4, ["capacity", "starts"])
    search = search_of(problem, seed=seed)
    search.insert(np.arange(40), Effort.NEARBY)
    first_travel = search.current()[2][0]
    search.set_ruin_size(ruin_size)
    assert search.anneal(200, 0.3, 0.01) == 200
    return first_travel, search.best()


def test_annealing_improves_the_first_plan_and_follows_the_seed():
    first_travel, plan = annealed(1)
    assert plan[2][0] < first_travel
    assert stop_lists(annealed(1)[1]) == stop_lists(plan)
    assert stop_lists(annealed(2)[1]) != stop_lists(plan)


def test_ruins_of_one_order_gain_less_in_as_many_iterations():
    small, usual = (sum(annealed(seed, size)[1][2][0] for seed in range(5)) for size in (1, 10))
    assert usual < small


def test_squeezing_does_without_the_dropped_route():
    problem = street([(NOWHERE, 5), (NOWHERE, 95)], fleet=2, couriers={"start": [0, 100]})
    search = search_of(problem)
    search.insert(np.arange(2), Effort.EVERYWHERE)
    assert search.couriers_used == 2
    search.drop_route()
    assert (search.couriers_used, search.left_out) == (1, 1)
    search.squeeze(100)
    assert (search.couriers_used, search.left_out) == (1, 0)


def test_a_higher_priority_takes_the_place_of_two_lower():
    problem = street([(NOWHERE, 5)] * 3, couriers={"capacity": 2}, size=[[1], [1], [2]], priority=[0, 0, 1])
    search = search_of(problem)
    search.insert(np.arange(3), Effort.EVERYWHERE)
    assert search.left_out == 1
    search.anneal(300, 1, 0.1)
    assert stop_lists(search.best()) == [[5]]


def test_with_no_time_an_insertion_still_advances_and_a_search_does_not():
    search = search_of(street([(1, 2), (3, 4), (5, 6)]))
    assert search.insert(np.arange(3), Effort.NEARBY, seconds=0) == 1
    assert search.anneal(100, 1, 1, seconds=0) == search.squeeze(100, seconds=0) == 0
    assert search.left_out == 2


def test_annealing_calls_out_no_courier_in_place_of_a_dropped_route():
    # A second courier, from the far end, would save 85 s.
    search = search_of(street([(NOWHERE, 5), (NOWHERE, 95)], fleet=2, couriers={"start": [0, 100]}))
    search.insert(np.arange(2), Effort.EVERYWHERE)
    search.drop_route()
    search.squeeze(100)
    search.anneal(300, 1, 0.1)
    assert (search.couriers_used, search.left_out) == (1, 0)


def test_no_heat_makes_annealing_serve_fewer_orders():
    search = search_of(street([(NOWHERE, 5)] * 3, couriers={"capacity": 2}, size=[[1], [1], [2]]))
    search.insert(np.arange(3), Effort.EVERYWHERE)
    for _ in range(100):
        search.anneal(1, 100, 100)
        assert search.left_out == 1


def test_a_higher_priority_is_mostly_put_back_first():
    problem = street([(NOWHERE, 5)] * 2, couriers={"capacity": 1}, priority=[0, 1])
    swapped = []
    for seed in range(300):
        search = search_of(problem, seed=seed)
        search.insert(np.arange(2), Effort.EVERYWHERE)
        search.anneal(3, 0, 0)
        swapped.append(stop_lists(search.current()) == [[3]])
    # 3 iterations in 10 try the left-out order, and it goes first in 85% of those: so 59% of runs swap.
    # In a random sequence it would be 39%.
    assert np.mean(swapped) > 0.5


def test_an_order_is_offered_to_its_earlier_courier_in_a_fleet_too_large_to_try():
    problem = street([(NOWHERE, 5)], fleet=500, earlier_courier=[321], move_cost=[SECOND])
    search = search_of(problem)
    search.insert(np.arange(1), Effort.NEARBY)
    assert stop_lists(search.current())[321] == [1]


def test_a_left_out_order_beyond_the_focus_stays_out():
    search = search_of(street([(NOWHERE, 5), (NOWHERE, 6)]))
    search.focus(np.arange(1))
    search.anneal(100, 1, 0.1)
    assert stop_lists(search.current()) == [[1]]


@pytest.mark.parametrize(("seconds", "in_blocks"), [(0, True), (np.inf, False)])
def test_once_the_time_is_up_a_very_long_route_takes_orders_in_blocks(monkeypatch, seconds, in_blocks):
    """Every 500th order cannot be reached in time, and the van takes 2,900 in all. Each is asked twice."""
    monkeypatch.setattr(general, "PATIENCE", 0)
    places = np.random.default_rng(0).integers(1, 100, 3000)
    problem = street([(NOWHERE, place) for place in places], 1, {"max_orders": 2900})
    problem.orders.closes[::500, 1] = 0
    search = search_of(problem)
    general.insert_roughly(search, np.repeat(np.arange(3000), 2), seconds)
    (route,) = stop_lists(search.current())
    assert check(problem, timed_by_kernel(problem, [route])) == []
    assert sorted(route) == [2 * order + 1 for order in range(3000) if order % 500][:2900]
    as_given = np.diff(route) == 2
    assert as_given[:1900].mean() < 0.3
    assert (as_given[2100:].mean() > 0.7) == in_blocks
