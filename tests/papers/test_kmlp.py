"""The minimum-latency algorithms, against worked examples and brute force."""

from itertools import permutations

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow
from support.brute import optimum
from support.cases import random_problem

import lastleg
from lastleg.errors import InputError
from lastleg.model.figures import figures
from lastleg.model.problem import objective_of
from lastleg.model.visits import Visits
from lastleg.papers.kmlp.fast import Layer, joined
from lastleg.papers.kmlp.greedy import greedy_paths
from lastleg.papers.kmlp.lp import MOST_ORDERS
from lastleg.papers.kmlp.packing import pack
from lastleg.papers.kmlp.requests import Requests
from lastleg.planning.settings import Settings
from lastleg.running.solving import solve

NAMES = ("kmlp-greedy", "kmlp-fast", "kmlp-lp")
MU = 3.5912


def rides(source, destination, placed, depots, capacity=1, **columns):
    """Couriers do a metre a second."""
    orders = {"placed": placed, **columns}
    for name, points in (("pickup", source), ("dropoff", destination)):
        if points is not None:
            orders[f"{name}_x"], orders[f"{name}_y"] = np.array(points, float).T
    x, y = np.array(depots, float).T
    couriers = pl.DataFrame({"start_x": x, "start_y": y, "capacity": capacity, "speed_kmh": 3.6})
    return lastleg.read(pl.DataFrame(orders), couriers)


def street(**columns):
    return rides([(10, 0), (1, 0), (3, 0)], [(11, 0), (2, 0), (4, 0)], [0, 0, 50], [(0, 0)], **columns)


def test_greedy_takes_the_request_that_ends_first():
    # The second ends at 2 and the first at 11. The third waits for its release and takes 1.
    assert lastleg.plan(street(), algorithm="kmlp-greedy").summary["latency"] == 2 + 11 + 1


def latency_of(requests, paths):
    """From time 0, in plain Python."""
    total = 0
    for here, path in zip(requests.depots, paths, strict=True):
        now = 0
        for request in path:
            now += requests.legs(here, requests.source[[request]])[0]
            now = max(now, requests.release[request]) + requests.trip[request]
            total, here = total + now, requests.destination[request]
    return total


def town(seed, orders, couriers, span):
    """Rides placed over `span` seconds. With an odd seed the couriers share a depot."""
    rng = np.random.default_rng(seed)
    source, destination = rng.uniform(0, 1000, (2, orders, 2))
    starts = [(500, 500)] * couriers if seed % 2 else rng.uniform(0, 1000, (couriers, 2))
    return rides(source, destination, np.sort(rng.integers(0, span + 1, orders)), starts)


def test_fast_serves_a_long_early_ride_that_greedy_puts_off():
    problem = rides([(0, 0), (1, 0), (19, 0)], [(1, 0), (21, 0), (20, 0)], [0, 0, 1], [(0, 0)])
    fast, greedy = (lastleg.plan(problem, algorithm=name).summary for name in ("kmlp-fast", "kmlp-greedy"))
    # Greedy ends the third at 20, then drives back for the second. The first layer has only the first two.
    assert (greedy["latency"], fast["latency"]) == (1 + 59 + 19, 1 + 21 + 23)


def layered(requests, *layers):
    return joined(requests, [Layer.of(requests, paths) for paths in layers])


def test_a_path_loses_what_any_courier_has_served_and_goes_to_whoever_suits_it():
    places = [(10, 0), (-10, 0), (-30, 0), (30, 0)]
    requests = Requests(rides(places, places, [0] * 4, [(1, 0), (-1, 0)]), "kmlp-fast")
    both = layered(requests, [[0], [1]], [[0, 2], [1, 3]])
    assert both.paths == [[0, 3], [1, 2]]
    assert both.latency == (9 + 9 + 29 + 29) * 1000


