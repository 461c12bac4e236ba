"""One background plan, in a process of its own, which can be ended at any moment."""

import json
import logging
import os
import pickle
import sys
import threading
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lastleg.model.problem import Problem

# -P keeps files in the server's working folder from being imported.
COMMAND = (sys.executable, "-P", "-m", "lastleg.service.plan_process")


def _planned(body: dict[str, Any], travel: dict[str, Any]) -> dict[str, Any]:
    from lastleg import plan, read
    from lastleg.reading.files.frames import text_frame
    from lastleg.reading.meaning.headers import names_a_rule
    from lastleg.service.own_fields import is_marked, means_newer, unmarked_names
    from lastleg.service.records import address_fields, place_prefixes

    # The reader gets frames and never text, so nothing in a request can be taken for a path.
    tables = {what: text_frame(body.pop(what)) for what in ("orders", "couriers")}
    is_former = body.pop("format", None) == 1  # queued by a release that had none of the newer rules
    parts = {
        name
        for what, table in tables.items()
        for prefix in place_prefixes(what)
        for name in address_fields(dict.fromkeys(table.columns), prefix)
    }
    own = []
    for what, table in tables.items():
        names = unmarked_names(table.columns)
        for key, name in names.items():
            is_own = is_marked(key) or (is_former and means_newer(what, key))
            if name.strip() and (is_own or not (names_a_rule(name, what) or name in parts)):
                own.append(f"{name}={what}.ignore")
        tables[what] = table.rename(names)
    problem = _by_local_time(read(tables["orders"], tables["couriers"], columns=own, **travel), travel)
    if hasattr(os, "nice"):
        os.nice(10)  # the live fleet comes first
    found = plan(problem, threads=max(1, (os.cpu_count() or 1) - 1), **body)
    stops, unassigned = (json.loads(table.write_json()) for table in (found.stops, found.unassigned))
    placed = problem.labels.addresses
    addresses = {} if placed is None else {"addresses": placed.to_dicts()}
    return {"summary": found.summary, "stops": stops, "unassigned": unassigned, **addresses}


def _by_local_time(problem: "Problem", travel: dict[str, Any]) -> "Problem":
    """A request's times are in UTC, and the traffic's hours are not. A plan with no times begins now."""
    from lastleg.reading.traffic import read_traffic
    from lastleg.service.local_time import local_traffic

    if problem.terms.traffic is None:
        return problem
    clock = problem.labels.clock
    origin = time.time_ns() // 1_000_000 if clock.day is None else clock.origin
    traffic = local_traffic(read_traffic(travel["traffic"]), 0, origin)
    return replace(problem, terms=problem.terms._replace(traffic=traffic))


def end_with_server() -> None:
    """Nothing more is sent, so the read returns only once the server has gone."""
    os.read(0, 1)
    os._exit(1)


def _work() -> None:
    from lastleg.errors import InputError

    body, travel = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_server, daemon=True).start()
    logging.disable()
    try:
        outcome = ["done", None, json.dumps(_planned(json.loads(body), travel))]
    except InputError as error:
        outcome = ["failed", str(error), None]
    json.dump(outcome, sys.stdout)


if __name__ == "__main__":
    _work()
