import pytest
from support.street import driven, street

from lastleg.model.figures import figures, score
from lastleg.model.objective import Objective
from lastleg.model.units import NEVER, NO_WAY, NOWHERE, SECOND
from lastleg.model.visits import Visits


@pytest.fixture
def day():
    """The first courier is at 10, 20 and 30 m after 10, 21 and 32 s, and home after 63 s."""
    problem = street(
        [(10, 30), (NOWHERE, 20), (5, NOWHERE), (1, 2)],
        3,
        {"end": [0, 100, NOWHERE], "fixed_cost": [7_000, 1_000_000, 0]},
        dimensions=2,
        size=[[1, 10], [2, 20], [4, 40], [8, 80]],
        service=1_000,
        placed=[2_000, 0, 0, 0],
        due=[29_500, 21_000, NEVER, 0],
        priority=[0, 5, -1, 0],
    )
    return problem, driven(problem, [0, 3, 1], [], [4])


def test_figures(day):
    assert figures(Visits(*day)) == {
        "orders": 4,
        "served": 3,
        "couriers_used": 2,
        "latency": 30 + 21 + 5,
        "tardiness": 2.5,
        "late_orders": 1,
        "travel": 65,
        "distance": 65,
        "makespan": 63,
        "longest_route": 63,
        "cost": 65 + 7,
    }


def test_loads(day):
    at_start, after = Visits(*day).loads
    assert at_start.tolist() == [[2, 20], [0, 0], [0, 0]]
    assert after.tolist() == [[3, 30], [1, 10], [0, 0], [4, 40]]


@pytest.mark.parametrize(
    ("objective", "sums"),
    [
        ("balanced", (72 + 10 * 2.5 + 0.75 * 56, 0)),
        ("latency", (56, 72)),
        ("tardiness", (2.5, 72 + 10 * 2.5 + 0.75 * 56)),  # a tie goes to the better balanced
        ("makespan", (63, 72)),
        ("fleet", (2, 72)),
        ("latency=1,travel=2", (56 / 2 + 72, 72)),
    ],
)
def test_a_score_counts_orders_left_out_by_priority_then_weighs_figures(day, objective, sums):
    assert score(Visits(*day), Objective.parse(objective, 4, 3)) == (0, 1, 0, *sums)


def test_makespan_counts_from_the_shift_start():
    problem = street([(10, 30)], 1, {"shift_start": 100_000})
    assert figures(Visits(problem, driven(problem, [0, 1], leave=105)))["makespan"] == 35


def test_an_empty_plan_achieves_nothing(day):
    problem, _ = day
    assert {name for name, value in figures(Visits(problem, driven(problem))).items() if value} == {"orders"}


def test_many_impossible_legs_do_not_wrap_round():
    problem = street([(1, 0)] * 3000, 1, {"speed": 1e-12})
    assert figures(Visits(problem, driven(problem, range(6000))))["travel"] == 6000 * NO_WAY / SECOND
