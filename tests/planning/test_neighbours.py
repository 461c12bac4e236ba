import numpy as np
import pytest
from scipy.spatial import KDTree

from lastleg.planning.neighbours import LEAF, nearest


@pytest.mark.parametrize("seed", range(40))
def test_among_few_points_the_nearest_are_those_that_a_tree_finds(seed):
    """Down to the order of ties, of which a coarse grid has many: seeded plans depend on it."""
    rng = np.random.default_rng(seed)
    shape = (rng.integers(1, LEAF + 1), rng.choice([2, 4]))
    points, queries = rng.integers(0, 4, (2, *shape)).astype(float) if seed % 2 else rng.random((2, *shape))
    count = rng.integers(1, len(points) + 1)
    distances, rows = KDTree(points, LEAF, balanced_tree=False).query(queries, [*range(1, count + 1)], eps=1)
    found = nearest(points, queries, count, 1)
    assert (found[0].tolist(), found[1].tolist()) == (distances.tolist(), rows.tolist())
