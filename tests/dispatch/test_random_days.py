"""What holds for every replay, on seeded days that mix all rules."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from support.cases import OBJECTIVES, RULES
from support.days import TRAVEL_KINDS, crowded_day, random_day

import lastleg
from lastleg.dispatch.policy import Lastleg
from lastleg.dispatch.replay import replay
from lastleg.model.checker import BROKEN_BY_DELAY, judge
from lastleg.model.units import NEVER, NOWHERE, SECOND
from lastleg.running.catalogue import POLICIES
from lastleg.running.replaying import dispatch_settings

BATCH = 240


def replayed(problem, seed, **options):
    return lastleg.simulate(
        problem, objective=OBJECTIVES[seed % len(OBJECTIVES)], batch=BATCH, seed=seed, **options
    )


class Watcher:
    """Sees frames on every kind of travel source, and gives nobody an order."""

    def decide(self, now):
        self.sizes = len(now.orders), len(now.couriers), len(now.stops)


@pytest.mark.parametrize("travel_kind", TRAVEL_KINDS)
def test_a_users_policy_that_does_nothing_leaves_every_order_unassigned(travel_kind):
    policy = Watcher()
    day = lastleg.simulate(random_day(1, travel_kind, 6, 2, ["one_place"]), policy=policy, batch=BATCH)
    assert (policy.sizes, len(day.unassigned)) == ((6, 2, 0), 6)


@pytest.mark.parametrize("travel_kind", TRAVEL_KINDS)
def test_the_policy_that_the_docs_add_keeps_every_rule(travel_kind, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text(encoding="utf-8")
    (tmp_path / "first_fit.py").write_text(re.search("```python\n(.*?)```", page, re.DOTALL)[1])
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(POLICIES, "first-fit", "first_fit:FirstFit")
    # A broken rule raises.
    days = [replayed(random_day(seed, travel_kind, 10, 3), seed, policy="first-fit") for seed in range(3)]
    assert sum(day.summary["served"] for day in days) > 10


def of_kind(day, *kinds):
    return day.events.filter(pl.col("event").is_in(kinds))


@pytest.mark.parametrize("travel_kind", TRAVEL_KINDS)
@pytest.mark.parametrize("seed", range(10))
def test_a_replay_keeps_every_rule_and_every_promise(seed, travel_kind):
    problem, confirm, reassign = random_day(seed, travel_kind), (0, 100, 900)[seed % 3], seed % 4 > 0
    day = replayed(problem, seed, confirm=confirm, reassign=reassign)
    verdict = lastleg.check(problem, day)
    assert verdict.faults == []
    assert day.summary["travel"] >= verdict.figures["travel"] - 0.1
    assert reassign or day.summary["reassignments"] == 0

    answers = of_kind(day, "assigned", "declined")
    assert sorted(answers["order"]) == sorted(problem.labels.orders)
    assert set(of_kind(day, "assigned")["order"]) == set(day.stops["order"].drop_nulls())
    answered = dict(answers.select("order", "time").rows())
    orders = problem.orders
    for row in np.flatnonzero((orders.closes < NEVER).any(axis=1) | (orders.max_ride < NEVER)):
        assert 0 <= answered[f"o{row}"] - orders.placed[row] / SECOND <= confirm

    # The last courier to be given an order makes all its stops, and only after that.
    given = {
        order: rest
        for order, *rest in of_kind(day, "assigned", "reassigned")["order", "courier", "time"].rows()
    }
    for order, courier, time in of_kind(day, "picked_up", "delivered")["order", "courier", "time"].rows():
        assert courier == given[order][0]
        assert time >= given[order][1]


@pytest.mark.parametrize("travel_kind", TRAVEL_KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_cutting_the_stream_changes_nothing_before_the_cut(seed, travel_kind):
    rules = [
        rule for rule in RULES if rule == "placed" or np.random.default_rng([seed, len(rule)]).random() < 0.5
    ]
    whole, again = (random_day(seed, travel_kind, 16, 4, rules) for _ in range(2))
    cut = np.sort(whole.orders.placed)[12]
    early = np.flatnonzero(whole.orders.placed < cut)
    labels = replace(whole.labels, orders=whole.labels.orders.gather(early))
    part = replace(again, orders=again.orders.take(early), labels=labels)
    noise = 0.3 * (seed == 2)
    first, second = (
        lastleg.simulate(problem, objective="latency", batch=BATCH, noise=noise).events.filter(
            pl.col("time") < cut / SECOND, pl.col("event") != "missed"
        )
        for problem in (whole, part)
    )
    assert "assigned" in first["event"] or "declined" in first["event"]
    assert first.rows() == second.rows()


@pytest.mark.parametrize("travel_kind", TRAVEL_KINDS)
def test_the_same_seed_gives_the_same_day(travel_kind):
    problem = random_day(5, travel_kind, 14, 4, ["placed", "starts", "due", "service"])
    first, second, other = (
        lastleg.simulate(problem, batch=BATCH, seed=seed, noise=0.2) for seed in (1, 1, 2)
    )
    assert first.stops.equals(second.stops)
    assert first.events.equals(second.events)
    assert not first.stops.equals(other.stops)


@pytest.mark.parametrize("travel_kind", TRAVEL_KINDS)
@pytest.mark.parametrize("seed", range(20, 24))
def test_under_noise_no_order_is_dropped_and_each_miss_is_listed(seed, travel_kind):
    problem = random_day(seed, travel_kind)
    day = replayed(problem, seed, noise=0.5)
    assert set(of_kind(day, "assigned")["order"]) == set(day.stops["order"].drop_nulls())
    missed = of_kind(day, "missed")
    assert len(missed) == day.summary["missed_promises"] == len(lastleg.check(problem, day).faults)
    late = 0
    for order, action, start in day.stops.drop_nulls("order")["order", "action", "start"].rows():
        row, side = int(order[1:]), int(action == "dropoff")
        assert problem.orders.place[row, side] != NOWHERE
        late += start * SECOND > problem.orders.closes[row, side] + 2
        late += any(
            shuts + 2 < start * SECOND < opens - 2 for shuts, opens in problem.orders.closed[2 * row + side]
        )
    assert missed["detail"].str.starts_with("time_window").sum() == late


@pytest.mark.parametrize("seed", [*range(60), 100, 121, 170, 345, 376])
def test_turns_and_idle_moves_count_toward_the_limits_on_driving(seed):
    problem, noise = crowded_day(seed), 0.3 * (seed % 4 == 0)
    settings = dispatch_settings(problem, OBJECTIVES[seed % len(OBJECTIVES)], BATCH, 900, seed, True, True)
    day = replay(problem, Lastleg(), settings, noise)
    faults = judge(problem, day.routes, "noisy" if noise else "replayed")[1]
    assert [fault for fault in faults if not noise or fault.rule not in BROKEN_BY_DELAY] == []
    assert (1000 * day.metres <= problem.couriers.max_distance + 2000).all()
    assert noise or (day.driven <= problem.couriers.max_travel + 200).all()
