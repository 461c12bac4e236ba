"""A VROOM problem: each job or shipment is an order, and each vehicle a courier."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.units import ACTIONS, LONGEST, SECOND
from lastleg.reading.foreign.entries import Entry, Notes
from lastleg.reading.foreign.translation import Cell, Row, Translated, Translation
from lastleg.reading.foreign.vroom_travel import Places, profile_of

_TOP = ("jobs", "shipments", "vehicles", "matrices", "matrix", "options")
_TASK = ("id", "description", "location", "location_index", "setup", "service", "time_windows")
_JOB = (*_TASK, "delivery", "pickup", "amount", "skills", "priority")
_SHIPMENT = ("pickup", "delivery", "amount", "skills", "priority")
_VEHICLE = (
    *("id", "description", "profile", "type", "start", "start_index", "end", "end_index", "capacity"),
    *("costs", "skills", "time_window", "breaks", "speed_factor", "max_tasks"),
)
_REFUSED_FOR_TASKS = {
    f"{key}_per_type": f"Remove it, and give one {key} for all vehicles." for key in ("setup", "service")
}
_REFUSED_FOR_VEHICLES = {
    "max_travel_time": "Remove it, and limit the route with time_window.",
    "max_distance": "Remove it, and limit the route with time_window.",
    "steps": "Remove it to have the route planned afresh.",
}
_PER_HOUR = 3600  # by default a second of travel costs 1
_MOST_DIMENSIONS = 64
_EPOCH, _DAY = 10**8, 86_400
_MOMENT = re.compile(r"(pickup|dropoff|break)_(after|by)(_\d+)?|shift_(start|end)")

Json = dict[str, Any]


@dataclass(frozen=True)
class Request:
    """What the answer repeats of the problem."""

    tasks: list[tuple[Json | None, Json | None]]  # for each order, its pickup and its drop-off
    vehicles: list[Json]
    dimensions: int
    per_hour: float


def translate(path: Path, text: str, by_index: bool) -> Translation | None:
    """None for other JSON. `by_index` says that a matrix comes from elsewhere."""
    document = _parse(path, text)
    if document is None:
        return None
    notes = Notes(str(path))
    top = Entry(notes, "", document)
    top.expect("problem", _TOP)
    if top.child("options").values.get("c"):
        top.reject("options", "asks for plan mode (c), which is not supported. Use lastleg check.")
    jobs, shipments, vehicles = (top.children(key) for key in ("jobs", "shipments", "vehicles"))
    if not vehicles:
        top.reject("vehicles", "holds no vehicle. Add at least one.")
    if not (jobs or shipments):
        top.reject("jobs", "holds no job, and there are no shipments. Add at least one.")
    notes.settle()

    reader = _Reader(Places(top, vehicles, by_index))
    orders = [*map(reader.job, jobs), *map(reader.shipment, shipments)]
    per_hour = _shared(vehicles, "costs", _per_hour)
    speed_factor = _shared(vehicles, "speed_factor", lambda one: one.number("speed_factor", 5, 0.01) or 1)
    couriers = [
        reader.vehicle(vehicle, per_hour) | _most_orders(vehicle, len(jobs), len(shipments))
        for vehicle in vehicles
    ]
    if not reader.places.by_index and any(profile_of(vehicle) != "car" for vehicle in vehicles):
        for row, vehicle in zip(couriers, vehicles, strict=True):
            row["profile"] = vehicle.cell("profile", profile_of(vehicle))
    notes.settle()
    _bound_times(orders, couriers)
    request = Request(reader.tasks, [vehicle.values for vehicle in vehicles], reader.dimensions, per_hour)
    matrix = reader.places.matrix()

    def finish(problem: Problem) -> Problem:
        problem.couriers.pace[:] = 1 / speed_factor
        return problem

    return Translation(Translated(path, orders), Translated(path, couriers), matrix, request, finish)


def _parse(path: Path, text: str) -> Json | None:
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


class _Reader:
    def __init__(self, places: Places) -> None:
        self.places = places
        self.tasks: list[tuple[Json | None, Json | None]] = []
        self.dimensions = 0
        self._first_amount = ""
        self._ids: dict[tuple[str, int], str] = {}

    def job(self, job: Entry) -> Row:
        job.expect("job", _JOB, _REFUSED_FOR_TASKS)
        brings = "amount" if "amount" in job and "delivery" not in job and "pickup" not in job else "delivery"
        delivery, pickup = self._amounts(job, brings, "size"), self._amounts(job, "pickup", "size")
        delivers, collects = (any(cell.value for cell in row.values()) for row in (delivery, pickup))
        if delivers and collects:
            job.reject("pickup", "is not supported beside a delivery. Make them two jobs at one location.")
        task = job.values | {"type": "job"}
        self.tasks.append((task, None) if collects else (None, task))
        return (
            {"id": job.cell("id", self._id(job, "job"))}
            | self._stop(job, "pickup" if collects else "dropoff")
            | _terms(job)
            | (pickup if collects else pickup | delivery)
            | {"description": job.cell("description", job.values.get("description"))}
        )

    def shipment(self, shipment: Entry) -> Row:
        shipment.expect("shipment", _SHIPMENT)
        row, ids, tasks = _terms(shipment) | self._amounts(shipment, "amount", "size"), [], []
        for key, action in zip(("pickup", "delivery"), ACTIONS, strict=True):
            if key not in shipment:
                shipment.reject(key, "is missing. Add it, or make the shipment a job.")
                return row
            step = shipment.child(key)
            step.expect("shipment step", _TASK, _REFUSED_FOR_TASKS)
            ids.append(self._id(step, key))
            row |= self._stop(step, action)
            tasks.append(step.values | {"type": key})
        self.tasks.append((tasks[0], tasks[1]))
        words = " > ".join(str(task["description"]) for task in tasks if "description" in task)
        return row | {
            "id": Cell(f"{ids[0]}-{ids[1]}", shipment.path),
            "description": Cell(words or None, shipment.path),
        }

    def vehicle(self, vehicle: Entry, per_hour: float) -> Row:
        vehicle.expect("vehicle", _VEHICLE, _REFUSED_FOR_VEHICLES)
        start, end = next(iter(vehicle.windows("time_window", single=True)), (0, None))
        costs = vehicle.values.get("costs")
        fixed = vehicle.child("costs").number("fixed") if isinstance(costs, dict) else None
        return (
            {
                "id": vehicle.cell("id", self._id(vehicle, "vehicle")),
                "shift_start": vehicle.cell("time_window", start),
                "shift_end": vehicle.cell("time_window", end),
                "skills": _skills(vehicle),
                "fixed_cost": vehicle.cell("costs.fixed", fixed and round(fixed * _PER_HOUR / per_hour, 3)),
            }
            | self.places.ends(vehicle)
            | self._amounts(vehicle, "capacity", "capacity")
            | _break(vehicle)
        )

    def _id(self, entry: Entry, kind: str) -> int | None:
        number = entry.whole("id", 2**64 - 1)
        if "id" not in entry:
            entry.reject("id", f"is missing. Give each {kind} a whole number of its own.")
        elif number is not None and (first := self._ids.setdefault((kind, number), entry.path)) != entry.path:
            entry.reject("id", f"repeats the id of {first}. Give each {kind} its own.")
        return number

    def _stop(self, task: Entry, action: str) -> Row:
        row = self.places.cells(task, "location", action)
        for key in ("setup", "service"):
            row[f"{action}_{key}"] = task.cell(key, task.number(key))
        for number, window in enumerate(task.windows("time_windows")):
            for edge, moment in zip(("after", "by"), window, strict=True):
                row[f"{action}_{edge}{_suffix(number)}"] = task.cell("time_windows", moment)
        return row

    def _amounts(self, entry: Entry, key: str, column: str) -> Row:
        amounts = entry.numbers(key)
        if len(amounts) > _MOST_DIMENSIONS:
            entry.reject(key, f"has over {_MOST_DIMENSIONS} figures. Keep those that can limit a load.")
            return {}
        if amounts and not self.dimensions:
            self.dimensions, self._first_amount = len(amounts), entry.at(key)
        if amounts and len(amounts) != self.dimensions:
            entry.reject(key, f"is not as long as {self._first_amount}. Give all amounts the same length.")
        return {f"{column}{_suffix(n)}": entry.cell(key, amount) for n, amount in enumerate(amounts)}


def _suffix(index: int) -> str:
    return f"_{index + 1}" if index else ""


def _terms(order: Entry) -> Row:
    """What jobs and shipments share."""
    return {
        "size": Cell(0, order.path),
        "skills": _skills(order),
        "priority": order.cell("priority", order.whole("priority", 100)),
    }


def _skills(entry: Entry) -> Cell:
    return entry.cell("skills", "|".join(map(str, entry.numbers("skills"))) or None)


def _break(vehicle: Entry) -> Row:
    breaks = vehicle.children("breaks")
    if len(breaks) > 1:
        vehicle.reject("breaks", "is not supported: a vehicle can have one break. Keep the longest.")
    if len(breaks) != 1:
        return {}
    (pause,) = breaks
    pause.expect("break", ("id", "time_windows", "service", "description"), {"max_load": "Remove it."})
    faults = len(pause.notes.faults)
    windows, seconds = pause.windows("time_windows"), pause.number("service")
    if len(windows) != 1 and len(pause.notes.faults) == faults:
        pause.reject("time_windows", "must hold just one window for a break. Write [[start, end]].")
    if len(windows) != 1 or not seconds:
        return {}
    return {
        "break_after": pause.cell("time_windows", windows[0][0]),
        "break_by": pause.cell("time_windows", windows[0][1]),
        "break_duration": pause.cell("service", seconds),
    }


def _per_hour(vehicle: Entry) -> float:
    costs = vehicle.child("costs")
    costs.expect("cost", ("fixed", "per_hour", "per_km", "per_task_hour"))
    for key in ("per_km", "per_task_hour"):
        if costs.number(key):
            costs.reject(key, "is not supported. Remove it: a route costs fixed, and per_hour of travel.")
    return costs.number("per_hour", least=1) or _PER_HOUR


def _shared(vehicles: Sequence[Entry], key: str, read: Callable[[Entry], float]) -> float:
    """A figure that we can honour only if all vehicles have the same."""
    first, *others = map(read, vehicles)
    name = "per_hour" if key == "costs" else key
    for vehicle, figure in zip(vehicles[1:], others, strict=True):
        if figure != first:
            vehicle.reject(key, f"is not supported, as vehicles[0] has {name} {first:g}. Give all the same.")
    return first


def _most_orders(vehicle: Entry, jobs: int, shipments: int) -> Row:
    """We count orders, and a shipment is one order but two tasks."""
    most = vehicle.whole("max_tasks", 2**64 - 1)
    if most is None or most >= jobs + 2 * shipments:
        return {}
    if jobs and shipments:
        vehicle.reject("max_tasks", "is not supported where there are both jobs and shipments. Remove it.")
    return {"max_orders": vehicle.cell("max_tasks", most // 2 if shipments else most)}


def _bound_times(orders: list[Row], couriers: list[Row]) -> None:
    """VROOM's users write 0 and 4294967295 for "no limit", which may lie decades from their other times."""
    moments = [
        (row, key, cell.value, "_by" in key or key == "shift_end")
        for row in (*orders, *couriers)
        for key, cell in row.items()
        if isinstance(cell.value, int | float) and _MOMENT.fullmatch(key)
    ]
    earliest = min((value for _, _, value, _ in moments if value), default=0)
    timestamps = earliest > _EPOCH and any(value and not closes for _, _, value, closes in moments)
    origin = earliest - _DAY if timestamps else 0
    horizon = origin + LONGEST // SECOND
    for row, key, value, closes in moments:
        if not value and not closes:
            row[key] = row[key]._replace(value=origin)
        elif value > horizon and closes:
            row[key] = row[key]._replace(value=horizon if key == "break_by" else None)
