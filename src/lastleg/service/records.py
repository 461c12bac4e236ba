"""An order or a courier as JSON has it: a flat dict under the names of the columns."""

import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lastleg.model.columns import break_tails
from lastleg.model.declared import ADDRESS_PARTS, TABLES, Declared
from lastleg.model.units import ACTIONS, NEVER, SECOND, Floats
from lastleg.reading.meaning.address_headers import address_header
from lastleg.service.places import Place, place_of

DECIMALS = 6  # of a size
MOST_WINDOWS = 4
WINDOW_ENDINGS = ("", *(f"_{number}" for number in range(2, MOST_WINDOWS + 1)))
# Such as dropoff_by_2, and what begins the names of further sizes and capacities.
FURTHER_WINDOWS = frozenset(
    column.name + ending
    for column in TABLES["orders"]
    if column.kind == "time" and column.further
    for ending in WINDOW_ENDINGS[1:]
)
LOAD_PREFIXES = ("size_", "capacity_")  # and "return_size_", of an order alone

Record: TypeAlias = dict[str, Any]


def milliseconds(moment: str | datetime) -> int:
    return round((datetime.fromisoformat(moment) if isinstance(moment, str) else moment).timestamp() * 1000)


def rfc3339(time: int) -> str:
    return datetime.fromtimestamp(time / 1000, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def placed_at(order: Record, otherwise: int) -> int:
    return milliseconds(order["placed"]) if "placed" in order else otherwise


def places_of(what: str, record: Record) -> list[Place | None]:
    """Of an order, a courier, a parcel or a worker. `what` is their table."""
    return [place_of(record, prefix) for prefix in place_prefixes(what)]


def points_among(places: Iterable[Place | None]) -> Floats:
    return np.array([place for place in places if isinstance(place, tuple)], np.float64).reshape(-1, 2)


def address_fields(record: Record, prefix: str) -> dict[str, str]:
    """The part of that place's address that each field is, as `dropoff_zip` is its postcode."""
    what = "orders" if prefix[:-1] in ACTIONS else "couriers"
    headers = {key: address_header(key, what) for key in record if key.startswith(prefix)}
    return {
        key: each.part for key, each in headers.items() if each and each.sure and each.part in ADDRESS_PARTS
    }


def address_of(record: Record, prefix: str) -> str | None:
    values: dict[str, list[Any]] = {part: [] for part in ADDRESS_PARTS}
    for key, part in sorted(address_fields(record, prefix).items()):
        values[part] += [record[key]] * (record[key] is not None)
    if not any(isinstance(each, str) and each.strip() for each in values["address"] + values["street"]):
        return None
    address, street, number, postcode, town = (", ".join(map(str, each)) for each in values.values())
    lines = (f"{street or address} {number}", address if street else "", f"{postcode} {town}")
    return ", ".join(filter(None, map(str.strip, lines)))


def sizes_of(order: Record) -> dict[str, float]:
    return {"size": 1.0} | {
        name: value for name, value in order.items() if name == "size" or name.startswith("size_")
    }


def returns_of(order: Record) -> dict[str, float]:
    """What is taken back at its drop-off, under the names of the sizes."""
    return {
        name.removeprefix("return_"): value
        for name, value in order.items()
        if name == "return_size" or name.startswith("return_size_")
    }


def skills_of(record: Record) -> list[str]:
    return [skill for part in record.get("skills", "").lower().split("|") if (skill := part.strip())]


def deadline(order: Record, action: str, is_last: bool) -> int:
    """When that stop's last window closes or, if that is sooner and it ends the order, when it is due."""
    windows = (
        (order.get(f"{action}_after{ending}"), order.get(f"{action}_by{ending}")) for ending in WINDOW_ENDINGS
    )
    closes = max((milliseconds(by) if by else NEVER for after, by in windows if after or by), default=NEVER)
    return min(closes, milliseconds(order["due"])) if is_last and "due" in order else closes


def group_of(order: Record) -> str | None:
    """As in a file, case does not count."""
    return unicodedata.normalize("NFC", order["group"]).strip().lower() if "group" in order else None


class Break(NamedTuple):
    tail: str  # of its fields' names, such as "_2"
    after: int
    by: int
    length: int


def break_length(courier: Record, tail: str = "") -> int:
    seconds: float = courier.get(f"break_duration{tail}", 0)
    return max(round(seconds * SECOND), int(seconds > 0))


def breaks_of(courier: Record) -> list[Break]:
    """Those with a window, in turn."""
    breaks = [
        Break(
            tail,
            milliseconds(after) if (after := courier.get(f"break_after{tail}")) else -NEVER,
            milliseconds(by),
            break_length(courier, tail),
        )
        for tail in break_tails(courier)
        if (by := courier.get(f"break_by{tail}"))
    ]
    return sorted(breaks, key=lambda each: each.by)


def place_prefixes(what: str) -> list[str]:
    return [f"{column.name}_" for column in TABLES[what] if column.kind == "place"]


def rule_fields(what: str) -> dict[str, Declared]:
    """The fields that a record of this table can have, but for its id, further ones and the user's own."""
    return {key: column for column in TABLES[what] for key in column.keys if column.is_rule}
