"""What no comparison with VROOM reaches: coordinates, geometry, the commands, and forced times."""

import json
import pickle

import numpy as np
import polars as pl
import pytest
from support.roads import save_town

import lastleg
from lastleg import InputError
from lastleg.cli import main
from lastleg.writing.solution_route import polyline

LINE = [[100 * abs(a - b) for b in range(4)] for a in range(4)]
STREET = [[9.001, 45.0], [9.005, 45.0], [9.009, 45.0], [9.005, 45.001]]  # the last is round the block


def indexed(vehicle=(), job=(), **top):
    return {
        "vehicles": [{"id": 7, "start_index": 0, "end_index": 0, **dict(vehicle)}],
        "jobs": [{"id": 1, "location_index": 1, **dict(job)}, {"id": 2, "location_index": 2}],
        "matrices": {"car": {"durations": LINE}},
        **top,
    }


def located(vehicle=(), **top):
    jobs = [{"id": n, "location": STREET[n], "location_index": n} for n in (1, 3)]
    own = {"id": 7, "start": STREET[0], "start_index": 0, **dict(vehicle)}
    return {"vehicles": [own], "jobs": jobs, **top}


def command(*words):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code


def saved(folder, problem):
    (folder / "problem.json").write_text(json.dumps(problem))
    return folder / "problem.json"


def answer(folder, problem, *options, iterations=50):
    words = ("--iterations", iterations, "--threads", 1, "--out", folder / "out", *options)
    assert command("plan", saved(folder, problem), *words) == 0
    return json.loads((folder / "out/solution.json").read_text())


def steps(solution, *keys):
    return [tuple(step.get(key) for key in keys) for step in solution["routes"][0]["steps"]]


def jobs(*ids):
    return [{"type": "job", "id": each} for each in ids]


def test_priorities_add_up_and_then_tasks_count(tmp_path):
    ranks = {1: (50, 2), 2: (30, 1), 3: (30, 1)}
    rivals = [{"id": n, "location_index": n, "priority": p, "delivery": [d]} for n, (p, d) in ranks.items()]
    assert answer(tmp_path, indexed({"capacity": [2]}, jobs=rivals))["summary"]["priority"] == 60
    far = {key: {"id": 5, "location_index": 3} for key in ("pickup", "delivery")}
    problem = indexed({"max_tasks": 2}, jobs=[{"id": 1, "location_index": 1}], shipments=[far])
    assert [each["type"] for each in answer(tmp_path, problem)["unassigned"]] == ["job"]


def test_there_is_no_setup_where_the_vehicle_starts(tmp_path):
    found = answer(tmp_path, indexed({"time_window": [0, 400]}, {"location_index": 0, "setup": 500}))
    assert (found["unassigned"], found["summary"]["setup"]) == ([], 0)


def test_a_break_partway_along_a_leg(tmp_path):
    rest = {"id": 1, "service": 60, "time_windows": [[130, 130]]}
    matrices = {"car": {"durations": LINE, "distances": (np.array(LINE) * 10).tolist()}}
    vehicle = {"breaks": [rest], "end_index": None, "time_window": [0, 260]}
    found = answer(tmp_path, indexed(vehicle, matrices=matrices))
    assert steps(found, "type", "arrival", "duration", "distance")[1:4] == [
        ("job", 100, 100, 1000),
        ("break", 130, 130, 1300),
        ("job", 260, 200, 2000),
    ]


def test_a_break_of_no_length_moves_no_time(tmp_path):
    vehicle = {"breaks": [{"id": 1, "time_windows": [[950, 950]]}], "end_index": None}
    found = answer(tmp_path, indexed(vehicle, {"time_windows": [[1000, 1000]]}))
    assert (found["routes"][0]["steps"][0]["arrival"], found["summary"]["waiting_time"]) == (900, 0)


def test_the_search_starts_from_the_steps(tmp_path):
    two = [{"id": 1, "start_index": 0}, {"id": 2, "start_index": 3, "steps": jobs(1, 2)}]
    found = answer(tmp_path, indexed(vehicles=two), iterations=0)
    assert [route["vehicle"] for route in found["routes"]] == [2]
    assert answer(tmp_path, indexed(vehicles=two))["summary"]["cost"] == 200


