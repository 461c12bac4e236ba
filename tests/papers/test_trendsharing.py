"""TrendSharing against its paper's examples and proofs, and the three policies on whole days."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from support.days import TRAVEL_KINDS, events, random_day, street
from support.fesi import on_plane
from support.files import problem_of

import lastleg
from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import live_travel_of
from lastleg.dispatch.situation import DispatchSettings
from lastleg.errors import InputError
from lastleg.model.problem import objective_of
from lastleg.model.units import SECOND
from lastleg.papers.fesi.budget import double_budget
from lastleg.papers.tree import random_tree
from lastleg.papers.trendsharing import baselines, christofides, legs, policy
from lastleg.papers.trendsharing.flow import FlowTree, epsilon_score
from lastleg.papers.trendsharing.route import merged_cycles
from lastleg.running.catalogue import policy_named
from lastleg.travel.table import Dense

POLICIES = ["trendsharing", "fesi", "gdp"]
HONOURED = ["shared_doors", "identical", "service", "setup", "placed", "due", "skills", "pins", "capacity"]
HONOURED += ["dimensions", "starts", "ends", "speeds", "fixed_cost"]
DEADLINES = ["windows", "window_gaps", "max_ride", "priority", "shifts"]
HEAD = "id,pickup_x,pickup_y,dropoff_x,dropoff_y,placed,due\n"


def table_of(points):
    points = np.asarray(points, float)
    return np.linalg.norm(points[:, None] - points, axis=2)


def trend(rng, count):
    """The courier's times to the pickups, and the table, for a trend that only just is one."""
    points, away = rng.uniform(0, 10, (2 * count, 2)), np.repeat([[0, 0], [0.25, 0]], count, axis=0)
    while epsilon_score(table_of(points)) <= 1:
        points += away
    return np.linalg.norm(points[:count] - rng.uniform(-10, 30, 2), axis=1), table_of(points)


def length(approach, table, path):
    return approach[path[0]] + table[path[:-1], path[1:]].sum()


def shortest(approach, table):
    count = len(approach)
    paths = np.array(list(permutations(range(2 * count))))
    position = paths.argsort(axis=1)
    paths = paths[(position[:, :count] < position[:, count:]).all(axis=1)]
    return paths[(approach[paths[:, 0]] + table[paths[:, :-1], paths[:, 1:]].sum(axis=1)).argmin()]


def test_epsilon_score_of_example_4():
    # These places have the example's three distances: the roots of 29, 2 and 50.
    assert epsilon_score(table_of([(1, 0), (0, 0), (7, 1), (6, 2)])) == pytest.approx(1.632, abs=5e-4)


def test_one_order_scores_3_and_opposite_orders_are_no_trend():
    assert epsilon_score(table_of([(0, 0), (3, 4)])) == 3
    assert 0 <= epsilon_score(table_of([(0, 0), (9, 1), (9, 0), (0, 1)])) < 1


def test_k_regrets_of_table_2():
    rows = [(229, 333, 0), (439, 439, 57), (0, 571, 163), (16, 182, 0), (331, 0, 148), (345, 0, 122)]
    assert policy.k_regret(np.array(rows)).tolist() == [562, 764, 734, 198, 479, 467]
    assert policy.k_regret(np.array([[900, 229, 333, 0]])).tolist() == [562]
    assert policy.k_regret(np.array([[5, 2]])).tolist() == [3]


@pytest.mark.parametrize("seed", range(60))
def test_a_trend_is_best_collected_first_and_its_route_is_within_the_ratio(seed):
    count = 2 + seed % 3
    approach, table = trend(np.random.default_rng(seed), count)
    best, ours = shortest(approach, table), merged_cycles(approach, table)
    assert sorted(best[:count]) == sorted(ours[:count]) == list(range(count))
    assert sorted(ours) == list(range(2 * count))
    assert length(approach, table, ours) <= (2.5 if count > 3 else 1 + 1e-9) * length(approach, table, best)


def whole_table(seed, count, side=10**6):
    """On a small side, places coincide and lengths tie."""
    return np.ceil(table_of(np.random.default_rng(seed).integers(0, side, (count, 2)))).astype(np.int64)


@pytest.mark.parametrize("most", [0, 8], ids=["by program", "by subsets"])
@pytest.mark.parametrize("seed", range(12))
def test_the_pairs_are_the_cheapest(monkeypatch, seed, most):
    monkeypatch.setattr(christofides, "MOST_BY_SUBSETS", most)
    count = 2 + 2 * (seed % 4)
    table = whole_table(seed, count, 3 if seed < 4 else 10**6)
    pairs, every = np.array(christofides.cheapest_pairs(table)), np.array(list(permutations(range(count))))
    assert sorted(pairs.ravel()) == list(range(count))
    assert table[pairs[:, 0], pairs[:, 1]].sum() == table[every[:, ::2], every[:, 1::2]].sum(axis=1).min()


