"""What is kept of a VROOM problem beside the model, to answer it. Times are the user's seconds."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Json = dict[str, Any]
Window = tuple[float, float]

TASK_TYPES = ("job", "pickup", "delivery")
PER_HOUR = 3600  # by default a second of travel costs 1


class Task(NamedTuple):
    values: Json  # with its `type`
    windows: list[Window]


class Pause(NamedTuple):
    values: Json
    windows: list[Window]
    seconds: float
    max_load: list[float]


class Step(NamedTuple):
    """Of a vehicle's route."""

    type: str
    number: int = 0  # a task's stop, or a break's turn
    earliest: float = 0  # these two bind in plan mode
    latest: float = math.inf


class Costs(NamedTuple):
    fixed: float
    per_hour: float
    per_km: float
    per_task_hour: float


@dataclass(frozen=True)
class Vehicle:
    values: Json
    window: Window
    capacity: list[float]
    costs: Costs
    pace: float
    breaks: list[Pause]  # in turn
    limits: dict[str, float]  # those of max_tasks, max_travel_time and max_distance that it has
    steps: list[Step] = field(default_factory=list)  # from `start` to `end`, if any were given


@dataclass
class Request:
    name: str
    tasks: dict[int, Task]  # by stop
    vehicles: list[Vehicle]
    dimensions: int
    geometry: bool
    plan_mode: bool
    loading: float = 0  # how long it took to read
