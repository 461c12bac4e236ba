"""What requests may hold. The fields follow from the declaration of the columns."""

import math
import re
from collections.abc import Callable, Container
from datetime import UTC, datetime
from functools import partial
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    create_model,
    model_validator,
)

from lastleg.model.declared import ADDRESS_PARTS, MOST_MONEY, NEEDED, PROFILES, Declared
from lastleg.model.units import ACTIONS
from lastleg.service.records import (
    LOAD_PREFIXES,
    MOST_WINDOWS,
    WINDOW_ENDINGS,
    Record,
    address_of,
    place_prefixes,
    rule_fields,
)

MOST_LISTED = 10_000  # things in one request
MOST_EXTRA = 64  # fields of your own
LONGEST_TEXT = 2000
LONGEST_PAUSE = 7200  # seconds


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
Metres = Annotated[float, Field(ge=-1e9, le=1e9)]
Seconds = Annotated[float, Field(ge=0, le=10**7)]
Amount = Annotated[float, Field(ge=0, le=10**6)]
Text = Annotated[str, Field(max_length=LONGEST_TEXT), BeforeValidator(_as_text)]
Skills = Annotated[str, Field(max_length=LONGEST_TEXT), BeforeValidator(_skills)]

_AMOUNT, _TIME = TypeAdapter(Amount), TypeAdapter(Time)
_FURTHER_WINDOW = re.compile(r"(pickup|dropoff)_(after|by)_(\d+)")
Body = TypeVar("Body", bound=BaseModel)


class Flat(BaseModel):
    """Fields beyond the named ones are carried along, unless they are further sizes, windows or breaks.

    A place with no coordinates may be an address, as in `dropoff_address`, or in `_street`, `_number`,
    `_postcode` and `_town`.
    """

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
    if name.startswith(LOAD_PREFIXES):
        return _AMOUNT.validate_python(value)
    if further := _FURTHER_WINDOW.fullmatch(name):
        if not 2 <= int(further[3][:9]) <= MOST_WINDOWS:
            raise ValueError(f"a stop has at most {MOST_WINDOWS} windows, the second ending in _2")
        return _TIME.validate_python(value)
    return _own(name, value)


def _own(name: str, value: object) -> object:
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
        x, y = (getattr(body, prefix + axis) for axis in "xy")
        if (x is None) != (y is None) or (x is not None and (lat is not None or node is not None)):
            raise ValueError(f"give both {prefix}x and {prefix}y, with no other kind of place")
        if lat == lon == 0:
            raise ValueError(f"{prefix}lat and {prefix}lon are 0, which is in the ocean")


def _require_in_turn(body: BaseModel, opens: str, closes: str) -> None:
    first, last = getattr(body, opens, None), getattr(body, closes, None)
    if first is not None and last is not None and last < first:
        raise ValueError(f"{closes} is before {opens}")


def type_of(key: str, column: Declared) -> Any:
    if column.kind == "place":
        return {"lat": Lat, "lon": Lon, "x": Metres, "y": Metres, "node": Id}[key.rpartition("_")[2]]
    return {
        "text": Literal[PROFILES] if column.name == "profile" else Id,
        "load": Amount,
        "time": Time,
        "duration": Seconds,
        "distance": Annotated[float, Field(ge=0, le=10**9)],
        "whole": Annotated[int, Field(ge=int(max(column.least, -column.most)), le=column.most)],
        "speed": Annotated[float, Field(ge=0.1, le=1000)],
        "money": Annotated[float, Field(ge=int(column.least), le=MOST_MONEY)],
        "skills": Skills,
    }[column.kind]


def with_columns(what: str, but: Container[str] = ()) -> Callable[[type[Body]], type[Body]]:
    """Gives a body a field for each rule of that table."""

    def extended(body: type[Body]) -> type[Body]:
        fields: dict[str, Any] = {}
        for key, column in rule_fields(what).items():
            kind, text = (
                type_of(key, column),
                column.meaning + (f", in {column.unit}" if column.unit else ""),
            )
            if column.further:
                text += f". Further ones are `{key}_{'NAME' if column.kind == 'load' else 2}` and so on"
            if column.newer:  # see `newer_rules`
                schema = WithJsonSchema(TypeAdapter(kind).json_schema())
                kind = Annotated[Any, AfterValidator(partial(_own, key)), schema]
            if key not in but:
                needed = column.absent == NEEDED
                fields[key] = (
                    (kind, Field(description=text))
                    if needed
                    else (kind | None, Field(None, description=text))
                )
        for prefix in place_prefixes(what) if not issubclass(body, Flat) else ():
            fields |= {prefix + part: (Text | None, None) for part in ADDRESS_PARTS}
        return create_model(body.__name__, __base__=body, __module__=body.__module__, **fields)

    return extended


