import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from support.browser import PHONE

from lastleg.experiments import processes
from lastleg.experiments.compare import summarise, write_comparison
from lastleg.experiments.runs import FIGURES, Case, Run, execute


@pytest.fixture
def run(tmp_path):
    """At a metre a second, each order has its own courier: 30 s for one, and 10 s for the other."""
    (tmp_path / "o.csv").write_text("id,dropoff_x,dropoff_y,courier\na,30,0,near\nb,0,10,far\n")
    (tmp_path / "c.csv").write_text("id,start_x,start_y,speed_kmh\nnear,0,0,3.6\nfar,0,0,3.6\n")
    return Run(Case(tmp_path / "o.csv", tmp_path / "c.csv"), "lastleg", 2, options={"iterations": 5})


def test_idle_time_and_fairness(run):
    row = execute(run)
    assert [row[name] for name in ("latency", "makespan", "idle", "fairness")] == [40, 30, 20, 0.5]


def test_the_way_home_is_not_idle_time(run):
    run.case.couriers.write_text(
        "id,start_x,start_y,end_x,end_y,speed_kmh\nnear,0,0,0,0,3.6\nfar,0,0,0,0,3.6\n"
    )
    row = execute(run)
    assert (row["travel"], row["idle"]) == (80, 40)


def test_a_smaller_fleet_leaves_out_the_orders_of_those_who_are_gone(run, tmp_path):
    row = execute(replace(run, couriers=1, keep=tmp_path / "plan"))
    assert (row["orders"], row["served"], row["travel"]) == (2, 1, 30)
    assert "b,fleet_full" in (tmp_path / "plan" / "unassigned.csv").read_text()


def test_on_time_is_a_share_of_all_the_orders(run):
    run.case.orders.write_text(
        "id,dropoff_x,dropoff_y,due,dropoff_by\nprompt,1,0,500,\nlate,30,0,5,\nunserved,90,0,,5\neasy,2,0,,\n"
    )
    row = execute(run)
    assert (row["served"], row["late_orders"], row["on_time"]) == (3, 1, 0.5)


def test_a_refusal_is_a_row(run):
    row = execute(replace(run, algorithm="guess"))
    assert (row["status"], row["latency"]) == ("refused", None)
    assert "'guess'" in row["detail"]


def test_memory_is_the_runs_own(run):
    ballast = np.ones(400_000_000, np.uint8)
    row = processes.isolated(run, 60, threading.Event())
    assert 10 < row["megabytes"] < ballast.nbytes / 1e6


@pytest.mark.parametrize(
    ("program", "timeout", "status", "words"),
    [
        ("import time; time.sleep(60)", 0.1, "timed_out", "within 0.1 s"),
        ("raise ValueError('odd')", 60, "crashed", "ValueError: odd"),
        ("import os; os.kill(os.getpid(), 9)", 60, "crashed", "signal 9"),
    ],
)
def test_a_lost_process_is_a_row(run, monkeypatch, program, timeout, status, words):
    monkeypatch.setattr(processes, "COMMAND", (sys.executable, "-c", program))
    rows = processes.side_by_side([run, run], 2, timeout, threading.Event())
    assert [row["status"] for row in rows] == [status] * 2
    assert words in rows[0]["detail"]
    assert "Traceback" not in rows[0]["detail"]


def test_stopping_ends_the_runs_under_way_and_starts_no_more(run):
    stop, slow = threading.Event(), replace(run, options={"iterations": 10**14})
    threading.Timer(0.1, stop.set).start()
    assert [row["status"] for row in processes.side_by_side([slow] * 2, 1, 60, stop)] == ["interrupted"] * 2


def test_a_seed_that_fails_shows_in_the_summary_and_not_in_the_means(run):
    rows = [
        run.row("done", figures=dict.fromkeys(FIGURES, 2)),
        replace(run, seed=1).row("timed_out", "Too slow."),
    ]
    (result,) = summarise(rows, "latency", 1)["results"]
    assert (result["status"], result["detail"]) == ("timed_out", "Too slow.")
    assert (result["runs"], result["done"], result["latency"]) == (2, 1, 2)


def written(run, folder, sizes):
    def done(name, size, seed, **figures):
        each = replace(run, algorithm=name, couriers=size, seed=seed)
        return each.row("done", figures=dict.fromkeys(FIGURES, 2) | figures)

    rows = [done("good", size, seed, latency=10 + 20 * seed) for size in sizes for seed in (0, 1)]
    rows += [done("slow", size, 0, latency=50) for size in sizes]
    rows += [done("lazy", size, 0, latency=1, served=1) for size in sizes]
    rows.append(replace(run, algorithm="fussy").row("refused", "<img src=x> is odd"))
    write_comparison(rows, summarise(rows, "latency", 1), folder, True)
    return folder / "report.html"


@pytest.mark.parametrize("sizes", [[2], [2, 5]])
def test_the_page(run, tmp_path, visit, sizes):
    seen = visit(written(run, tmp_path / "out", sizes), PHONE)
    # The mean over seeds leads, and not the plan that leaves an order out.
    assert seen.page.locator("td:nth-child(4) mark").all_inner_texts() == ["20 s"] * len(sizes)
    assert "refused: <img src=x> is odd" in seen.page.inner_text("#results")
    assert seen.page.locator(".legend").count() == (9 if len(sizes) > 1 else 0)
    served, latency, makespan, *others = seen.drawn("canvas")
    assert (len({served, latency, makespan}), len(others)) == (3, 6)
    assert seen.page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_a_page_with_no_plan_says_why(run, tmp_path, visit):
    rows = [run.row("timed_out", "Too slow.")]
    write_comparison(rows, summarise(rows, "latency", 1), tmp_path / "out", True)
    assert "timed out: Too slow." in visit(tmp_path / "out" / "report.html").page.inner_text("#results")
