import numpy as np
import pytest
from support.days import random_day
from support.fesi import D1, D2, D3, O1, O2, O3, PERMUTATION, W1, example, on_plane

from lastleg.papers import tree as trees
from lastleg.papers.tree import build_tree, random_tree


def clusters(tree, level):
    return [set(tree.places[tree.nodes[level] == node]) for node in range(tree.nodes[level].max() + 1)]


def real_times(problem, one, other):
    return problem.travel.times(one, other, problem.couriers, np.zeros(len(one), np.int64))


def test_example_3():
    tree = build_tree(example(), PERMUTATION, 1.0)
    assert tree.radii.tolist() == [8000, 4000, 2000, 1000]
    assert clusters(tree, 1) == [{W1, O1}, {D1, D2, O2, O3, D3}]
    assert clusters(tree, 2) == [{W1, O1}, {D1, D2}, {O2}, {O3}, {D3}]
    assert len(clusters(tree, 3)) == 7


@pytest.mark.parametrize("travel_kind", ["plane", "globe", "table"])
@pytest.mark.parametrize("seed", range(5))
def test_the_tree_never_undercuts_the_real_time(seed, travel_kind):
    problem = random_day(seed, travel_kind, orders=20, rules=[])
    places = np.arange(len(problem.travel.points))
    tree = random_tree(problem, places, np.random.default_rng(seed))
    one, other = np.repeat(places, len(places)), np.tile(places, len(places))
    assert (tree.distance(one, other) >= real_times(problem, one, other)).all()
    assert (tree.distance(places, places) == 0).all()


def test_a_searched_build_is_the_printed_algorithm(monkeypatch):
    monkeypatch.setattr(trees, "PAIRS", 500)
    rng = np.random.default_rng(0)
    problem, centres = on_plane(rng.normal(0, 1000, (600, 2))), rng.permutation(600)
    tree = build_tree(problem, centres, 0.7)
    apart = real_times(problem, np.repeat(np.arange(600), 600), np.tile(centres, 600)).reshape(600, 600)
    chosen = np.array([(apart < radius).argmax(axis=1) for radius in tree.radii]).T
    for level, nodes in enumerate(tree.nodes):
        assert (np.unique(chosen[:, : level + 1], axis=0, return_inverse=True)[1].ravel() == nodes).all()


def test_a_large_build_measures_few_pairs(monkeypatch):
    measured, apart = [], trees._apart
    monkeypatch.setattr(trees, "_apart", lambda *given: measured.append(len(given[1])) or apart(*given))
    rng = np.random.default_rng(0)
    random_tree(on_plane(rng.uniform(0, 10_000, (5000, 2))), np.arange(5000), rng)
    assert sum(measured) < 50 * 5000


@pytest.mark.parametrize("count", [16, 128, 1024])
def test_mean_stretch_is_within_a_multiple_of_log_n(count):
    """Neighbours on a line are the hard case: any one tree parts some of them at its root."""
    problem, rng = on_plane([(x, 0) for x in range(count)]), np.random.default_rng(0)
    places = np.arange(count)
    stretch = [random_tree(problem, places, rng).distance(places[:-1], places[1:]) / 1000 for _ in range(20)]
    assert np.log2(count) < np.mean(stretch) < 10 * np.log2(count)


def test_one_place_and_places_no_time_apart():
    problem, rng = on_plane([(0, 0), (0, 1e-6), (5, 0)]), np.random.default_rng(0)
    assert random_tree(problem, np.array([2, 2]), rng).nodes.tolist() == [[0]]
    tree = random_tree(problem, np.arange(3), rng)
    same, other = tree.distance(np.array([0, 0]), np.array([1, 2]))
    assert same == 0
    assert other >= 5000
