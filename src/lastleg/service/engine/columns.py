"""From the API's records to the model's columns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lastleg.model.columns import BREAK_ARRAYS, Couriers, Orders
from lastleg.model.declared import ARRAYS, DEFAULT_SPEED_KMH, Declared
from lastleg.model.units import ACTIONS, ANYONE, NEVER, NO_GROUP, SECOND, Array, Ints
from lastleg.service.places import Place, place_of
from lastleg.service.records import (
    DECIMALS,
    FURTHER_WINDOWS,
    LOAD_PREFIXES,
    MOST_WINDOWS,
    WINDOW_ENDINGS,
    Record,
    break_length,
    breaks_of,
    group_of,
    milliseconds,
    skills_of,
)

Number = Callable[[list[Place | None]], Ints]
_CONVERTERS: dict[str, Callable[[Any], int]] = {
    "time": milliseconds,
    "duration": lambda seconds: round(seconds * SECOND),
    "distance": lambda metres: round(metres * 1000),
    "whole": round,
}


class Outgrown(Exception):
    """A record has a dimension, a skill, a window, a break, a profile or a courier that the columns lack."""


@dataclass
class Layout:
    dimensions: list[str]  # suffixes
    skills: dict[str, int]  # to bits
    words: int
    windows: int
    breaks: int
    groups: dict[str, int] = field(default_factory=dict)  # to numbers

    @staticmethod
    def of(orders: Iterable[Record], couriers: Iterable[Record]) -> "Layout":
        records = [*orders, *(couriers := list(couriers))]
        names = set[str]().union(*records)
        skills = {skill for record in records for skill in skills_of(record)}
        breaks = max([1, *(len(breaks_of(courier)) for courier in couriers)])
        return Layout(["", *sorted(_suffixes(names))], {}, len(skills) // 64 + 1, _windows(names), breaks)

    def group(self, name: str | None) -> int:
        return NO_GROUP if name is None else self.groups.setdefault(name, len(self.groups))

    def orders(
        self, records: list[Record], placed: list[int], number: Number, rows: dict[str, int]
    ) -> Orders:
        """`rows` are the couriers', by id."""
        names = self._require_room(records)
        if any(record["courier"] not in rows for record in records if "courier" in record):
            raise Outgrown
        given = {
            "window_gaps": np.full((len(records), 4 * (self.windows - 1)), NEVER),
            "placed": placed,
            "group": [self.group(group_of(record)) for record in records],
            "courier": [rows[record["courier"]] if "courier" in record else ANYONE for record in records],
        }
        arrays = self._arrays("orders", records, names, number, given)
        orders = Orders.of(len(records), len(self.dimensions), self.words, **arrays)
        for row, record in enumerate(records if _windows(names) > 1 else ()):
            _merge_windows(orders, row, record)
        return orders

    def couriers(
        self, records: list[Record], signed_on: list[int], number: Number, profiles: list[int]
    ) -> Couriers:
        shift_start = [
            milliseconds(record["shift_start"]) if "shift_start" in record else time
            for record, time in zip(records, signed_on, strict=True)
        ]
        given = {"shift_start": shift_start, "profile": profiles, **self._breaks(records)}
        arrays = self._arrays("couriers", records, self._require_room(records), number, given)
        return Couriers.of(len(records), len(self.dimensions), self.words, **arrays)

    def _breaks(self, couriers: list[Record]) -> dict[str, Any]:
        table = np.tile([-NEVER, NEVER, 0], (len(couriers), self.breaks, 1))
        for row, breaks in enumerate(map(breaks_of, couriers)):
            if len(breaks) > self.breaks:
                raise Outgrown
            for number, each in enumerate(breaks):
                table[row, number] = each.after, each.by, each.length
        arrays = dict(zip(BREAK_ARRAYS, np.moveaxis(table, 2, 0), strict=True))
        return arrays | {"rest": list(map(break_length, couriers))}

    def _arrays(
        self, what: str, records: list[Record], names: set[str], number: Number, given: dict[str, Any]
    ) -> dict[str, Any]:
        """Each declared array that is not `given`, by the kind of its columns."""

        def values(name: str, convert: Callable[[Any], int], blank: int) -> Ints:
            if name not in names:
                return np.full(len(records), blank)
            return np.array([convert(each[name]) if name in each else blank for each in records], np.int64)

        def filled(column: Declared) -> Array:
            name = column.name
            if column.kind == "place":
                return number([place_of(record, f"{name}_") for record in records])
            if column.kind == "skills":
                return self._bits(records)
            if column.kind == "speed":
                return np.array([record.get(name, DEFAULT_SPEED_KMH) / 3.6 for record in records])
            if column.kind == "money":
                return np.array([record.get(name, column.default) for record in records], np.float64)
            if column.kind == "load":
                keys, blank = (name + suffix for suffix in self.dimensions), int(column.default)
                return np.column_stack(
                    [values(key, _scaled, _scaled(1) if key == "size" else blank) for key in keys]
                )
            return values(name, _CONVERTERS[column.kind], int(column.default))

        return given | {
            array: filled(columns[0]) if len(columns) == 1 else np.column_stack(list(map(filled, columns)))
            for array, columns in ARRAYS[what].items()
            if array not in given
        }

    def amounts(self, sizes: Record) -> list[int]:
        return [_scaled(sizes.get(f"size{each}", 0)) for each in self.dimensions]

    def _require_room(self, records: list[Record]) -> set[str]:
        names = set[str]().union(*records)
        if not _suffixes(names) <= set(self.dimensions) or _windows(names) > self.windows:
            raise Outgrown
        return names

    def _bits(self, records: list[Record]) -> Array:
        bits = np.zeros((len(records), self.words), np.uint64)
        for row, record in enumerate(records):
            for skill in skills_of(record):
                word, bit = divmod(self.skills.setdefault(skill, len(self.skills)), 64)
                if word >= self.words:
                    raise Outgrown
                bits[row, word] |= np.uint64(1 << bit)
        return bits


def _scaled(amount: float) -> int:
    scaled: int = round(amount * 10**DECIMALS)
    return scaled


def _suffixes(names: set[str]) -> set[str]:
    return {
        name.removeprefix(prefix[:-1])
        for name in names
        for prefix in (*LOAD_PREFIXES, "return_size_")
        if name.startswith(prefix)
    }


def _windows(names: set[str]) -> int:
    return MOST_WINDOWS if names & FURTHER_WINDOWS else 1


def _merge_windows(orders: Orders, row: int, record: Record) -> None:
    for side, action in enumerate(ACTIONS):
        pairs = [
            (record.get(f"{action}_after{ending}"), record.get(f"{action}_by{ending}"))
            for ending in WINDOW_ENDINGS
        ]
        windows = sorted(
            (milliseconds(a) if a else -NEVER, milliseconds(b) if b else NEVER) for a, b in pairs if a or b
        )
        if not windows:
            continue
        (orders.opens[row, side], closes), gaps = windows[0], 0
        for opens, until in windows[1:]:
            if opens > closes:
                orders.closed[2 * row + side, gaps] = closes, opens
                gaps += 1
            closes = max(closes, until)
        orders.closes[row, side] = closes
