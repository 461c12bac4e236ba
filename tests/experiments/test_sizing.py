from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import lastleg
from lastleg.experiments.fleets import chosen, described, with_fleet
from lastleg.experiments.runs import FIGURES, Case, Run
from lastleg.experiments.sizing import Target, search


def fleet(pins=(None,), **columns):
    """Sixty at one station and twenty at another, sorted as a roster is. A quarter of each work late."""
    late = [0] * 45 + [1] * 15 + [0] * 15 + [1] * 5
    couriers = {"id": [f"c{row}" for row in range(80)], "start_x": [0] * 60 + [900] * 20, "start_y": 0}
    couriers |= {"shift_start": [3600 * each for each in late]} | columns
    orders = pl.DataFrame({"courier": pl.Series(pins, dtype=pl.String), "dropoff_x": 5, "dropoff_y": 5})
    return lastleg.read(orders, pl.DataFrame(couriers))


@pytest.mark.parametrize("times", [1, 2, 4, 6, 11])
def test_the_mix_is_kept(times):
    couriers = with_fleet(fleet(), 16 * times).couriers
    groups = Counter(zip(couriers.start, couriers.shift_start, strict=True))
    assert sorted(groups.values()) == [times, 3 * times, 3 * times, 9 * times]


def test_shifts_are_kept_when_each_starts_elsewhere():
    couriers = with_fleet(fleet(start_x=range(80)), 20).couriers
    assert (couriers.shift_start > couriers.shift_start.min()).sum() == 5


def test_each_fleet_holds_the_smaller_ones():
    problem = fleet(["c7", "c70"])
    for size in range(1, 170):
        assert Counter(chosen(problem, size).tolist()) < Counter(chosen(problem, size + 1).tolist())


def test_a_rare_skill_stays():
    assert 33 in chosen(fleet(skills=["cold" if row == 33 else None for row in range(80)]), 2)


@pytest.mark.parametrize("size", [3, 16, 200])
def test_pinned_orders_keep_their_couriers(size):
    pins = ["c79", "c78", "c1"]
    problem = with_fleet(fleet(pins), size)
    assert problem.labels.couriers.gather(problem.orders.courier).to_list() == pins
    assert problem.labels.couriers.n_unique() == size
    assert lastleg.simulate(problem).summary["served"] == 3


def test_orders_that_lose_their_courier_are_counted():
    made = described(fleet(["c79", "c78", "c1"]), 2)
    assert "2 of 3 stay" in made["how"]
    assert made["how"].endswith("not served: 1.")
    assert len(made["left_out"]) == 78


def searched(target, start, served, late=0, fails=None):
    def row(run):
        if run.couriers == fails:
            return run.row("timed_out")
        figures = {"orders": 100, "served": served(run.couriers), "late_orders": late}
        return run.row("done", figures=dict.fromkeys(FIGURES, 1) | figures)

    first = Run(Case(Path(), None), "any", start)
    rows, (answer,) = search(Target.of(target), [first], 10**6, lambda runs: list(map(row, runs)))
    return answer["status"], answer["couriers"], len(rows)


@pytest.mark.parametrize("start", [1, 7, 64, 500])
def test_the_search_finds_what_trying_every_size_would(start):
    for needed in range(1, 101):
        status, size, runs = searched(f"served={needed}%", start, lambda size: min(size, 100))
        assert (status, size) == ("found", needed)
        assert runs <= 2 * np.log2(max(start, needed)) + 3


def test_late_and_unserved_orders_are_not_on_time():
    assert searched("on_time=0.5", 9, lambda size: min(size, 100), late=5)[1] == 55


def test_a_search_gives_up():
    assert searched("served=0.9", 10, lambda size: min(size, 40)) == ("out_of_reach", None, 4)
    assert searched("served=0.1", 40, lambda size: size, fails=10) == ("unfinished", 20, 3)


def test_a_near_miss_does_not_read_as_the_target():
    def row(run):
        figures = {"orders": 100_000, "served": 100_000 - (run.couriers == 1)}
        return run.row("done", figures=dict.fromkeys(FIGURES, 1) | figures)

    first = Run(Case(Path(), None), "any", 2)
    _, (answer,) = search(Target.of("served=1"), [first], 9, lambda runs: list(map(row, runs)))
    assert answer["detail"] == "A fleet of 2 has 100% served. One fewer has 99.99% served."
