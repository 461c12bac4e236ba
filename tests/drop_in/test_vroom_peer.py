"""Seeded problems that mix all of VROOM's keys, held to VROOM itself."""

import copy
import json
import random
import re

import pytest

import lastleg
from lastleg.running.plan_mode import given_routes
from lastleg.writing.solution import solution_of

vroom = pytest.importorskip("vroom")

TASKS = ("job", "pickup", "delivery")
PLACES = 9
TIMESTAMP = 1_700_000_000


def random_problem(seed, most_jobs=9):
    rng = random.Random(seed)
    share, dimensions = rng.choice([0.2, 0.4, 0.6]), rng.choice([0, 1, 1, 2])
    zero, measured = rng.choice([0, 0, TIMESTAMP]), rng.random() < 0.6

    def some(**choices):
        return {key: value for key, value in choices.items() if rng.random() < share and value is not None}

    def amounts(least, most):
        return [rng.randint(least, most) for _ in range(dimensions)] or None

    def windows(first, last):
        edges = sorted(rng.sample(range(zero + first, zero + last), 2 * rng.randint(1, 3)))
        return [edges[at : at + 2] for at in range(0, len(edges), 2)]

    def task(number):
        typed = {f"{key}_per_type": {rng.choice("abc"): rng.randrange(400)} for key in ("setup", "service")}
        times = {"setup": rng.randrange(200), "service": rng.randrange(400), "time_windows": windows(0, 9000)}
        return {"id": number, "location_index": rng.randrange(PLACES)} | some(
            **times, **typed, description="x"
        )

    def terms():
        return some(skills=rng.sample(range(3), 1), priority=rng.choice([1, 2, 30, 50, 100]))

    def matrices(scale):
        points = [complex(rng.randrange(scale), rng.randrange(scale)) for _ in range(PLACES)]

        def square(factor):
            rough = rng.choice([1, 1, 1.5])
            return [[round(abs(a - b) * factor * rng.uniform(1, rough)) for b in points] for a in points]

        distances = {"distances": square(9)} if measured else {}
        return {"durations": square(1)} | distances | (some(costs=square(2)) if rng.random() < 0.5 else {})

    profiles = {"car": matrices(900), "bike": matrices(1500)}

    def vehicle(number):
        ends = rng.choice([("start", "end"), ("start", "end"), ("start",), ("end",)])
        breaks = [
            {"id": n}
            | some(service=rng.randrange(500), max_load=amounts(2, 9))
            | ({"time_windows": windows(1200 + 2400 * n, 3000 + 2400 * n)} if rng.random() < 0.8 else {})
            for n in rng.sample(range(3), rng.randint(1, 3))
        ]
        own = {"id": number} | {f"{end}_index": rng.randrange(3) for end in ends}
        own |= {"capacity": amounts(4, 14)} if dimensions else {}
        own |= some(
            profile="bike",
            type=rng.choice("abd"),
            skills=rng.sample(range(3), 2),
            time_window=[zero + rng.randrange(200), zero + rng.randrange(9000, 12000)],
            breaks=breaks,
            speed_factor=rng.choice([0.5, 0.7, 1.3, 2]),
            max_tasks=rng.randrange(8),
            max_travel_time=rng.randrange(1000, 5000),
            max_distance=rng.randrange(8000, 40000) if measured else None,
        )
        per_hour = None if "costs" in profiles[own.get("profile", "car")] else rng.randrange(9000)
        own["costs"] = some(
            fixed=rng.randrange(2000),
            per_hour=per_hour,
            per_km=rng.randrange(300) if measured else None,
            per_task_hour=rng.randrange(5000),
        )
        return own

    jobs = [
        task(n) | terms() | some(delivery=amounts(0, 5), pickup=amounts(0, 5))
        for n in range(rng.randint(1, most_jobs))
    ]
    shipments = [
        {"pickup": task(n), "delivery": task(n)} | terms() | some(amount=amounts(0, 5))
        for n in range(rng.choice([0, 0, 1, most_jobs // 3]))
    ]
    vehicles = [vehicle(n) for n in range(rng.randint(1, most_jobs // 3))]
    return {"jobs": jobs, "shipments": shipments, "vehicles": vehicles, "matrices": profiles}


def theirs(problem, check=False):
    given, problem = vroom.Input(), copy.deepcopy(problem)
    # Its check lets a vehicle with no hours leave no sooner than the first window opens, and so finds delays.
    for vehicle in problem["vehicles"] if check else ():
        zero = TIMESTAMP - 50_000 if re.search(r"17000\d{5}", json.dumps(problem)) else 0
        vehicle.setdefault("time_window", [zero, zero + 100_000])
    given._from_json(json.dumps(problem), False)
    solution = given.check() if check else given.solve(5, 1)
    solution._distances = "distances" in problem["matrices"]["car"]
    return solution.to_dict()


def ours(problem, path, check=False, iterations=600):
    path.write_text(json.dumps(problem | {"options": {"c": check}}))
    read = lastleg.read(path)
    if check:
        return given_routes(read)
    return solution_of(lastleg.plan(read, iterations=iterations, threads=1)._result)


def with_steps(problem, answer):
    problem = copy.deepcopy(problem)
    for route in answer["routes"]:
        steps = [{key: step[key] for key in ("type", "id") if key in step} for step in route["steps"]]
        problem["vehicles"][route["vehicle"]]["steps"] = steps
    return problem


def blur(problem, route):
    """A speed_factor gives parts of seconds, which VROOM rounds down wherever a route waits."""
    vehicle = problem["vehicles"][route["vehicle"]]
    if vehicle.get("speed_factor", 1) in (1, 0.5):
        return 0, 0
    seconds = 1 + sum(step["waiting_time"] > 0 for step in route["steps"]) + len(vehicle.get("breaks", []))
    return seconds, seconds * vehicle["costs"].get("per_hour", 3600) / 3600 + 1


def assert_alike(problem, answer, checked):
    assert answer["summary"].keys() == checked["summary"].keys()
    assert sorted(answer["unassigned"], key=str_of) == sorted(checked["unassigned"], key=str_of)
    for route, same in zip(answer["routes"], checked["routes"], strict=True):
        seconds, money = map(max, blur(problem, route), blur(problem, same))
        assert route["cost"] == pytest.approx(same["cost"], abs=money)
        assert route["duration"] == pytest.approx(same["duration"], abs=seconds)
        loose = ("cost", "duration", "waiting_time", "steps", "violations")
        assert without(route, loose) == without(same, loose)
        for step, twin in zip(route["steps"], same["steps"], strict=True):
            timed = (*loose, "arrival", *["distance"] * (step["type"] == "break"))
            assert without(step, timed) == without(twin, timed)


def str_of(entry):
    return json.dumps(entry, sort_keys=True)


def without(entry, keys):
    return {key: None if key in keys else value for key, value in entry.items()}


def assert_times_hold(problem, answer):
    tasks = {("job", job["id"]): job for job in problem["jobs"]}
    tasks |= {(key, each[key]["id"]): each[key] for each in problem["shipments"] for key in TASKS[1:]}
    for route in answer["routes"]:
        vehicle, steps = problem["vehicles"][route["vehicle"]], route["steps"]
        known = tasks | {("break", each["id"]): each for each in vehicle.get("breaks", [])}
        opens, closes = vehicle.get("time_window", (0, 2**32))
        assert opens <= steps[0]["arrival"] <= steps[-1]["arrival"] <= closes
        for before, step in zip(steps, steps[1:], strict=False):  # noqa: RUF007
            free = sum(before[key] for key in ("arrival", "waiting_time", "setup", "service"))
            assert step["arrival"] - free == step["duration"] - before["duration"] >= 0
            windows = known.get((step["type"], step.get("id")), {}).get("time_windows", [(0, 2**32)])
            assert any(opens <= step["arrival"] + step["waiting_time"] <= closes for opens, closes in windows)


def compared(problem, path, iterations=600):
    """-1 if our plan is the better, 1 if VROOM's is, and else 0. Both are priced by VROOM's check."""
    answer = ours(problem, path, iterations=iterations)
    assert_times_hold(problem, answer)
    checked = theirs(with_steps(problem, answer), check=True)
    assert checked["summary"]["violations"] == [], checked["summary"]
    assert_alike(problem, answer, checked)
    rival = theirs(with_steps(problem, theirs(problem)), check=True)
    served, rivals = (
        (-each["summary"]["priority"], each["summary"]["unassigned"]) for each in (checked, rival)
    )
    dearer = checked["summary"]["cost"] - rival["summary"]["cost"]
    margin = sum(1 + blur(problem, route)[1] for route in checked["routes"])  # each part is rounded
    if served != rivals:
        return 1 if served > rivals else -1
    return (dearer > margin) - (dearer < -margin)


@pytest.mark.parametrize("seed", range(40))
def test_vroom_finds_our_routes_sound_at_the_same_cost_and_has_no_better(tmp_path, seed):
    assert compared(random_problem(seed), tmp_path / "problem.json") <= 0


def shuffled_routes(seed):
    rng, problem = random.Random(seed), random_problem(seed)
    steps = [{"type": "job", "id": job["id"]} for job in problem["jobs"]]
    steps += [{"type": key, "id": each[key]["id"]} for each in problem["shipments"] for key in TASKS[1:]]
    for vehicle in problem["vehicles"]:
        rng.shuffle(steps)
        own = [steps.pop() for _ in range(min(len(steps), rng.randint(1, 6)))]
        own += [
            {"type": "break", "id": each["id"]} for each in vehicle.get("breaks", []) if rng.random() < 0.8
        ]
        if any(step["type"] in TASKS for step in own):  # VROOM fails on a route of breaks alone with no start
            vehicle["steps"] = rng.sample(own, len(own))
    return problem


def assert_same_violations(problem, path):
    answer, checked = ours(problem, path, check=True), theirs(problem, check=True)
    assert_alike(problem, answer, checked)

    def untimed(part):
        return {each["cause"] for each in part["violations"] if "duration" not in each}

    def missed(part):
        return sum(each.get("duration", 0) for each in part["violations"])

    assert untimed(answer["summary"]) == untimed(checked["summary"])
    for route, same in zip(answer["routes"], checked["routes"], strict=True):
        rounding = len(route["steps"]) * (blur(problem, route)[0] > 0)
        assert missed(route) == pytest.approx(missed(same), abs=rounding), (missed(route), missed(same))
        assert untimed(route) == untimed(same)
        spans = [each["steps"][-1]["arrival"] - each["steps"][0]["arrival"] for each in (route, same)]
        assert spans[0] == pytest.approx(spans[1], abs=rounding)
        for step, twin in zip(route["steps"], same["steps"], strict=True):
            assert step["type"] == "break" or untimed(step) == untimed(twin)


@pytest.mark.parametrize("seed", range(30))
def test_plan_mode_finds_the_violations_that_vroom_does(tmp_path, seed):
    assert_same_violations(shuffled_routes(seed), tmp_path / "problem.json")


@pytest.mark.parametrize("seed", range(10))
def test_a_search_from_vrooms_routes_loses_nothing_of_them(tmp_path, seed):
    problem = random_problem(seed, most_jobs=15)
    rival = theirs(problem)
    found = ours(with_steps(problem, rival), tmp_path / "problem.json", iterations=0)["summary"]
    mine, given = (
        (-each["priority"], each["unassigned"], each["cost"]) for each in (found, rival["summary"])
    )
    assert mine <= (*given[:2], given[2] + sum(2 + blur(problem, route)[1] for route in rival["routes"]))
