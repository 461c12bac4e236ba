"""The reader's and the checker's sentences, for someone who has a page and no command line."""

import math
import re

from lastleg.model.declared import TABLES, Declared
from lastleg.reading.meaning.units import UNIT_WORDS
from lastleg.service.records import Record

FLEET = "The fleet"  # the name of its table in messages
COMMAND = "On the command line, `lastleg plan` has no such limit."

# What to do on the page, in place of an option. The first that fits a stretch of text rewrites it.
_CURES = (
    (r"Give --roads or --addresses a map of the area.*?give --geocoder\.", "Add a map of the area."),
    (r"Correct it, or give --depot LAT,LON", "Correct it, or give its latitude and longitude"),
    (r",? or name yours with --column.*", ". Or say what a column is, in its menu."),
    (r" If it has coordinates under other names, give --column.*", ""),
    (r"([Gg])ive --depot(?: LAT,LON)?", r"\1ive the fleet a depot"),
    (r"([Gg])ive --column \S+.*?(\.\s|\.?$)", r"\1ive the column its meaning, in its menu\2"),
    (r"([Gg])ive --timezone", r"\1ive the file's time zone"),
    (r"([Gg])ive --encoding(?: NAME)?", r"\1ive the file's encoding"),
    (r"Give --dates dmy or --dates mdy", "Say which, under the file's settings"),
    (r", or raise --snap", ""),
    (r"--no-return goes with --depot\. In a couriers file,", "With no depot,"),
    (r"(^|\n)--depot\b", r"\1The depot"),
    (r"--depot\b", "the depot"),
    (r"--day\b", "the day"),
    (r"--reload\b", "reloading"),
    (r"([Gg])ive --capacity N", r"\1ive the vehicles a capacity"),
    (r",? (?:too, )?or --shift\b", ""),
    (
        r"needs --matrix FILE or --roads DIR",
        "needs a matrix or a road graph, which `lastleg open --help` tells of",
    ),
    (r"without --roads and an OpenStreetMap file", "without a map"),
    (r"--timezone\b", "The time zone"),
    (r"--column (?=')", "The answer "),
    (r"--(capacity|encoding|shift)\b", r"the \1"),
    (rf"({FLEET}), row (\d+)", lambda found: f"{found[1]}, vehicle {int(found[2]) - 1}"),
)
_NAMES = {
    "max_duration": "the longest day",
    "max_travel": "the most driving time",
    "max_distance": "the most distance",
    "max_ride": "the longest ride",
    "max_orders": "the most orders",
    "break_every": "the most time between breaks",
    "dropoff": "drop-off",
}
_LET_IN = {
    "no_place": "Give it a place, under Places.",
    "unreachable": "Move its pin to a road, under Places.",
    "skills": "Give a driver that skill, under Fleet.",
    "capacity": "A larger vehicle would take it, or split the order.",
    "time_window": "A later window, or an earlier start, would let it in.",
    "max_ride": "Allow it a longer ride.",
    "shift": "Longer hours would let it in.",
    "max_travel": "Allow a driver more driving time.",
    "max_distance": "Allow a driver a greater distance.",
    "group": "Make room on the route that has its group.",
    "not_worth_it": "Raise its prize, or put it on a route yourself.",
    "fleet_full": "Another vehicle would take it.",
    "unplanned": "Plan the rest, or move it to a route.",
    "no_driver": "Bring a driver back, or add one.",
}
_LABELS = {
    "orders": {
        "id": "Order number",
        "size": "Load",
        "placed": "Time it was ordered",
        "due": "Promised by (may be late)",
        "max_ride": "Longest time on board",
        "return_size": "Empties to take back",
        "prize": "Worth, if it is optional",
        "group": "Group that shares a driver",
        "skills": "Skills needed",
        "courier": "Named driver",
        "type": "Pickup, drop-off or depot",
        "status": "Status (cancelled is skipped)",
        "day": "Delivery day",
        "visits": "Visits (0 is skipped)",
    },
    "couriers": {
        "id": "Driver or vehicle",
        "count": "How many alike",
        "speed_kmh": "Speed",
        "profile": "Car, bike or foot",
        "shift_start": "Starts at",
        "shift_end": "Ends by",
        "max_duration": "Longest day",
        "max_orders": "Most orders",
        "max_distance": "Most distance",
        "max_travel": "Most driving time",
        "break_after": "Break from",
        "break_by": "Break by",
        "break_duration": "Break length",
        "day": "Day worked",
    },
}
_PARTS = {
    **{"dropoff": "Drop-off", "pickup": "Pickup", "lat": "latitude", "lon": "longitude"},
    **{"lat_lon": "latitude, longitude", "number": "house number", "after": "from", "window": "window"},
    **{"service": "time at the door", "setup": "time to park"},
}
_PLACE_PARTS = ("address", "street", "number", "postcode", "town", "lat", "lon", "lat_lon", "x", "y", "node")
_UNITS = {"duration": ("min", "s", "h"), "distance": ("km", "m", "mi")}