@pytest.mark.parametrize("side", [1, 3, 10**6])
@pytest.mark.parametrize("seed", range(10))
def test_a_cycle_visits_each_place_once_and_is_within_the_ratio(seed, side):
    count = 4 + seed % 4
    table, every = whole_table(seed, count, side), np.array(list(permutations(range(count))))
    cycle = christofides.christofides(table)
    assert sorted(cycle) == list(range(count))
    assert table[cycle, np.roll(cycle, 1)].sum() <= 1.5 * table[every, np.roll(every, 1, 1)].sum(axis=1).min()


def test_cycles_are_those_that_seeded_replays_rest_on():
    cycles = [christofides.christofides(whole_table(seed, 12)).tolist() for seed in range(6)]
    assert cycles == [
        [1, 11, 3, 2, 8, 6, 10, 4, 9, 5, 7, 0],
        [1, 6, 0, 9, 2, 4, 7, 8, 11, 5, 10, 3],
        [1, 10, 9, 4, 2, 5, 7, 6, 0, 8, 3, 11],
        [1, 4, 9, 5, 2, 10, 6, 11, 3, 8, 0, 7],
        [1, 3, 7, 5, 9, 11, 4, 6, 10, 2, 0, 8],
        [1, 10, 5, 8, 7, 2, 4, 11, 3, 6, 0, 9],
    ]


def test_groups_shrink_to_the_order_and_lose_those_that_are_taken():
    rng = np.random.default_rng(0)
    problem = on_plane(rng.uniform(0, 100, (40, 2)), np.arange(40).reshape(-1, 2))
    flow = FlowTree(random_tree(problem, np.arange(40), rng), problem.orders.place)
    flow.remove(np.array([1, 2]))
    groups = [set(group.tolist()) for group in flow.groups(0, 20)]
    assert (groups[0], groups[-1]) == (set(range(20)) - {1, 2}, {0})
    assert all(groups[at] > groups[at + 1] for at in range(len(groups) - 1))


def test_the_order_with_more_to_lose_goes_first():
    problem = on_plane([(0, 0), (100, 0), (1, 0), (1, 50), (2, 0), (2, 10)], [(2, 3), (4, 5)], (0, 1))
    for due, expected in (([500, 20], [1, 0]), ([500, 500], [0, 1])):  # a tie goes to the longer trip
        orders = replace(problem.orders, due=np.array(due) * SECOND)
        assert policy.Fleet(problem.with_orders(orders)).by_regret().tolist() == expected


@pytest.mark.parametrize(("other_start", "courier", "delivered"), [(1300, "c1", 415), (2200, "c0", 1100)])
def test_of_couriers_who_are_on_time_the_first_to_deliver_is_chosen(other_start, courier, delivered):
    """c0 is busy until 1,000 s, and is then at the second pickup. c1 is free at 15 s, 300 or 1,200 m away."""
    orders = [
        {"pickup": 0, "dropoff": 1000, "due": 5000},
        {"pickup": 1000, "dropoff": 900, "placed": 15, "due": 5000},
    ]
    day = lastleg.simulate(street(orders, [{}, {"start": other_start}]), policy="trendsharing")
    assert day.stops.filter(order="o1", action="dropoff").select("courier", "start").rows() == [
        (courier, delivered)
    ]


def test_of_couriers_who_would_all_wait_for_the_pickup_the_nearest_is_chosen():
    problem = street([{"pickup": 500, "dropoff": 600, "pickup_after": 900}], [{}, {"start": 400}, {}])
    assert events(lastleg.simulate(problem, policy="trendsharing"), "assigned") == [(0, "o0", "c1")]


def visits(tmp_path, name, orders, capacity=4):
    couriers = f"id,start_x,start_y,capacity,speed_kmh\nann,0,0,{capacity},3.6\n"
    day = lastleg.simulate(problem_of(tmp_path, HEAD + orders, couriers), policy=name)
    return " ".join(
        action[0] + order for action, order in day.stops.select("action", "order").rows() if order
    )


@pytest.mark.parametrize(("capacity", "expected"), [(2, "pa pb db da"), (1, "pa da pb db")])
def test_a_trend_travels_together_if_it_fits(tmp_path, capacity, expected):
    assert visits(tmp_path, "trendsharing", "a,10,0,910,0,0,0\nb,11,0,909,0,0,0\n", capacity) == expected


@pytest.mark.parametrize("name", POLICIES)
def test_a_later_batch_is_appended(tmp_path, name):
    assert visits(tmp_path, name, "a,10,0,900,0,0,0\nb,500,0,600,0,100,100\n") == "pa da pb db"


def test_gdp_inserts_within_a_batch(tmp_path):
    assert visits(tmp_path, "gdp", "a,10,0,900,0,0,0\nb,500,0,600,0,0,0\n") == "pa pb db da"


