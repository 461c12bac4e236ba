import json
from pathlib import Path

import polars as pl
import pytest

CASE = "case/orders.csv case/couriers.csv"


@pytest.fixture(autouse=True)
def _case(run):
    assert run("generate uniform --orders 12 --couriers 3 --set capacity=4 --out case")[0] == 0


@pytest.mark.slow
def test_each_row_is_what_plan_gives(run):
    options = "--iterations 30 --objective latency"
    code, said, _ = run(f"compare {CASE} --out out --algorithms lastleg,fesi --seed 4 --seeds 2 {options}")
    rows = pl.read_csv("out/results.csv")
    assert code == 0
    assert rows["algorithm", "seed"].rows() == [("lastleg", 4), ("lastleg", 5), ("fesi", 4), ("fesi", 5)]
    alone = json.loads(run(f"plan {CASE} --out plan --algorithm fesi --seed 5 --json {options}")[1])
    assert rows["latency", "travel"].row(3) == (alone["latency"], alone["travel"])
    fesi = json.loads(Path("out/summary.json").read_text())["results"][1]
    assert fesi["latency"] == pytest.approx(rows["latency"][2:].mean())
    assert f"{fesi['latency']:,.0f}" in said.splitlines()[2]


def test_fleet_sizes_need_only_a_depot(run):
    options = "--algorithms lastleg --fleet-sizes 4,1 --objective latency --iterations 30 --json --no-report"
    few, many = json.loads(run(f"compare case/orders.csv --depot 0,0 --out out {options}")[1])["results"]
    assert (few["couriers"], few["couriers_used"], many["couriers"]) == (1, 1, 4)
    assert few["latency"] > many["latency"]
    assert not Path("out/report.html").exists()


@pytest.mark.slow
def test_each_replay_is_what_simulate_gives(run, visit):
    assert run(f"compare {CASE} --out out --policies lastleg --batches 60,5")[0] == 0
    rows = pl.read_csv("out/results.csv")
    alone = json.loads(run(f"simulate {CASE} --out day --batch 60 --json")[1])
    assert rows["policy", "batch"].rows() == [("lastleg", 5), ("lastleg", 60)]
    assert rows["latency", "idle"].row(1) == (alone["latency"], alone["idle"])
    assert "by batch (s)" in visit(Path("out/report.html").resolve()).page.inner_text("#charts")


@pytest.mark.slow
def test_a_target_multiplies_the_fleet(run, visit):
    """Each courier takes three of the twelve orders, so three quarters need three couriers."""
    Path("two.csv").write_text("id,start_x,start_y,max_orders\na,0,0,3\nb,0,0,3\n")
    options = "--algorithms lastleg --iterations 5 --target served=0.75"
    said = run(f"compare case/orders.csv two.csv --out out {options}")[1]
    (answer,) = json.loads(Path("out/summary.json").read_text())["target"]["answers"]
    assert (answer["couriers"], answer["fleet"]["copies"]) == (3, {"a": 1})
    assert "One fewer has 50% served" in said
    assert "Multiplied from 2 to 3" in visit(Path("out/report.html").resolve()).page.inner_text("#answers")


def test_a_time_out_is_explained(run):
    code, said, _ = run(f"compare {CASE} --out out --algorithms lastleg --timeout 0.001")
    assert code == 0
    assert "lastleg: No plan within 0.001 s" in said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--algorithms lastleg,guess", "Unknown algorithm 'guess'"),
        ("--algorithms ,", "--algorithms is empty"),
        ("--algorithms lastleg --fleet-sizes 2,x", "'x'"),
        ("", "Give either"),
        ("--algorithms lastleg --policies lastleg", "Give either"),
        ("--policies guess", "Unknown policy 'guess'"),
        ("--policies lastleg --batches 5,0", "--batches is '0'"),
        ("--policies lastleg --confirm -1", "--confirm is -1"),
        ("--policies lastleg --seconds 1", "goes with --algorithms"),
        ("--algorithms lastleg --batches 5", "goes with --policies"),
        ("--policies lastleg --target served=80", "up to 1"),
        ("--policies lastleg --target joy=0.5", "served=0.8"),
        ("--algorithms lastleg --seeds 0", "--seeds is 0"),
        ("--algorithms lastleg --timeout nan", "--timeout is nan"),
        ("--algorithms lastleg --seconds 1 --iterations 1", "not both"),
        ("--algorithms lastleg --objective joy", "joy"),
    ],
)
def test_bad_usage_is_refused_before_any_run(run, options, words):
    code, _, errors = run(f"compare {CASE} --out out {options}")
    assert (code, Path("out").exists()) == (2, False)
    assert words in errors


@pytest.mark.slow
def test_a_method_that_was_cut_short_is_pointed_out(run, visit):
    assert run("generate uniform --orders 30000 --couriers 3 --out large")[0] == 0
    _, said, _ = run("compare large/orders.csv large/couriers.csv --out out --algorithms gdp --seconds 0")
    assert "cut short" in pl.read_csv("out/results.csv")["detail"].item()
    assert "gdp: It was cut short" in said
    assert "It was cut short" in visit(Path("out/report.html").resolve()).page.inner_text("#results")
