"""Tidying, its share of the time, and the last try that it takes turns with."""

import math
import threading

import numpy as np
import pytest
from support.cases import OBJECTIVES, random_problem
from support.direct import search_of
from support.planner import objective_for
from support.street import street

from lastleg import kernel
from lastleg.kernel import Effort
from lastleg.model.checker import check
from lastleg.model.figures import score
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, NOWHERE, SECOND
from lastleg.model.visits import Visits
from lastleg.planning.left_out import insert_left_out
from lastleg.planning.search import tidying
from lastleg.planning.search.drafts import draft
from lastleg.planning.settings import Settings, Timer
from lastleg.planning.timing import compiled, timed


def tidied(problem, sequences, objective, seconds=math.inf, stop=None):
    return tidying.Tidier(objective, Timer(seconds, stop or threading.Event())).tidy(problem, sequences)


def tidy(problem, stops, objective="travel"):
    return tidied(problem, Sequences.of([stops]), objective_for(problem, objective)).stops.tolist()


def test_a_door_that_is_passed_twice_is_served_once():
    doors = [(NOWHERE, place) for place in (10, 20, 30, 20, 10)]
    assert tidy(street(doors, 1, {"end": 0}), [1, 3, 5, 7, 9]) == [1, 9, 3, 7, 5]
    late = street(doors, 1, {"end": 0}, opens=[[0, 0]] * 4 + [[0, 50 * SECOND]], closes=NEVER)
    late.orders.closes[0, 1] = late.orders.closes[2, 1] = 30 * SECOND
    assert tidy(late, [1, 3, 5, 7, 9]) == [1, 3, 7, 5, 9]


def test_a_parcel_is_loaded_for_the_trip_that_delivers_it():
    """A van of two sets out with a and c, delivers a, fetches b, and delivers b and c."""
    problem = street([(50, 10), (50, 90), (50, 91)], 1, {"capacity": 2, "start": 50})
    assert tidy(problem, [0, 4, 1, 2, 3, 5]) == [0, 1, 4, 2, 3, 5]
    problem.orders.closes[2, 0] = 10 * SECOND
    assert tidy(problem, [0, 4, 1, 2, 3, 5]) == [0, 4, 1, 2, 3, 5]


@pytest.mark.parametrize("seed", range(60))
def test_tidying_keeps_the_rules_and_makes_no_objective_worse(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 30, 3)
    place = problem.orders.place
    place[:] = np.where(place == NOWHERE, NOWHERE, place % 5)
    search, objective = (
        search_of(problem, seed=seed),
        objective_for(problem, OBJECTIVES[seed % len(OBJECTIVES)]),
    )
    search.insert(np.arange(30), Effort.ROUGH)
    before = draft(search.current()).sequences
    after = tidied(problem, before, objective)
    assert check(problem, timed(problem, after)) == []
    assert sorted(zip(after.who, after.stops, strict=True)) == sorted(
        zip(before.who, before.stops, strict=True)
    )
    scores = [score(Visits(problem, timed(problem, each)), objective) for each in (before, after)]
    assert scores[1] <= scores[0] or scores[1] == pytest.approx(scores[0], rel=1e-4)


def rounds_of_the_street(stops, collects=True):
    """The first van goes round 100 doors again and again. The second passes one door twice."""
    places = [1 + at % 100 for at in range(stops)] + [1, 2, 1]
    doors = [(place, NOWHERE) if collects else (NOWHERE, place) for place in places]
    in_turn = 2 * np.arange(stops + 3) + (not collects)
    return street(doors, 2), Sequences.of([in_turn[:stops], in_turn[stops:]])


def calls(problem, sequences):
    """How often each van parks."""
    places = np.split(problem.orders.place.flat[sequences.stops], sequences.offsets[1:-1])
    return [1 + np.count_nonzero(np.diff(each)) for each in places]


@pytest.mark.parametrize(
    ("seconds", "interrupted", "cut"), [(math.inf, False, False), (0, False, True), (math.inf, True, True)]
)
def test_tidying_a_long_route_ends_with_the_time_or_at_ctrl_c(monkeypatch, caplog, seconds, interrupted, cut):
    monkeypatch.setattr(tidying, "LEAST_SECONDS", -1)
    problem, before = rounds_of_the_street(2000)
    stop = threading.Event()
    if interrupted:
        stop.set()
    after = tidied(problem, before, objective_for(problem, "travel"), seconds, stop)
    long, short = calls(problem, after)
    assert 1000 < long < 2000 if cut else long == 100
    assert short == 2
    assert caplog.text.count(tidying.CUT_SHORT) == cut
    assert check(problem, timed(problem, after)) == []
    assert sorted(after.stops) == sorted(before.stops)


