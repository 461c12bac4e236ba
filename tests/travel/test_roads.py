"""Where doors meet roads, and plans on them."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from support.brute import optimum
from support.cases import small_case
from support.planner import objective_for, planned
from support.streets import degrees, grid, roads_at, seconds, streets_of

from lastleg.model.checker import check
from lastleg.model.figures import score
from lastleg.model.units import NO_WAY
from lastleg.model.visits import Visits
from lastleg.reading.graph import read_graph
from lastleg.travel import roads as roads_module
from lastleg.travel.network import Network
from lastleg.travel.roads import Roads

BLOCK = [(0, 0), (100, 0), (100, 100), (0, 100)]
ROUND = [(0, 1), (1, 2), (2, 3), (3, 0)]


def test_doors_meet_the_road_at_its_nearest_point():
    assert seconds(roads_at(streets_of(BLOCK, ROUND), [(30, -9), (70, 5)])).tolist() == [[0, 40], [40, 0]]


def test_against_a_one_way_street_is_round_the_block():
    roads = roads_at(streets_of(BLOCK, ROUND, one_way=[0]), [(30, -9), (70, 5)])
    assert seconds(roads).tolist() == [[0, 40], [360, 0]]


def test_a_door_goes_to_the_street_and_not_to_the_nearer_motorway():
    points = [*BLOCK, (0, -40), (100, -40)]
    streets = streets_of(points, [*ROUND, (0, 4), (4, 5), (5, 1)], barred=[4, 5, 6])
    assert np.ravel(Network(streets).snapper.distances(degrees([(50, -30)]))) == pytest.approx(
        [30, 10], abs=0.01
    )


def test_a_door_never_goes_to_a_street_that_cannot_be_left():
    streets = streets_of([*BLOCK, (300, 0)], [*ROUND, (1, 4)], one_way=[4])
    assert seconds(roads_at(streets, [(200, -1), (0, 0)])) == pytest.approx(np.array([[0, 100], [100, 0]]))


def test_a_door_too_far_from_a_road_has_no_way_to_it():
    roads = roads_at(streets_of(BLOCK, ROUND), [(50, -80), (0, 0)], snap=50)
    assert seconds(roads).tolist() == [[0, NO_WAY / 1000], [NO_WAY / 1000, 0]]


def test_a_banned_turn_is_not_made():
    """East along the bottom, the turn north is banned: on 100 m to the dead end, back, and then north."""
    points, ends = [*BLOCK, (200, 0)], [*ROUND, (1, 4)]
    doors = [(50, -1), (101, 50)]
    assert seconds(roads_at(streets_of(points, ends, one_way=range(4)), doors))[0, 1] == 100
    assert (
        seconds(roads_at(streets_of(points, ends, one_way=range(4), banned=[(0, 1, 1)]), doors))[0, 1] == 300
    )


def test_snapping_finds_the_nearest_of_all_pieces():
    rng = np.random.default_rng(0)
    points, doors = rng.uniform(0, 2000, (40, 2)), rng.uniform(0, 2000, (300, 2))
    ends = np.column_stack([np.arange(39), np.arange(1, 40)])
    start, step = points[:-1], np.diff(points, axis=0)
    part = (((doors[:, None] - start) * step).sum(axis=2) / (step**2).sum(axis=1)).clip(0, 1)
    nearest = np.linalg.norm(doors[:, None] - start - part[..., None] * step, axis=2).min(axis=1)
    found = Network(streets_of(points, ends)).snapper.distances(degrees(doors))[0]
    assert found == pytest.approx(nearest, abs=0.1)


@pytest.mark.parametrize("seed", range(24))
def test_a_fleet_on_two_networks_reaches_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(roads_module, "MOST_DENSE", 100 * (seed % 2))
    rng = np.random.default_rng(seed)
    problem, name = small_case(seed, most_orders=4)
    roads = Roads([Network(grid(rng, 8, bans=6)) for _ in range(2)], traffic=1.3)
    roads.add_points(degrees(rng.uniform(0, 700, problem.travel.points.shape)))
    couriers = replace(problem.couriers, profile=rng.integers(2, size=len(problem.couriers)))
    problem = replace(problem, couriers=couriers, travel=roads)
    objective, found = objective_for(problem, name), planned(problem, name, iterations=2000)
    assert check(problem, found) == []
    assert score(Visits(problem, found), objective) == pytest.approx(
        score(Visits(problem, optimum(problem, objective)), objective)
    )


@pytest.mark.parametrize("case", ["express", "express-large"])
def test_times_equal_dijkstra_on_a_real_city(shared, case):
    folder = shared / "data" / case / "roads"
    edges = pl.read_csv(folder / "edges.csv").group_by("from", "to").min()
    graph = csr_array((edges["metres"].to_numpy(), (edges["from"].to_numpy(), edges["to"].to_numpy())))
    nodes = np.random.default_rng(0).choice(graph.shape[0], 40, replace=False)
    streets, ids = read_graph(folder)
    roads = Roads([Network(streets)])
    roads.add_nodes(nodes, ids.gather(nodes))
    assert seconds(roads) == pytest.approx(dijkstra(graph, indices=nodes)[:, nodes] * 3.6 / 25, abs=0.001)


def test_traffic_stretches_the_time_on_roads():
    """The doors are 40 s apart on an empty road."""
    roads = roads_at(streets_of(BLOCK, ROUND), [(30, -9), (70, 5)], traffic=1.5)
    assert seconds(roads).tolist() == [[0, 60], [60, 0]]
