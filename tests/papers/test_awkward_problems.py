"""Every algorithm and policy of the catalogue meets an odd problem with a checked plan or a refusal."""

from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np
import polars as pl
import pytest
from support.streets import degrees

import lastleg
from lastleg.dispatch.dispatcher import Dispatcher
from lastleg.dispatch.live_travel import live_travel_of
from lastleg.errors import InputError
from lastleg.model.units import NOWHERE
from lastleg.running.catalogue import ALGORITHMS, POLICIES, policy_named
from lastleg.running.replaying import dispatch_settings
from lastleg.travel.table import Dense

METHODS = [f"plan {name}" for name in ALGORITHMS] + [f"simulate {name}" for name in POLICIES]
OURS = ("plan lastleg", "simulate lastleg")
SHAPES = {"trips": ("pickup", "dropoff"), "pickups": ("pickup",), "deliveries": ("dropoff",)}
MIXES = (("trips", False), ("trips", True), ("pickups", True), ("deliveries", False))  # with ends or without
ORDERS, COURIERS = 4, 2
NODES = {
    "pickup": range(ORDERS),
    "dropoff": range(ORDERS, 2 * ORDERS),
    "start": range(2 * ORDERS, 2 * ORDERS + COURIERS),
    "end": range(2 * ORDERS + COURIERS, 2 * (ORDERS + COURIERS)),
}
COUNT = 2 * (ORDERS + COURIERS)
NAMES = [f"n{node}" for node in range(COUNT)]
POINTS = np.random.default_rng(0).integers(0, 400, (COUNT, 2))
FIRST_ORDER, FIRST_START, FIRST_END = [0, ORDERS], NODES["start"][0], NODES["end"][0]


def cut_off(nodes, ways_in=True, ways_out=True):
    chosen = np.isin(np.arange(COUNT), nodes)
    return (chosen[:, None] & ~chosen & ways_out) | (~chosen[:, None] & chosen & ways_in)


def at_random(share, seed):
    return np.random.default_rng(seed).random((COUNT, COUNT)) < share


def one_way():
    """A leg leads only onward, along starts, pickups, drop-offs and ends."""
    rank = np.argsort([*NODES["start"], *NODES["pickup"], *NODES["dropoff"], *NODES["end"]])
    return rank[:, None] > rank


# Which pairs have no way.
MISSING = {
    "few": at_random(0.1, 1),
    "many": at_random(0.5, 2),
    "all": at_random(1, 0),
    "one way": one_way(),
    "a place": cut_off(FIRST_ORDER[0]) | cut_off(FIRST_ORDER[1]),
    "a dead end": cut_off(FIRST_ORDER, ways_in=False),
    "no way in": cut_off(FIRST_ORDER, ways_out=False),
    "a start": cut_off(FIRST_START),
    "an end": cut_off(FIRST_END),
    "two pieces": cut_off([*FIRST_ORDER, FIRST_START, FIRST_END]),
}
# On roads, a missing pair is a missing edge, and a leg may go round it.
BROKEN_ROADS = [name for name in MISSING if name not in ("few", "many", "all")]
NONE_MISSING = at_random(0, 0)


def tables(shape, ends):
    def nodes(kinds):
        return {f"{kind}_node": [NAMES[node] for node in NODES[kind]] for kind in kinds}

    orders = pl.DataFrame({"id": [f"o{row}" for row in range(ORDERS)]} | nodes(SHAPES[shape]))
    return orders, pl.DataFrame(nodes(("start", "end") if ends else ("start",)))


def pairs(missing):
    """With each node's pair with itself, so that one that is cut off is still named."""
    origin, target = np.nonzero(~missing | np.eye(COUNT, dtype=bool))
    metres = np.abs(POINTS[origin] - POINTS[target]).sum(axis=1)
    names = np.array(NAMES)
    return pl.DataFrame({"from": names[origin], "to": names[target], "seconds": metres, "metres": metres})


@cache
def whole_matrix(shape, ends):
    return lastleg.read(*tables(shape, ends), matrix=pairs(NONE_MISSING))


def on_matrix(missing, shape, ends):
    problem = whole_matrix(shape, ends)
    travel = problem.travel
    nodes = [NAMES.index(name) for name in travel.names["node"]]
    seconds = np.where(missing[np.ix_(nodes, nodes)], np.inf, travel.lengths)
    return replace(problem, travel=Dense(seconds, travel.lengths, travel.names))


def on_roads(folder, missing, orders, couriers):
    lat, lon = degrees(POINTS).T
    pl.DataFrame({"id": NAMES, "lat": lat, "lon": lon}).write_csv(folder / "nodes.csv")
    pairs(missing).write_csv(folder / "edges.csv")
    return lastleg.read(orders, couriers, roads=folder)


def servable(missing, shape, ends):
    """The orders that some courier could serve by direct legs, with no other order."""
    found = set()
    for order, courier in product(range(ORDERS), range(COURIERS)):
        way = [NODES["start"][courier], *(NODES[kind][order] for kind in SHAPES[shape])]
        way += [NODES["end"][courier]] * ends
        if not any(missing[leg] for leg in pairwise(way)):
            found.add(f"o{order}")
    return found


