"""What the formats of instances share: lines of numbers, and a count of vehicles."""

import re
from pathlib import Path

import numpy as np

from lastleg.errors import InputError
from lastleg.reading.foreign.translation import Cell, Row, Translated, Translation
from lastleg.reading.values.table import shorten

MOST_VEHICLES = 100_000
# Not so long that its square is infinite.
NUMBER = re.compile(r"[-+]?([0-9]{1,40}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
UNIT_SPEED = {"speed_kmh": Cell(3.6, "the speed")}


def worded_lines(text: str, first: int = 1) -> list[tuple[int, list[str]]]:
    """The number and the words of each line that is neither blank nor a comment."""
    split = enumerate((line.split() for line in text.splitlines()), first)
    return [(number, words) for number, words in split if words and not words[0].startswith("#")]


def plain(number: str | float) -> str:
    """With no exponent, as every column takes it."""
    if isinstance(number, str) and number.isdigit():
        return number
    return np.format_float_positional(float(number), trim="-")


def vehicle_count(path: Path, written: object) -> int:
    if not (re.fullmatch(r"[0-9]{1,9}", str(written)) and 1 <= int(str(written)) <= MOST_VEHICLES):
        raise InputError(f"{path} has {shorten(str(written))} vehicles. Give 1 to {MOST_VEHICLES:,}.")
    return int(str(written))


def require_customers(path: Path, count: int) -> None:
    if not count:
        raise InputError(f"{path} has only a depot. Add the customers.")


def with_one_kind(path: Path, orders: list[Row], depot: Row, capacity: Cell, vehicles: str) -> Translation:
    """For so many like vehicles, whose hours are the depot's."""
    require_customers(path, len(orders))
    courier = {f"{end}_{axis}": depot[axis] for end in ("start", "end") for axis in "xy"} | UNIT_SPEED
    courier |= {"shift_start": depot["after"], "shift_end": depot["by"], "capacity": capacity}
    couriers = [{"id": Cell(n + 1, "the vehicles")} | courier for n in range(vehicle_count(path, vehicles))]
    return Translation(Translated(path, orders), Translated(path, couriers))


def stop(task: Row, action: str) -> Row:
    """The columns of a pickup or a drop-off."""
    return {
        f"{action}_{key}": task[key] for key in ("x", "y", "node", "after", "by", "service") if key in task
    }
