"""On problems small enough to try every plan, the optimiser finds the best one."""

import pytest
from support.brute import optimum
from support.cases import small_case
from support.planner import objective_for, planned

from lastleg.model.checker import check
from lastleg.model.figures import score
from lastleg.model.visits import Visits


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(320))
def test_the_optimiser_agrees_with_brute_force(seed):
    problem, name = small_case(seed)
    objective = objective_for(problem, name)
    found, best = planned(problem, name, iterations=2000), optimum(problem, objective)
    assert check(problem, found) == []
    assert check(problem, best) == []
    assert score(Visits(problem, found), objective) == pytest.approx(
        score(Visits(problem, best), objective), rel=0, abs=1e-6
    ), f"{name}: found {found.stops} cut at {found.offsets}, best {best.stops} cut at {best.offsets}"
