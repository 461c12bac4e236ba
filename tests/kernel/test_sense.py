"""Plans that a dispatcher would call silly, and the parts of the kernel that prevent them."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from support.cases import OBJECTIVES, random_problem
from support.direct import search_of
from support.files import plan_of, problem_of
from support.planner import objective_for, planned
from support.street import street

import lastleg
from lastleg import kernel
from lastleg.kernel import Effort
from lastleg.model.checker import check
from lastleg.model.figures import score
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, NOWHERE, SECOND
from lastleg.model.visits import Visits
from lastleg.planning import tidying
from lastleg.planning.left_out import insert_left_out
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


def scarce(need):
    """Only the first van, which is also the quickest, can take the first order. All 41 fit, just."""
    fleet = {"capacity": [[14], [12], [12], [12]], "speed": [3, 1, 1, 1], "skills": [[1], [0], [0], [0]]}
    problem = street([(NOWHERE, 1 + at) for at in range(41)], 4, fleet, size=[[10]] + [[1]] * 40)
    if need == "skill":
        problem.orders.skills[0] = 1
    elif need == "pin":
        problem.orders.courier[0] = 0
    else:
        problem.orders.size[0], problem.couriers.capacity[0] = 20, 24
    return problem


@pytest.mark.parametrize(("need", "steps"), [("skill", 0), ("pin", 0), ("room", 2000)])
@pytest.mark.parametrize("objective", ["balanced", "travel"])
def test_a_scarce_vehicle_is_kept_for_the_order_that_needs_it(need, steps, objective):
    assert planned(scarce(need), objective, steps).served(41).all()


def test_two_small_orders_that_need_the_van_take_the_place_of_a_large_one_far_from_them():
    doors = [(NOWHERE, 1 + at % 9) for at in range(100)] + [(NOWHERE, 99)] * 2
    problem = street(doors, 10, {"capacity": 20, "skills": [[1]] + [[0]] * 9}, size=[[2]] * 100 + [[1]] * 2)
    problem.orders.skills[100:] = 1
    search = search_of(problem)
    search.insert(np.arange(100), Effort.EVERYWHERE)
    search.anneal(3000, 0.1, 0.1)
    assert search.left_out == 1


def legs(folder, *rows):
    (folder / "matrix.csv").write_text(
        "\n".join(["from,to,seconds", *(row.replace(" ", ",") for row in rows)])
    )
    return {"matrix": folder / "matrix.csv"}


VAN = "id,start_node,end_node\nvan,depot,depot\n"


@pytest.mark.parametrize("stops", [2, 3, 9])
def test_a_one_way_ring_is_driven_whole(tmp_path, stops):
    ring = ["depot", *(f"s{at}" for at in reversed(range(stops))), "depot"]
    matrix = legs(tmp_path, "s0 dead 1", *(f"{ring[at]} {ring[at + 1]} 100" for at in range(stops + 1)))
    orders = "id,dropoff_node\ndead,dead\n" + "".join(f"s{at},s{at}\n" for at in range(stops))
    plan = plan_of(tmp_path, orders, VAN, **matrix)
    assert (plan.summary["served"], plan.summary["travel"]) == (stops, 100 * (stops + 1))
    assert plan.unassigned.select("order", "reason").rows() == [("dead", "unreachable")]


def test_a_chain_may_hang_from_a_stop_that_is_served(tmp_path):
    matrix = legs(tmp_path, "depot a 10", "a depot 10", "a b 10", "b c 10", "c depot 10")
    assert plan_of(tmp_path, "dropoff_node\na\nb\nc\n", VAN, **matrix).summary["served"] == 3


def test_the_way_into_a_lane_is_taken_from_a_van_that_has_no_room_for_the_lane(tmp_path):
    town = [f"{a} {b} 10" for a in ("depot", "a", "b", "gate") for b in ("depot", "a", "b", "gate") if a != b]
    matrix = legs(tmp_path, *town, "gate x 10", "x y 10", "y depot 10")
    vans = "start_node,end_node,capacity\ndepot,depot,3\ndepot,depot,3\n"
    problem = problem_of(tmp_path, "dropoff_node\na\nb\ngate\nx\ny\n", vans, **matrix)
    assert planned(problem, "travel", 0).served(5).all()


def test_stops_that_are_in_time_only_by_way_of_each_other_are_served(tmp_path):
    matrix = legs(tmp_path, "depot b 10", "b c 10", "c depot 10", "depot c 900", "c b 900", "b depot 900")
    van = "start_node,end_node,shift_end\ndepot,depot,100\n"
    assert plan_of(tmp_path, "dropoff_node\nb\nc\n", van, **matrix).summary["travel"] == 30


TWO_DEPOTS = "id,start_x,start_y,capacity,speed_kmh,max_orders\nwest,0,0,1,3.6,2\neast,1000,0,1,3.6,2\n"
NEAR_WEST = "id,dropoff_x,dropoff_y,pickup_setup\na,100,0,5\nb,200,0,5\nc,300,0,5\n"


@pytest.mark.parametrize("objective", ["travel", "latency"])
def test_with_several_depots_each_courier_reloads_at_their_own(tmp_path, objective):
    """All are nearer to the west, whose van may take only two. The east's brings c from its own depot."""
    problem = problem_of(tmp_path, NEAR_WEST, TWO_DEPOTS, reload=True)
    plan = lastleg.plan(problem, objective=objective, iterations=200)
    pickups = plan.stops.filter(action="pickup").select("courier", "order", "x").rows()
    assert pickups == [("west", "a", 0), ("west", "b", 0), ("east", "c", 1000)]
    assert plan.summary["travel"] == 100 + 100 + 200 + 700
    assert plan.summary["bounds"]["latency"] <= plan.summary["latency"]
    assert lastleg.check(problem, plan.stops).faults == []
    again = lastleg.plan(problem, start_from=plan, now=150, iterations=200)
    assert again.stops.filter(action="pickup").select("courier", "order", "x").rows() == pickups


def test_several_depots_in_a_replay_and_in_a_published_method(tmp_path):
    problem = problem_of(tmp_path, NEAR_WEST, TWO_DEPOTS, reload=True)
    pickups = lastleg.simulate(problem).stops.filter(action="pickup")
    assert sorted(pickups.select("courier", "x").rows()) == [("east", 1000), ("west", 0), ("west", 0)]
    with pytest.raises(lastleg.InputError, match="--reload with several depots"):
        lastleg.plan(problem, algorithm="fesi")


@pytest.mark.parametrize("seed", range(30))
def test_own_depots_mix_with_every_rule(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 25, 4)
    at_depot = (problem.orders.place != NOWHERE).all(axis=1) & (rng.random(25) < 0.7)
    problem = replace(problem, orders=replace(problem.orders, at_depot=at_depot.astype(np.int64)))
    problem.couriers.depot[:] = problem.couriers.start
    plan = lastleg.plan(problem, objective=OBJECTIVES[seed % len(OBJECTIVES)], iterations=150, threads=1)
    assert lastleg.check(problem, plan.stops).faults == []
    assert all(bound <= plan.summary[name] for name, bound in plan.summary["bounds"].items())
