"""Where doors meet roads, and plans on them."""

import heapq
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from support.brute import optimum, rank
from support.cases import small_case
from support.planner import objective_for, planned
from support.roads import Map, at
from support.streets import (
    all_pairs,
    cut_in_three,
    degrees,
    grid,
    roads_at,
    seconds,
    streets_of,
    with_banned_paths,
)

from lastleg.model.checker import check
from lastleg.model.columns import Couriers
from lastleg.model.units import NO_WAY
from lastleg.reading.graph import read_graph
from lastleg.travel import roads as roads_module
from lastleg.travel.cache import osm_network
from lastleg.travel.network import Network
from lastleg.travel.roads import Roads
from lastleg.travel.streets import NO_STREETS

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


def test_a_door_beside_a_banned_turn_has_both_sides_unless_turning_there_would_dodge_the_ban():
    """Arms of 100 m meet, and the turn from west to north is banned."""
    points, ends = [(0, 0), (-100, 0), (0, 100), (100, 0)], [(0, 1), (0, 2), (0, 3)]
    doors = [(-50, 5), (-50, -5), (5, 50), (-5, 50), (50, -5), (0, 0)]
    times = seconds(roads_at(streets_of(points, ends, banned=[(0, 0, 1)]), doors))
    assert times[:2, 4].tolist() == [100, 100]
    assert times[2:4, :2].tolist() == [[100, 100], [100, 100]]
    assert times[4, 2] == 50 + 100 + 50  # on to the end of the eastern arm first
    assert times[:4, 5].tolist() == [50] * 4  # the junction itself is reached from any arm


def test_two_u_turns_do_not_shake_off_a_ban():
    """Neither 0, 1, 2, 3 nor 0, 1, 4 may be driven. By 0, 1, 2, 1, 2, 3 would be 310 m."""
    points = [(0, 0), (100, 0), (110, 0), (290, 0), (100, 500)]
    streets = streets_of(points, [(0, 1), (1, 2), (2, 3), (1, 4)], banned=[(0, 1, 3)])
    roads = roads_at(replace(streets, banned_paths=np.array([[0, 2, 4]])), [(0, 0), (290, 0)])
    assert seconds(roads)[0, 1] == 110 + 10 + 2 * 500 + 190  # back from 2, and to the end of the side street


