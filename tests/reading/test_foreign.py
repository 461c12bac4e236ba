import copy
import gzip
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lastleg
from lastleg import InputError
from lastleg.cli import main

# Four places along a road, 100 s apart.
LINE = [[100 * abs(a - b) for b in range(4)] for a in range(4)]


def vroom(vehicle=(), job=(), **top):
    return {
        "vehicles": [{"id": 7, "start_index": 0, "end_index": 0, **dict(vehicle)}],
        "jobs": [{"id": 1, "location_index": 1, **dict(job)}, {"id": 2, "location_index": 2}],
        "matrices": {"car": {"durations": LINE}},
        **top,
    }


def shipment(pickup, delivery, **keys):
    steps = {"pickup": pickup, "delivery": delivery}
    return {key: {"id": at, "location_index": at} for key, at in steps.items()} | keys


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("foreign") / "problem"


def read(path, content, **options):
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return lastleg.read(path, **options)


def planned(path, content, **options):
    return lastleg.plan(read(path, content, **options), iterations=50, threads=1)


def answer(path, content, **options):
    planned(path, content, **options).write(path.parent / "out")
    return json.loads((path.parent / "out/solution.json").read_text())


def steps(solution, *keys):
    return [tuple(step.get(key) for key in keys) for step in solution["routes"][0]["steps"]]


def test_the_answer_to_vrooms_matrix_example_is_vrooms(shared, path):
    folder = shared / "data/vroom"
    theirs = json.loads((folder / "example_2_sol.json").read_text())
    ours = answer(path, (folder / "example_2.json").read_text())
    assert ours["summary"].pop("computing_times").keys() == {"loading", "solving", "routing"}
    assert ours == theirs


def test_coordinates_use_the_travel_options(shared, path, caplog):
    folder = shared / "data/vroom"
    ours = answer(path, (folder / "example_1.json").read_text(), speed=70)
    theirs = json.loads((folder / "example_1_sol.json").read_text())
    for key in ("unassigned", "delivery", "pickup", "service"):
        assert ours["summary"][key] == theirs["summary"][key]
    assert ours["summary"]["duration"] == pytest.approx(ours["summary"]["distance"] / 70 * 3.6, abs=2)
    assert steps(ours, "location")[0] == ([2.35044, 48.71764],)
    assert not caplog.records


def test_commands_take_the_file_alone(path, capsys):
    path.write_text(json.dumps(vroom()))
    out = str(path.parent / "cli")
    for command in (["plan", "--iterations", "20"], ["simulate"]):
        for words in ([*command, str(path), "--out", out], ["check", str(path), out]):
            with pytest.raises(SystemExit) as ended:
                main(words)
            assert ended.value.code == 0, capsys.readouterr()
        assert json.loads((path.parent / "cli/summary.json").read_text())["objective"] == "travel"
        assert json.loads((path.parent / "cli/solution.json").read_text())["summary"]["unassigned"] == 0


def test_loads_setup_and_costs(path):
    problem = vroom(
        {"capacity": [5, 9], "end_index": 3, "costs": {"fixed": 50, "per_hour": 7200}},
        jobs=[
            {"id": 1, "location_index": 1, "delivery": [5, 1], "setup": 20, "service": 5, "priority": 3},
            {"id": 2, "location_index": 3, "pickup": [0, 9], "time_windows": [[1000, 2000]]},
            {"id": 3, "location_index": 1, "skills": [4], "description": "nobody can"},
        ],
        shipments=[shipment(2, 3, amount=[4, 1])],
    )
    solution = answer(path, problem)
    assert steps(solution, "type", "id", "load", "setup", "service", "duration") == [
        ("start", None, [5, 1], 0, 0, 0),
        ("job", 1, [0, 0], 20, 5, 100),
        ("pickup", 2, [4, 1], 0, 0, 200),
        ("delivery", 3, [0, 0], 0, 0, 300),
        ("job", 2, [0, 9], 0, 0, 300),
        ("end", None, [0, 9], 0, 0, 300),
    ]
    summary = solution["summary"]
    assert (summary["cost"], summary["priority"]) == (50 + 2 * 300, 3)
    assert (summary["delivery"], summary["pickup"]) == ([9, 2], [4, 10])
    assert solution["unassigned"] == [
        {"id": 3, "type": "job", "description": "nobody can", "location_index": 1}
    ]