def on_the_page(message: object) -> str:
    text = str(message)
    for pattern, cure in _CURES:
        text = re.sub(pattern, cure, text)
    return _with_drivers(text)


def named(text: str) -> str:
    """With the page's words for lastleg's own columns."""
    labels = {
        name: _label(what, name) for what in _LABELS for column in TABLES[what] for name in _names(column)
    }
    text = re.sub(r"(?<![\w'])[a-z]+(_[a-z]+)+(?![\w'.]\w)", lambda found: _quoted(labels, found[0]), text)
    return re.sub(r"\b(is|are) no rules?\b", r"\1 only a note", text).replace("Couriers ", "Drivers ")


def _quoted(labels: dict[str, str], name: str) -> str:
    return (
        f"\N{LEFT DOUBLE QUOTATION MARK}{labels[name]}\N{RIGHT DOUBLE QUOTATION MARK}"
        if name in labels
        else name
    )


def rounded(detail: str) -> str:
    """Of a fault or a reason. Nobody plans a day to the millisecond."""
    detail = re.sub(r"(?<![\w.:])(\d+(?:\.\d+)?) s\b", lambda found: span(float(found[1])), detail)
    detail = re.sub(r"\b(\d{4}-\d\d-\d\d)T(?=\d\d:)", r"\1 ", detail)
    detail = re.sub(r"\b(\d\d+:\d\d):\d\d(\.\d+)?", r"\1", detail)
    detail = re.sub(r"\b(load|size|capacity)_(\w+)", r"\1 (\2)", detail)
    return _with_drivers(re.sub(rf"\b({'|'.join(_NAMES)})\b", lambda found: _NAMES[found[1]], detail))


def _with_drivers(text: str) -> str:
    """The word that follows `courier` may be an id, and stays."""
    return re.sub(r"(?<!courier )(?<!['\"])\bcourier(?=s?(?:'s)?(?:[ ,;.]|$))", "driver", text)


def span(seconds: float) -> str:
    if seconds < 60:
        return f"{math.ceil(seconds)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


def what_lets_it_in(reason: str) -> str:
    return _LET_IN.get(reason, "")


def meanings(what: str) -> list[Record]:
    """A column's menu: each `name` as `--column` takes it, with its `label`."""
    return [
        {
            "name": name + f":{unit}" * bool(unit),
            "label": _label(what, name) + (f" ({UNIT_WORDS[unit]})" if unit else ""),
            "about": column.meaning,
        }
        for column in TABLES[what]
        for name in _names(column)
        for unit in _UNITS.get(column.kind if column.name != "fixed_cost" else "", ("",))
    ]


def _names(column: Declared) -> list[str]:
    if column.kind == "place":
        return [f"{column.name}_{part}" for part in _PLACE_PARTS]
    if column.name in ("size", "capacity"):
        return [column.name, f"{column.name}_weight", f"{column.name}_volume"]
    return [column.name] + [column.name.replace("_by", "_window")] * column.name.endswith("_by")


def _label(what: str, name: str) -> str:
    first, _, rest = name.partition("_")
    if first in ("size", "capacity") and rest:
        return f"{_label(what, first)}, by {rest}"
    words = f"{_PARTS.get(first, first.capitalize())} {_PARTS.get(rest, rest.replace('_', ' '))}"
    return _LABELS[what].get(name, words.strip())
