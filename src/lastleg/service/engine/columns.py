"""From the API's records to the model's columns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from lastleg.model.columns import DEFAULT_SPEED_KMH, Couriers, Orders
from lastleg.model.units import ACTIONS, ANYONE, NEVER, SECOND, UNLIMITED, Array, Ints
from lastleg.service.records import MOST_WINDOWS, Place, Record, milliseconds, place_of

DECIMALS = 6  # of a size

Number = Callable[[list[Place | None]], Ints]


class Outgrown(Exception):
    """A record has more dimensions, skills or windows than the columns have room for."""


@dataclass
class Layout:
    dimensions: list[str]  # suffixes
    skills: dict[str, int]  # to bits
    words: int
    windows: int

    @staticmethod
    def of(orders: Iterable[Record], couriers: Iterable[Record]) -> "Layout":
        records = [*orders, *couriers]
        names = set[str]().union(*records)
        skills = {skill for record in records for skill in _skills(record)}
        return Layout(["", *sorted(_suffixes(names))], {}, len(skills) // 64 + 1, _windows(names))

    def orders(
        self, records: list[Record], placed: list[int], number: Number, rows: dict[str, int]
    ) -> Orders:
        """`rows` are the couriers', by id. Raises KeyError for a pin to another."""
        names = self._require_room(records)
        column = _Reader(records, names)

        def per_stop(make: Callable[[str], Ints]) -> Ints:
            return np.column_stack([make(action) for action in ACTIONS])

        orders = Orders.of(
            len(records),
            len(self.dimensions),
            self.words,
            place=per_stop(lambda action: number([place_of(record, f"{action}_") for record in records])),
            opens=per_stop(lambda action: column.times(f"{action}_after", -NEVER)),
            closes=per_stop(lambda action: column.times(f"{action}_by", NEVER)),
            gaps=np.full((len(records), 4 * (self.windows - 1)), NEVER),
            service=per_stop(lambda action: column.scaled(f"{action}_service", SECOND, 0)),
            setup=per_stop(lambda action: column.scaled(f"{action}_setup", SECOND, 0)),
            size=np.column_stack(
                [
                    column.scaled(f"size{each}", 10**DECIMALS, 0 if each else 10**DECIMALS)
                    for each in self.dimensions
                ]
            ),
            placed=placed,
            due=column.times("due", NEVER),
            max_ride=column.scaled("max_ride", SECOND, NEVER),
            priority=column.scaled("priority", 1, 0),
            skills=self._bits(records),
            courier=[rows[record["courier"]] if "courier" in record else ANYONE for record in records],
        )
        for row, record in enumerate(records if _windows(names) > 1 else ()):
            _merge_windows(orders, row, record)
        return orders

    def couriers(
        self, records: list[Record], signed_on: list[int], number: Number, profiles: list[int]
    ) -> Couriers:
        column = _Reader(records, self._require_room(records))
        shift_start = column.times("shift_start", -NEVER)
        return Couriers.of(
            len(records),
            len(self.dimensions),
            self.words,
            start=number([place_of(record, "start_") for record in records]),
            end=number([place_of(record, "end_") for record in records]),
            capacity=np.column_stack(
                [column.scaled(f"capacity{each}", 10**DECIMALS, UNLIMITED) for each in self.dimensions]
            ),
            speed=np.array([record.get("speed_kmh", DEFAULT_SPEED_KMH) for record in records]) / 3.6,
            shift_start=np.where(shift_start == -NEVER, signed_on, shift_start),
            shift_end=column.times("shift_end", NEVER),
            skills=self._bits(records),
            max_orders=column.scaled("max_orders", 1, UNLIMITED),
            fixed_cost=column.scaled("fixed_cost", SECOND, 0),
            max_duration=column.scaled("max_duration", SECOND, NEVER),
            break_after=column.times("break_after", -NEVER),
            break_by=column.times("break_by", NEVER),
            break_duration=column.scaled("break_duration", SECOND, 0),
            profile=profiles,
        )

    def amounts(self, sizes: Record) -> list[int]:
        return [round(sizes.get(f"size{each}", 0) * 10**DECIMALS) for each in self.dimensions]

    def _require_room(self, records: list[Record]) -> set[str]:
        names = set[str]().union(*records)
        if not _suffixes(names) <= set(self.dimensions) or _windows(names) > self.windows:
            raise Outgrown
        return names

    def _bits(self, records: list[Record]) -> Array:
        bits = np.zeros((len(records), self.words), np.uint64)
        for row, record in enumerate(records):
            for skill in _skills(record):
                word, bit = divmod(self.skills.setdefault(skill, len(self.skills)), 64)
                if word >= self.words:
                    raise Outgrown
                bits[row, word] |= np.uint64(1 << bit)
        return bits


@dataclass
class _Reader:
    records: list[Record]
    names: set[str]

    def times(self, name: str, blank: int) -> Ints:
        return self._column(name, milliseconds, blank)

    def scaled(self, name: str, factor: int, blank: int) -> Ints:
        return self._column(name, lambda value: round(value * factor), blank)

    def _column(self, name: str, convert: Callable[..., int], blank: int) -> Ints:
        if name not in self.names:
            return np.full(len(self.records), blank)
        return np.array(
            [convert(record[name]) if name in record else blank for record in self.records], np.int64
        )


def _skills(record: Record) -> list[str]:
    return (
        [skill for part in record["skills"].lower().split("|") if (skill := part.strip())]
        if "skills" in record
        else []
    )


def _suffixes(names: set[str]) -> set[str]:
    return {
        name.removeprefix(stem)
        for name in names
        for stem in ("size", "capacity")
        if name.startswith(f"{stem}_")
    }


def _windows(names: set[str]) -> int:
    further = (
        f"{action}_{edge}_{n}"
        for action in ACTIONS
        for edge in ("after", "by")
        for n in range(2, MOST_WINDOWS + 1)
    )
    return MOST_WINDOWS if names.intersection(further) else 1


def _merge_windows(orders: Orders, row: int, record: Record) -> None:
    for side, action in enumerate(ACTIONS):
        pairs = [
            (record.get(f"{action}_after{tail}"), record.get(f"{action}_by{tail}"))
            for tail in ("", *(f"_{n}" for n in range(2, MOST_WINDOWS + 1)))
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