def test_a_later_window_and_a_break(path):
    rest = {"id": 9, "service": 60, "time_windows": [[300, 400]]}
    solution = answer(path, vroom({"breaks": [rest]}, {"time_windows": [[900, 950], [0, 50]]}))
    timed = steps(solution, "type", "id", "arrival", "waiting_time", "service")
    starts = {(kind, number): arrival + wait for kind, number, arrival, wait, _ in timed}
    assert 900 <= starts["job", 1] <= 950
    assert 300 <= starts["break", 9] <= 400
    assert solution["summary"]["service"] == 60


def test_max_tasks_counts_both_ends_of_a_shipment(path):
    assert answer(path, vroom({"max_tasks": 1}))["summary"]["unassigned"] == 1
    pairs = vroom({"max_tasks": 3}, jobs=[], shipments=[shipment(1, 2), shipment(2, 3)])
    assert answer(path, pairs)["summary"]["unassigned"] == 2


def test_a_vehicle_with_no_start_begins_at_its_first_job(path):
    matrices = {"car": {"durations": LINE, "distances": (np.array(LINE) * 10).tolist()}}
    solution = answer(path, vroom({"start_index": None, "speed_factor": 2}, matrices=matrices))
    assert steps(solution, "location_index", "duration", "distance") == [
        (2, 0, 0),
        (2, 0, 0),
        (1, 50, 1000),
        (0, 100, 2000),
    ]


@pytest.mark.parametrize("shift", [None, [0, 2**32 - 1]])
@pytest.mark.parametrize("opens", [500, 1_600_000_000])
def test_no_limit_may_be_written_as_a_huge_window(path, shift, opens):
    solution = answer(path, vroom({"time_window": shift}, {"time_windows": [[opens, opens]]}))
    timed = steps(solution, "id", "arrival", "waiting_time")
    assert [arrival + wait for number, arrival, wait in timed if number == 1] == [opens]


@pytest.mark.parametrize(
    ("problem", "named"),
    [
        (vroom({"max_travel_time": -5}), "vehicles[0].max_travel_time: -5 is not a number"),
        (vroom({"costs": {"per_km": 2}}), "has per_km. Add matrices.car.distances"),
        (vroom({"breaks": [{"id": 1}, {"id": 1}]}), "breaks[1].id: 1 repeats"),
        (vroom({"breaks": [{"id": 4, "service": 9}], "time_window": [0, 5]}), "leaves no time for break 4"),
        (vroom({"breaks": [{"id": n} for n in range(21)]}), "has over 20 breaks"),
        (vroom({"breaks": [{"id": 1, "max_load": [1, 2]}], "capacity": [1]}), "breaks[0].max_load"),
        (vroom({"profile": "bike"}), "has no matrix"),
        (vroom({"capacity": [1, 2]}, {"delivery": [1]}), "is not as long as jobs[0].delivery"),
        (vroom(job={"service_per_type": {"a": "1"}}), "jobs[0].service_per_type.a"),
        (vroom({"steps": [{"type": "job", "id": 9}]}), "steps[0].id: 9 names no job"),
        (vroom({"steps": [{"type": "job", "id": 1}] * 2}), "steps[1].id: 1 repeats the job"),
        (vroom({"steps": [{"type": "end"}, {"type": "start"}]}), "steps[0].type"),
        (vroom({"steps": [{"type": "rest"}]}), "is no type of step"),
        (vroom({"steps": [{"type": "job", "id": 2}], "max_travel_time": 399}), "drives 1 s longer"),
        (vroom({"steps": [{"type": "job", "id": 1}]}, {"time_windows": [[0, 99]]}), "steps break a rule"),
        (vroom({"steps": [{"type": "pickup", "id": 1}]}, shipments=[shipment(1, 2)]), "needs its delivery"),
        (vroom({"costs": {"per_hour": 1}}, matrices={"car": {"durations": LINE, "costs": LINE}}), "per_hour"),
        (vroom(matrices={"car": {"distances": LINE}}), "matrices.car.durations: it is missing"),
        (vroom(job={"id": 2}), "jobs[1].id: 2 repeats the id of jobs[0]"),
        (vroom(job={"location_index": 4}), "jobs[0].location_index: 4 is beyond"),
        (vroom(job={"time_windows": [5, 9]}), "jobs[0].time_windows"),
        (vroom(job={"service": 4e9}), "jobs[0].service"),
        (vroom(matrices={"car": {"durations": [[0, "x"], [1, 0]]}}), "matrices.car.durations[0][1]"),
        (vroom(matrices={"car": {"durations": LINE, "costs": [[1]]}}), "matrices.car.costs"),
        (vroom(matrices=None), "jobs[0].location: it is missing"),
        ('{"vehicles": [],\n "jobs": [,]}', "line 2"),
        ("// Monday\n" + json.dumps(vroom()), "line 1, column 1: this is not JSON"),
        ('{"vehicles": [], "jobs": [1], "jobs": [2]}', "'jobs' twice"),
    ],
)
def test_faults_are_named(path, problem, named):
    with pytest.raises(InputError, match=re.escape(named)):
        read(path, problem)


