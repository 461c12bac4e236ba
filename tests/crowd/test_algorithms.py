from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from support.crowds import TABLE_1, allowed, day, small, worker

from lastleg.crowd import offline
from lastleg.crowd.knapsack import best_set
from lastleg.crowd.model import Crowd
from lastleg.crowd.online import ALGORITHMS, ONLINE, OnlineAllocator, allocate, upper_bound
from lastleg.errors import InputError


def test_the_papers_table_1():
    crowd = Crowd(8, [worker(*TABLE_1[j]) for j in (1, 3, 2, 0)])
    assert crowd.utility(allocate(crowd, "offline")) == pytest.approx(6.3)
    assert crowd.utility(allocate(crowd, "greedy")) == pytest.approx(5.2)
    assert upper_bound(crowd) == pytest.approx(6.3)


@pytest.mark.parametrize("seed", range(40))
def test_offline_agrees_with_brute_force_and_every_algorithm_keeps_the_rules(seed):
    crowd = small(seed)
    owners = map(np.array, product(range(-1, 3), repeat=5))
    best = max(crowd.utility(owner) for owner in owners if allowed(crowd, owner))
    assert crowd.utility(allocate(crowd, "offline")) == pytest.approx(best)
    assert upper_bound(crowd) >= best - 1e-9
    for algorithm, expected, earlier in product(ALGORITHMS, (None, 2, 9), (None, small(seed + 1))):
        assert allowed(crowd, allocate(crowd, algorithm, seed, expected, earlier))


def test_the_flow_leaves_a_parcel_when_that_earns_more():
    assert allocate(Crowd(2, [worker(1, [10, 1]), worker(1, [1])]), "offline").tolist() == [0, -1]


@pytest.mark.parametrize("seed", range(10))
def test_the_flow_earns_what_an_assignment_to_each_workers_places_does(seed):
    random = np.random.default_rng(seed)
    utility, room = random.uniform(-5, 20, (12, 80)), random.integers(0, 4 + 3 * seed, 12)
    crowd = Crowd(80, [worker(*each) for each in zip(room.tolist(), utility, strict=True)])
    places = np.maximum(utility, 0).repeat(room, axis=0)
    owner = allocate(crowd, "offline")
    assert allowed(crowd, owner)
    assert crowd.utility(owner) == pytest.approx(places[linear_sum_assignment(-places)].sum())


def test_the_rounded_lp_is_allowed_and_near_the_bound(monkeypatch):
    monkeypatch.setattr(offline, "EXACT_PAIRS", 0)
    crowd = day(0, 15)
    owner = allocate(crowd, "offline")
    assert allowed(crowd, owner)
    assert 0.96 <= crowd.utility(owner) / upper_bound(crowd) <= 1


@pytest.mark.parametrize(("size", "capacity"), [(11, 4), (220, 2)])
def test_the_knapsack_agrees_with_brute_force(size, capacity):
    sets = [np.array(list(combinations(range(size), k))) for k in range(1, capacity + 1)]
    for seed in range(30):
        value, seconds = np.random.default_rng(seed).uniform(1, 10, (2, size))
        best = max((value[rows].sum(axis=1) * (seconds[rows].sum(axis=1) <= 12)).max() for rows in sets)
        assert value[best_set(value, seconds, capacity, 12)].sum() == pytest.approx(best)


@pytest.mark.parametrize("algorithm", ONLINE)
@pytest.mark.parametrize("expected", [None, 24])
def test_cutting_the_arrivals_changes_no_earlier_set(algorithm, expected):
    crowd = day(1, 24)
    whole = allocate(crowd, algorithm, 3, expected)
    for cut in (1, 7, 16):
        part = allocate(Crowd(crowd.parcels, crowd.workers[:cut]), algorithm, 3, expected)
        assert part.tolist() == np.where(whole < cut, whole, -1).tolist()


@pytest.mark.parametrize("workers", [10, 18, 35])
def test_lastleg_beats_greedy_on_average(workers):
    days = [day(seed, workers) for seed in range(10)]

    def total(**options):
        return sum(crowd.utility(allocate(crowd, **options)) for crowd in days)

    assert max(total(algorithm="greedy"), total()) < total(expected_workers=workers)
    assert total() < total(earlier=day(99, workers))


@pytest.mark.parametrize("algorithm", ["lastleg", "greedy", "primal-dual", "offline"])
def test_the_least_valuable_parcels_are_dropped_until_the_set_fits(algorithm):
    owner = allocate(Crowd(3, [worker(3, [2, 3, 1])]), algorithm, fits=lambda _, parcels: len(parcels) < 2)
    assert owner.tolist() == [-1, 0, -1]


def test_parcels_may_be_added_between_arrivals():
    allocator = OnlineAllocator(expected_workers=1)
    allocator.add_parcels(1)
    assert allocator.arrive(worker(2, [5])).tolist() == [0]
    allocator.add_parcels(2)
    assert allocator.arrive(worker(1, [9, 1, 2])).tolist() == [2]


def test_an_empty_day_and_an_unknown_algorithm():
    assert allocate(Crowd(2, []), "offline").tolist() == [-1, -1]
    assert upper_bound(Crowd(0, [])) == 0
    with pytest.raises(InputError, match=r"Choose from: lastleg, greedy, primal-dual, random-class\.$"):
        OnlineAllocator("offline")


@pytest.mark.parametrize("workers", [10, 18, 35])
def test_without_a_forecast_lastleg_is_no_worse_than_greedy_on_average(workers):
    days = [day(seed, workers) for seed in range(60)]
    assert sum(c.utility(allocate(c)) - c.utility(allocate(c, "greedy")) for c in days) >= 0