def kernel_tidy(problem, sequences, gives_up):
    objective = objective_for(problem, "travel")
    return kernel.tidy(
        compiled(problem), sequences.offsets, sequences.stops, objective.first, objective.second, gives_up
    )


def test_a_full_van_is_tidied_without_timing_each_trial():
    """Each of 3,000 trips fills the van, so no two calls at the depot can be joined."""
    problem = street([(0, 1 + at % 100) for at in range(3000)], 1, {"capacity": 1})
    asked = []
    stops = kernel_tidy(problem, Sequences.of([range(6000)]), lambda: bool(asked.append(1)))
    assert stops.tolist() == list(range(6000))
    assert asked == []


def test_with_no_time_deliveries_to_one_door_are_still_joined():
    problem, before = rounds_of_the_street(2000, collects=False)
    assert calls(problem, Sequences(before.offsets, kernel_tidy(problem, before, lambda: True))) == [100, 2]


def rides_back(stops, places):
    """How many parcels are on board as a van comes back to place 0, where all are collected."""
    aboard = np.cumsum(1 - 2 * (stops & 1))
    return aboard[:-1][(places[1:] == 0) & (places[:-1] != 0)].sum()


def test_with_no_time_parcels_are_still_loaded_for_their_own_trips():
    """Each of 1,000 trips loads the parcel that the next one delivers."""
    problem = street([(0, 1 + at % 100) for at in range(1001)], 1, {"capacity": 2})
    before = np.array([0, *(stop for at in range(1000) for stop in (2 * at + 2, 2 * at + 1)), 2001])
    after = kernel_tidy(problem, Sequences.of([before]), lambda: True)
    assert [rides_back(stops, problem.orders.place.flat[stops]) for stops in (before, after)] == [999, 0]


@pytest.mark.parametrize("seed", range(4))
def test_the_last_try_leaves_routes_tidy_and_no_order_out_that_fits(seed):
    rng = np.random.default_rng(seed)
    fleet = {"capacity": 10, "end": 0, "shift_end": 2500 * SECOND}
    doors = [(0, place) for place in rng.integers(1, 100, 200)]
    problem = street(doors, 2, fleet, size=rng.integers(1, 4, (200, 1)), service=[[0, 10 * SECOND]] * 200)
    objective = objective_for(problem, "balanced")
    tidier = tidying.Tidier(objective, Timer(math.inf, threading.Event()))
    found = insert_left_out(problem, Sequences.empty(2), objective, Settings(), tidier)
    assert 100 < found.served(200).sum() < 200
    assert rides_back(found.stops, problem.orders.place.flat[found.stops]) == 0
    assert not insert_left_out(problem, found, objective, Settings()).differs_from(found).any()


@pytest.mark.parametrize("seed", range(40))
def test_the_last_try_looks_on_where_its_guess_breaks_a_rule(seed):
    rules = ["shared_doors", "service", "setup", "windows", "max_ride", "breaks", "max_duration"]
    problem = random_problem(np.random.default_rng(seed), 40, 2, rules)
    objective = objective_for(problem, OBJECTIVES[seed % len(OBJECTIVES)])
    tidier = tidying.Tidier(objective, Timer(math.inf, threading.Event()))
    found = insert_left_out(problem, Sequences.empty(2), objective, Settings(), tidier)
    assert check(problem, timed(problem, found)) == []
    search = search_of(problem)
    search.load(found.offsets, found.stops)
    before = search.left_out
    search.insert(np.arange(40), Effort.EVERYWHERE)
    assert search.left_out == before


def test_a_second_ctrl_c_gets_out_of_the_kernel():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        kernel_tidy(*rounds_of_the_street(2000), interrupt)


@pytest.mark.parametrize(("interrupted", "words"), [(False, "That goes on"), (True, "1 left-out")])
def test_the_last_try_heeds_the_time_and_ctrl_c_between_its_turns(monkeypatch, caplog, interrupted, words):
    """The first turn is over at a glance. Setup times may make room, so a second one is due."""
    monkeypatch.setattr("lastleg.planning.left_out.GRACE", -1)
    monkeypatch.setattr("lastleg.planning.left_out.GLANCE", math.inf)
    problem = street([(NOWHERE, 1), (NOWHERE, 2)], 1, {"max_orders": 1}, setup=[[0, SECOND]] * 2)
    late = Settings(deadline=0)
    if interrupted:
        late.stop.set()
    insert_left_out(problem, Sequences.empty(1), objective_for(problem, "travel"), late)
    assert caplog.text.count(words) == 1
