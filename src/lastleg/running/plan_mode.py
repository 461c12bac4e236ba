"""VROOM's plan mode: the given routes are timed as well as can be, and the rules they break are listed."""

import math
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from lastleg.errors import InputError
from lastleg.model.columns import has_skills
from lastleg.model.legs import driving_time
from lastleg.model.problem import Problem
from lastleg.model.units import NO_WAY, SECOND, Ints
from lastleg.reading.foreign.vroom_fleet import ALWAYS
from lastleg.reading.foreign.vroom_request import TASK_TYPES, Json, Request, Step, Window
from lastleg.writing.folder import ensure_writable, replacing
from lastleg.writing.output import FILES, SOLUTION
from lastleg.writing.solution import answer_of, gathered, write_answer
from lastleg.writing.solution_route import Route

_TRAFFIC_ROUNDS = 8


def in_plan_mode(problem: Problem) -> bool:
    return isinstance(request := problem.labels.request, Request) and request.plan_mode


def refuse_plan_mode(problem: Problem) -> None:
    if in_plan_mode(problem):
        raise InputError(
            "The problem asks for plan mode (options.c), whose routes may break rules and so are no plan. "
            "Use the command lastleg plan or POST /vroom, or remove options.c."
        )


def write_given_routes(problem: Problem, folder: Path) -> Json:
    """The answer is all that is written, since the other files are of plans that keep the rules."""
    ensure_writable(folder, FILES, problem.labels.files)
    answer = given_routes(problem)
    with replacing(folder, FILES) as scratch:
        write_answer(answer, scratch / SOLUTION)
    return answer


def given_routes(problem: Problem) -> Json:
    began, request = time.monotonic(), problem.labels.request
    assert isinstance(request, Request)
    routes = [
        _judged(Route(problem, request, courier, vehicle.steps), courier)
        for courier, vehicle in enumerate(request.vehicles)
        if vehicle.steps
    ]
    return answer_of(problem, request, routes, time.monotonic() - began)


def _judged(route: Route, courier: int) -> Json:
    where = f"{route.request.name}, vehicles[{courier}].steps"
    if (route.legs >= NO_WAY).any():
        task = route.steps[int(route.legs.argmax())]
        name = (
            "the end"
            if task.type == "end"
            else f"{task.type} {route.request.tasks[task.number].values['id']}"
        )
        raise InputError(f"{where}: there is no way to {name} from the place before. Change the route.")
    starts, windows = _timed(route, where)
    written = route.written(starts.tolist())
    for step, window, causes in zip(written["steps"], windows, _causes(route, written, courier), strict=True):
        start = step["arrival"] + step["waiting_time"]
        missed = {"lead_time": math.floor(window[0]) - start, "delay": start - window[1]}
        step["violations"] = [
            {"cause": cause, "duration": math.ceil(n)} for cause, n in missed.items() if n > 0
        ]
        step["violations"] += [{"cause": cause} for cause in causes]
    written["violations"] = gathered(written["steps"])
    if sum(step.type == "break" for step in route.steps) < len(route.vehicle.breaks):
        written["violations"].append({"cause": "missing_break"})
    return written


def _timed(route: Route, where: str) -> tuple[Ints, list[Window]]:
    """In hourly traffic a leg's time depends on the times, so the two are worked out in turn."""
    from lastleg.running.soft_timing import least_violating

    problem, free_flow = route.problem, route.legs[route.placed[1:]]
    windows, forced = [_windows(route, step) for step in route.steps], [step[2:] for step in route.steps]
    action = route.setup + route.service
    worked = np.append(0, action.cumsum())
    for rounds_left in reversed(range(_TRAFFIC_ROUNDS)):
        gaps = [(at, at + 1, action[at] / SECOND) for at in range(len(action) - 1)]
        gaps += [(a, b, (worked[b] - worked[a] + route.legs[b]) / SECOND) for a, b in pairwise(route.placed)]
        if (found := least_violating(windows, forced, gaps)) is None:
            raise InputError(
                f"{where}: the route cannot keep to its service_at, service_after and service_before. "
                "Allow more time between them, or remove one."
            )
        seconds, held_to = found
        starts = np.rint(seconds * SECOND).astype(np.int64) - problem.labels.clock.origin
        legs = driving_time(problem.terms.traffic, (starts + action)[route.placed[:-1]], free_flow)
        if not rounds_left or (np.abs(legs - route.legs[route.placed[1:]]) < SECOND).all():
            break
        route.legs[route.placed[1:]] = legs
    return starts, held_to


def _windows(route: Route, step: Step) -> list[Window]:
    if step.type in TASK_TYPES:
        return route.request.tasks[step.number].windows or [ALWAYS]
    if step.type == "break":
        return route.vehicle.breaks[step.number].windows
    opens, closes = route.vehicle.window
    return [(opens, math.inf) if step.type == "start" else (0, closes)]


def _causes(route: Route, written: Json, courier: int) -> Iterator[list[str]]:
    """For each step, those that have nothing to do with its window."""
    vehicle, problem, tasks = route.vehicle, route.problem, 0
    turn = {stop: at for at, stop in enumerate(route.stops.tolist())}

    def beyond(key: str, amount: float) -> bool:
        return amount > vehicle.limits.get(key, math.inf)

    for step, shown in zip(route.steps, written["steps"], strict=True):
        load, stop = shown.get("load", []), step.number
        broken = {
            "load": _over(load, vehicle.capacity),
            "max_travel_time": beyond("max_travel_time", shown["duration"]),
            "max_distance": beyond("max_distance", shown.get("distance", 0)),
            "max_load": step.type == "break" and _over(load, vehicle.breaks[step.number].max_load),
        }
        if step.type in TASK_TYPES:
            tasks += 1
            in_turn = turn.get(stop & ~1, math.inf) < turn.get(stop | 1, -1)
            broken |= {
                "max_tasks": beyond("max_tasks", tasks),
                "skills": not has_skills(problem.couriers.skills[courier], problem.orders.skills[stop >> 1]),
                "precedence": step.type != "job" and not in_turn,
            }
        yield [cause for cause, is_broken in broken.items() if is_broken]


def _over(load: list[float], most: list[float]) -> bool:
    return any(amount > limit for amount, limit in zip(load, most, strict=False))
