"""Every column of the input, declared once.

From this follow the readers of files, the HTTP bodies and their OpenAPI text, the model's blank arrays, the
dispatcher's columns, the export, the papers' refusals and the manual's tables.
"""

import math
import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from lastleg.model.units import ACTIONS, ANYONE, DROPOFF, NEVER, NO_GROUP, NOWHERE, PICKUP, UNLIMITED

# A place stands for its columns PLACE_lat and so on. A mark says what becomes of a row, and is no rule.
Kind: TypeAlias = Literal[
    "text", "place", "load", "time", "duration", "distance", "whole", "speed", "money", "skills", "mark"
]
AXES = ("lat", "lon", "x", "y", "node")
ADDRESS_PARTS = ("address", "street", "number", "postcode", "town")  # in place of those, as in dropoff_town
UNITS = {"duration": "seconds", "distance": "metres", "speed": "km/h"}  # of a plain number
NEEDED = "it is needed"
DEFAULT_SPEED_KMH = 25.0
MOST_MONEY = 10**12
PROFILES = ("car", "bike", "foot")


@dataclass(frozen=True)
class Declared:
    name: str
    kind: Kind
    meaning: str
    absent: str  # what holds if it is not given, in words
    default: float = 0  # the same, as the model has it: in thousandths of a time, a duration or a distance
    least: float = 0  # of a whole number or of money
    most: int = 10**9  # of a whole number in a request
    further: bool = False  # there may be NAME_2 and so on or, of a load, NAME_anything
    held_in: str | None = None  # the array of `Orders` or `Couriers`, if it has another name
    side: int | None = None  # PICKUP or DROPOFF, in an array that has both
    spanning: bool = False  # it binds several stops together, so that a later one can delay an earlier one
    files_only: bool = False  # in a request, this name is free for a field of the user's own
    newer: bool = False  # than 0.1.0, whose users may have a column or a field of their own by that name

    @property
    def unit(self) -> str | None:
        return UNITS.get(self.kind)

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(f"{self.name}_{axis}" for axis in AXES) if self.kind == "place" else (self.name,)

    @property
    def is_rule(self) -> bool:
        """Whether it says something of the order or the courier, and not of its row."""
        return self.name != "id" and self.kind != "mark" and not self.files_only


def _per_stop(
    part: str, kind: Kind, meaning: str, absent: str, array: str, default: int = 0
) -> list[Declared]:
    return [
        Declared(
            f"{action}_{part}",
            kind,
            meaning.format(stop),
            absent,
            default,
            further=kind == "time",
            held_in=array,
            side=side,
        )
        for side, (action, stop) in enumerate(zip(ACTIONS, ("pickup", "drop-off"), strict=True))
    ]


def _stop(side: int, meaning: str, absent: str) -> Declared:
    return Declared(ACTIONS[side], "place", meaning, absent, NOWHERE, held_in="place", side=side)


_ID = Declared("id", "text", "its name", "1 for the first row, and so on")
_STATUS = Declared("status", "mark", "a cancelled, finished or inactive row is skipped", "every row counts")
_DAY = Declared("day", "mark", "the date or weekday that the row is for", "any day")
_AFTERS = _per_stop("after", "time", "the {} starts no earlier", "open", "opens", -NEVER)
_BYS = _per_stop("by", "time", "the {} starts no later", "open", "closes", NEVER)
_SERVICES = _per_stop("service", "duration", "time at the {}", "0", "service")
_SETUPS = _per_stop(
    "setup", "duration", "time to park at the {}, unless the stop before was there too", "0", "setup"
)
_SPEED = Declared(
    "speed_kmh", "speed", "used only where travel has no seconds", f"{DEFAULT_SPEED_KMH:g}", held_in="speed"
)
_PROFILE = Declared("profile", "text", "`car`, `bike` or `foot`, on OpenStreetMap roads", "`--profile`")

