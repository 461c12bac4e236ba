from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from support.planner import objective_for

import lastleg
from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import live_travel_of
from lastleg.dispatch.situation import DispatchSettings
from lastleg.errors import InputError
from lastleg.model.checker import check
from lastleg.model.routes import Sequences
from lastleg.papers.exact import exact
from lastleg.papers.express import policies
from lastleg.papers.express.assigning import basic, nearest, sidf
from lastleg.papers.express.queues import sidf_star
from lastleg.papers.express.schedules import Schedules
from lastleg.papers.express.voronoi import Voronoi
from lastleg.planning.settings import Settings
from lastleg.planning.timing import timed
from lastleg.running.catalogue import policy_named

POLICIES = ["nearest", "basic", "sidf", "sidf-star"]


def save_roads(folder, nodes, edges):
    ids = np.arange(nodes)
    pl.DataFrame({"id": ids, "lat": 45 + ids // 10 / 1000, "lon": 9 + ids % 10 / 1000}).write_csv(
        folder / "nodes.csv"
    )
    pl.DataFrame(edges, ["from", "to", "metres"], orient="row").write_csv(folder / "edges.csv")
    return folder


def grid(folder, rng):
    """10 by 10, with few distinct lengths, so that ties are common."""
    pairs = [(a, a + 1) for a in range(100) if a % 10 < 9] + [(a, a + 10) for a in range(90)]
    edges = [(a, b, 100 * int(rng.integers(1, 4))) for pair in pairs for a, b in (pair, pair[::-1])]
    return save_roads(folder, 100, edges)


def street(folder, orders, couriers):
    """Node n is 100 n seconds along it."""
    edges = [(a, b, 1000) for n in range(9) for a, b in ((n, n + 1), (n + 1, n))]
    couriers = pl.DataFrame(couriers).with_columns(speed_kmh=36)
    return lastleg.read(pl.DataFrame(orders), couriers, roads=save_roads(folder, 10, edges))


def fleet(rng, count, **more):
    stations = rng.choice(100, 4, replace=False)[np.arange(count) % 4]
    return pl.DataFrame({"start_node": stations, "end_node": stations, "speed_kmh": 15, **more})


def day(folder, seed, pickups=120, couriers=8):
    rng = np.random.default_rng(seed)
    placed = rng.integers(0, 2400, pickups)
    collected = {"pickup_node": rng.integers(0, 100, pickups), "placed": placed, "pickup_by": placed + 900}
    collected["pickup_service"] = rng.integers(0, 120, pickups)
    delivered = {"dropoff_node": rng.integers(0, 100, 16), "placed": 0, "dropoff_service": 30}
    orders = pl.concat([pl.DataFrame(delivered), pl.DataFrame(collected)], how="diagonal_relaxed")
    rule = [{}, {"capacity": 5}, {"max_orders": 9}, {}][seed % 4]
    couriers = fleet(rng, couriers, shift_end=3600, **rule)
    return lastleg.read(
        orders, couriers.drop("end_node") if seed % 4 == 3 else couriers, roads=grid(folder, rng)
    )


def assigned(problem, method):
    index, count = Voronoi(problem.travel, problem.couriers), len(problem.orders)
    schedules = Schedules(problem, Sequences.empty(len(problem.couriers)), index, count)
    return method(schedules, np.arange(count)), schedules.sequences()


def travel(problem, sequences):
    routes = timed(problem, sequences)
    assert check(problem, routes) == []
    return int((routes.finish - routes.leave).sum())


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_never_exceeds_the_true_cost(tmp_path, seed):
    rng = np.random.default_rng(seed)
    pairs = {(a, (a + 1) % 100) for a in range(100 - seed % 2 * 30)}  # with odd seeds, some have no way
    pairs |= {(int(a), int(b)) for a, b in rng.integers(0, 100, (120, 2)) if a != b}
    roads = save_roads(tmp_path, 100, [(a, b, rng.uniform(1, 900)) for a, b in sorted(pairs)])
    couriers = pl.DataFrame({"start_node": rng.choice(70, 12), "speed_kmh": 7})
    problem = lastleg.read(pl.DataFrame({"pickup_node": np.arange(100)}), couriers, roads=roads)
    index, places = Voronoi(problem.travel, problem.couriers), len(problem.travel.points)
    origin, target = np.divmod(np.arange(places**2), places)
    assert (index.bound(origin, target) <= index.exact(origin, target)).all()
    assert (index.bound(origin, target) > 0).mean() > 0.05


def test_the_printed_bound_on_incurred_distance_is_no_lower_bound(tmp_path):
    """Stations are at 0 and 9, the segment runs from 1 to 3, and the request is at 9."""
    problem = street(tmp_path, {"pickup_node": [1, 3, 9]}, {"start_node": [0, 9]})
    index, (origin, target, request) = Voronoi(problem.travel, problem.couriers), problem.orders.place[:, [0]]

    def incurred(legs, segment):
        return (legs(origin, request) + legs(request, target) - segment(origin, target)).item() / 1000

    assert incurred(index.exact, index.exact) == 1200
    assert incurred(index.bound, index.bound) == pytest.approx(1400, abs=0.1)
    assert incurred(index.bound, index.exact) <= 1200


@pytest.mark.parametrize("seed", range(4))
def test_sidf_star_gives_the_schedules_of_sidf(tmp_path, seed):
    plain, star = (lastleg.simulate(day(tmp_path, seed), policy=name, batch=600) for name in POLICIES[2:])
    assert star.stops.equals(plain.stops)
    assert 0.1 < star.summary["pickups_accepted"] < 1


def test_sidf_star_needs_far_fewer_lookups(tmp_path):
    plain, star = (
        lastleg.simulate(day(tmp_path, 0, 400, 40), policy=name, batch=600).summary for name in POLICIES[2:]
    )
    assert star["lookups_per_request"] < plain["lookups_per_request"] / 2


@pytest.mark.parametrize("seed", range(4))
def test_each_insertion_is_the_cheapest_that_the_checker_allows(tmp_path, seed):
    problem = day(tmp_path, seed, 10, 2)
    problem = problem.part(np.arange(14, 20), np.arange(2))
    problem = replace(problem, orders=replace(problem.orders, placed=np.zeros(6, np.int64)))
    problem.couriers.under_way[:], problem.couriers.shift_end[:] = 1, 900_000
    problem.couriers.capacity[:] = [9, 2][seed % 2] * problem.orders.size.max()
    stops = 2 * np.arange(6) + (np.arange(6) < 2)
    service, routes = problem.orders.service.sum(axis=1), [[], []]

    def options():
        before = travel(problem, Sequences.of(routes))
        for stop in set(stops.tolist()).difference(*routes):
            for courier, route in enumerate(routes):
                for at in range(len(route) + 1):
                    tried = [*routes[:courier], [*route[:at], stop, *route[at:]], *routes[courier + 1 :]]
                    if not check(problem, timed(problem, Sequences.of(tried))):
                        yield travel(problem, Sequences.of(tried)) - before - service[stop // 2]

    schedules = Schedules(problem, Sequences.empty(2), Voronoi(problem.travel, problem.couriers), 6)
    for choice in assigned(problem, sidf_star)[0]:
        assert choice.incurred == min(options())
        schedules.insert(choice)
        routes = [schedules.sequences().route(courier).tolist() for courier in range(2)]
    assert list(options()) == []


def least_travel(problem):
    """Held and Karp's recurrence for two couriers, which is far quicker than `exact` on 14 requests."""
    places, index = problem.orders.first_place, Voronoi(problem.travel, problem.couriers)
    count, tours = len(places), []
    sets, bits = np.arange(2**count), 1 << np.arange(count)
    sizes = (sets[:, None] & bits > 0).sum(axis=1)
    for station in problem.couriers.start:
        nodes = np.append(places, station)
        legs = index.exact(np.repeat(nodes, count + 1), np.tile(nodes, count + 1)).reshape(count + 1, -1)
        ending = np.full((2**count, count + 1), np.inf)
        ending[0, count] = 0
        for size in range(count):
            for last, bit in enumerate(bits):
                before = sets[(sizes == size) & (sets & bit == 0)]
                ending[before | bit, last] = (ending[before] + legs[:, last]).min(axis=1)
        tours.append((ending + legs[:, count]).min(axis=1))
    return (tours[0] + tours[1][::-1]).min()


def test_both_stay_close_to_the_optimum(tmp_path):
    ratios = []
    for requests in (4, 6, 8, 10, 12, 14):
        rng = np.random.default_rng(requests)
        orders = pl.DataFrame({"pickup_node": rng.choice(100, requests, replace=False)})
        problem = lastleg.read(orders, fleet(rng, 2), roads=grid(tmp_path, rng))
        least = least_travel(problem)
        if requests <= 6:
            assert least == travel(problem, exact(problem, objective_for(problem, "travel"), Settings()))
        for method in (sidf, sidf_star):
            made, sequences = assigned(problem, method)
            assert len(made) == requests
            ratios.append(travel(problem, sequences) / least)
    assert 1 <= min(ratios) <= max(ratios) < 1.3
    assert np.mean(ratios) < 1.15


def test_nearest_takes_the_closest_courier_and_basic_the_least_detour(tmp_path):
    problem = street(tmp_path, {"pickup_node": [5]}, {"start_node": [4, 0], "end_node": [4, 9]})
    assert assigned(problem, nearest)[1].owners(1).tolist() == [0]
    assert assigned(problem, basic)[1].owners(1).tolist() == [1]


@pytest.mark.parametrize("method", [basic, sidf, sidf_star])
def test_requests_on_a_way_that_two_couriers_share_go_to_the_first(tmp_path, method):
    """Spreading them, as a tie to the older segment would, holds up every courier for later requests."""
    problem = street(tmp_path, {"pickup_node": [3, 5, 7]}, {"start_node": [0, 0], "end_node": [9, 9]})
    assert assigned(problem, method)[1].owners(3).tolist() == [0, 0, 0]


def test_a_batch_serves_two_near_requests_in_place_of_a_far_one(tmp_path):
    orders = {"pickup_node": [0, 5, 6], "placed": [1, 2, 3]}
    couriers = {"start_node": [4], "end_node": [4], "shift_end": [850]}
    first, batched = (
        lastleg.simulate(street(tmp_path, orders, couriers), policy=name, batch=10).summary
        for name in ("basic", "sidf")
    )
    assert (first["pickups_accepted"], first["incurred_mean"]) == (0.3333, 800)
    assert (batched["pickups_accepted"], batched["incurred_mean"]) == (0.6667, 200)


@pytest.mark.parametrize("policy", POLICIES)
def test_deliveries_leave_from_the_station_of_their_region(tmp_path, policy):
    couriers = {"id": ["west", "east"], "start_node": [0, 9], "end_node": [0, 9]}
    stops = lastleg.simulate(street(tmp_path, {"dropoff_node": [1, 4, 5, 8]}, couriers), policy=policy).stops
    made = stops.filter(action="dropoff").sort("node")
    assert made["courier"].to_list() == ["west", "west", "east", "east"]


@pytest.mark.parametrize("policy", POLICIES[:2])
@pytest.mark.parametrize("seed", range(4))
def test_the_summary_counts_the_pickups_that_were_made(tmp_path, policy, seed):
    plan = lastleg.simulate(day(tmp_path, seed, 30), policy=policy, batch=900)
    assert plan.stops.filter(action="dropoff").height == 16
    assert plan.summary["pickups_accepted"] == round(plan.stops.filter(action="pickup").height / 30, 4)


def test_the_time_for_a_request_is_that_of_assigning_pickups_alone(tmp_path, monkeypatch):
    spent = []

    def slow(schedules, requests):
        spent.append(3 * len(requests))
        return basic(schedules, requests)

    monkeypatch.setattr(policies, "time", SimpleNamespace(perf_counter=lambda: sum(spent)))
    monkeypatch.setattr(policies.Basic, "assign", staticmethod(slow))
    assert lastleg.simulate(day(tmp_path, 0, 5), policy="basic").summary["decide_per_request"] == 3


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"dropoff_node": [3, 4]}, "both a pickup and a drop-off"),
        ({"pickup_after": [0, 500]}, "pickup_after"),
        ({"priority": [0, 1]}, "priority"),
    ],
)
def test_a_rule_that_the_paper_lacks_is_refused_by_name(tmp_path, more, words):
    problem = street(tmp_path, {"pickup_node": [1, 2], **more}, {"start_node": [0]})
    with pytest.raises(InputError, match=words):
        lastleg.simulate(problem, policy="sidf-star")