def test_a_request_stays_in_the_layer_that_finishes_it_soonest():
    places = [(10, 0), (-10, 0), (20, 0)]
    requests = Requests(rides(places, places, [0] * 3, [(0, 0), (0, 0)]), "kmlp-fast")
    assert Layer.of(requests, [[0, 1], []]).done.tolist() == [10_000, 30_000, np.inf]
    assert sorted(layered(requests, [[0, 1], []], [[2, 0], [1]]).paths) == [[0, 2], [1]]


@pytest.mark.parametrize("seed", range(12))
def test_no_other_matching_of_a_layer_has_less_latency(seed):
    requests = Requests(town(seed, 9 + seed, 4, 3000), "kmlp-fast")
    first = greedy_paths(requests, 8, Settings())
    last = greedy_paths(requests, len(requests), Settings())
    tails = [[request for request in path if request >= 8] for path in last]
    lower = layered(requests, first).paths
    least = min(
        latency_of(requests, [path + tail for path, tail in zip(lower, turn, strict=True)])
        for turn in permutations(tails)
    )
    both = layered(requests, first, tails)
    assert both.latency == latency_of(requests, both.paths) == least


@pytest.mark.parametrize("seed", range(24))
def test_fast_is_never_worse_than_greedy(seed):
    problem = town(seed, 1 + 3 * seed, 1 + seed % 5, (0, 2000, 20_000)[seed % 3])
    fast, greedy = (lastleg.plan(problem, algorithm=name).summary for name in ("kmlp-fast", "kmlp-greedy"))
    assert fast["served"] == len(problem.orders)
    assert fast["latency"] <= greedy["latency"]


@pytest.mark.parametrize("seed", range(4))
def test_fast_gains_where_rides_are_spread_out_and_the_fleet_keeps_up(seed):
    problem = town(seed, 300, 40, 6000)
    fast, greedy = (lastleg.plan(problem, algorithm=name).summary for name in ("kmlp-fast", "kmlp-greedy"))
    assert fast["latency"] < 0.95 * greedy["latency"]


def test_fast_stopped_between_layers_keeps_its_best_plan_so_far(monkeypatch):
    problem, settings = town(0, 300, 40, 6000), Settings()
    whole, greedy = (lastleg.plan(problem, algorithm=name).summary for name in ("kmlp-fast", "kmlp-greedy"))

    def stopping(requests, count, settings):
        if count == 128:
            settings.stop.set()
        return greedy_paths(requests, count, settings)

    monkeypatch.setattr("lastleg.papers.kmlp.fast.greedy_paths", stopping)
    stopped = solve(problem, "latency", "kmlp-fast", settings, 0).summary
    assert stopped["served"] == 300
    assert whole["latency"] < stopped["latency"] < greedy["latency"]


@pytest.mark.parametrize("seed", range(60))
def test_the_packing_meets_theorem_1(seed):
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(2, 9))
    weight = np.zeros((nodes, nodes), np.int64)
    for _ in range(rng.integers(1, 10)):
        walk = rng.permutation(np.arange(1, nodes))[: rng.integers(1, nodes)]
        # Paths from the root, and cycles.
        weight[np.append(walk[-1] if rng.random() < 0.4 else 0, walk[:-1]), walk] += rng.integers(1, 9)
    total = int(rng.integers(1, 30))
    trees = pack(weight, total)
    used = np.zeros_like(weight)
    for gamma, parent in trees:
        assert gamma > 0
        for node, above in parent.items():
            used[above, node] += gamma
            for _ in range(nodes):
                above = above and parent[above]
            assert above == 0
    assert sum(tree.weight for tree in trees) == total
    assert (used <= weight).all()
    for node in range(1, nodes):
        connectivity = maximum_flow(csr_array(weight.astype(np.int32)), 0, node).flow_value
        assert used[:, node].sum() == min(total, connectivity)


