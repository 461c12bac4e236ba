"""Crossing two plans."""

import numpy as np
import pytest
from support.cases import random_problem
from support.planner import planned

from lastleg.model.routes import Sequences
from lastleg.planning.search.breeding import cross


def routes_of(sequences):
    return [sequences.route(courier).tolist() for courier in range(len(sequences.lengths))]


def test_a_district_of_the_donor_replaces_the_routes_that_it_covers():
    """Both plans have orders 0 to 3 on two routes and 4 to 7 on two others, but pair them differently."""
    parent = Sequences.of([[1, 3], [5, 7], [9, 11], [13, 15]])
    donor = Sequences.of([[9, 13], [1, 5], [11, 15], [3, 7]])
    seen = set()
    for seed in range(20):
        child = cross(parent, donor, 8, np.zeros(4, np.int64), 4, np.random.default_rng(seed))
        assert len(child.missing) == 0
        seen.add((*map(tuple, sorted(routes_of(child.sequences))), tuple(child.district)))
    assert seen == {
        ((1, 5), (3, 7), (9, 11), (13, 15), (0, 1, 2, 3)),
        ((1, 3), (5, 7), (9, 13), (11, 15), (4, 5, 6, 7)),
    }


@pytest.mark.parametrize("seed", range(20))
def test_a_child_loses_no_order_and_gives_routes_only_to_couriers_of_the_same_kind(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 40, 10, ["capacity", "starts", "max_orders", "one_place"])
    parent, donor = (planned(problem, "latency", 30, seed + each) for each in range(2))
    kind = rng.integers(3, size=10)
    child = cross(parent, donor, 40, kind, int(rng.integers(1, 6)), rng)
    stops, served = child.sequences.stops, child.sequences.served(40)
    assert len(set(stops)) == len(stops)
    assert np.flatnonzero(parent.served(40) & ~served).tolist() == child.missing.tolist()
    for courier, route in enumerate(routes_of(child.sequences)):
        kept = [stop for stop in parent.route(courier) if stop in route]
        assert route == kept or kind[routes_of(donor).index(route)] == kind[courier]
