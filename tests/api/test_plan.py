import json

import polars as pl
import pytest
from support.files import problem_of

import lastleg
from lastleg.experiments.town import town
from lastleg.model.routes import Sequences
from lastleg.model.visits import Visits
from lastleg.running import solving


def test_the_public_names():
    assert all(getattr(lastleg, name).__name__ == name for name in lastleg.__all__)
    assert not hasattr(lastleg, "solve")


def test_the_summary_of_a_worked_example(tmp_path):
    summary = lastleg.plan(problem_of(tmp_path), seconds=0.1).summary
    assert summary.pop("seconds") > 0
    assert summary.pop("search")["curve"][-1][1] == 700
    assert summary == {
        **{"format": 1, "algorithm": "lastleg", "objective": "balanced"},
        **{"orders": 2, "served": 2, "couriers_used": 1, "latency": 600, "tardiness": 0, "late_orders": 0},
        **{"travel": 400, "distance": 400, "makespan": 400, "longest_route": 400},
        **{"cost": 400, "cost_by_courier": {"van": 400}},
        "bounds": {"latency": 600, "tardiness": 0, "makespan": 400},
    }


def test_no_time_at_all_still_gives_a_plan(tmp_path):
    assert lastleg.plan(problem_of(tmp_path), seconds=0).summary["served"] == 2


def test_a_plan_that_serves_nothing_is_written_and_checked(tmp_path):
    problem = problem_of(tmp_path, "id,dropoff_x,dropoff_y,size\na,1,1,9\n")
    lastleg.plan(problem, iterations=10).write(tmp_path / "out")
    verdict = lastleg.check(problem, tmp_path / "out")
    assert (verdict.faults, verdict.figures["served"]) == ([], 0)


def test_threads_do_not_change_a_seeded_plan():
    problem = lastleg.read(*town(60, 4))
    one, two = (lastleg.plan(problem, iterations=300, seed=3, threads=n) for n in (1, 2))
    assert one.stops.equals(two.stops)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"algorithm": "magic"}, "Unknown algorithm 'magic'. Choose from: lastleg"),
        ({"objective": "fun"}, "Unknown objective"),
        ({"seconds": 1, "iterations": 1}, "not both"),
        ({"seconds": float("nan")}, "--seconds is nan"),
        ({"iterations": -1}, "--iterations is -1"),
        ({"threads": 0}, "--threads is 0"),
        ({"seed": 1.5}, "--seed is 1.5"),
    ],
)
def test_bad_settings(tmp_path, options, said):
    with pytest.raises(lastleg.InputError, match=said):
        lastleg.plan(problem_of(tmp_path), **options)


def test_an_algorithm_of_your_own(tmp_path):
    def only_b(problem):
        return pl.DataFrame({"courier": "van", "action": ["pickup", "dropoff"], "order": "b"})

    plan = lastleg.plan(problem_of(tmp_path), algorithm=only_b)
    assert (plan.summary["algorithm"], plan.summary["latency"]) == ("only_b", 400)
    assert plan.unassigned.rows() == [("a", "fleet_full", "would fit alone; no place was found for it")]


def test_your_own_algorithm_must_keep_the_rules(tmp_path):
    stops = pl.DataFrame({"courier": ["van"], "action": "pickup", "order": "b"})
    with pytest.raises(lastleg.InputError, match="not_delivered: Courier van, order b"):
        lastleg.plan(problem_of(tmp_path), algorithm=lambda problem: stops)


def test_a_faulty_plan_of_ours_is_never_returned(tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "algorithm_named", lambda name: lambda *_: Sequences.of([[0, 2, 1, 3]]))
    with pytest.raises(RuntimeError, match="over the capacity"):
        lastleg.plan(problem_of(tmp_path))


def test_a_plans_visits_are_built_once_for_the_checker_the_figures_and_every_file(tmp_path, monkeypatch):
    jobs = [{"id": n, "location": [13.41 + n / 100, 52.5]} for n in range(3)]
    (tmp_path / "day.json").write_text(
        json.dumps({"vehicles": [{"id": 1, "start": [13.4, 52.5]}], "jobs": jobs})
    )
    built, build = [], Visits.__init__
    monkeypatch.setattr(Visits, "__init__", lambda *given: built.append(1) or build(*given))
    lastleg.plan(lastleg.read(tmp_path / "day.json"), iterations=10).write(tmp_path / "out", sheets=True)
    assert {"solution.json", "report.html", "routes.gpx"} < {
        path.name for path in (tmp_path / "out").iterdir()
    }
    assert len(built) == 1


@pytest.mark.parametrize("algorithm", ["lastleg", "gdp", "alns", "fesi"])
def test_a_negative_seed_is_the_same_64_bits_without_a_sign(algorithm):
    orders = pl.DataFrame({"pickup_x": [1, 5], "pickup_y": [1, 2], "dropoff_x": [2, 0], "dropoff_y": [2, 9]})
    problem = lastleg.read(orders, 2, depot=(0, 0))
    one, other = (
        lastleg.plan(problem, algorithm=algorithm, iterations=9, seed=seed) for seed in (-1, 2**64 - 1)
    )
    assert one.summary["served"] == 2
    assert one.stops.equals(other.stops)