# Exported files have their columns in this order.
TABLES: dict[str, tuple[Declared, ...]] = {
    "orders": (
        _ID,
        _stop(PICKUP, "where it is collected", "it is on board from the courier's start"),
        _stop(DROPOFF, "where it is delivered", "it stays on board to the route's end"),
        Declared("size", "load", "its load, exact to nine decimals", "1; `size_NAME` is 0", further=True),
        Declared(
            "placed",
            "time",
            "when it becomes known; no stop starts earlier, and no courier sets out with it earlier",
            "the earliest shift start",
        ),
        *(window[side] for side in (PICKUP, DROPOFF) for window in (_AFTERS, _BYS)),
        Declared("due", "time", "a soft promise for the start of its last stop", "none", NEVER),
        *_SERVICES,
        *_SETUPS,
        Declared(
            "max_ride",
            "duration",
            "most time from leaving the pickup to the drop-off",
            "no limit",
            NEVER,
            spanning=True,
        ),
        Declared("priority", "whole", "one order outweighs any number of lower priority", "0", least=-1e15),
        Declared(
            "return_size",
            "load",
            "taken on board at the drop-off, and carried to the route's end or the next reload",
            "0",
            further=True,
            newer=True,
        ),
        Declared(
            "prize",
            "money",
            "the order is optional, and leaving it out adds this to the cost",
            "it is served if it can be",
            math.inf,
            newer=True,
        ),
        Declared(
            "group", "text", "the served orders of one group share a courier", "none", NO_GROUP, newer=True
        ),
        Declared("skills", "skills", "all that the courier needs", "none"),
        Declared("courier", "text", "the id of the only courier who may take it", "any", ANYONE),
        Declared(
            "type", "mark", "whether the row is a pickup, a drop-off or the depot", "as its columns say"
        ),
        _STATUS,
        _DAY,
        Declared("visits", "mark", "a row with 0 is skipped", "1"),
    ),
    "couriers": (
        _ID,
        Declared(
            "count", "whole", "that many alike, named `ID-1`, `ID-2` and so on", "1", 1, files_only=True
        ),
        Declared("start", "place", "where the route begins", "`--depot`, which is then the `end` too"),
        Declared("end", "place", "where it ends", "at its last stop", NOWHERE),
        _SPEED,
        _PROFILE,
        Declared("capacity", "load", "the limit on `size`", "no limit", UNLIMITED, further=True),
        Declared(
            "max_duration",
            "duration",
            "most time from leaving `start` to the end",
            "no limit",
            NEVER,
            spanning=True,
        ),
        Declared("shift_start", "time", "the earliest time to leave", "0, or just before the orders' times"),
        Declared("shift_end", "time", "the latest time to end the route", "open", NEVER),
        Declared("skills", "skills", "all that they have", "none"),
        Declared("max_orders", "whole", "most orders in the route", "no limit", UNLIMITED),
        Declared("max_distance", "distance", "most driving in the route", "no limit", NEVER, newer=True),
        Declared("max_travel", "duration", "most time driving in the route", "no limit", NEVER, newer=True),
        Declared(
            "fixed_cost",
            "duration",
            "the cost of using the courier at all; beside rates, in their money",
            "0",
        ),
        Declared(
            "cost_per_hour",
            "money",
            "of driving",
            "3600, so that cost is seconds of travel",
            3600,
            newer=True,
        ),
        Declared("cost_per_km", "money", "of driving", "0", newer=True),
        Declared(
            "cost_per_stopped_hour",
            "money",
            "of service, waiting and breaks, from leaving `start` to the end",
            "0",
            spanning=True,
            newer=True,
        ),
        Declared("break_after", "time", "the break starts no earlier", "open", -NEVER, further=True),
        Declared(
            "break_by",
            "time",
            "it starts no later, unless the route is over by then",
            "no break",
            NEVER,
            further=True,
            spanning=True,
        ),
        Declared("break_duration", "duration", "its length", "no break", further=True),
        Declared(
            "break_every",
            "duration",
            "most time from leaving `start`, or from a break, to the next break or the end",
            "no limit",
            NEVER,
            spanning=True,
            newer=True,
        ),
        _STATUS,
        _DAY,
    ),
    "parcels": (
        _ID,
        Declared("pickup", "place", "where it waits", "`--offers` is needed"),
        Declared("dropoff", "place", "where it goes", "`--offers` is needed"),
        Declared("fee", "money", "what its delivery earns", "`--offers` is needed"),
        *_SERVICES,
        _STATUS,
    ),
    "workers": (
        _ID,
        Declared("capacity", "whole", "most parcels", NEEDED, most=10_000),
        Declared("time_budget", "duration", "most time for detours", NEEDED, NEVER),
        Declared("arrives", "time", "when they turn up", "in the order of the rows", files_only=True),
        Declared("start", "place", "where they set out", "`--offers` is needed"),
        Declared("end", "place", "where they go anyway", "`--offers` is needed"),
        Declared("pay_per_hour", "money", "what their time costs", "`--offers` is needed"),
        _SPEED,
        _PROFILE,
        _STATUS,
    ),
    "offers": (
        Declared("parcel", "text", "a parcel's id", NEEDED),
        Declared("worker", "text", "a worker's id", NEEDED),
        Declared("utility", "money", "what the pair gains", NEEDED, least=-MOST_MONEY),
        Declared("seconds", "duration", "what it takes of the time budget", NEEDED),
    ),
}
BY_KEY = {what: {key: each for each in columns for key in each.keys} for what, columns in TABLES.items()}


def _arrays(what: str) -> dict[str, list[Declared]]:
    arrays: dict[str, list[Declared]] = {}
    for column in TABLES[what]:
        if column.is_rule:
            arrays.setdefault(column.held_in or column.name, []).append(column)
    return arrays


# The model's arrays, each with the column that fills it, or the two: the pickup's and the drop-off's.
ARRAYS = {what: _arrays(what) for what in ("orders", "couriers")}


def declared(what: str, key: str) -> Declared | None:
    """The declaration of a key such as `dropoff_lat`, `dropoff_by_2` or `size_kg`."""
    if found := BY_KEY[what].get(key):
        return found
    numbered = BY_KEY[what].get(re.sub(r"_\d+$", "", key))
    if numbered and numbered.further:
        return numbered
    return next(
        (each for each in TABLES[what] if each.kind == "load" and key.startswith(f"{each.name}_")), None
    )
