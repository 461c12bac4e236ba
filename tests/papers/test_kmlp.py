"""The minimum-latency algorithms, against worked examples and brute force."""

from itertools import combinations, pairwise, product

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
from lastleg.model.units import NO_WAY
from lastleg.model.visits import Visits
from lastleg.papers.kmlp.fast import Layer, _cheapest_flow, arc_costs, concatenate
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


def test_an_arc_costs_the_delay_to_its_own_requests_and_to_those_of_later_layers():
    requests = Requests(street(), "kmlp-fast")
    before, after = Layer(requests, [[0]], [0]), Layer(requests, [[1, 0]], [0])
    # After the first, the second ends at 22, not 2. One request is still to come, and the path takes 11.
    assert arc_costs(requests, before, after).tolist() == [[(20 + 11) * 1000]]


def test_the_flow_joins_cheap_paths_and_serves_each_request_once():
    requests = Requests(rides([(1, 0)] * 3, [(2, 0)] * 3, [0] * 3, [(0, 0)] * 2), "kmlp-fast")
    layers = [Layer(requests, [[], []], [0, 1]), Layer(requests, [[0]], [0])]
    layers.append(Layer(requests, [[1, 0], [2]], [0, 1]))
    costs = {(0, 1): np.array([[0.0], [1]]), (0, 2): np.full((2, 2), 9.0), (1, 2): np.array([[2.0, 1]])}
    # Both would like to go by way of the middle path, which carries only one.
    assert concatenate(layers, costs) == [[0, 2], [1]]


@pytest.mark.parametrize("seed", range(30))
def test_the_flow_is_the_cheapest_even_beside_legs_with_no_way(seed):
    rng = np.random.default_rng(seed)
    sizes = [3, 1, 2, 2 + seed % 2]
    first = np.cumsum([0, *sizes])
    costs, arcs = {}, {}
    for i, j in combinations(range(4), 2):
        cost = costs[i, j] = rng.integers(-3, 20, (sizes[i], sizes[j])).astype(float)
        if (i, j) != (0, 3):
            cost[rng.random(cost.shape) < 0.2] = 1000.0 * NO_WAY
        arcs |= {(first[i] + a, first[j] + b): int(each) for (a, b), each in np.ndenumerate(cost)}
    # A courier, then a path or none of each middle layer, then a path of the last.
    chains = [[n for n in way if n is not None] for way in product(range(3), (None, 3), (None, 4, 5))]
    flows = [
        {b: a for last, way in enumerate(ways, 6) for a, b in pairwise([*way, last])}
        for ways in product(chains, repeat=sizes[-1])
        if len(set().union(*ways)) == sum(map(len, ways))
    ]
    totals = [sum(arcs[a, b] for b, a in flow.items()) for flow in flows]
    assert totals[flows.index(_cheapest_flow(first, costs))] == min(totals)


def test_from_one_depot_each_courier_keeps_the_greedy_route():
    source, destination = np.random.default_rng(0).uniform(0, 1000, (2, 40, 2))
    problem = rides(source, destination, [0] * 40, [(500, 500)] * 6)
    fast, greedy = (lastleg.plan(problem, algorithm=name).stops for name in ("kmlp-fast", "kmlp-greedy"))
    assert fast.equals(greedy)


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
