"""Liang and Bao's Algorithm 2, its dual values and their Theorem 1."""

from itertools import combinations, product

import numpy as np
import polars as pl
import pytest
from support.crowds import TABLE_1, day, small, worker

import lastleg
from lastleg.crowd import outlook
from lastleg.crowd.model import Crowd
from lastleg.crowd.online import ONLINE, allocate, allocate_with_duals, upper_bound
from lastleg.crowd.random_class import claimed_ratio


@pytest.mark.parametrize("seed", range(30))
def test_primal_dual_gives_each_worker_the_best_set_of_the_free_parcels(seed):
    crowd = small(seed)
    owner = allocate(crowd, "primal-dual")
    for j, w in enumerate(crowd.workers):
        taker = owner[w.offers.parcel]
        free = np.flatnonzero((taker < 0) | (taker >= j))
        sets = (list(rows) for size in range(w.capacity + 1) for rows in combinations(free, size))
        best = max(w.offers.utility[rows].sum() for rows in sets if w.offers.seconds[rows].sum() <= w.budget)
        assert w.offers.utility[taker == j].sum() == pytest.approx(best)


def test_primal_dual_takes_two_quick_parcels_where_greedy_takes_one_slow_one():
    crowd = Crowd(3, [worker(2, [5, 3, 3], [10, 5, 5], budget=10)])
    assert allocate(crowd, "greedy").tolist() == [0, -1, -1]
    assert allocate(crowd, "primal-dual").tolist() == [-1, 0, 0]


def test_the_dual_values_follow_lines_5_and_6(tmp_path):
    parcels = [{"id": name} for name in "abc"]
    late, early = ({"id": name, "capacity": 1, "time_budget": 99} for name in ("late", "early"))
    offers = {
        "early": [("a", 9, 10), ("b", 7, 20), ("c", 4, 30)],
        "late": [("a", 8, 40), ("b", 6, 50)],
    }
    rows = {
        name: [{"worker": name, "parcel": p, "utility": u, "seconds": s} for p, u, s in some]
        for name, some in offers.items()
    }
    expected = [
        ("alpha", "a", 0),
        ("alpha", "b", 0),
        ("alpha", "c", 30),
        ("beta", "early", 7),
        ("beta", "late", 1),
    ]
    live = lastleg.Allocator("primal-dual")
    assert live.duals.is_empty()
    live.add_parcels(parcels)
    live.arrive(early, rows["early"])
    assert live.duals["value"].to_list() == [0, 20, 30, 7]
    live.arrive(late, rows["late"])
    assert live.duals.rows() == expected

    tables = parcels, [late | {"arrives": 2}, early | {"arrives": 1}], rows["early"] + rows["late"]
    lastleg.allocate(*tables, algorithm="primal-dual").write(tmp_path, report=False)
    assert pl.read_csv(tmp_path / "duals.csv").rows() == expected
    lastleg.allocate(*tables, algorithm="greedy").write(tmp_path, report=False)
    assert not (tmp_path / "duals.csv").exists()
    assert lastleg.Allocator("greedy").duals is None


def slack(crowd):
    """Of constraint (18), for each pair that primal-dual makes; and its dual values."""
    owner, duals = allocate_with_duals(crowd, "primal-dual")
    return [
        duals.alpha[i] * (w.budget + w.capacity) + duals.beta[j] - w.offers.utility[i]
        for j, w in enumerate(crowd.workers)
        for i in np.flatnonzero(owner == j)
    ], duals


def test_the_dual_values_are_not_feasible_once_a_utility_passes_1():
    assert slack(Crowd(1, [worker(1, [2])]))[0] == [-1]
    assert np.mean(np.array(slack(day(0, 12))[0]) < 0) > 0.5


def test_on_table_1_the_dual_values_are_feasible_and_yet_bound_nothing():
    crowd = Crowd(8, [worker(*TABLE_1[j]) for j in (1, 3, 2, 0)])
    slacks, duals = slack(crowd)
    assert min(slacks) >= 0
    assert not duals.alpha.any()  # so the objective (17) is the sum of the betas
    assert sum(duals.beta) < crowd.utility(allocate(crowd, "primal-dual")) < upper_bound(crowd)


def one_parcel(*utilities):
    """It takes each worker's whole budget, so mu is 1 and there is only one class to draw."""
    return Crowd(1, [worker(1, [utility], [60], budget=60) for utility in utilities])


@pytest.mark.parametrize("algorithm", ONLINE)
def test_theorem_1_fails_with_one_parcel_and_two_workers(algorithm):
    crowd = one_parcel(1, 3)
    assert claimed_ratio(crowd) == 1 / 2
    assert crowd.utility(allocate(crowd, "offline")) == 3
    assert {crowd.utility(allocate(crowd, algorithm, seed)) for seed in range(10)} == {1}


def test_no_online_method_earns_theorem_1s_half_however_it_draws():
    """A method is its chance of giving the parcel to each worker, and the day may end after any of them."""
    utilities = np.array([1, 10, 100])
    crowds = [one_parcel(*utilities[:count]) for count in (1, 2, 3)]
    assert {claimed_ratio(crowd) for crowd in crowds} == {1 / 2}
    optima = [crowd.utility(allocate(crowd, "offline")) for crowd in crowds]
    chances = np.array([(a, b, 100 - a - b) for a, b in product(range(101), repeat=2) if a + b <= 100]) / 100
    best = ((chances * utilities).cumsum(axis=1) / optima).min(axis=1).max()
    assert 1 / 3 < best < 1 / 2 - 0.02  # steps of 0.01 in the chances hide less than 0.02


def test_random_class_serves_one_class_which_the_seed_picks():
    crowd = Crowd(4, [worker(4, [1, 2, 3, 4], [8, 4, 3, 2], budget=8)])
    served = {tuple(np.flatnonzero(allocate(crowd, "random-class", seed) == 0)) for seed in range(30)}
    assert served == {(0,), (1, 2), (3,)}


def test_the_released_primal_dual_class_is_random_class():
    from lastleg.allocation.primal_dual import PrimalDual, claimed_ratio, class_count

    w = worker(4, [1, 2, 3, 4], [8, 4, 3, 2], budget=8)
    assert (class_count(w), claimed_ratio(Crowd(4, [w]))) == (3, 1 / 6)
    for seed in range(10):
        chosen = PrimalDual(np.random.default_rng(seed)).choose(w, w.offers)
        assert sorted(chosen) == np.flatnonzero(allocate(Crowd(4, [w]), "random-class", seed) == 0).tolist()


def test_working_out_prices_does_not_move_random_classs_draws(monkeypatch):
    """An earlier day shares the seed's stream with the class, whose draws must stay as released."""

    def owners():
        return [allocate(day(0, 6), "random-class", seed, earlier=day(1, 4)).tolist() for seed in range(8)]

    before = owners()
    monkeypatch.setattr(outlook, "gains", lambda *_: None)
    assert owners() == before
