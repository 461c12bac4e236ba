"""A plan that is not the published method's own must say so."""

import threading

import numpy as np
import pytest
from support.fesi import example

import lastleg
from lastleg.experiments.generate import COURIERS, ORDERS, generate
from lastleg.papers.fesi.esi import Esi
from lastleg.papers.tree import random_tree
from lastleg.planning.settings import Settings, Timer
from lastleg.running.catalogue import ALGORITHMS
from lastleg.running.solving import solve

PUBLISHED = [name for name in ALGORITHMS if name not in ("lastleg", "exact")]


@pytest.fixture(scope="module")
def problem():
    tables = generate("uniform", 5, 2, 0, ())
    return lastleg.read(tables[ORDERS], tables[COURIERS])


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.parametrize("stopped", [False, True])
def test_only_a_method_that_was_stopped_is_marked(problem, caplog, name, stopped):
    settings = Settings(iterations=3)
    if stopped:
        settings.stop.set()
    summary = solve(problem, "latency", name, settings, 0).summary
    assert summary["served"] == 5
    assert summary.get("cut_short", False) is stopped
    assert (f"{name} was cut short" in caplog.text) is stopped


def test_a_method_gets_a_moment_though_reading_took_all_the_time(problem, monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 100.0)
    assert "cut_short" not in solve(problem, "latency", "kmlp-greedy", Settings(deadline=99), 0).summary


def test_fesi_full_stops_between_one_k_and_the_next():
    problem, stop = example(), threading.Event()
    esi = Esi(problem, np.arange(5), random_tree(problem, np.arange(11), np.random.default_rng(0)))
    routes = esi.routes(0, np.ones(5, bool), 10**9, Timer(np.inf, stop))
    assert len(next(routes)) == 10
    stop.set()
    assert list(routes) == []
