"""Breaks, several windows, the longest duration and reloading, from files to files."""

import json
import random
import subprocess
import sys

import polars as pl
import pytest
from support.files import plan_of, problem_of, save

import lastleg
from lastleg.cli import main
from lastleg.model.units import NEVER

TWO = "id,dropoff_x,dropoff_y,dropoff_service\na,100,0,50\nb,200,0,50\n"


def resting(cells):
    return f"id,start_x,start_y,speed_kmh,break_after,break_by,break_duration\nvan,0,0,3.6,{cells}\n"


def test_windows_in_any_order_are_merged(tmp_path):
    orders = (
        "dropoff_x,dropoff_y,dropoff_after_3,dropoff_by_3,dropoff_after,dropoff_by,dropoff_after_2,dropoff_by_2\n"
        "1,1,10,20,50,60,15,30\n1,1,,,,,,\n1,1,70,,,,,5\n1,1,,,,,8,9\n1,1,1,2,5,6,3,4\n"
    )
    read = problem_of(tmp_path, orders).orders
    assert read.opens[:, 1].tolist() == [10_000, -NEVER, -NEVER, 8000, 1000]
    assert read.closes[:, 1].tolist() == [60_000, NEVER, NEVER, 9000, 6000]
    gaps = [[gap for gap in stop if gap[0] < NEVER] for stop in read.closed[1::2].tolist()]
    assert gaps == [[[30_000, 50_000]], [], [[5000, 70_000]], [], [[2000, 3000], [4000, 5000]]]


def test_a_break_is_a_row_where_the_courier_is(tmp_path):
    plan = plan_of(tmp_path, TWO, resting("150,160,1 min"))
    assert plan.stops.select("action", "order", "arrival", "start", "departure", "load", "x").rows()[1:] == [
        ("dropoff", "a", 100, 100, 150, 1, 100),
        ("break", None, 150, 150, 210, 1, 100),
        ("dropoff", "b", 310, 310, 360, 0, 200),
    ]
    problem = problem_of(tmp_path, TWO, resting("150,160,1 min"))
    assert lastleg.check(problem, plan)
    assert lastleg.check(problem, plan.stops.drop("arrival", "departure"))
    assert lastleg.check(problem, plan.stops.select("courier", "action", "order")).figures["makespan"] == 360
    skipped = lastleg.check(problem, plan.stops.filter(pl.col("action") != "break"))
    doubled = lastleg.check(problem, pl.concat([plan.stops, plan.stops.filter(action="break")]))
    assert all("break" in [fault.rule for fault in verdict.faults] for verdict in (skipped, doubled))


def test_a_break_before_the_first_stop(tmp_path):
    plan = plan_of(tmp_path, TWO, resting("0,10,60"))
    assert plan.stops.select("action", "start", "departure").rows()[:2] == [
        ("start", 0, 60),
        ("break", 0, 60),
    ]
    problem = problem_of(tmp_path, TWO, resting("0,10,60"))
    assert lastleg.check(problem, plan)
    assert lastleg.check(problem, plan.stops.filter(pl.col("action") != "start"))


def test_the_map_has_a_point_for_the_break(tmp_path):
    orders = "dropoff_lat,dropoff_lon\n52.501,13.4\n52.52,13.4\n"
    fleet = "start_lat,start_lon,break_after,break_by,break_duration\n52.5,13.4,10,60,60\n"
    plan = plan_of(tmp_path, orders, fleet)
    plan.write(tmp_path / "out")
    (line,) = json.loads((tmp_path / "out/routes.geojson").read_text())["features"]
    assert "break" in plan.stops["action"]
    points = [tuple(line["geometry"]["coordinates"][at]) for at in line["properties"]["stops"]]
    assert points == plan.stops.select("lon", "lat").rows()


@pytest.mark.parametrize(
    ("cells", "why"),
    [
        ("100,200,", "break_duration: .* without a length"),
        ("100,,60", "break_by: .* without a latest start"),
        ("200,100,60", "closes before it opens"),
        ("6:00,7:00,60", r"before the shift starts \(08:00\)"),
    ],
)
def test_bad_breaks(tmp_path, cells, why):
    with pytest.raises(lastleg.InputError, match=why):
        problem_of(tmp_path, TWO, resting(cells), shift="8:00-17:00")


