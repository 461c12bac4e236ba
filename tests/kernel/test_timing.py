"""The kernel's scheduler against brute force and the checker."""

import numpy as np
import pytest
from support.brute import Scheduler, routes_of
from support.cases import random_problem
from support.direct import instance_of, ints, search_of, stop_lists, timed_by_kernel
from support.street import street

from lastleg.kernel import Effort
from lastleg.model.checker import check
from lastleg.model.figures import figures
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, NO_GROUP, NOWHERE, SECOND
from lastleg.model.visits import Visits
from lastleg.planning.reasons import FITS


def ranked_figures(problem, routes):
    """But for those that depend on when a courier leaves."""
    return figures(Visits(problem, routes)) | {"cost": 0, "longest_route": 0}


def filled(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 12, 3)
    search = search_of(problem)
    search.insert(rng.permutation(12), Effort.EVERYWHERE)
    return problem, stop_lists(search.current())


@pytest.mark.parametrize("seed", range(60))
def test_times_are_those_of_brute_force_and_postponing_changes_no_figure(seed):
    problem, routes = filled(seed)
    brute = Scheduler(problem)
    expected = routes_of([brute.schedule(courier, stops) for courier, stops in enumerate(routes)])
    early, late = timed_by_kernel(problem, routes), timed_by_kernel(problem, routes, postpone=True)
    # A break that delays no order's last stop may go in any of several gaps.
    with_breaks = problem.couriers.has_breaks.any()
    for name in ("finish",) if with_breaks else ("arrival", "start", "departure", "leave", "finish"):
        assert getattr(early, name) == pytest.approx(
            getattr(expected, name), abs=3 * bool(problem.terms.traffic), rel=0
        ), name
    assert check(problem, early) == check(problem, late) == check(problem, expected) == []
    found = [ranked_figures(problem, each) for each in (late, early, expected)]
    assert found[0] == found[1] == pytest.approx(found[2], abs=0.05 * bool(problem.terms.traffic), rel=0)
    assert (late.start >= early.start).all()


def test_the_break_on_a_long_route_is_where_brute_force_puts_it():
    """With a wide window, many stops could take it, and the scheduler times only a few of them."""
    breaks = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        rules = [
            "breaks",
            *(rule for rule in ("windows", "max_duration", "due", "service") if rng.random() < 0.7),
        ]
        problem = random_problem(rng, 10, 1, rules)
        problem.couriers.break_by[:] = problem.couriers.break_after + 1500 * SECOND
        search = search_of(problem)
        search.insert(rng.permutation(10), Effort.EVERYWHERE)
        routes = stop_lists(search.current())
        expected, found = (
            routes_of([Scheduler(problem).schedule(0, routes[0])]),
            timed_by_kernel(problem, routes),
        )
        assert ranked_figures(problem, found) == ranked_figures(problem, expected), seed
        breaks += len(found.breaks)
    assert breaks > 50


def test_a_courier_sets_out_late_rather_than_wait_with_the_order():
    problem = street([(10, 30)], opens=[(0, 100 * SECOND)])
    routes = timed_by_kernel(problem, [[0, 1]], postpone=True)
    assert routes.leave.tolist() == [70 * SECOND]
    assert routes.start.tolist() == [80 * SECOND, 100 * SECOND]


def test_load_refuses_just_the_routes_that_the_twin_refuses():
    verdicts = []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        problem = random_problem(rng, 9, 3)
        brute, routes = Scheduler(problem), []
        for orders in rng.permutation(9).reshape(3, 3).tolist():
            waiting = {order: brute.stops_of(order) for order in orders}
            turns = rng.permutation([order for order in orders for _ in waiting[order]])
            routes.append([waiting[order].pop(0) for order in turns])
        problem.orders.group[:] = NO_GROUP
        keeps = [brute.schedule(courier, stops) is not None for courier, stops in enumerate(routes)]
        search, sequences = search_of(problem), Sequences.of(routes)
        broken = search.load(sequences.offsets, sequences.stops)
        assert broken.tolist() == [courier for courier in range(3) if not keeps[courier]], seed
        assert stop_lists(search.current()) == [
            stops if kept else [] for stops, kept in zip(routes, keeps, strict=True)
        ]
        verdicts += keeps
    assert 0.1 < np.mean(verdicts) < 0.9


@pytest.mark.parametrize("seed", range(30))
def test_an_order_alone_takes_what_the_twin_says(seed):
    problem = random_problem(np.random.default_rng(seed), 10, 3)
    brute = Scheduler(problem)
    rule, _, latency, span = instance_of(problem).try_alone(np.arange(10), np.arange(3))
    for order in range(10):
        alone = [brute.schedule(courier, brute.stops_of(order)) for courier in range(3)]
        totals = [schedule.totals for schedule in alone if schedule]
        assert (rule[order] == FITS) == bool(totals)
        least = [min((each[figure] for each in totals), default=NEVER) for figure in (1, 3)]
        assert [latency[order], span[order]] == pytest.approx(
            least, abs=3 * bool(problem.terms.traffic), rel=0
        )


def test_the_closest_candidate_is_the_one_who_misses_by_least():
    problem = street([(50, 60)], fleet=3, couriers={"start": [0, 30, 10]}, closes=[(5 * SECOND, NEVER)])
    rule, closest, _, _ = instance_of(problem).try_alone(ints([0]), ints([[0, 1, 2]]))
    assert rule[0] != FITS
    assert closest.tolist() == [1]


@pytest.mark.parametrize(("last_stop", "seconds"), [(NOWHERE, 50), (1, 50), (0, 0)])
def test_a_courier_who_has_just_stopped_at_a_door_does_not_set_up_again(last_stop, seconds):
    problem = street([(NOWHERE, 0)], couriers={"last_stop": last_stop}, setup=[(0, 50 * SECOND)])
    assert timed_by_kernel(problem, [[1]]).departure.tolist() == [seconds * SECOND]


def test_moving_an_order_from_its_earlier_courier_is_charged_once_for_each_in_its_bundle():
    problem = street([(2, 5)], fleet=2, earlier_courier=[0], move_cost=[7 * SECOND], count=[2])
    costs = [instance_of(problem).price(courier, ints([[0, 1]]))[0] for courier in range(2)]
    assert costs == [5 * SECOND, (5 + 2 * 7) * SECOND]


def test_only_a_courier_under_way_drives_to_their_end_with_no_stops():
    problem = street([], fleet=2, couriers={"end": 30, "under_way": [0, 1]})
    assert timed_by_kernel(problem, [[], []]).finish.tolist() == [0, 30 * SECOND]
