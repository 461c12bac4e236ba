from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from support.brute import optimum, rank
from support.cases import small_case
from support.planner import objective_for, planned

from lastleg.model.checker import check
from lastleg.travel.table import Dense


def apart(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("seed", range(80))
def test_the_optimiser_agrees_with_brute_force_on_a_crooked_table(seed):
    problem, name = small_case(seed, most_orders=4)
    rng, places = np.random.default_rng(seed), len(problem.travel.points)
    seconds = rng.choice([5.0, 40, 100, 400], (places, places)) + rng.integers(0, 30, (places, places))
    seconds[rng.random(seconds.shape) < 0.1 * (seed % 2)] = np.inf
    problem = replace(problem, travel=Dense(seconds, None, {}, traffic=1.1))
    objective = objective_for(problem, name)
    # In 2,000 steps the hardest of these cases are still missed with some seeds.
    found, best = planned(problem, name, iterations=10_000), optimum(problem, objective)
    assert check(problem, found) == []
    assert rank(problem, objective, found) == pytest.approx(rank(problem, objective, best), rel=0, abs=1e-6)


@pytest.mark.parametrize("scale", [1, 500_000])
def test_metric_means_that_no_way_round_is_quicker(scale):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(200):
        seconds = rng.choice([1, 2, 3, np.inf], (3, 3)) * scale
        np.fill_diagonal(seconds, 0)
        kept = all(seconds[a, c] <= seconds[a, b] + seconds[b, c] for a, b, c in product(range(3), repeat=3))
        assert Dense(seconds, None, {}).metric == kept
        seen.add(kept)
    assert seen == {True, False}


def test_the_embedding_recovers_a_plane():
    seconds = apart(np.random.default_rng(0).random((300, 2)) * 1000)
    assert apart(Dense(seconds, None, {}).points) == pytest.approx(7 * seconds, abs=0.1)


@pytest.mark.parametrize("places", [1, 2, 5])
def test_places_with_no_ways_still_have_points(places):
    points = Dense(np.full((places, places), np.inf), None, {}).points
    assert points.shape == (places, 2)
    assert np.isfinite(points).all()
