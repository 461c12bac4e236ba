"""An order or a courier as JSON has it: a flat dict under the names of the columns."""

from datetime import UTC, datetime
from typing import Any, TypeAlias

MOST_WINDOWS = 4

Record: TypeAlias = dict[str, Any]
Place: TypeAlias = tuple[float, float] | str  # latitude and longitude, or a node


def milliseconds(moment: str | datetime) -> int:
    return round((datetime.fromisoformat(moment) if isinstance(moment, str) else moment).timestamp() * 1000)


def rfc3339(time: int) -> str:
    return datetime.fromtimestamp(time / 1000, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def place_of(record: Record, prefix: str) -> Place | None:
    """`prefix` is such as "pickup_"."""
    if f"{prefix}lat" in record:
        return record[f"{prefix}lat"], record[f"{prefix}lon"]
    return record.get(f"{prefix}node")


def sizes_of(order: Record) -> dict[str, float]:
    return {"size": 1.0} | {
        name: value for name, value in order.items() if name == "size" or name.startswith("size_")
    }
