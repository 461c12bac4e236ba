import json
from pathlib import Path

import pytest


def test_a_replay_is_written_and_passes_check_and_a_later_plan_removes_its_events(run):
    code, out, _ = run("simulate orders.csv couriers.csv --out out --json --no-reassign --no-reposition")
    assert (code, json.loads(out)["policy"], json.loads(out)["latency"]) == (0, "lastleg", 600)
    assert Path("out/events.csv").read_text().startswith("time,event,order,courier,detail\n0,placed,a,,\n")
    assert run("check orders.csv couriers.csv out")[0] == 0
    assert run("plan orders.csv couriers.csv --out out --iterations 1")[0] == 0
    assert not Path("out/events.csv").exists()


def test_a_noisy_replay_says_how_it_went(run):
    code, out, _ = run("simulate orders.csv couriers.csv --out out --noise 0.3")
    assert (code, out.startswith("Served 2 of 2"), "95% at most" in out) == (0, True, True)
    assert run("check orders.csv couriers.csv out")[0] == 0


def test_a_bad_option_writes_nothing(run):
    code, _, errors = run("simulate orders.csv couriers.csv --out out --batch 0")
    assert (code, "--batch is 0" in errors, Path("out").exists()) == (2, True, False)


@pytest.mark.parametrize(("flag", "moves"), [("--no-reassign", 0), ("--no-reposition", 1)])
def test_only_no_reassign_keeps_an_order_with_its_first_courier(run, flag, moves):
    Path("orders.csv").write_text(
        "id,pickup_x,pickup_y,dropoff_x,dropoff_y,placed,courier,pickup_by\n"
        "a,1000,0,1100,0,0,,\nurgent,-500,0,-3000,0,30,near,600\n"
    )
    Path("couriers.csv").write_text("id,start_x,start_y,speed_kmh\nnear,0,0,3.6\nfar,2200,0,3.6\n")
    out = run(f"simulate orders.csv couriers.csv --out out --json {flag}")[1]
    assert json.loads(out)["reassignments"] == moves


def test_noise_changes_the_day_as_the_seed_has_it(run):
    def latency(options):
        return json.loads(run(f"simulate orders.csv couriers.csv --out out --json {options}")[1])["latency"]

    calm, first, again, other = map(latency, ["", *(f"--noise 0.3 --seed {seed}" for seed in (1, 1, 2))])
    assert first == again
    assert len({calm, first, other}) == 3


def test_the_last_lines_tell_of_history_hindsight_and_the_need_for_reload(run):
    Path("orders.csv").write_text(
        "id,dropoff_x,dropoff_y,placed,dropoff_by\na,900,0,0,200\nb,0,900,3000,4000\n"
    )
    command = "simulate orders.csv --couriers 1 --depot 0,0 --out out --history orders.csv --hindsight"
    once, again = run(command)[1], run(f"{command} --reload")[1]
    assert ("With --reload" in once, "With --reload" in again) == (True, False)
    assert "History had 2 orders on 1 day." in again
    assert "Planned in hindsight, the day serves 2 with 1 courier" in again


def test_a_day_with_a_missed_window_is_not_said_to_have_no_late_order(run):
    rows = "".join(f"o{n},{n}000,0,{n + 1}000,0,{n + 1}000\n" for n in range(10))
    Path("orders.csv").write_text("id,pickup_x,pickup_y,dropoff_x,dropoff_y,dropoff_by\n" + rows)
    out = run("simulate orders.csv --couriers 1 --depot 0,0 --speed 3.6 --out out --noise 0.5 --seed 2")[1]
    assert ("Missed" in out, "none is late" in out) == (True, False)