def dispatcher_for(problem, policy):
    settings = DispatchSettings(objective_for(problem, "travel"))
    return Dispatcher(live_travel_of(problem.travel), policy_named(policy), settings, problem.orders)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("factor", "answer"), [(0.5, "declined"), (2, "assigned")])
def test_a_later_shift_is_timed_at_its_own_speed(tmp_path, policy, factor, answer):
    """A server asks only that the couriers on duty be alike."""
    orders = {"pickup_node": [1, 4], "pickup_by": [1, 500 if factor < 1 else 300]}
    problem = street(tmp_path, orders, {"start_node": [0]})
    dispatcher, early = dispatcher_for(problem, policy), problem.couriers
    who = dispatcher.sign_on(early, 0)
    dispatcher.place(problem.orders.take(np.array([0])), 0)
    dispatcher.tick(0)
    dispatcher.sign_off(who, 0)
    dispatcher.sign_on(replace(early, speed=early.speed * factor), 0)
    dispatcher.place(problem.orders.take(np.array([1])), 0)
    assert dispatcher.tick(0)[0].kind == answer


@pytest.mark.parametrize("policy", POLICIES)
def test_a_day_may_begin_with_no_orders_or_no_couriers(tmp_path, policy):
    problem = street(tmp_path, {"pickup_node": [1]}, {"start_node": [0]})
    for first, second in (("sign_on", "place"), ("place", "sign_on")):
        dispatcher = dispatcher_for(problem, policy)
        given = {"sign_on": problem.couriers, "place": problem.orders}
        getattr(dispatcher, first)(given[first], 0)
        assert dispatcher.tick(0) == []
        getattr(dispatcher, second)(given[second], 0)
        assert dispatcher.tick(0)[0].kind == "assigned"


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("end", "served"), [(0, [1]), (2, [1, 2]), (3, []), (None, [1, 2])])
def test_only_what_lies_on_some_way_to_the_end_is_served(tmp_path, policy, end, served):
    """0 and 1 are joined, 2 is a dead end beyond them, 5 only leads to them, and 3 and 4 are an island."""
    edges = [(a, b, 100) for a, b in ((0, 1), (1, 0), (1, 2), (5, 0), (3, 4), (4, 3))]
    orders = pl.DataFrame({"pickup_node": [1, 2, 3, 5, None], "dropoff_node": [None] * 4 + [4]})
    couriers = pl.DataFrame({"start_node": [0]} | ({} if end is None else {"end_node": [end]}))
    problem = lastleg.read(orders, couriers, roads=save_roads(tmp_path, 6, edges))
    stops = lastleg.simulate(problem, policy=policy).stops.filter(pl.col("order").is_not_null())
    assert stops["node"].cast(int).to_list() == served


@pytest.mark.parametrize("policy", POLICIES)
def test_all_places_may_be_the_same(tmp_path, policy):
    orders = {"pickup_node": [3, 3, None], "dropoff_node": [None, None, 3], "placed": [0, 40, 0]}
    problem = street(tmp_path, orders, {"start_node": [3, 3], "end_node": [3, 3]})
    summary = lastleg.simulate(problem, policy=policy).summary
    assert (summary["served"], summary["travel"], summary["incurred_mean"]) == (3, 0, 0)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_matrix_is_refused_for_want_of_roads(policy):
    matrix = pl.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "seconds": [60, 60]})
    orders, couriers = pl.DataFrame({"pickup_node": ["b", "c"]}), pl.DataFrame({"start_node": ["a"]})
    with pytest.raises(InputError, match="only on roads"):
        lastleg.simulate(lastleg.read(orders, couriers, matrix=matrix), policy=policy)
