"""The search stays as good as it is, on a generated case of each shape that it is measured on.

Each cost is a mean over seeds, and the best of seeds 0 to 2 must be within the margin: on waves one seed in
twelve ends 3 to 6% above the others. A tenth of the steps fails every case. A change that betters a cost by
more than its margin should lower it here.
"""

import math

import numpy as np
import pytest
from support.days import street
from support.planner import planned
from support.shapes import far_villages, town

from lastleg.model.checker import check
from lastleg.model.figures import figures
from lastleg.model.problem import objective_of
from lastleg.model.visits import Visits
from lastleg.planning import optimiser
from lastleg.planning.parameters import Parameters
from lastleg.planning.settings import Settings

FIGURES = {"fleet": "couriers_used", "balanced": "travel"}
CASES = [
    ("capacity", 1000, "travel", 400_000, 119_526, 1.012),
    ("capacity", 4000, "travel", 400_000, 406_050, 1.01),
    ("windows", 1000, "travel", 400_000, 146_882, 1.025),
    ("waves", 1000, "travel", 300_000, 173_855, 1.03),
    ("reload", 1000, "travel", 300_000, 278_923, 1.02),
    ("reload", 1000, "balanced", 60_000, 324_531, 1.025),
    ("waves", 1000, "balanced", 60_000, 262_971, 1.03),
    ("lunch", 1000, "travel", 200_000, 148_502, 1.025),
    ("lunch", 1000, "balanced", 60_000, 192_642, 1.025),
    ("pairs", 500, "travel", 100_000, 259_029, 1.04),
    ("pairs", 1000, "fleet", 100_000, 30, 1.04),
    ("latency", 1000, "latency", 40_000, 4_762_537, 1.025),
]


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "orders", "objective", "steps", "cost", "margin"), CASES)
def test_the_cost_after_so_many_steps_has_not_risen(shape, orders, objective, steps, cost, margin):
    problem = town(shape, orders)
    for seed in range(3):
        routes = planned(problem, objective, steps, seed, threads=2)
        assert check(problem, routes) == []
        found = figures(Visits(problem, routes))
        assert found["served"] == orders
        if found[FIGURES.get(objective, objective)] <= margin * cost:
            return
    pytest.fail(f"No seed came within {margin} times {cost}. The last gave {found}.")


@pytest.mark.slow
def test_far_villages_get_no_more_vans_than_their_load_needs():
    problem = town("villages")
    used = [np.count_nonzero(planned(problem, "travel", 1_500_000, seed, 2).lengths) for seed in range(3)]
    assert min(used) == math.ceil(problem.orders.size.sum() / problem.couriers.capacity.max())


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["lunch", "reload"])
def test_far_villages_share_vans_with_a_break_or_reloads_too(rule):
    """With two vans to each village, travel is over 62,000 s. The best met is 57,961 s."""
    problem = far_villages(rule)
    plans = [planned(problem, "travel", 700_000, seed, 2) for seed in range(3)]
    assert np.mean([figures(Visits(problem, plan))["travel"] for plan in plans]) < 59_200


@pytest.mark.parametrize(
    ("shape", "orders", "objective"),
    [("capacity", 30, "travel"), ("reload", 300, "travel"), ("pairs", 60, "fleet")],
)
def test_crossing_groups_and_squeezing_give_one_plan_on_any_threads(shape, orders, objective):
    problem = town(shape, orders)
    plans = [planned(problem, objective, 30_000, 7, threads) for threads in (1, 2, 5)]
    assert len({(plan.offsets.tobytes(), plan.stops.tobytes()) for plan in plans}) == 1


def test_a_later_cycle_crosses_new_plans_and_not_copies_of_the_best(monkeypatch):
    distinct, breed = [], optimiser._Optimiser.breed

    def note(self, length):
        distinct.append(len({plan.totals for plan in self.rounds.bests}))
        breed(self, length)

    monkeypatch.setattr(optimiser._Optimiser, "breed", note)
    settings = Settings(iterations=400_000, parameters=Parameters(steps_per_pair=1))
    problem = town("capacity", 150)
    optimiser.optimise(problem, objective_of(problem, "travel"), settings)
    assert len(distinct) > 1
    assert distinct[1] > 6


def test_under_fleet_each_cycle_squeezes_the_first_plan_afresh(monkeypatch):
    """Cooling a plan with no courier to spare again and again would never leave its neighbourhood."""
    problem, starts, squeeze = town("pairs", 20), [], optimiser._Optimiser.squeeze

    def note(self, start, *given):
        starts.append(start.sequences.stops.tolist())
        return squeeze(self, start, *given)

    monkeypatch.setattr(optimiser._Optimiser, "squeeze", note)
    best = planned(problem, "fleet", 100_000)
    assert starts == [starts[0]] * 3
    assert best.stops.tolist() != starts[0]


@pytest.mark.parametrize(("large_van", "used"), [(1500, [40] * 3), (4500, [10] * 12)])
def test_vans_of_the_size_that_is_cheapest_for_each_parcel_are_chosen(large_van, used):
    """No one parcel pays for a larger van, and no one parcel's leaving spares it."""
    orders = [{"dropoff": 1 + number % 7} for number in range(120)]
    fleet = [{"capacity": 10, "fixed_cost": 1000}] * 20 + [{"capacity": 40, "fixed_cost": large_van}] * 20
    problem = street(orders, fleet)
    lengths = planned(problem, "travel", 20_000, 0, 2).lengths
    assert problem.couriers.capacity[lengths > 0, 0].tolist() == used


def test_a_fleet_that_the_first_plan_overfills_is_left_to_the_lean_search(monkeypatch):
    problem, doing = town("windows", 300), []
    problem.couriers.max_duration[:] = 3 * 3_600_000
    needed = np.count_nonzero(planned(problem, "fleet", 60_000, 0, 2).lengths)
    tight = problem.part(np.arange(300), np.arange(needed + 1))
    cool = optimiser._Optimiser.cool
    monkeypatch.setattr(
        optimiser._Optimiser, "cool", lambda self, *rest: (doing.append(self.lean), cool(self, *rest))
    )
    assert planned(tight, "travel", 1, 0, 2).served(300).sum() < 290
    assert planned(tight, "travel", 60_000, 0, 2).served(300).all()
    assert doing == [False, True]


def test_one_lorry_replaces_twenty_vans_that_are_each_cheaper():
    fleet = [{"capacity": 4, "fixed_cost": 10, "end": 0}] * 20 + [
        {"capacity": 80, "fixed_cost": 2500, "end": 0}
    ]
    problem = street([{"dropoff": 90 + number % 9} for number in range(80)], fleet)
    assert np.flatnonzero(planned(problem, "travel", 2000, 0, 2).lengths).tolist() == [20]