def served_by(method, problem):
    """The orders served, or None after a refusal. Both commands have the checker judge what they return."""
    command, name = method.split()
    try:
        if command == "plan":
            found = lastleg.plan(problem, algorithm=name, iterations=30, threads=1)
        else:
            found = lastleg.simulate(problem, policy=name, batch=900)
    except InputError as error:
        refusal = str(error)
    else:
        served = set(found.stops["order"].drop_nulls())
        assert served | set(found.unassigned["order"]) == set(problem.labels.orders)
        # A leg with no way counts as thousands of years.
        assert max(found.summary[figure] for figure in ("travel", "latency", "makespan")) < 100_000
        return served
    assert method not in OURS
    assert refusal.startswith((f"{name} cannot honour ", f"{name} works only on roads"))
    return None


def require_served(served, missing, shape, ends):
    if served is None:
        return
    alone = servable(MISSING[missing], shape, ends)
    if missing in ("few", "many", "one way", "a dead end"):
        # One order may bar the way to another, or open it.
        assert served or not alone, (shape, ends)
    else:
        assert served == alone, (shape, ends)


@pytest.fixture(scope="module")
def whole_roads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("roads")
    return {shape: on_roads(folder, NONE_MISSING, *tables(shape, True)) for shape in SHAPES}


@pytest.mark.parametrize("method", METHODS)
def test_with_nothing_missing_all_is_served_in_some_shape(method, whole_roads):
    """So a method cannot pass the other tests only because it refuses these orders or couriers."""
    counts = {len(served) for each in whole_roads.values() if (served := served_by(method, each)) is not None}
    assert counts == {ORDERS}


@pytest.mark.parametrize("missing", MISSING)
@pytest.mark.parametrize("method", METHODS)
def test_a_matrix_with_missing_pairs(method, missing):
    for shape, ends in MIXES:
        require_served(served_by(method, on_matrix(MISSING[missing], shape, ends)), missing, shape, ends)


@pytest.fixture(scope="module", params=BROKEN_ROADS)
def broken_roads(request, tmp_path_factory):
    missing, folder = MISSING[request.param], tmp_path_factory.mktemp("roads")
    return request.param, {shape: on_roads(folder, missing, *tables(shape, True)) for shape in SHAPES}


@pytest.mark.parametrize("method", [method for method in METHODS if method.startswith("simulate")])
def test_roads_in_pieces_or_with_dead_ends(method, broken_roads):
    missing, problems = broken_roads
    for shape, ends in MIXES:
        problem = problems[shape]
        if not ends:
            problem = replace(problem, couriers=replace(problem.couriers, end=np.full(COURIERS, NOWHERE)))
        require_served(served_by(method, problem), missing, shape, ends)


@pytest.mark.parametrize("method", METHODS)
def test_no_orders(method, whole_roads):
    for problem in whole_roads.values():
        labels = replace(problem.labels, orders=problem.labels.orders.clear())
        empty = replace(problem, orders=problem.orders.take(np.zeros(0, np.int64)), labels=labels)
        assert served_by(method, empty) == set()


@pytest.mark.parametrize("table", [0, 1])
def test_a_table_with_no_rows_never_reaches_a_method(table):
    given = list(tables("trips", True))
    given[table] = given[table].clear()
    with pytest.raises(InputError, match=r"no (orders|couriers|rows)"):
        lastleg.read(*given, matrix=pairs(NONE_MISSING))


@pytest.mark.parametrize("run", [lastleg.plan, lastleg.simulate])
def test_a_problem_cut_down_to_no_couriers_is_refused(run, whole_roads):
    problem = next(iter(whole_roads.values()))
    with pytest.raises(InputError, match="no couriers"):
        run(problem.part(np.arange(ORDERS), np.arange(0)))


@pytest.mark.parametrize("name", POLICIES)
def test_no_couriers_yet(name, whole_roads):
    """As on a server, where orders may come first. The method must serve them once couriers sign on."""
    problem = next(each for each in whole_roads.values() if served_by(f"simulate {name}", each))
    settings = dispatch_settings(problem, None, 15, 900, 0, True, True)
    dispatcher = Dispatcher(live_travel_of(problem.travel), policy_named(name), settings, problem.orders)
    dispatcher.place(problem.orders, 0)
    assert dispatcher.tick(0) == []
    dispatcher.sign_on(problem.couriers, 0)
    given = [each.order for each in dispatcher.tick(0) if each.kind == "assigned"]
    assert sorted(np.concatenate(given)) == list(range(ORDERS))


@pytest.mark.parametrize("method", METHODS)
def test_no_courier_with_room(method, whole_roads):
    for problem in whole_roads.values():
        couriers = replace(problem.couriers, capacity=0 * problem.couriers.capacity)
        assert not served_by(method, replace(problem, couriers=couriers))


@pytest.fixture(scope="module")
def at_one_place(tmp_path_factory):
    """In each shape, on a plane, a matrix and roads."""
    problems, folder = [], tmp_path_factory.mktemp("roads")
    for shape, kinds in SHAPES.items():
        named = [
            each.with_columns(pl.col("^.*_node$").str.replace(".+", "n0")) for each in tables(shape, True)
        ]
        points = [
            pl.DataFrame({f"{kind}_{axis}": [0] * rows for kind in own for axis in "xy"})
            for own, rows in ((kinds, ORDERS), (("start", "end"), COURIERS))
        ]
        problems += [
            lastleg.read(*points),
            lastleg.read(*named, matrix=pairs(NONE_MISSING)),
            on_roads(folder, NONE_MISSING, *named),
        ]
    return problems


@pytest.mark.parametrize("method", METHODS)
def test_all_places_the_same(method, at_one_place):
    counts = {len(served) for each in at_one_place if (served := served_by(method, each)) is not None}
    assert counts == {ORDERS}
