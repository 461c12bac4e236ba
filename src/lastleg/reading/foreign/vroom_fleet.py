"""The vehicles of a VROOM problem, each of which is a courier."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lastleg.model.columns import Couriers
from lastleg.model.labels import Labels
from lastleg.model.units import LONGEST, NEVER, SECOND, UNLIMITED
from lastleg.reading.foreign.entries import LARGEST, Entry
from lastleg.reading.foreign.translation import Row
from lastleg.reading.foreign.vroom_request import PER_HOUR, Costs, Pause, Vehicle, Window
from lastleg.reading.foreign.vroom_tasks import LONGEST_SECONDS, Register, load_cells, skills_cell
from lastleg.reading.foreign.vroom_travel import Places
from lastleg.reading.values.breaks import MOST_BREAKS
from lastleg.reading.values.windows import MOST_WINDOWS

_LIMITS = ("max_tasks", "max_travel_time", "max_distance")
_VEHICLE = (
    *("id", "description", "profile", "type", "start", "start_index", "end", "end_index", "capacity"),
    *("costs", "skills", "time_window", "breaks", "speed_factor", "steps", *_LIMITS),
)
ALWAYS: Window = (0, math.inf)


def read_vehicle(entry: Entry, places: Places, register: Register) -> tuple[Vehicle, Row]:
    entry.expect("vehicle", _VEHICLE)
    row = {"id": entry.cell("id", register.id(entry, "vehicle")), "skills": skills_cell(entry)}
    start, end = window = next(iter(entry.windows("time_window", single=True)), ALWAYS)
    capacity, costs = register.amounts(entry, "capacity"), _costs(entry, places)
    # VROOM keeps two decimals of the factor by which legs take longer.
    pace = math.floor(100 / (entry.number("speed_factor", 5, 0.01) or 1) + 0.5) / 100
    limits = {key: most for key in _LIMITS if (most := entry.number(key, 2**64)) is not None}
    breaks = _breaks(entry, register)
    # The breaks are paid as tasks are, and a vehicle that is used takes them all.
    fixed = costs.fixed + costs.per_task_hour * sum(pause.seconds for pause in breaks) / 3600
    driving, metres = (limits.get(key, math.inf) for key in _LIMITS[1:])
    row |= {
        "shift_start": entry.cell("time_window", start),
        "shift_end": entry.cell("time_window", None if end == math.inf else end),
        "fixed_cost": entry.cell("costs.fixed", round(fixed, 3) or None),
        "cost_per_hour": entry.cell("costs.per_hour", None if costs.per_hour == PER_HOUR else costs.per_hour),
        "cost_per_km": entry.cell("costs.per_km", costs.per_km or None),
        "max_travel": entry.cell("max_travel_time", driving if driving < LONGEST_SECONDS else None),
        "max_distance": entry.cell("max_distance", metres if metres < LARGEST else None),
    }
    row |= places.ends(entry) | load_cells(entry, "capacity", "capacity", capacity)
    return Vehicle(entry.values, window, capacity, costs, pace, breaks, limits), row


def type_of(vehicle: Entry) -> str | None:
    name = vehicle.values.get("type")
    return None if name is None else str(name)


def _costs(vehicle: Entry, places: Places) -> Costs:
    entry = vehicle.child("costs")
    entry.expect("cost", Costs._fields)
    fixed, per_hour, per_km, per_task_hour = map(entry.number, Costs._fields)
    costs = Costs(fixed or 0, PER_HOUR if per_hour is None else per_hour, per_km or 0, per_task_hour or 0)
    if not places.has_costs(vehicle):
        return costs
    if costs.per_hour != PER_HOUR:
        entry.reject("per_hour", "cannot go with a matrix of costs, which prices each leg. Remove one.")
    return costs._replace(per_km=0)


def _breaks(vehicle: Entry, register: Register) -> list[Pause]:
    breaks = []
    for entry in vehicle.children("breaks"):
        entry.expect("break", ("id", "time_windows", "service", "description", "max_load"))
        register.id(entry, "break", vehicle.path)
        windows, seconds = entry.windows("time_windows"), entry.number("service", LONGEST_SECONDS)
        if len(windows) > MOST_WINDOWS:
            entry.reject("time_windows", f"has over {MOST_WINDOWS} windows. Remove some.")
        most = register.amounts(entry, "max_load")
        breaks.append(Pause(entry.values, windows or [ALWAYS], seconds or 0, most))
    if len(breaks) > MOST_BREAKS:
        vehicle.reject("breaks", f"has over {MOST_BREAKS} breaks. Remove some.")
    return sorted(breaks, key=lambda pause: pause.windows[0])


def require_time_for_breaks(entry: Entry, vehicle: Vehicle, horizon: float) -> None:
    """Even a vehicle that goes nowhere must be able to take them all."""
    free, closes = vehicle.window
    for pause in vehicle.breaks:
        free = next((max(free, opens) for opens, by in pause.windows if free <= by), math.inf) + pause.seconds
        if free > min(closes, horizon):
            entry.reject(
                "breaks",
                f"leaves no time for break {pause.values['id']}, after any before it and within the "
                "vehicle's time_window. Widen a window, or remove a break.",
            )
            return


def finish_couriers(
    couriers: Couriers, vehicles: Sequence[Vehicle], labels: Labels, tasks_in_orders: Sequence[int]
) -> Couriers:
    couriers.pace[:] = [vehicle.pace for vehicle in vehicles]
    couriers.cost_per_task_hour[:] = [vehicle.costs.per_task_hour for vehicle in vehicles]
    tasks, sizes = sum(tasks_in_orders), set(tasks_in_orders)
    # The quicker search counts orders, which comes to the same if each has as many tasks.
    limit, each = (couriers.max_orders, sizes.pop()) if len(sizes) == 1 else (couriers.max_stops, 1)
    for row, vehicle in enumerate(vehicles):
        if (most := vehicle.limits.get("max_tasks", tasks)) < tasks:
            limit[row] = most // each
    return _with_breaks(couriers, vehicles, labels) if any(each.breaks for each in vehicles) else couriers


def _with_breaks(couriers: Couriers, vehicles: Sequence[Vehicle], labels: Labels) -> Couriers:
    pauses = [pause for vehicle in vehicles for pause in vehicle.breaks]
    shape = len(vehicles), max(len(vehicle.breaks) for vehicle in vehicles)
    after, by, length = np.full(shape, -NEVER), np.full(shape, NEVER), np.zeros(shape, np.int64)
    gaps = np.full((*shape, 2 * max(len(pause.windows) for pause in pauses) - 2), NEVER)
    scales = [10**each.decimals for each in labels.dimensions] * any(pause.max_load for pause in pauses)
    loads = np.full((*shape, len(scales)), UNLIMITED)
    for row, vehicle in enumerate(vehicles):
        for turn, pause in enumerate(vehicle.breaks):
            edges = np.rint(np.array(pause.windows, np.float64).ravel() * SECOND) - labels.clock.origin
            after[row, turn], *between, by[row, turn] = np.clip(edges, -LONGEST, LONGEST)
            gaps[row, turn, : len(between)] = between
            length[row, turn] = max(round(pause.seconds * SECOND), 1)  # to the model, 0 is no break
            for column, (most, scale) in enumerate(zip(pause.max_load, scales, strict=False)):
                loads[row, turn, column] = min(math.floor(round(most * scale, 3)), UNLIMITED)
    return replace(
        couriers,
        break_after=after,
        break_by=by,
        break_duration=length,
        break_gaps=gaps.reshape(len(vehicles), -1),
        break_load=loads.reshape(len(vehicles), -1),
        takes_every_break=np.ones(len(vehicles), np.int64),
    )