@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize("travel_kind", TRAVEL_KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_a_replay_keeps_every_rule_and_moves_no_order(seed, travel_kind, name):
    problem = random_day(seed, travel_kind, rules=HONOURED + DEADLINES * (name == "gdp"))
    day = lastleg.simulate(problem, policy=name, batch=240, seed=seed)
    assert lastleg.check(problem, day).faults == []
    assert day.summary["reassignments"] == 0
    if name != "gdp" and travel_kind in ("plane", "globe"):
        assert day.summary["served"] == lastleg.simulate(problem, policy="gdp", batch=240).summary["served"]


@pytest.mark.parametrize("name", ["trendsharing", "fesi"])
@pytest.mark.parametrize("limits", [{"PAIRS": 0}, {"FEW": 0}, {"BLOCK": 8}], ids=str)
def test_a_batch_too_large_for_a_table_gets_the_same_routes(monkeypatch, name, limits):
    problem = random_day(5, "plane", 60, 6, HONOURED)
    kept = lastleg.simulate(problem, policy=name, batch=3000).stops
    for limit, value in limits.items():
        monkeypatch.setattr(legs, limit, value)
    assert lastleg.simulate(problem, policy=name, batch=3000).stops.equals(kept)


@pytest.mark.parametrize("travel_kind", ["plane", "shortcuts"])
def test_screening_couriers_changes_no_route_of_fesi(monkeypatch, travel_kind):
    problem = random_day(2, travel_kind, 40, 8, HONOURED)
    screened = lastleg.simulate(problem, policy="fesi", batch=600).stops
    monkeypatch.setattr(baselines, "double_budget", lambda *asked: double_budget(*asked[:-1]))
    assert lastleg.simulate(problem, policy="fesi", batch=600).stops.equals(screened)


def on_table(problem, seconds):
    names = {"node": np.array([f"n{place}" for place in range(len(seconds))])}
    return replace(problem, travel=Dense(seconds, None, names))


@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize("missing", [0.1, 0.3, 0.6])
@pytest.mark.parametrize("seed", range(3))
def test_no_missing_pair_is_driven(seed, missing, name):
    problem = random_day(seed, "plane", 20, 3, ["shared_doors", "starts", "ends", "placed", "due"])
    seconds = table_of(problem.travel.points) // 8
    seconds[np.random.default_rng(seed).random(seconds.shape) < missing] = np.inf
    problem = on_table(problem, seconds)
    day = lastleg.simulate(problem, policy=name, batch=1200)
    assert lastleg.check(problem, day).faults == []
    assert day.summary["served"] > 0


@pytest.mark.parametrize("name", POLICIES)
def test_with_no_way_anywhere_every_order_is_left_out(name):
    problem = street([{"pickup": 10, "dropoff": 20}, {"pickup": 30, "dropoff": 40}])
    day = lastleg.simulate(on_table(problem, np.full((5, 5), np.inf)), policy=name, batch=600)
    assert day.unassigned["order"].to_list() == ["o0", "o1"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", POLICIES)
def test_orders_that_all_stay_at_one_place_are_served(name):
    problem = street([{"pickup": 0, "dropoff": 0}] * 7, [{"capacity": 2}] * 2)
    summary = lastleg.simulate(problem, policy=name, batch=600).summary
    assert (summary["served"], summary["travel"]) == (7, 0)


@pytest.mark.parametrize("name", POLICIES)
def test_a_dispatcher_waits_for_its_first_order_and_its_first_courier(name):
    problem = street([{"pickup": 10, "dropoff": 20}])
    settings = DispatchSettings(objective_of(problem, None))
    dispatcher = Dispatcher(live_travel_of(problem.travel), policy_named(name), settings, problem.orders)

    def decided(now):
        situation = dispatcher.situation(now)
        return [each.kind for each in dispatcher.apply(situation, dispatcher.policy.decide(situation))]

    assert decided(0) == []
    dispatcher.place(problem.orders, 0)
    assert decided(0) == []
    dispatcher.sign_on(problem.couriers, SECOND)
    assert "assigned" in decided(SECOND)


@pytest.mark.parametrize("name", ["trendsharing", "fesi"])
def test_a_hard_deadline_is_refused_by_name(name):
    with pytest.raises(InputError, match=f"{name} cannot honour pickup_by or dropoff_by.*--policy lastleg"):
        lastleg.simulate(random_day(1, "plane", 12, 2, ["windows"]), policy=name)


@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize("rule", ["max_orders", "max_duration", "breaks"])
def test_a_rule_that_spans_batches_is_refused_by_name(rule, name):
    with pytest.raises(InputError, match=f"{name} cannot honour {rule}"):
        lastleg.simulate(random_day(1, "plane", 12, 6, [rule]), policy=name)
