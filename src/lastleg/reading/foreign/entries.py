"""JSON objects that know their path. A bad value is noted and read as absent, so reading goes on."""

import difflib
import json
import logging
from collections import Counter
from collections.abc import Collection
from typing import Any, TypeGuard

from lastleg.reading.foreign.translation import Cell
from lastleg.reading.limits import MOST_FAULTS_SHOWN, fault_list
from lastleg.reading.values.table import shorten

log = logging.getLogger("lastleg")

LARGEST = 2**32 - 1  # of VROOM's times and costs


class Notes:
    """What is wrong with one file."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.faults: list[str] = []
        # By kind of object and key: the first path, the key that may be meant, and how often.
        self.unknown: dict[tuple[str, str], tuple[str, str | None]] = {}
        self.counts: Counter[tuple[str, str]] = Counter()

    def settle(self) -> None:
        """Give the warnings so far, and report every fault in one error."""
        for (kind, key), (path, meant) in list(self.unknown.items())[:MOST_FAULTS_SHOWN]:
            others = self.counts[kind, key] - 1
            where = shorten(path, 100) + (f" (and {others:,} more like it)" if others else "")
            hint = f" If it means {meant}, rename it." if meant else ""
            log.warning(f"{self.name}: {where} is no key of a VROOM {kind}, and has no effect.{hint}")
        self.unknown.clear()
        if self.faults:
            raise fault_list([f"{self.name}, {fault}" for fault in self.faults], len(self.faults))


def is_number(value: object, least: float, most: float) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and least <= value <= most


class Entry:
    def __init__(self, notes: Notes, path: str, value: object) -> None:
        self.notes, self.path = notes, path
        self.sound = isinstance(value, dict)
        given = value if isinstance(value, dict) else {}
        self.values: dict[str, Any] = {key: item for key, item in given.items() if item is not None}
        if not self.sound:
            notes.faults.append(f"{path}: {_shown(value)} is not an object. Write its keys within braces.")

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def at(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def cell(self, key: str, value: object) -> Cell:
        return Cell(value, self.at(key))

    def reject(self, key: str, why: str) -> None:
        """`why` follows the value, and ends with the cure."""
        if self.sound:
            subject = _shown(self.values[key]) if key in self else "it"
            self.notes.faults.append(f"{self.at(key)}: {subject} {why}")

    def expect(self, kind: str, known: Collection[str]) -> None:
        for key in self.values:
            if key not in known:
                self.notes.counts[kind, key] += 1
                if (kind, key) not in self.notes.unknown:
                    close = difflib.get_close_matches(key[:60].strip().lower(), list(known), 1, 0.7)
                    self.notes.unknown[kind, key] = self.at(key), close[0] if close else None

    def child(self, key: str) -> "Entry":
        return Entry(self.notes, self.at(key), self.values.get(key, {}))

    def children(self, key: str) -> list["Entry"]:
        return [Entry(self.notes, f"{self.at(key)}[{n}]", item) for n, item in enumerate(self.array(key))]

    def array(self, key: str) -> list[Any]:
        value = self.values.get(key, [])
        if isinstance(value, list):
            return value
        self.reject(key, "is not an array. Put it in square brackets.")
        return []

    def number(self, key: str, most: float = LARGEST, least: float = 0) -> float | None:
        value = self.values.get(key)
        if value is None or is_number(value, least, most):
            return value
        self.reject(key, f"is not a number from {least:,} to {most:,}. Write one, without quotes.")
        return None

    def whole(self, key: str, most: int = LARGEST) -> int | None:
        value = self.values.get(key)
        if value is None or (is_number(value, 0, most) and value % 1 == 0):
            return None if value is None else int(value)
        self.reject(key, f"is not a whole number from 0 to {most:,}. Write one, without quotes.")
        return None

    def numbers(self, key: str, most: float = 10**15) -> list[float]:
        values = self.array(key)
        if all(is_number(value, 0, most) for value in values):
            return [int(value) if value % 1 == 0 else value for value in values]
        self.reject(key, f"is not an array of numbers from 0 to {most:,}. Write one such as [4].")
        return []

    def point(self, key: str) -> tuple[float, float] | None:
        """Longitude, then latitude."""
        match self.values.get(key):
            case None:
                return None
            case [lon, lat] if is_number(lon, -180, 180) and is_number(lat, -90, 90):
                return lon, lat
        self.reject(key, "is not [lon, lat]. Write degrees, longitude first, such as [13.4, 52.52].")
        return None

    def windows(self, key: str, single: bool = False) -> list[tuple[float, float]]:
        """In order, with those that overlap joined."""
        pairs = [self.values[key]] if single and key in self else self.array(key)
        if not all(map(_is_window, pairs)):
            form = "[start, end]" if single else "[[start, end], ...]"
            self.reject(key, f"is not {form}. Write seconds up to {LARGEST:,}, with no end before its start.")
            return []
        joined: list[tuple[float, float]] = []
        for opens, closes in sorted(pairs):
            if joined and opens <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(closes, joined[-1][1])
            else:
                joined.append((opens, closes))
        return joined


def _is_window(pair: object) -> bool:
    match pair:
        case [opens, closes]:
            return is_number(opens, 0, LARGEST) and is_number(closes, opens, 2**64)
    return False


def _shown(value: object) -> str:
    return shorten(json.dumps(value))
