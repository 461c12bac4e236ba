"""A real scheduler and two worker processes, on loopback."""

import math
import os
import signal
import socket
import threading
import time
from contextlib import contextmanager

import numpy as np
import polars as pl
import pytest
from support.cases import RULES, random_problem
from support.files import problem_of, save
from support.planner import objective_for
from support.streets import grid, roads_at

import lastleg
from lastleg.cli import main
from lastleg.model.problem import Problem
from lastleg.planning.optimiser import optimise
from lastleg.planning.settings import Settings
from lastleg.travel.table import Dense

distributed = pytest.importorskip("distributed")

from lastleg.planning import cluster, remote  # noqa: E402


@pytest.fixture(scope="module")
def local():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # of its health routes, which cannot be switched off
        scheduler_kwargs={"dashboard": False},
    ) as started:
        yield started


@pytest.fixture
def messages(monkeypatch):
    """Each job that the cluster answered. Without this, a job done here instead would pass unseen."""
    answered, call = [], cluster.Cluster.call

    def noting(self, work, message, *limits):
        try:
            answer = call(self, work, message, *limits)
        except cluster.Unanswered as error:
            pytest.fail(str(error))
        answered.append(message)
        return answer

    monkeypatch.setattr(cluster.Cluster, "call", noting)
    return answered


def town(kind):
    rng = np.random.default_rng(1)
    rules = ["max_orders", "ends", "starts", "one_place"] if kind != "globe" else RULES
    problem = random_problem(rng, 300, 60, rules, globe=kind == "globe")
    points = problem.travel.points
    if kind == "table":
        travel = Dense(np.abs(points[:, None] - points).sum(axis=2) / 7, None, {})
    else:
        travel = roads_at(grid(rng, 8, bans=5), points / 4.5) if kind == "roads" else problem.travel
    return Problem(problem.orders, problem.couriers, travel, problem.labels)


def routes(problem, iterations=2000, deadline=None, **settings):
    found = optimise(
        problem, objective_for(problem, "latency"), Settings(deadline, iterations, 3, **settings)
    )
    return found.offsets.tolist(), found.stops.tolist()


@pytest.mark.parametrize("kind", ["plane", "globe", "table", "roads"])
def test_the_plan_is_that_of_one_machine_and_a_job_holds_only_its_group(local, messages, kind):
    problem = town(kind)
    assert routes(problem, cluster=local.scheduler_address) == routes(problem, threads=1)
    part = remote.unpack(messages[-1], problem.travel).problem
    if kind in ("table", "roads"):
        assert part.travel is problem.travel  # the message brought none
    else:
        used = np.concatenate([part.orders.place.ravel(), part.couriers.start, part.couriers.end])
        assert len(part.travel.points) == len(np.unique(used[used >= 0]))
    assert kind == "globe" or len(part.orders) < len(problem.orders)
    assert not any(worker for worker in local.scheduler.worker_plugins if worker.startswith("lastleg"))


def test_an_interrupt_gives_a_plan_without_waiting_for_the_workers(local):
    stop = threading.Event()
    interrupt = threading.Timer(0.3, stop.set)

    def progress(_):
        if interrupt.ident is None:
            interrupt.start()

    _, stops = routes(town("plane"), 10**12, cluster=local.scheduler_address, stop=stop, progress=progress)
    assert len(stops) > 0


def test_compare_gives_the_rows_of_one_machine(local, messages, tmp_path):
    files = save(tmp_path)
    options = ["--algorithms", "lastleg,gdp", "--iterations", "30", "--no-report", "--out", tmp_path / "out"]
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, ["compare", *files, *options, "--cluster", local.scheduler_address])))
    assert (ended.value.code, len(messages)) == (0, 2)
    rows = pl.read_csv(tmp_path / "out" / "results.csv")
    assert rows["algorithm", "status", "latency"].rows() == [("lastleg", "done", 600), ("gdp", "done", 600)]


def test_another_version_is_refused(local, tmp_path, monkeypatch):
    (tmp_path / "lastleg-9.9.dist-info").mkdir()
    (tmp_path / "lastleg-9.9.dist-info" / "METADATA").write_text("Name: lastleg\nVersion: 9.9\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(lastleg.InputError, match=r"has lastleg \d.* this machine has lastleg 9\.9"):
        lastleg.plan(problem_of(tmp_path), cluster=local.scheduler_address)


def test_a_dead_address_is_refused(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, ["plan", *save(tmp_path), "--out", tmp_path / "out", "--cluster", address])))
    assert ended.value.code == 2
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:99999", 8786])
def test_what_is_no_address_is_refused(tmp_path, address):
    with pytest.raises(lastleg.InputError, match="tcp://HOST:PORT"):
        lastleg.plan(problem_of(tmp_path), cluster=address)