@pytest.mark.parametrize("seed", range(32))
def test_bound_optimum_plan_and_ratio_are_in_order(seed):
    rng = np.random.default_rng(seed)
    k, released, points, depots = 1 + seed % 2, seed & 2, seed & 4, seed & 8
    source, destination = rng.uniform(0, 1000, (2, 4, 2))
    placed = rng.integers(0, 2000, 4) * bool(released)
    starts = rng.uniform(0, 1000, (k, 2)) if depots else [(500, 500)] * k
    problem = rides(source, None if points else destination, placed, starts, 4 if points else 1)
    best = figures(Visits(problem, optimum(problem, objective_of(problem, "latency"))))["latency"]
    settings = Settings()
    summary = solve(problem, "latency", "kmlp-lp", settings, 0).summary
    assert summary["served"] == 4
    assert settings.bounds["latency"] <= summary["bounds"]["latency"] <= best <= summary["latency"]
    if k == 1 or not depots:
        ratio = MU * (2.5 if k > 1 and not points else 2 if released or k > 1 else 1)
        # The paper counts from time 0, and its proof compares with the LP.
        assert summary["latency"] + placed.sum() <= 1.2 * ratio * (settings.bounds["latency"] + placed.sum())


def test_the_lp_raises_the_bound_only_if_orders_cannot_share_a_courier():
    same = [(0, 0)] * 5, [(100, 0)] * 5, [0] * 5, [(0, 0)]
    alone, shared = (lastleg.plan(rides(*same, room), algorithm="kmlp-lp").summary for room in (1, 5))
    assert 1000 < alone["bounds"]["latency"] <= alone["latency"] == 2500
    assert shared["bounds"]["latency"] == 500


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("seed", range(25))
def test_any_problem_gets_a_checked_plan_or_a_refusal(name, seed):
    rng = np.random.default_rng(seed)
    rules = [
        "one_place",
        "shared_doors",
        "identical",
        "placed",
        "due",
        "priority",
        "capacity",
        "starts",
        "ends",
    ]
    problem = random_problem(rng, 1 + seed % 6, 1 + seed % 4, [rule for rule in rules if rng.random() < 0.4])
    try:
        found = lastleg.plan(problem, algorithm=name)
    except InputError as error:
        refusal = str(error)
    else:
        assert set(found.unassigned["reason"]) <= {"capacity"}
        return
    assert refusal.startswith((f"{name} cannot honour a capacity", f"{name} cannot honour placed"))


@pytest.mark.parametrize("name", NAMES)
def test_a_rule_is_refused_by_name(name):
    with pytest.raises(InputError, match=f"{name} cannot honour pickup_by"):
        lastleg.plan(street(pickup_by=[99] * 3), algorithm=name)


@pytest.mark.parametrize("name", NAMES)
def test_a_stopped_run_still_serves_all(name):
    settings = Settings()
    settings.stop.set()
    assert solve(street(), None, name, settings, 0).summary["served"] == 3


def test_the_lp_refuses_a_large_problem():
    with pytest.raises(InputError, match=f"at most {MOST_ORDERS} orders"):
        lastleg.plan(random_problem(np.random.default_rng(0), MOST_ORDERS + 1, 2, []), algorithm="kmlp-lp")


@pytest.mark.parametrize("name", NAMES)
def test_couriers_of_different_speeds_are_refused(name):
    """The paper's vehicles are all alike."""
    problem = rides([(1, 0)], [(2, 0)], [0], [(0, 0), (5, 0)])
    problem.couriers.speed[1] *= 2
    with pytest.raises(InputError, match=f"{name} cannot honour speed_kmh that differs"):
        lastleg.plan(problem, algorithm=name)


@pytest.mark.parametrize("name", NAMES)
def test_an_order_that_can_only_follow_another_is_served(tmp_path, name):
    (tmp_path / "matrix.csv").write_text("from,to,seconds\ns,a,60\na,b,60\nb,c,60\nc,d,60\n")
    orders = pl.DataFrame({"pickup_node": ["c", "a"], "dropoff_node": ["d", "b"]})
    problem = lastleg.read(orders, pl.DataFrame({"start_node": ["s"]}), matrix=tmp_path / "matrix.csv")
    assert lastleg.plan(problem, algorithm=name).summary["served"] == 2