def test_options_that_the_file_settles_are_refused(path):
    for option in ({"capacity": 0}, {"detour": 2}):
        with pytest.raises(InputError, match=f"Remove --{next(iter(option))}"):
            read(path, vroom(), **option)


def test_the_time_zone_is_not_dropped_in_silence(path, caplog):
    with pytest.raises(InputError, match="Nowhere/X"):
        read(path, vroom(), timezone="Nowhere/X")
    read(path, vroom(), timezone="Europe/Berlin")
    assert "--timezone has no effect" in caplog.text
    dated = vroom({"time_window": [1_800_000_000, 1_800_009_000]})
    plain, local = (answer(path, dated, timezone=zone)["routes"] for zone in (None, "Asia/Tokyo"))
    assert plain == local


def test_an_unknown_key_is_a_warning_with_its_near_miss(path, caplog):
    read(path, vroom({"time_windows": [[0, 9]]}))
    assert re.search(r"vehicles\[0\].time_windows is no key .* If it means time_window,", caplog.text)


def test_however_it_is_saved(path):
    text = json.dumps(vroom(job={"description": "Café"}), ensure_ascii=False)
    for data in (*map(text.encode, ("utf-8-sig", "utf-16", "cp1252")), gzip.compress(text.encode())):
        path.write_bytes(data)
        assert "Café" in lastleg.plan(lastleg.read(path), iterations=1).stops["description"]


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "car", "fixed"]), inner)
    ),
    max_leaves=4,
)


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from slots(node[key])


@given(st.data())
def test_any_value_anywhere_gives_a_plan_or_an_input_error(path, data):
    rest = {"id": 1, "service": 5, "time_windows": [[0, 900]], "max_load": [3]}
    vehicle = {"capacity": [3], "costs": {"fixed": 1}, "breaks": [rest], "time_window": [0, 5000]}
    vehicle |= {"type": "car", "max_tasks": 3, "speed_factor": 2, "steps": [{"type": "job", "id": 1}]}
    job = {"delivery": [1], "skills": [], "time_windows": [[0, 900]], "description": "a"}
    job |= {"pickup": [1], "setup_per_type": {"car": 5}}
    problem = copy.deepcopy(vroom(vehicle, job, shipments=[shipment(1, 3, amount=[1])]))
    every = list(slots(problem))
    node, key = every[data.draw(st.integers(0, len(every) - 1))]
    node[key] = data.draw(JUNK)
    try:
        outcome = answer(path, problem)
    except InputError as error:
        outcome = str(error)
    assert path.name in outcome if isinstance(outcome, str) else outcome["code"] == 0
