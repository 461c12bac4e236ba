"""What requests may hold. The names are the columns of the files."""

import math
import re
from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    model_validator,
)

from lastleg.model.units import ACTIONS
from lastleg.service.records import MOST_WINDOWS, Record

MOST_LISTED = 10_000  # things in one request
MOST_EXTRA = 64  # fields of your own
LONGEST_TEXT = 2000


def _in_range(moment: datetime) -> datetime:
    if not 1980 <= moment.year < 2200:
        raise ValueError("give a time between 1980 and 2200, as RFC 3339")
    return moment.astimezone(UTC)


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _skills(value: object) -> object:
    return (
        "|".join(value) if isinstance(value, list) and all(isinstance(each, str) for each in value) else value
    )


Id = Annotated[
    str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$"), BeforeValidator(_as_text)
]
Time = Annotated[AwareDatetime, AfterValidator(_in_range)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Lon = Annotated[float, Field(ge=-180, le=180)]
Seconds = Annotated[float, Field(ge=0, le=10**7)]
Amount = Annotated[float, Field(ge=0, le=10**6)]
Skills = Annotated[str, Field(max_length=LONGEST_TEXT), BeforeValidator(_skills)]

_AMOUNT, _TIME = TypeAdapter(Amount), TypeAdapter(Time)
_FURTHER_WINDOW = re.compile(r"(pickup|dropoff)_(after|by)_(\d+)")


class Flat(BaseModel):
    """Fields beyond the named ones are carried along, unless they are further sizes or windows."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    def record(self) -> Record:
        return self.model_dump(mode="json", exclude_none=True)

    @model_validator(mode="after")
    def _others(self) -> Self:
        others = self.model_extra or {}
        if len(others) > MOST_EXTRA:
            raise ValueError(f"there are {len(others)} fields of your own, and the limit is {MOST_EXTRA}")
        for name, value in others.items():
            try:
                others[name] = None if value is None else _other(name, value)
            except ValueError as error:
                why = error.errors()[0]["msg"] if hasattr(error, "errors") else error
                raise ValueError(f"{name[:100]!r}: {why}") from None
        return self


def _other(name: str, value: object) -> object:
    if name.startswith(("size_", "capacity_")):
        return _AMOUNT.validate_python(value)
    if further := _FURTHER_WINDOW.fullmatch(name):
        if not 2 <= int(further[3][:9]) <= MOST_WINDOWS:
            raise ValueError(f"a stop has at most {MOST_WINDOWS} windows, the second ending in _2")
        return _TIME.validate_python(value)
    if re.fullmatch(r"(pickup|dropoff|start|end)_[xy]", name):
        raise ValueError("give places as lat and lon, or as nodes")
    if isinstance(value, list | dict) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError("give text or a number")
    if len(f"{name}{value}".encode()) > LONGEST_TEXT:
        raise ValueError(f"the limit is {LONGEST_TEXT} bytes")
    return value


def require_whole(body: BaseModel, *prefixes: str) -> None:
    for prefix in prefixes:
        lat, lon, node = (getattr(body, prefix + axis) for axis in ("lat", "lon", "node"))
        if (lat is None) != (lon is None) or (lat is not None and node is not None):
            raise ValueError(f"give both {prefix}lat and {prefix}lon, or {prefix}node alone")
        if lat == lon == 0:
            raise ValueError(f"{prefix}lat and {prefix}lon are 0, which is in the ocean")


def _require_in_turn(body: BaseModel, opens: str, closes: str) -> None:
    first, last = getattr(body, opens, None), getattr(body, closes, None)
    if first is not None and last is not None and last < first:
        raise ValueError(f"{closes} is before {opens}")


class OrderRules(Flat):
    pickup_lat: Lat | None = None
    pickup_lon: Lon | None = None
    pickup_node: Id | None = None
    dropoff_lat: Lat | None = None
    dropoff_lon: Lon | None = None
    dropoff_node: Id | None = None
    size: Amount | None = None
    placed: Time | None = None
    pickup_after: Time | None = None
    pickup_by: Time | None = None
    dropoff_after: Time | None = None
    dropoff_by: Time | None = None
    due: Time | None = None
    pickup_service: Seconds | None = None
    dropoff_service: Seconds | None = None
    pickup_setup: Seconds | None = None
    dropoff_setup: Seconds | None = None
    max_ride: Seconds | None = None
    priority: Annotated[int, Field(ge=-(10**9), le=10**9)] | None = None
    skills: Skills | None = None
    courier: Id | None = None


class Quote(OrderRules):
    @model_validator(mode="after")
    def _sound(self) -> Self:
        require_whole(self, "pickup_", "dropoff_")
        given = [
            action
            for action in ACTIONS
            if getattr(self, f"{action}_lat") is not None or getattr(self, f"{action}_node")
        ]
        if not given:
            raise ValueError("give a pickup or a dropoff place, such as dropoff_lat and dropoff_lon")
        for action in ACTIONS:
            for rule in ("after", "by", "service", "setup"):
                if action not in given and getattr(self, f"{action}_{rule}") is not None:
                    raise ValueError(f"{action}_{rule} is given, but there is no {action} place")
            for tail in ("", *(f"_{n}" for n in range(2, MOST_WINDOWS + 1))) if self.model_extra else ("",):
                _require_in_turn(self, f"{action}_after{tail}", f"{action}_by{tail}")
        return self


class Order(Quote):
    id: Id


class Traveller(BaseModel):
    """What a courier and a crowd worker both have."""

    start_lat: Lat | None = None
    start_lon: Lon | None = None
    start_node: Id | None = None
    end_lat: Lat | None = None
    end_lon: Lon | None = None
    end_node: Id | None = None
    speed_kmh: Annotated[float, Field(ge=0.1, le=1000)] | None = None
    profile: Literal["car", "bike", "foot"] | None = None


class Courier(Flat, Traveller):
    capacity: Amount | None = None
    max_duration: Seconds | None = None
    shift_start: Time | None = None
    shift_end: Time | None = None
    skills: Skills | None = None
    max_orders: Annotated[int, Field(ge=0, le=10**9)] | None = None
    fixed_cost: Seconds | None = None
    break_after: Time | None = None
    break_by: Time | None = None
    break_duration: Seconds | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        require_whole(self, "start_", "end_")
        if self.start_lat is None and self.start_node is None:
            raise ValueError("give start_lat and start_lon, or start_node")
        _require_in_turn(self, "shift_start", "shift_end")
        _require_in_turn(self, "break_after", "break_by")
        if (self.break_after or self.break_by or self.break_duration) and not (
            self.break_by and self.break_duration
        ):
            raise ValueError("a break needs break_by and a break_duration above 0")
        return self


class Position(BaseModel):
    lat: Lat | None = None
    lon: Lon | None = None
    node: Id | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        require_whole(self, "")
        if self.lat is None and self.node is None:
            raise ValueError("give lat and lon")
        return self


class StopReport(BaseModel):
    order: Id
    action: Literal["pickup", "dropoff"]
    outcome: Literal["done", "failed"]
    time: Time | None = Field(None, description="When it happened, if that is before now.")
