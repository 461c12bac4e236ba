"""A plan in VROOM's answer format, whose times are whole seconds."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.visits import Visits
from lastleg.reading.foreign.vroom_request import Json, Request, Step
from lastleg.travel.profiles import is_measured
from lastleg.writing.result import Result
from lastleg.writing.solution_route import PLACE, SPENT, Route, echo

_TIMED = ("lead_time", "delay")


def write_solution(result: Result, path: Path) -> None:
    """Writes nothing unless the problem came in VROOM's format."""
    if isinstance(result.problem.labels.request, Request):
        write_answer(solution_of(result), path)


def write_answer(answer: Json, path: Path) -> None:
    path.write_text(json.dumps(answer) + "\n", encoding="utf-8")


def solution_of(result: Result) -> Json:
    request = result.problem.labels.request
    assert isinstance(request, Request)
    routes = list(_planned_routes(result.visits, request))
    return answer_of(result.problem, request, routes, result.summary.get("seconds", 0))


def _planned_routes(visits: Visits, request: Request) -> Iterator[Json]:
    breaks = visits.breaks
    own_breaks = np.searchsorted(visits.break_route, np.arange(len(visits.used) + 1))
    for number, courier in enumerate(visits.used.tolist()):
        own = slice(visits.first[number], visits.last[number] + 1)
        steps = [Step(request.tasks[stop].values["type"], stop) for stop in visits.stop[own].tolist()]
        starts, legs = visits.start[own].tolist(), visits.driving[own].tolist()
        for taken in reversed(range(own_breaks[number], own_breaks[number + 1])):
            at = visits.after_break[taken] - own.start
            steps.insert(at, Step("break", int(breaks.number[taken])))
            starts.insert(at, int(breaks.start[taken]))
            legs.insert(at, 0)
        route = Route(visits.problem, request, courier, [Step("start"), *steps, Step("end")])
        route.legs[:] = [0, *legs, visits.last_driving[number]]  # in the traffic
        yield route.written([min(int(visits.routes.leave[courier]), starts[0]), *starts, None])


def answer_of(problem: Problem, request: Request, routes: list[Json], seconds: float) -> Json:
    done = {(step["type"], step.get("id")) for route in routes for step in route["steps"]}
    unassigned = [
        echo(task.values, "id", "type", "description", *PLACE)
        for task in request.tasks.values()
        if (task.values["type"], task.values["id"]) not in done
    ]
    summary: Json = {"cost": 0, "routes": len(routes), "unassigned": len(unassigned)}
    for key in ("delivery", "amount", "pickup") if request.dimensions else ():
        amounts = zip([0] * request.dimensions, *(route[key] for route in routes), strict=True)
        summary[key] = [round(sum(each), 9) for each in amounts]
    summed = ("cost", *SPENT, "duration", "priority", *["distance"] * is_measured(problem.travel))
    summary |= {key: sum(route[key] for route in routes) for key in summed}
    summary["violations"] = gathered(routes)
    times = {"loading": request.loading, "solving": seconds, "routing": 0}
    summary["computing_times"] = {key: round(1000 * each) for key, each in times.items()}
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def gathered(parts: Sequence[Json]) -> list[Json]:
    """The violations of steps or routes: each cause once, with its durations added up."""
    seconds: dict[str, int] = {}
    for violation in (each for part in parts for each in part["violations"]):
        seconds[violation["cause"]] = seconds.get(violation["cause"], 0) + violation.get("duration", 0)
    return [{"cause": cause} | ({"duration": n} if cause in _TIMED else {}) for cause, n in seconds.items()]