def test_every_command_keeps_every_key(tmp_path):
    breaks = [{"id": 2, "service": 9, "time_windows": [[150, 160], [400, 900]]}, {"id": 1, "max_load": [1]}]
    vehicle = {"type": "a", "breaks": breaks, "capacity": [3], "costs": {"per_task_hour": 3600}}
    job = {"delivery": [2], "pickup": [1], "setup": 7, "service_per_type": {"a": 30}}
    problem = indexed(vehicle, job, matrices={"car": {"durations": LINE, "costs": np.triu(LINE).tolist()}})
    problem["vehicles"].append({"id": 8, "end_index": 0, "costs": {"fixed": 900}, "capacity": [3]})
    assert answer(tmp_path, problem, "--sheets")["summary"]["cost"] == 200 + 7 + 30 + 9
    assert json.loads((tmp_path / "out/summary.json").read_text())["cost"] == 246
    path, out = tmp_path / "problem.json", tmp_path / "out"
    assert command("check", path, out) == command("inspect", path) == 0
    assert command("plan", path, "--from", out, "--iterations", 5, "--out", tmp_path / "again") == 0
    assert command("simulate", path, "--out", out) == 2  # which has no max_load
    breaks[:] = [{"id": 2, "service": 9, "time_windows": [[150, 160]]}, {"id": 1}]
    assert command("simulate", saved(tmp_path, problem), "--out", out) == command("check", path, out) == 0


def test_tables_reach_a_cluster_whole(tmp_path):
    matrices = {"car": {"durations": LINE, "costs": (np.array(LINE) * 3).tolist()}}
    problem = lastleg.read(saved(tmp_path, indexed(matrices=matrices)))
    assert lastleg.plan(problem, iterations=5).summary["cost"] == 1200  # which compiles them
    assert lastleg.plan(pickle.loads(pickle.dumps(problem)), iterations=5).summary["cost"] == 1200


@pytest.mark.parametrize("on_roads", [False, True])
def test_a_vehicle_with_no_start_needs_no_matrix(tmp_path, on_roads):
    options = ["--roads", save_town(tmp_path)] * on_roads
    problem = located({"start": None, "start_index": None, "end": STREET[0]}, options={"g": True})
    found = answer(tmp_path, problem, "--sheets", *options)
    assert [place for (place,) in steps(found, "location")] == [STREET[n] for n in (3, 3, 1, 0)]
    assert steps(found, "duration", "distance")[1] == (0, 0)
    assert pl.read_csv(tmp_path / "out/stops.csv")["lat"].to_list() == [45.001, 45.001, 45, 45]
    line = json.loads((tmp_path / "out/routes.geojson").read_text())["features"][0]["geometry"]
    assert (line["coordinates"][0], line["coordinates"][-1]) == (STREET[3], STREET[0])
    assert found["routes"][0]["geometry"].startswith(polyline(np.array([STREET[3][::-1]]))[:-2])
    path, out = tmp_path / "problem.json", tmp_path / "out"
    assert command("check", path, out, *options) == command("simulate", path, "--out", out, *options) == 0


def test_polylines_are_googles():
    points = np.array([(38.5, -120.2), (40.7, -120.95), (40.7, -120.95), (43.252, -126.453)])
    assert polyline(points) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@pytest.mark.parametrize("matrices", [None, {"car": {"durations": LINE}}])
def test_geometry_follows_the_roads(tmp_path, matrices):
    problem = located(options={"g": True}, matrices=matrices)
    problem["jobs"] = problem["jobs"][1:]
    straight = answer(tmp_path, problem)["routes"][0]
    assert straight["geometry"] == polyline(np.array([STREET[0], STREET[3]])[:, ::-1])
    driven = answer(tmp_path, problem, "--roads", save_town(tmp_path))["routes"][0]
    assert driven["geometry"] == polyline(np.array([(45, 9.001), (45, 9), (45.001, 9), (45.001, 9.005)]))
    assert driven["distance"] == pytest.approx(79 + 111 + 393, abs=2)
    assert (driven["duration"] == 300) == bool(matrices)


