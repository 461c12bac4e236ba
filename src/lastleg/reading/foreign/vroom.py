"""A VROOM problem: each job or shipment is an order, and each vehicle a courier."""

import json
import logging
import re
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.reading.foreign.entries import Entry, Notes
from lastleg.reading.foreign.translation import Row, Translated, Translation
from lastleg.reading.foreign.vroom_fleet import (
    finish_couriers,
    read_vehicle,
    require_time_for_breaks,
    type_of,
)
from lastleg.reading.foreign.vroom_request import Json, Request, Vehicle
from lastleg.reading.foreign.vroom_steps import read_steps, require_placed, start_of_search
from lastleg.reading.foreign.vroom_tasks import LONGEST_SECONDS, Register, Tasks
from lastleg.reading.foreign.vroom_travel import Places
from lastleg.reading.travel import TravelChoice

_TOP = ("jobs", "shipments", "vehicles", "matrices", "matrix", "options")
_EPOCH, _DAY = 10**8, 86_400
_MOMENT = re.compile(r"(pickup|dropoff)_(after|by)(_\d+)?|shift_(start|end)")

log = logging.getLogger("lastleg")


def translate(path: Path, text: str, choice: TravelChoice) -> Translation | None:
    """None for other JSON."""
    document = parse(path, text)
    return None if document is None else translate_document(path, document, choice)


def translate_document(path: Path, document: Json, choice: TravelChoice) -> Translation:
    """`path` is only its name."""
    began, notes = time.monotonic(), Notes(str(path))
    top = Entry(notes, "", document)
    top.expect("problem", _TOP)
    options = top.child("options").values
    geometry, plan_mode = bool(options.get("g")), bool(options.get("c"))
    jobs, shipments, entries = (top.children(key) for key in ("jobs", "shipments", "vehicles"))
    if not entries:
        top.reject("vehicles", "holds no vehicle. Add at least one.")
    if not (jobs or shipments):
        top.reject("jobs", "holds no job, and there are no shipments. Add at least one.")
    notes.settle()

    places, register = Places(top, entries, choice), Register()
    tasks = Tasks(top, places, register)
    for job in jobs:
        tasks.add_job(job)
    for shipment in shipments:
        tasks.add_shipment(shipment)
    vehicles, rows = zip(*(read_vehicle(entry, places, register) for entry in entries), strict=True)
    places.settle(rows, geometry)
    kinds = tasks.kinds([type_of(entry) for entry in entries])
    notes.settle()

    read_steps(entries, vehicles, tasks, plan_mode)
    horizon = _bound_times([*tasks.rows, *rows], vehicles)
    for entry, vehicle in () if plan_mode else zip(entries, vehicles, strict=True):
        require_time_for_breaks(entry, vehicle, horizon)
    notes.settle()
    if geometry and not places.located:
        log.warning(f"{path}: there is no geometry (options.g), since not every place has coordinates.")
    request = Request(
        str(path), tasks.by_stop, list(vehicles), register.dimensions, geometry and places.located, plan_mode
    )

    def finish(problem: Problem) -> Problem:
        problem = places.finish(problem)
        sizes = [1] * len(jobs) + [2] * len(shipments)
        couriers = finish_couriers(problem.couriers, vehicles, problem.labels, sizes)
        numbers = {kind: at for at, kind in enumerate(dict.fromkeys(kinds))}
        couriers.kind[:] = [numbers[kind] for kind in kinds]
        orders = tasks.finish(problem.orders, list(numbers))
        if orders.setup.any() or orders.typed_setup.any():
            couriers.last_stop[:] = couriers.start
        problem = replace(problem, orders=orders, couriers=couriers)
        require_placed(problem, request)
        start = None if plan_mode else start_of_search(problem, request)
        request.loading = time.monotonic() - began
        return replace(problem, labels=replace(problem.labels, start=start))

    tables = Translated(path, tasks.rows), Translated(path, rows)
    return Translation(*tables, places.matrix(), request, finish, routed=places.routed)


def parse(path: Path, text: str) -> Json | None:
    """None for other JSON."""
    if not re.search(r'"(vehicles|jobs|shipments)"\s*:\s*[\[{]', text):
        return None
    try:
        document: Json = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: this is not JSON ({error.msg}). "
            "Mend it there; JSON has no comments or Markdown, and no comma before a closing bracket."
        ) from None
    except KeyError as error:
        raise InputError(f"{path} has the key {error} twice in one object. Keep one.") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} nests too deeply, or has a number of endless length. Mend it.") from None
    return None if "orders" in document or document.keys().isdisjoint(_TOP[:3]) else document


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    values: Json = {}
    for key, value in pairs:
        if values.setdefault(key, value) is not value and values[key] != value:
            raise KeyError(key)
    return values


def _bound_times(rows: Sequence[Row], vehicles: Sequence[Vehicle]) -> float:
    """VROOM's users write 0 and 4294967295 for "no limit", which may lie decades from their other times.

    Gives the last moment that the model can hold.
    """
    cells = [
        (row, key, cell.value, "_by" in key or key == "shift_end")
        for row in rows
        for key, cell in row.items()
        if isinstance(cell.value, int | float) and _MOMENT.fullmatch(key)
    ]
    moments = [(value, closes) for _, _, value, closes in cells]
    for window in (window for each in vehicles for pause in each.breaks for window in pause.windows):
        moments += zip(window, (False, True), strict=True)
    earliest = min((value for value, _ in moments if value), default=0)
    timestamps = earliest > _EPOCH and any(value and not closes for value, closes in moments)
    origin = earliest - _DAY if timestamps else 0
    horizon = origin + LONGEST_SECONDS
    for row, key, value, closes in cells:
        if not value and not closes:
            row[key] = row[key]._replace(value=origin)
        elif value > horizon and closes:
            row[key] = row[key]._replace(value=None)
    return horizon