def _has_place(body: BaseModel, prefix: str) -> bool:
    placed = any(getattr(body, prefix + axis) is not None for axis in ("lat", "x", "node"))
    return placed or address_of(body.model_extra or vars(body), prefix) is not None


@with_columns("orders")
class OrderRules(Flat):
    pass


class Quote(OrderRules):
    @model_validator(mode="after")
    def _sound(self) -> Self:
        require_whole(self, "pickup_", "dropoff_")
        given = [action for action in ACTIONS if _has_place(self, f"{action}_")]
        if not given:
            raise ValueError(
                "give a pickup or a dropoff place, such as dropoff_address, or dropoff_lat and dropoff_lon"
            )
        for action in ACTIONS:
            for ending in WINDOW_ENDINGS if self.model_extra else ("",):
                _require_in_turn(self, f"{action}_after{ending}", f"{action}_by{ending}")
        return self


class Order(Quote):
    id: Id


@with_columns("couriers")
class Courier(Flat):
    @model_validator(mode="after")
    def _sound(self) -> Self:
        require_whole(self, "start_", "end_")
        if not _has_place(self, "start_"):
            raise ValueError("give start_lat and start_lon, start_address or start_node")
        _require_in_turn(self, "shift_start", "shift_end")
        _require_in_turn(self, "break_after", "break_by")
        return self


class NamedCourier(Courier):
    id: Id


@with_columns("parcels")
class Parcel(Flat):
    id: Id

    @model_validator(mode="after")
    def _sound(self) -> Self:
        require_whole(self, "pickup_", "dropoff_")
        if "fee" in self.record() and not all(_has_place(self, f"{action}_") for action in ACTIONS):
            raise ValueError("a parcel with a fee needs a pickup and a dropoff place")
        return self


@with_columns("offers", but=["worker"])
class Offer(BaseModel):
    pass


@with_columns("workers")
class Worker(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: Id
    offers: Annotated[list[Offer], Field(max_length=MOST_LISTED)] | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        require_whole(self, "start_", "end_")
        has_trip = _has_place(self, "start_") and _has_place(self, "end_")
        if self.offers is None and not (has_trip and dict(self)["pay_per_hour"] is not None):
            raise ValueError("give offers, or a start, an end and pay_per_hour")
        return self


def _if_it_fits(value: object, handler: ValidatorFunctionWrapHandler) -> object:
    """For a field that an earlier release passed over, whatever it held."""
    try:
        return handler(value)
    except ValidationError as error:
        if error.errors()[0]["type"] == "string_too_long":
            raise
        return None


_Lenient = WrapValidator(_if_it_fits)


class Position(BaseModel):
    lat: Lat | None = None
    lon: Lon | None = None
    x: Annotated[Metres | None, _Lenient] = None
    y: Annotated[Metres | None, _Lenient] = None
    node: Id | None = None
    time: Annotated[Time | None, _Lenient] = Field(None, description="When the fix was made.")
    pause: Annotated[Annotated[float, Field(ge=0, le=LONGEST_PAUSE)] | None, _Lenient] = Field(
        None, description="Seconds for which no other is to be expected, as the page is behind another app."
    )
    by_hand: Annotated[bool | None, _Lenient] = Field(
        None, description="It is not from their phone, so they do not go silent for want of another."
    )

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.lat is not None or self.node is not None:
            self.x = self.y = None
        require_whole(self, "")
        if self.lat is None and self.x is None and self.node is None:
            raise ValueError("give lat and lon")
        return self


class StopReport(BaseModel):
    order: Id
    action: Literal["pickup", "dropoff", "return"]
    outcome: Literal["done", "failed"]
    time: Time | None = Field(None, description="When it happened, if that is before now.")
    reason: Annotated[Text | None, _Lenient] = Field(None, description="Why it failed.")
    note: Annotated[Text | None, _Lenient] = None
    received_by: Annotated[Text | None, _Lenient] = None

    def words(self) -> Record:
        names = ("reason",) * (self.outcome == "failed") + ("note", "received_by")
        return {name: text for name in names if (text := getattr(self, name)) and text.strip()}