def test_what_the_matrices_lack_comes_from_coordinates(tmp_path):
    alone = answer(tmp_path, located())["summary"]
    priced = located({"costs": {"per_hour": 0, "per_km": 1000}}, matrices={"car": {"durations": LINE}})
    found = answer(tmp_path, priced)["summary"]
    assert (found["cost"], found["duration"]) == (alone["distance"], 300)
    mixed = located({"profile": "bike"}, matrices={"car": {"durations": (np.array(LINE) * 9).tolist()}})
    mixed["vehicles"].append(mixed["vehicles"][0] | {"id": 8, "profile": "car"})
    assert answer(tmp_path, mixed, "--traffic", 2)["summary"]["cost"] // 2 == alone["cost"]


@pytest.mark.parametrize(
    ("problem", "warning"),
    [
        (indexed({"max_distance": 1}), "vehicles[0].max_distance has no effect"),
        (indexed(options={"g": True}), "there is no geometry"),
        (indexed(matrices={"car": {"durations": (np.array(LINE) + 1).tolist()}}), "diagonal"),
    ],
)
def test_what_has_no_effect_is_a_warning(tmp_path, capsys, problem, warning):
    assert answer(tmp_path, problem)["unassigned"] == []
    assert warning in capsys.readouterr().err


def test_plan_mode_keeps_forced_times_and_writes_only_the_answer(tmp_path, capsys):
    answer(tmp_path, indexed())
    route = [{"type": "start", "service_at": 50}, *jobs(2), {"type": "job", "id": 1, "service_after": 900}]
    problem = indexed({"steps": route}, {"time_windows": [[0, 800], [1100, 1200]]}, options={"c": True})
    problem["vehicles"][0]["time_window"] = [60, 1000]
    found = answer(tmp_path, problem)
    assert steps(found, "arrival", "waiting_time", "violations") == [
        (50, 0, [{"cause": "lead_time", "duration": 10}]),
        (250, 0, []),
        (350, 550, [{"cause": "delay", "duration": 100}]),
        (1000, 0, []),
    ]
    assert "Violations: lead_time, delay." in capsys.readouterr().out
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["solution.json"]
    with pytest.raises(InputError, match="plan mode"):
        lastleg.plan(lastleg.read(tmp_path / "problem.json"))
    route[1]["service_before"] = 249
    assert command("plan", saved(tmp_path, problem), "--out", tmp_path / "out") == 2
    assert "vehicles[0].steps: the route cannot keep" in capsys.readouterr().err


def test_plan_mode_drives_in_the_traffic_of_the_hour(tmp_path):
    (tmp_path / "traffic.csv").write_text("from,factor\n0:00,1\n8:00,3\n")
    problem = indexed({"steps": jobs(1), "time_window": [30_000, 40_000]}, options={"c": True})
    assert answer(tmp_path, problem, "--traffic", tmp_path / "traffic.csv")["summary"]["duration"] == 600


def test_plan_mode_takes_a_route_with_no_task_and_names_a_leg_with_no_way(tmp_path, capsys):
    problem = indexed({"steps": [{"type": "start"}], "end_index": 3}, options={"c": True})
    assert steps(answer(tmp_path, problem), "type", "arrival") == [("start", 0), ("end", 300)]
    problem["matrices"] = {"car": {"durations": [[0, 1, 1, None], *LINE[1:]]}}
    assert command("plan", saved(tmp_path, problem), "--out", tmp_path / "out") == 2
    assert "there is no way to the end" in capsys.readouterr().err


@pytest.mark.parametrize("never", [9_999_999, 2**31 - 1, None])
def test_a_stand_in_for_no_way_is_driven_round(tmp_path, never):
    durations = [[0, 100, 200], [100, 0, 100], [200, never, 0]]
    found = answer(tmp_path, indexed(matrices={"car": {"durations": durations}}))
    assert [step.get("id") for step in found["routes"][0]["steps"]] == [None, 1, 2, None]
