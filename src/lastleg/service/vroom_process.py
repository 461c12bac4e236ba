"""The answer to one VROOM problem, in a process of its own, which can be ended at any moment."""

import json
import logging
import os
import pickle
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.reading.travel import TravelChoice
from lastleg.service.local_time import local_traffic
from lastleg.service.plan_process import end_with_server
from lastleg.travel.web import Unanswered

# -P keeps files in the server's working folder from being imported.
COMMAND = (sys.executable, "-P", "-m", "lastleg.service.vroom_process")
DEEPEST_SEARCH = 5
INPUT_ERROR, ROUTING_ERROR = 2, 3
NO_PROBLEM = "The body is no VROOM problem. Send a JSON object with vehicles, and with jobs or shipments."

_NAME = Path("request")  # for messages: it is never opened


class Search(NamedTuple):
    """The options l, x and t."""

    seconds: float
    level: float
    threads: float


def _read(text: str, choice: TravelChoice) -> Problem:
    from lastleg.reading.foreign import vroom
    from lastleg.reading.foreign.vroom_travel import has_matrices
    from lastleg.reading.problem import build_problem
    from lastleg.reading.values.calendar import Calendar
    from lastleg.reading.values.fleet_options import Fleet

    if (document := vroom.parse(_NAME, text)) is None:
        raise InputError(NO_PROBLEM)
    own = has_matrices(document)  # which are taken as they are
    choice = replace(choice, matrix=None, traffic=1.0) if own else choice
    found = vroom.translate_document(_NAME, document, choice)
    choice = TravelChoice(matrix=found.matrix) if own else choice
    problem, _ = build_problem(found.orders, found.couriers, Fleet(), choice, Calendar())
    if (clock := problem.labels.clock).day is not None:
        traffic = local_traffic(choice.hours, 0, clock.origin)
        problem = replace(problem, terms=problem.terms._replace(traffic=traffic))
    problem = found.finish(problem)
    return replace(problem, labels=replace(problem.labels, objective="travel", request=found.request))


def answer(text: str, choice: TravelChoice, search: Search) -> dict[str, Any]:
    from lastleg.planning.search.pace import Pace
    from lastleg.planning.settings import Settings
    from lastleg.running.plan_mode import given_routes, in_plan_mode
    from lastleg.running.solving import settings_for, solve
    from lastleg.writing.solution import solution_of

    try:
        problem = _read(text, choice)
        if in_plan_mode(problem):
            return given_routes(problem)
        # VROOM's limit only cuts a search short. With none, ours also ends once it stops gaining.
        usual, began = Pace(len(problem.orders), Settings()).usual_seconds(), time.monotonic()
        seconds = min(search.seconds, usual * (search.level + 1) / (DEEPEST_SEARCH + 1))
        threads = max(1, int(min(search.threads, (os.cpu_count() or 1) - 1)))
        settings = settings_for(began, seconds if seconds < usual else None, None, 0, threads)
        return solution_of(solve(problem, None, "lastleg", settings, began))
    except InputError as error:
        return {"code": ROUTING_ERROR if isinstance(error, Unanswered) else INPUT_ERROR, "error": str(error)}


def _work() -> None:
    text, travel, search = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_server, daemon=True).start()
    logging.disable()
    if hasattr(os, "nice"):
        os.nice(5)  # the live fleet comes first
    found = answer(text, TravelChoice(**travel), Search(*search))
    # The code comes first, so that the server need not parse the rest.
    sys.stdout.write(f"{found['code']}{json.dumps(found)}")


if __name__ == "__main__":
    _work()
