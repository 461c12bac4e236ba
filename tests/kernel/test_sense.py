"""Plans that a dispatcher would call silly, and the parts of the kernel that prevent them."""

from dataclasses import replace

import numpy as np
import pytest
from support.cases import OBJECTIVES, random_problem
from support.direct import search_of
from support.files import plan_of, problem_of
from support.planner import planned
from support.street import street

import lastleg
from lastleg.kernel import Effort
from lastleg.model.units import NOWHERE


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
