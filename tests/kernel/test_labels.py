"""Look-ups on roads, against Dijkstra's algorithm."""

import numpy as np
import polars as pl
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from support.direct import ints
from support.streets import all_pairs, degrees, grid, roads_at, seconds, streets_of

from lastleg import kernel
from lastleg.model.units import NO_WAY
from lastleg.travel.network import Network
from lastleg.travel.roads import Roads
from lastleg.travel.straight import arcs, vectors


def agrees_with_dijkstra(streets):
    count = len(streets.junctions)
    roads = Roads([Network(streets)])
    roads.add_nodes(np.arange(count), pl.Series(range(count)))
    weights = np.full((count, count), np.inf)
    np.minimum.at(weights, (streets.ends.ravel(), streets.ends[:, ::-1].ravel()), streets.effort.ravel())
    expected = dijkstra(csgraph_from_dense(weights, null_value=np.inf))
    return np.array_equal(seconds(roads), np.where(np.isinf(expected), NO_WAY / 1000, expected))


@pytest.mark.parametrize("seed", range(40))
def test_times_equal_dijkstra_on_random_directed_graphs(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 60))
    tails = rng.integers(count, size=rng.integers(1, 3 * count))
    ends = np.column_stack([tails, (tails + rng.integers(1, count, len(tails))) % count])
    effort = rng.integers(0, 50, ends.shape) * rng.choice([1.0, 1e5])
    one_way = np.flatnonzero(rng.random(len(ends)) < 0.7)
    assert agrees_with_dijkstra(streets_of(rng.uniform(0, 999, (count, 2)), ends, effort, one_way))


def test_times_equal_dijkstra_where_high_nodes_share_their_labels():
    assert agrees_with_dijkstra(grid(np.random.default_rng(0), 28))


@pytest.mark.parametrize("seed", range(8))
def test_legs_between_doors_are_a_metric_and_as_long_as_their_shapes(seed):
    rng = np.random.default_rng(seed)
    side = 20 if seed == 0 else 5
    roads = roads_at(grid(rng, side, bans=12), rng.uniform(0, 400, (40, 2)))
    times = roads.times(*all_pairs(roads)).reshape(40, 40)
    assert times.max() < NO_WAY
    assert (times[:, :, None] + times[None] >= times[:, None]).all()
    leg, points = roads.shapes(*all_pairs(roads))
    steps = arcs(vectors(points[:-1]), vectors(points[1:])) * (np.diff(leg) == 0)
    assert np.bincount(leg[1:], steps) == pytest.approx(roads.metres(*all_pairs(roads)), abs=0.05)


def test_a_place_added_later_has_the_same_legs():
    rng = np.random.default_rng(1)
    streets, doors = grid(rng, 6, bans=5), rng.uniform(0, 500, (12, 2))
    roads = roads_at(streets, doors[:1])
    for door in doors[1:]:
        roads.add_points(degrees([door]))
    assert np.array_equal(seconds(roads), seconds(roads_at(streets, doors)))


def test_labels_refuse_what_is_not_in_the_graph():
    ends, ones = ints([[0, 1], [1, 2]]), ints([1, 1])
    for wrong in [(2, ends, ones, ones), (3, ends, -ones, ones), (3, ends, ones, ones[:1])]:
        with pytest.raises(ValueError, match=r"range|shape"):
            kernel.Labels(*wrong)
    # More would spill into the effort, with which it shares a word.
    with pytest.raises(ValueError, match="centimetres"):
        kernel.Labels(3, ends, ones, ones << 32)
    labels = kernel.Labels(3, ends, ones, ones)
    for node, on, share in [(3, [-1, -1], 0), (-1, [2, -1], 0), (-1, [0, 1], 0), (-1, [0, -1], np.nan)]:
        with pytest.raises(ValueError, match=r"range|reverse"):
            labels.add(ints([node]), ints([on]), np.full((1, 2), share, float))
    with pytest.raises(ValueError, match="range"):
        labels.efforts(ints([0]), ints([0]))