def quickest_legal(streets, source):
    """Dijkstra's algorithm on the last steps taken. It makes no U-turn part of the way along a ban."""
    tails, effort = streets.ends.ravel().tolist(), streets.effort.ravel().tolist()
    turns = set(map(tuple, streets.banned.tolist()))
    paths = {tuple(row[row >= 0].tolist()) for row in streets.banned_paths}
    begun = {path[:length] for path in paths for length in range(2, len(path))}
    best, seen, heap = {}, set(), [(0, source, ())]
    while heap:
        cost, here, last = heapq.heappop(heap)
        if last in seen:
            continue
        seen.add(last)
        best.setdefault(here, cost)
        for step in (step for step, tail in enumerate(tails) if tail == here and effort[step] < np.inf):
            ends = [(*last[at:], step) for at in range(len(last))]
            if last and ((last[-1] // 2, here, step // 2) in turns or not paths.isdisjoint(ends)):
                continue
            if not (last and step == last[-1] ^ 1 and any(end[:-1] in begun for end in ends)):
                kept = next((end for end in ends if end in begun), (step,))
                heapq.heappush(heap, (cost + effort[step], tails[step ^ 1], kept))
    return best


def breaks_a_ban(streets, steps):
    rows = [tuple(steps[at : at + length]) for at in range(len(steps)) for length in (3, 4, 5)]
    turns = [(a // 2, streets.ends.ravel()[b], b // 2) for a, b in pairwise(steps)]
    paths = {tuple(row[row >= 0]) for row in streets.banned_paths}
    return not (paths.isdisjoint(rows) and set(map(tuple, streets.banned)).isdisjoint(turns))


@pytest.mark.parametrize("seed", range(12))
def test_legs_take_no_banned_path_and_no_needless_detour(seed):
    rng = np.random.default_rng(seed)
    streets = with_banned_paths(rng, grid(rng, 6, bans=3), 6)
    network = Network(streets)
    unsplit = np.flatnonzero(np.bincount(network.arcs.junction) == 1)
    roads = Roads([network])
    roads.add_nodes(unsplit, pl.Series(unsplit))
    for source, row in zip(unsplit.tolist(), seconds(roads), strict=True):
        best = quickest_legal(streets, source)
        assert (row <= [best.get(target, np.inf) for target in unsplit.tolist()])[row < NO_WAY / 1000].all()
        assert set(unsplit[row >= NO_WAY / 1000]).isdisjoint(best)
    leg, steps = network.ways(*all_pairs(roads)[:2])
    assert not any(breaks_a_ban(streets, steps[leg == each].tolist()) for each in np.unique(leg))


@pytest.mark.parametrize("seed", range(12))
def test_how_streets_are_cut_into_segments_changes_no_leg(seed):
    rng = np.random.default_rng(seed)
    streets = with_banned_paths(rng, grid(rng, 6, bans=10), 5)
    doors = rng.uniform(0, 500, (60, 2))
    doors[:20, 0] = 100 * rng.integers(6, size=20)  # on a street's very line
    network, on_line = Network(streets), np.arange(60) < 20
    # Between two bans, rounding decides the side of such a door.
    split = np.bincount(network.arcs.junction) > 1
    between = split[streets.ends[network.snapper.snap(degrees(doors)).segment]].all(axis=1)
    doors = doors[~(on_line & between)]
    whole = seconds(roads_at(streets, doors))
    assert seconds(roads_at(cut_in_three(rng, streets), doors)) == pytest.approx(whole, abs=0.05)


@pytest.mark.parametrize("seed", range(18))
def test_among_banned_paths_no_door_or_turning_point_is_a_short_cut(seed):
    rng = np.random.default_rng(seed)
    streets = with_banned_paths(rng, grid(rng, 5, bans=4), 10)
    if seed >= 12:
        streets = cut_in_three(rng, streets)
    roads = roads_at(streets, np.vstack([rng.uniform(0, 400, (25, 2)), 100 * rng.integers(5, size=(5, 2))]))
    origin, target, couriers, who = all_pairs(roads)
    whole = roads.times(origin, target, couriers, who)
    assert whole.max() < NO_WAY
    turning = roads.next_junctions(origin, target, rng.uniform(0.01, 1, len(who)), couriers, who)
    # The next junction lies on the leg, so going by it takes just as long.
    by_it = roads.times(origin, turning, couriers, who) + roads.times(turning, target, couriers, who)
    assert by_it.tolist() == whole.tolist()
    times = roads.times(*all_pairs(roads)).reshape(len(roads.points), -1)
    assert (times[:, :, None] + times[None] >= times[:, None]).all()


def test_a_town_across_longitude_180_is_the_same_as_anywhere():
    rng = np.random.default_rng(0)
    astride = [(x, y) for x in (510, 590) for y in range(0, 600, 100)]  # the line is at x = 556
    streets, doors = grid(rng, 12), degrees([*rng.uniform(0, 1100, (30, 2)), *astride])

    def moved(points):
        return np.column_stack([points[:, 0], (points[:, 1] + 169.995 + 180) % 360 - 180])

    there = Network(replace(streets, junctions=moved(streets.junctions), shape=moved(streets.shape)))
    near, far = Roads([Network(streets)]), Roads([there])
    near.add_points(doors)
    far.add_points(moved(doors))
    assert seconds(far) == pytest.approx(seconds(near), abs=0.01)
    assert there.points == pytest.approx(moved(near.networks[0].points), abs=1e-7)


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
    assert rank(problem, objective, found) == pytest.approx(
        rank(problem, objective, optimum(problem, objective))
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


def test_a_courier_is_turned_on_the_way_though_another_profile_has_no_roads(tmp_path):
    town = Map()
    corners = [town.node(east, 0) for east in (0, 100, 200, 300)]
    for ends in pairwise(corners):
        town.way(ends, {"highway": "residential"})
    roads = Roads([osm_network(town.write(tmp_path / "map.osm"), "car"), Network(NO_STREETS)])
    origin, target = roads.add_points(np.array([at(10, 0), at(290, 0)]))[:, None]
    couriers, who = Couriers.of(2, profile=np.arange(2)), np.array([0])
    turning = roads.next_junctions(origin, target, np.array([0.5]), couriers, who)
    assert roads.coordinates[turning].tolist() == [list(at(200, 0))]
    assert roads.times(turning, target, couriers, who + 1).tolist() == [NO_WAY]
