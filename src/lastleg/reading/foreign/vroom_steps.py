"""The routes that a VROOM problem's vehicles come with."""

import math
from collections.abc import Sequence

from lastleg.model.checker import check
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE
from lastleg.planning.timing import timed
from lastleg.reading.foreign.entries import Entry
from lastleg.reading.foreign.vroom_request import TASK_TYPES, Request, Step, Vehicle
from lastleg.reading.foreign.vroom_tasks import Tasks
from lastleg.reading.limits import fault_list

_TYPES = ("start", *TASK_TYPES, "break", "end")
_FORCED = ("service_at", "service_after", "service_before")
_CURE = "Mend the steps or remove them, or set options.c to have the violations listed."


def read_steps(entries: Sequence[Entry], vehicles: Sequence[Vehicle], tasks: Tasks, plan_mode: bool) -> None:
    """Fills in each vehicle's. Outside plan mode, only the tasks count."""
    taken: dict[tuple[object, ...], str] = {}
    for entry, vehicle in zip(entries, vehicles, strict=True):
        given, steps = entry.children("steps"), vehicle.steps
        turns = {("break", pause.values["id"]): turn for turn, pause in enumerate(vehicle.breaks)}
        for position, step in enumerate(given):
            step.expect("step", ("type", "id", *_FORCED))
            kind = step.values.get("type")
            if kind not in _TYPES:
                step.reject("type", f"is no type of step. Write one of {', '.join(_TYPES)}.")
            elif kind in ("start", "end"):
                if position != (0 if kind == "start" else len(given) - 1):
                    step.reject("type", "is out of turn. Put a start first, and an end last.")
                steps.append(Step(kind, 0, *_forced(step)))
            elif plan_mode or kind != "break":
                faults, key = len(step.notes.faults), (kind, step.whole("id", 2**64 - 1))
                number = (turns if kind == "break" else tasks.stops).get(key)
                first = taken.setdefault((*key, kind == "break" and entry.path), step.path)
                if number is not None and first == step.path:
                    steps.append(Step(kind, number, *_forced(step)))
                elif number is not None:
                    step.reject("id", f"repeats the {kind} of {first}. Keep one of the two.")
                elif len(step.notes.faults) == faults:
                    whose = "this vehicle" if kind == "break" else "the problem"
                    step.reject("id", f"names no {kind} of {whose}. Give the id of one, or remove the step.")
        if given and not (steps and steps[0].type == "start"):
            steps.insert(0, Step("start"))
        if given and steps[-1].type != "end":
            steps.append(Step("end"))


def _forced(step: Entry) -> tuple[float, float]:
    at, after, before = map(step.number, _FORCED)
    latest = min((each for each in (at, before) if each is not None), default=math.inf)
    return max(at or 0, after or 0), latest


def require_placed(problem: Problem, request: Request) -> None:
    faults = [
        f"{request.name}, vehicles[{row}].steps: {step.type} {request.tasks[step.number].values['id']} "
        f"cannot be visited, as {problem.set_aside[step.number >> 1].detail}. Correct its location."
        for row, vehicle in enumerate(request.vehicles)
        for step in vehicle.steps
        if step.type in TASK_TYPES and problem.orders.place.flat[step.number] == NOWHERE
    ]
    if faults:
        raise fault_list(faults, len(faults))


def start_of_search(problem: Problem, request: Request) -> Sequences | None:
    """The given routes, which must keep every rule."""
    routes = [[step.number for step in each.steps if step.type in TASK_TYPES] for each in request.vehicles]
    if not any(routes):
        return None
    faults = [
        f"{request.name}, vehicles[{row}].steps: {why}. {_CURE}"
        for row, route in enumerate(routes)
        for why in _out_of_turn(route, request)
    ]
    start = Sequences.of(routes)
    if not faults:
        rows = {name: row for row, name in enumerate(problem.labels.couriers)}
        faults = [
            f"{request.name}, vehicles[{rows[each.courier]}].steps break a rule. {each} {_CURE}"
            for each in check(problem, timed(problem, start))
        ]
    if faults:
        raise fault_list(faults, len(faults))
    return start


def _out_of_turn(route: list[int], request: Request) -> list[str]:
    position = {stop: at for at, stop in enumerate(route)}
    return [
        f"{task['type']} {task['id']} needs its "
        + ("pickup earlier in the route" if stop & 1 else "delivery later in the route")
        for stop in route
        if (task := request.tasks[stop].values)["type"] != "job"
        and not position.get(stop & ~1, math.inf) < position.get(stop | 1, -1)
    ]
