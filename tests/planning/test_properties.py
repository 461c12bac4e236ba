"""What holds for every plan, on seeded problems that mix all rules and objectives."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from support.brute import Scheduler, optimum, routes_of
from support.cases import MORE_RULES, OBJECTIVES, RULES, random_problem, small_case
from support.planner import objective_for, planned
from support.street import street

from lastleg.model.checker import check
from lastleg.model.figures import figures
from lastleg.model.units import ANYONE, NEVER, NO_GROUP, NOWHERE, UNLIMITED
from lastleg.model.visits import Visits
from lastleg.planning.single_orders import SingleOrderRoutes

SEEDS = range(96)
# For each reason, the columns of orders and of couriers that lift its rule.
LIFTED = {
    "skills": ({"skills": 0}, {}),
    "capacity": ({}, {"capacity": UNLIMITED, "max_orders": UNLIMITED}),
    "time_window": ({"closes": NEVER}, {}),
    "shift": ({}, {"shift_end": NEVER, "max_duration": NEVER, "break_by": NEVER, "break_every": NEVER}),
    "max_travel": ({}, {"max_travel": NEVER}),
    "max_distance": ({}, {"max_distance": NEVER}),
    "max_ride": ({"max_ride": NEVER}, {}),
}


@cache
def case(seed):
    """A problem too large for brute force, and its plan after no search, a little, or more."""
    rng = np.random.default_rng(1000 + seed)
    problem = random_problem(rng, int(rng.integers(5, 40)), int(rng.integers(1, 8)))
    name = OBJECTIVES[seed % len(OBJECTIVES)]
    return problem, planned(problem, name, (0, 20, 500)[seed // len(OBJECTIVES) % 3], seed)


def left_out(problem, routes):
    return np.flatnonzero(~routes.served(len(problem.orders)))


def holder(problem, routes, order):
    group = problem.orders.group
    served = (group[routes.stops // 2] == group[order]) & (group[order] != NO_GROUP)
    return routes.who[served].max(initial=ANYONE)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_plan_passes_the_checker(seed):
    assert check(*case(seed)) == []


@pytest.mark.parametrize("seed", range(150))
def test_so_does_one_for_any_mix_of_the_rules_that_go_by_the_clock(seed):
    rng = np.random.default_rng(seed)
    rules = [rule for rule in (*RULES, *MORE_RULES) if rng.random() < (0.6 if rule in MORE_RULES else 0.4)]
    problem = random_problem(rng, int(rng.integers(5, 60)), int(rng.integers(1, 6)), rules)
    assert check(problem, planned(problem, OBJECTIVES[seed % len(OBJECTIVES)], 200, seed)) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plans_times_give_the_best_figures_that_its_sequences_allow(seed):
    problem, routes = case(seed)
    scheduler = Scheduler(problem)
    earliest = [scheduler.schedule(who, routes.route(who).tolist()) for who in range(len(problem.couriers))]
    found, best = (figures(Visits(problem, each)) for each in (routes, routes_of(earliest)))
    same = {"tardiness", "late_orders", "makespan", "distance"}
    if not objective_for(problem, OBJECTIVES[seed % len(OBJECTIVES)]).leaves_late:
        same |= {"latency", "travel"}
    for name in same:
        assert found[name] == pytest.approx(best[name], abs=0.1 * bool(problem.terms.traffic), rel=0), name


@pytest.mark.parametrize("seed", range(60))
def test_a_courier_who_leaves_late_could_leave_no_later_and_still_be_done_as_soon(seed):
    rng = np.random.default_rng(seed)
    either = ("due", "service", "ends", "breaks", "more_breaks", "max_ride", "window_gaps", "one_place")
    problem = random_problem(rng, 6, 2, ["windows", *(rule for rule in either if rng.random() < 0.4)])
    routes, scheduler = (
        planned(problem, "travel", 20),
        Scheduler(problem.under(objective_for(problem, "travel"))),
    )
    for who in np.flatnonzero(routes.lengths).tolist():
        given = scheduler.as_given(who, routes.route(who).tolist())
        assert (routes.leave[who], routes.finish[who]) == (given.leave, given.finish)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_order_left_out_can_be_inserted_anywhere(seed):
    problem, routes = case(seed)
    scheduler = Scheduler(problem.under(objective_for(problem, OBJECTIVES[seed % len(OBJECTIVES)])))
    possible = [
        (order, courier)
        for order in left_out(problem, routes).tolist()
        for courier in range(len(problem.couriers))
        if not problem.orders.optional[order]
        and holder(problem, routes, order) in (ANYONE, courier)
        and any(scheduler.insertions(courier, routes.route(courier).tolist(), order))
    ]
    assert possible == []


@pytest.mark.parametrize("seed", range(64))
def test_no_plan_for_the_same_orders_beats_a_bound(seed):
    problem, name = small_case(500 + seed, most_orders=3)
    routes = planned(problem, name, iterations=200)
    served = routes.served(len(problem.orders))
    bounds = SingleOrderRoutes(problem).bounds(served, figures(Visits(problem, routes)))
    assert {"latency", "tardiness", "makespan"} <= set(bounds)
    same = problem.part(np.flatnonzero(served), np.arange(len(problem.couriers)))
    same.orders.prize[:] = np.inf
    for figure in ("latency", "tardiness", "makespan"):
        least = figures(Visits(same, optimum(same, objective_for(same, figure))))
        assert least["served"] == served.sum()
        assert 0 <= bounds[figure] <= least[figure] + 0.005 * bool(problem.terms.traffic) + 1e-6, figure


@pytest.mark.parametrize("seed", range(16))
def test_the_bounds_of_a_single_order_are_its_optimum(seed):
    # A bound must allow for another stop at the same door sparing this one's setup.
    loosening = ("shifts", "windows", "max_ride", "skills", "capacity", "setup", "breaks", "max_duration")
    rules = [rule for rule in RULES if rule not in loosening]
    problem = random_problem(np.random.default_rng(seed), 1, 3, rules)
    routes = planned(problem, "balanced", iterations=10)
    bounds = SingleOrderRoutes(problem).bounds(routes.served(1), figures(Visits(problem, routes)))
    for figure in ("latency", "tardiness", "makespan"):
        least = figures(Visits(problem, optimum(problem, objective_for(problem, figure))))[figure]
        assert bounds[figure] == pytest.approx(least, abs=0.01), figure


def lifted(problem, reasons):
    def filled(columns, side):
        given = {name: value for reason in reasons for name, value in LIFTED[reason][side].items()}
        return replace(columns, **{name: np.full_like(getattr(columns, name), given[name]) for name in given})

    return replace(problem, orders=filled(problem.orders, 0), couriers=filled(problem.couriers, 1))


def takers(problem, order):
    """The couriers who could serve the order if it were their only one."""
    scheduler = Scheduler(problem.part(np.array([order]), np.arange(len(problem.couriers))))
    return {courier for courier in range(len(problem.couriers)) if any(scheduler.schedules(courier, [0]))}


def is_true(problem, order, reason):
    if reason == "no_place":
        return (problem.orders.place[order] == NOWHERE).all()
    if reason in ("fleet_full", "not_worth_it", "group"):
        if (reason == "not_worth_it") != problem.orders.optional[order]:
            return False
        return bool(takers(problem, order))
    if takers(problem, order):
        return False
    # With some other rules lifted, or none, this rule is all that stands in some courier's way.
    others = [other for other in LIFTED if other != reason]
    return any(
        takers(lifted(problem, [*some, reason]), order) - takers(lifted(problem, some), order)
        for size in range(len(others) + 1)
        for some in combinations(others, size)
    )


def test_each_order_left_out_has_a_true_reason():
    given = set()
    for seed in SEEDS:
        problem, routes = case(seed)
        orders = left_out(problem, routes)
        for order, (reason, detail) in zip(
            orders.tolist(),
            SingleOrderRoutes(problem).reasons(orders, routes.owners(len(problem.orders))),
            strict=True,
        ):
            assert reason != "group" or holder(problem, routes, order) != ANYONE
            assert detail
            assert is_true(problem, order, reason), f"seed {seed}, order {order}: {reason}: {detail}"
            given.add(reason)
    assert given == {*LIFTED, "fleet_full", "not_worth_it", "group"}


def test_an_order_with_no_place_is_left_out_for_that():
    problem = random_problem(np.random.default_rng(0), 3, 2, rules=[])
    problem.orders.place[1] = NOWHERE
    orders = left_out(problem, planned(problem, "balanced", iterations=10))
    assert orders.tolist() == [1]
    assert [reason for reason, _ in SingleOrderRoutes(problem).reasons(orders)] == ["no_place"]


def test_a_pinned_order_is_judged_by_its_own_courier():
    problem = random_problem(np.random.default_rng(0), 2, 2, rules=[])
    problem.couriers.capacity[0] = 1
    problem.orders.size[:] = 2
    problem.orders.courier[:] = [0, ANYONE]
    orders = left_out(problem, planned(problem, "balanced", iterations=10))
    assert orders.tolist() == [0]
    assert [reason for reason, _ in SingleOrderRoutes(problem).reasons(orders)] == ["capacity"]


@pytest.mark.parametrize(
    ("orders", "couriers", "rules", "objective"),
    [
        (25, 1, RULES, "balanced"),
        (60, 6, RULES, "fleet"),
        (60, 6, ("starts", "capacity"), "makespan"),
        (300, 40, RULES, "tardiness"),
        (3000, 200, RULES, "balanced"),
        (500, 40, ("starts", "capacity", "one_place", "windows", *MORE_RULES), "travel"),
        (3000, 100, ("starts", "capacity", "identical"), "latency"),
    ],
)
def test_the_same_seed_and_iterations_give_the_same_plan_on_any_threads(orders, couriers, rules, objective):
    problem = random_problem(np.random.default_rng(orders), orders, couriers, rules)
    one, two = (planned(problem, objective, 3000, seed=7, threads=threads) for threads in (1, 2))
    assert check(problem, one) == []
    for name in ("offsets", "stops", "arrival", "start", "departure", "leave", "finish"):
        assert np.array_equal(getattr(one, name), getattr(two, name)), name


@pytest.mark.parametrize(
    ("skilled", "said"),
    [
        ([0, 1, 0], "only courier 1 may take it, who lacks room"),
        ([1, 1, 0], "only 2 couriers may take it, who lack room"),
        ([1, 1, 1], "no courier has room left"),
    ],
)
def test_a_full_fleet_says_if_a_skill_narrows_it(skilled, said):
    fleet = {"skills": np.array(skilled)[:, None], "max_orders": 1}
    problem = street([(1, 2)] * 4, fleet=3, couriers=fleet, skills=1)
    assert SingleOrderRoutes(problem).reasons(np.array([3])) == [("fleet_full", f"would fit alone; {said}")]