@pytest.mark.parametrize("options", [{}, {"depot": (0, 0)}])
def test_reloading(tmp_path, options):
    fleet = "start_x,start_y,capacity\n0,0,1\n"
    assert plan_of(tmp_path, TWO, fleet, **options).summary["served"] == 1
    stops = plan_of(tmp_path, TWO, fleet, reload=True, **options).stops
    assert stops["action"].to_list() == ["start", "pickup", "dropoff", "pickup", "dropoff"]
    assert stops.filter(action="pickup")["x"].to_list() == [0, 0]


def test_reloading_takes_loading_times_and_leaves_other_orders_alone(tmp_path):
    loading = problem_of(tmp_path, "dropoff_x,dropoff_y,pickup_service\n5,5,30\n,,\n", reload=True)
    assert loading.orders.service[0].tolist() == [30_000, 0]
    mixed = "id,pickup_x,pickup_y,dropoff_x,dropoff_y\na,7,0,9,0\nb,,,9,0\nc,,,,\nd,7,,9,0\n"
    plan = plan_of(tmp_path, mixed, reload=True)
    assert dict(plan.stops.filter(action="pickup").select("order", "x").rows()) == {"a": 7, "b": 0}
    assert plan.unassigned["order"].to_list() == ["c", "d"]


def test_one_depot_may_be_written_in_two_ways(tmp_path):
    for other, several in (("0.0", False), ("1", True)):
        problem = problem_of(tmp_path, TWO, f"start_x,start_y\n0,0\n{other},0\n", reload=True)
        assert problem.orders.at_depot.tolist() == [several] * 2


def busy_day(seed, time=str):
    draw = random.Random(seed).randrange
    orders = "id,pickup_x,pickup_y,dropoff_x,dropoff_y,dropoff_service,placed,"
    orders += "dropoff_after,dropoff_by,dropoff_after_2,dropoff_by_2\n"
    for at in range(30):
        placed = draw(6000)
        times = (placed + later for later in (0, 300, 700, 2000, 2600))
        orders += ",".join([str(at), *(str(draw(3000)) for _ in range(4)), "120", *map(time, times)]) + "\n"
    fleet = "id,start_x,start_y,end_x,end_y,shift_start,shift_end,"
    fleet += "max_duration,break_after,break_by,break_duration\n"
    for at in range(3):
        rest = f"{time(2000 + 500 * at)},{time(2900 + 500 * at)},600"
        fleet += f"{at},0,0,0,0,{time(0)},{time(12_000)},{5000 + 2000 * at},{rest}\n"
    return orders, fleet


def succeeds(*words):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code == 0


COMMANDS = [("plan", "--iterations", "300"), ("simulate", "--batch", "120")]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_referee_agrees(tmp_path, shared, command, seed):
    files, out = save(tmp_path, *busy_day(seed)), tmp_path / "out"
    assert succeeds(*command, *files, "--out", out)
    assert succeeds("check", *files, out)
    assert "break" in pl.read_csv(out / "stops.csv")["action"]
    judged = subprocess.run([sys.executable, shared / "referee", *files, out], capture_output=True, text=True)
    assert judged.returncode == 0, judged.stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_a_night_in_clock_times_gives_the_plan_that_seconds_do(tmp_path, command):
    def clock(seconds):
        return f"{(23 + seconds // 3600) % 24}:{seconds // 60 % 60}:{seconds % 60}"

    found = []
    for time in (str, clock):
        files, out = save(tmp_path, *busy_day(0, time)), tmp_path / "out"
        assert succeeds(*command, *files, "--out", out)
        assert succeeds("check", *files, out)
        found.append(pl.read_csv(out / "stops.csv", infer_schema=False))
    assert (
        found[0].drop("arrival", "start", "departure").equals(found[1].drop("arrival", "start", "departure"))
    )
    if command[0] == "simulate":
        events = pl.read_csv(out / "events.csv", infer_schema=False).filter(event="break")
        assert sorted(events["time"]) == sorted(found[1].filter(action="break")["start"]) != []
