"""The jobs and shipments of a VROOM problem, each of which is an order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lastleg.model.columns import Orders
from lastleg.model.units import ACTIONS, DROPOFF, LONGEST, PICKUP, SECOND, Ints
from lastleg.reading.foreign.entries import Entry
from lastleg.reading.foreign.translation import Cell, Row
from lastleg.reading.foreign.vroom_request import Task
from lastleg.reading.foreign.vroom_travel import Places

_TIMES = ("setup", "service")
_TASK = (
    *("id", "description", "location", "location_index", "time_windows"),
    *("setup", "service", "setup_per_type", "service_per_type"),
)
_JOB = (*_TASK, "delivery", "pickup", "amount", "skills", "priority")
_SHIPMENT = ("pickup", "delivery", "amount", "skills", "priority")
_MOST_DIMENSIONS = 64
_MOST_TYPED_TIMES = 20_000_000
LONGEST_SECONDS = LONGEST // SECOND


class Register:
    """What must agree throughout a problem: no id comes twice, and all amounts are as long."""

    def __init__(self) -> None:
        self.dimensions = 0
        self._first_amount = ""
        self._ids: dict[tuple[str, str, int], str] = {}

    def id(self, entry: Entry, kind: str, within: str = "") -> int | None:
        number = entry.whole("id", 2**64 - 1)
        if "id" not in entry:
            entry.reject("id", f"is missing. Give each {kind} a whole number of its own.")
        elif number is not None:
            first = self._ids.setdefault((kind, within, number), entry.path)
            if first != entry.path:
                entry.reject("id", f"repeats the id of {first}. Give each {kind} its own.")
        return number

    def amounts(self, entry: Entry, key: str) -> list[float]:
        amounts = entry.numbers(key)
        if len(amounts) > _MOST_DIMENSIONS:
            entry.reject(key, f"has over {_MOST_DIMENSIONS} figures. Keep those that can limit a load.")
            return []
        if amounts and not self.dimensions:
            self.dimensions, self._first_amount = len(amounts), entry.at(key)
        if amounts and len(amounts) != self.dimensions:
            entry.reject(key, f"is not as long as {self._first_amount}. Give all amounts the same length.")
        return amounts


def load_cells(entry: Entry, key: str, column: str, amounts: Sequence[float]) -> Row:
    return {f"{column}{_suffix(n)}": entry.cell(key, amount) for n, amount in enumerate(amounts)}


def skills_cell(entry: Entry) -> Cell:
    return entry.cell("skills", "|".join(map(str, entry.numbers("skills"))) or None)


def _suffix(index: int) -> str:
    return f"_{index + 1}" if index else ""


class Tasks:
    def __init__(self, top: Entry, places: Places, register: Register) -> None:
        self.top, self.places, self.register = top, places, register
        self.rows: list[Row] = []
        self.by_stop: dict[int, Task] = {}
        self.stops: dict[tuple[str, int | None], int] = {}  # by type and id
        self._typed: dict[tuple[str, int], dict[str, float]] = {}  # by setup or service, and stop

    def add_job(self, job: Entry) -> None:
        job.expect("job", _JOB)
        brings = "amount" if "amount" in job and "delivery" not in job and "pickup" not in job else "delivery"
        delivery, pickup = (self.register.amounts(job, key) for key in (brings, "pickup"))
        side = PICKUP if any(pickup) and not any(delivery) else DROPOFF
        number, row = self._stop(job, "job", side)
        row |= _terms(job) | load_cells(job, "pickup", "size", [0] * len(pickup))
        if side == PICKUP:
            row |= load_cells(job, "pickup", "size", pickup)
        else:
            row |= load_cells(job, brings, "size", delivery)
            row |= load_cells(job, "pickup", "return_size", pickup if any(pickup) else [])
        described = job.cell("description", job.values.get("description"))
        self.rows.append({"id": job.cell("id", number)} | row | {"description": described})

    def add_shipment(self, shipment: Entry) -> None:
        shipment.expect("shipment", _SHIPMENT)
        row = _terms(shipment)
        row |= load_cells(shipment, "amount", "size", self.register.amounts(shipment, "amount"))
        ids, words = [], []
        for side, key in enumerate(("pickup", "delivery")):
            if key not in shipment:
                shipment.reject(key, "is missing. Add it, or make the shipment a job.")
                continue
            step = shipment.child(key)
            step.expect("shipment step", _TASK)
            number, cells = self._stop(step, key, side)
            row |= cells
            ids.append(str(number))
            words += [str(step.values["description"])] if "description" in step else []
        named = {"id": "-".join(ids), "description": " > ".join(words) or None}
        self.rows.append(row | {key: Cell(text, shipment.path) for key, text in named.items()})

    def _stop(self, task: Entry, kind: str, side: int) -> tuple[int | None, Row]:
        action, stop, number = ACTIONS[side], 2 * len(self.rows) + side, self.register.id(task, kind)
        row = self.places.cells(task, "location", action)
        for key in _TIMES:
            row[f"{action}_{key}"] = task.cell(key, task.number(key))
            if task.values.get(f"{key}_per_type", []) != []:  # some languages write no keys so
                typed = task.child(f"{key}_per_type")
                self._typed[key, stop] = {
                    name: typed.number(name, LONGEST_SECONDS) or 0 for name in typed.values
                }
        windows = task.windows("time_windows")
        for turn, window in enumerate(windows):
            for edge, moment in zip(("after", "by"), window, strict=True):
                row[f"{action}_{edge}{_suffix(turn)}"] = task.cell("time_windows", moment)
        self.by_stop[stop], self.stops[kind, number] = Task(task.values | {"type": kind}, windows), stop
        return number, row

    def kinds(self, types: Sequence[str | None]) -> list[str | None]:
        """The vehicles' types, with None for each that no task has a time for."""
        named = {name for times in self._typed.values() for name in times}
        kinds = [each if each in named else None for each in types]
        if len(set(kinds)) * len(self.rows) > _MOST_TYPED_TIMES:
            self.top.notes.faults.append(
                f"vehicles: {len(set(kinds)):,} types are too many for {len(self.rows):,} jobs and "
                "shipments. Give one type to vehicles whose times are alike."
            )
        return kinds

    def finish(self, orders: Orders, kinds: Sequence[str | None]) -> Orders:
        """`kinds` are the distinct ones, by number."""
        orders.worth[:] = self._worth(orders)
        if not any(kind is not None for kind in kinds):
            return orders
        number = {kind: at for at, kind in enumerate(kinds)}
        times = {key: np.tile(getattr(orders, key), len(kinds)) for key in _TIMES}
        for (key, stop), typed in self._typed.items():
            for name in typed.keys() & number.keys():
                times[key][stop >> 1, 2 * number[name] + (stop & 1)] = round(typed[name] * SECOND)
        for key in _TIMES:
            getattr(orders, key)[:] = times[key].reshape(len(orders), -1, 2).min(axis=1)
        if len(kinds) == 1:
            return orders
        return replace(orders, typed_setup=times["setup"], typed_service=times["service"])

    def _worth(self, orders: Orders) -> Ints:
        """The sum of the tasks' priorities counts first, and then their number. 0 where all count alike."""
        tasks = np.bincount(np.array(list(self.by_stop)) >> 1)
        unit = int(np.gcd.reduce(orders.priority)) or 1
        worth: Ints = tasks * (
            1 + orders.priority // unit * (tasks.sum() + 1) * (np.ptp(orders.priority) > 0)
        )
        return worth * bool(np.ptp(worth) or np.ptp(orders.priority))


def _terms(order: Entry) -> Row:
    """What jobs and shipments share."""
    return {
        "size": Cell(0, order.path),
        "skills": skills_cell(order),
        "priority": order.cell("priority", order.whole("priority", 100)),
    }
