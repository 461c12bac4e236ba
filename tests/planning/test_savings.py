import numpy as np
import pytest
from support.shapes import town
from support.street import street

from lastleg.model.checker import check
from lastleg.model.units import NOWHERE, SECOND
from lastleg.planning.search.savings import savings_plan, suits_savings
from lastleg.planning.timing import timed


def routes(fleet=3, **limits):
    """The depot is at 50. Joining two doors on one side saves twice the way to the nearer."""
    doors = [(NOWHERE, door) for door in (60, 80, 90, 30, 10)]
    problem = street(doors, fleet, {"start": 50, "end": 50, **limits})
    assert suits_savings(problem)
    plan = savings_plan(problem, np.random.default_rng(0))
    assert check(problem, timed(problem, plan)) == []
    return sorted(sorted((plan.route(courier) >> 1).tolist()) for courier in range(fleet))


def test_the_greatest_savings_are_taken_within_each_limit():
    assert routes(capacity=2) == routes(max_orders=2) == [[0], [1, 2], [3, 4]]
    assert routes(shift_end=80 * SECOND) == routes(max_duration=80 * SECOND) == [[], [0, 1, 2], [3, 4]]
    assert routes(2, capacity=2) == [[1, 2], [3, 4]]


@pytest.mark.parametrize("shape", ["capacity", "windows", "reload", "pairs"])
def test_it_suits_only_deliveries_with_no_windows(shape):
    assert suits_savings(town(shape, 100)) == (shape == "capacity")
