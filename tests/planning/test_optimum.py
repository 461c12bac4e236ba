"""On problems small enough to try every plan, the optimiser finds the best one."""

import pytest
from support.brute import optimum, rank
from support.cases import small_case
from support.planner import objective_for, planned

from lastleg.model.checker import check


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(320))
def test_the_optimiser_agrees_with_brute_force(seed):
    problem, name = small_case(seed)
    objective = objective_for(problem, name)
    found, best = planned(problem, name, iterations=2000), optimum(problem, objective)
    assert check(problem, found) == []
    assert check(problem, best) == []
    # A leg's time, which on straight lines stands for its length too, is rounded to the millisecond.
    exact = not (problem.couriers.are_measured or problem.terms.traffic)
    assert rank(problem, objective, found) == pytest.approx(
        rank(problem, objective, best), rel=1e-12 if exact else 1e-5, abs=1e-3
    ), f"{name}: found {found.stops} cut at {found.offsets}, best {best.stops} cut at {best.offsets}"
