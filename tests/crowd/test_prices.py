import numpy as np
import pytest
from support.crowds import worker

from lastleg.crowd import outlook
from lastleg.crowd.model import Crowd
from lastleg.crowd.online import allocate
from lastleg.crowd.prices import History


def gains_of(each, usual):
    return outlook.gains(each, 1.0, usual, np.random.default_rng(0))


def test_a_workers_gains_keep_to_their_budget_and_to_the_pool():
    gains = gains_of(worker(3, [9, 4, 3], [10, 5, 5], budget=10), np.ones(3))
    assert gains[-1].tolist() == [0, 8, 5, -np.inf]
    assert np.isfinite(gains[:2]).sum(axis=1).tolist() == [1, 2]


def test_a_parcel_is_worth_its_utility_times_the_chance_that_it_is_needed():
    """Each of two workers has room for 1 or 3, so together they take 2, 4, 4 or 6."""
    usual = np.full(7, 10.0)
    sample = [gains_of(worker(room, usual), usual) for room in (1, 3)]
    _, value = outlook.worth(sample, usual, 7, 2)
    assert 10 + np.diff(value) == pytest.approx([10, 10, 7.5, 7.5, 2.5, 2.5, 0], abs=1e-4)


def test_the_least_valuable_parcels_are_the_ones_left():
    usual = np.array([9.0, 2, 5])
    _, value = outlook.worth([gains_of(worker(1, usual), usual)], usual, 3, 1)
    assert value[-1] == pytest.approx(-7)


def usual_after(fees, luck):
    """Each worker takes the five parcels that they value most."""
    random, free = np.random.default_rng(0), np.ones(len(fees), bool)
    history = History(random)
    history.add_parcels(len(fees))
    for _ in range(30):
        each, rows = worker(5, fees * random.lognormal(0, luck, len(fees))), np.flatnonzero(free)
        history.record(each, rows, len(rows))
        free[rows[np.argsort(-each.offers.utility[rows])[:5]]] = False
    return history.usual()


def test_parcels_are_told_apart_by_their_fees_and_not_by_luck():
    fees = np.linspace(5, 25, 200)
    assert np.corrcoef(usual_after(fees, 0.2), fees)[0, 1] > 0.85
    assert usual_after(np.full(200, 10.0), 0.8).std() < 0.5


def test_lastleg_leaves_a_parcel_for_a_worker_whose_way_it_lies_on():
    def day(seed):
        random = np.random.default_rng(seed)
        fee, (pickup, dropoff) = random.lognormal(2.3, 0.6, 100), random.random((2, 100, 2)) @ [1, 1j]
        trips = random.random((30, 2, 2)) @ [1, 1j]
        hours = [abs(a - pickup) + abs(pickup - dropoff) + abs(dropoff - b) - abs(a - b) for a, b in trips]
        return Crowd(100, [worker(4, fee - 8 * each, each, budget=2.5) for each in hours])

    days = [day(seed) for seed in range(4)]
    priced, greedy = (
        sum(crowd.utility(allocate(crowd, name, 0, 30)) for crowd in days) for name in ("lastleg", "greedy")
    )
    assert priced > 1.04 * greedy