def test_a_published_algorithm_is_refused(local, tmp_path):
    with pytest.raises(lastleg.InputError, match="Only the algorithm lastleg"):
        lastleg.plan(problem_of(tmp_path), algorithm="gdp", cluster=local.scheduler_address)


def test_what_the_cluster_leaves_undone_is_planned_here(local, monkeypatch, caplog):
    def failing(*_):
        raise cluster.Unanswered("Gone.")

    monkeypatch.setattr(cluster.Cluster, "call", failing)
    problem = town("plane")
    assert routes(problem, cluster=local.scheduler_address) == routes(problem)
    assert caplog.text.count("planned on this machine") == 1


@contextmanager
def pausing(local):
    """Gives a function that pauses so many workers, and returns when the scheduler knows."""
    workers = local.scheduler.workers

    def set_paused(dask_worker, paused):
        """As the worker's own watch on its memory does it."""
        dask_worker.memory_manager.memory_pause_fraction = 1e-9 if paused else 0.8

    def pause(count):
        for number, address in enumerate(workers):
            client.run(set_paused, paused=number < count, workers=[address])
        for _ in range(600):
            if sum(worker.status.name == "paused" for worker in workers.values()) == count:
                return
            time.sleep(0.05)
        pytest.fail("The workers did not pause or resume.")

    with distributed.Client(local, set_as_default=False) as client:
        try:
            yield pause
        finally:
            pause(0)


@pytest.mark.parametrize("when", ["before", "during"])
def test_with_every_worker_paused_a_time_limit_still_ends_the_search(local, monkeypatch, caplog, when):
    monkeypatch.setattr(cluster, "PATIENCE", math.inf)
    with pausing(local) as pause:
        pause(2 * (when == "before"))
        _, stops = routes(
            town("plane"),
            None,
            time.monotonic() + 4,
            cluster=local.scheduler_address,
            progress=lambda _: pause(2),
        )
    assert len(stops) > 0
    assert caplog.text.count("Dask pauses one that is short of memory") == 1


def test_with_every_worker_paused_and_no_time_limit_the_work_is_done_here(local, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "PATIENCE", 0.6)
    with pausing(local) as pause:
        pause(2)
        assert routes(town("plane"), cluster=local.scheduler_address) == routes(town("plane"))
    assert "no worker that takes work" in caplog.text


def test_a_paused_worker_is_not_counted_and_its_calls_go_to_another(local, monkeypatch):
    with pausing(local) as pause:
        pause(1)
        with cluster.connected(local.scheduler_address, None) as joined:
            assert joined.threads == 1
            submit, paused = joined.client.submit, [next(iter(local.scheduler.workers))]

            def first_to_the_paused(*given, **named):
                monkeypatch.setattr(joined.client, "submit", submit)
                return submit(*given, **named, workers=paused)

            # The scheduler gives it the call, as if it had not yet heard of the pause.
            local.scheduler.running.add(local.scheduler.workers[paused[0]])
            monkeypatch.setattr(joined.client, "submit", first_to_the_paused)
            answer = joined.call(lambda message, *_: message * 2, b"ab", threading.Event())
    assert answer == b"abab"


def test_an_answer_is_not_awaited_past_the_deadline(local):
    with (
        cluster.connected(local.scheduler_address, None) as joined,
        pytest.raises(cluster.Unanswered, match="did not answer in time"),
    ):
        joined.call(lambda _, __, gone: gone.wait(60), b"", threading.Event(), time.monotonic())


def test_a_worker_killed_in_a_job_changes_nothing(local, messages):
    problem, killed, over = town("roads"), [], threading.Event()

    def kill():
        while not killed and not over.is_set():
            for worker in list(local.scheduler.workers.values()):
                if len(messages) >= 3 and worker.processing and not killed:
                    os.kill(worker.pid, signal.SIGKILL)
                    killed.append(len(messages))
            time.sleep(0.001)

    threading.Thread(target=kill, daemon=True).start()
    try:
        found = routes(problem, 20_000, cluster=local.scheduler_address)
    finally:
        over.set()
    assert killed[0] < len(messages)
    assert found == routes(problem, 20_000)
