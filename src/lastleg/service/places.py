"""The three kinds of place that a request may give, and how they are stored and shown."""

import json
import math
from dataclasses import asdict, dataclass
from typing import Any, TypeAlias

import numpy as np

from lastleg.travel.straight import arcs, vectors


@dataclass(frozen=True)
class XY:
    """Metres on a plane."""

    x: float
    y: float


Place: TypeAlias = tuple[float, float] | XY | str  # a tuple is latitude and longitude, and text is a node


def place_of(record: dict[str, Any], prefix: str) -> Place | None:
    """`prefix` is such as "pickup_"."""
    if f"{prefix}lat" in record:
        return record[f"{prefix}lat"], record[f"{prefix}lon"]
    if f"{prefix}x" in record:
        return XY(record[f"{prefix}x"], record[f"{prefix}y"])
    return record.get(f"{prefix}node")


def place_fields(place: Place | None, prefix: str = "") -> dict[str, Any]:
    if place is None:
        return {}
    if isinstance(place, str):
        return {f"{prefix}node": place}
    axes = asdict(place) if isinstance(place, XY) else {"lat": place[0], "lon": place[1]}
    return {prefix + axis: value for axis, value in axes.items()}


def place_json(place: Place | None) -> Any:
    return asdict(place) if isinstance(place, XY) else place


def from_json(value: Any) -> Place | None:
    if isinstance(value, dict):
        return XY(**value)
    return (value[0], value[1]) if isinstance(value, list) else value


def place_text(place: Place | None) -> str | None:
    """As a column holds it."""
    return None if place is None else json.dumps(place_json(place))


def stored_place(text: str | None) -> Place | None:
    return None if text is None else from_json(json.loads(text))


def blurred(place: Place | None) -> Place | None:
    """To about a kilometre. A node cannot be."""
    if isinstance(place, XY):
        return XY(round(place.x, -3), round(place.y, -3))
    return (round(place[0], 2), round(place[1], 2)) if isinstance(place, tuple) else None


def metres_between(one: Place | None, other: Place | None) -> float:
    """As the crow flies. NaN if it cannot be told, so that they are neither near nor far."""
    if isinstance(one, XY) and isinstance(other, XY):
        return math.hypot(one.x - other.x, one.y - other.y)
    if isinstance(one, tuple) and isinstance(other, tuple):
        return float(arcs(*vectors(np.array([one, other]))))
    return 0 if one is not None and one == other else math.nan
