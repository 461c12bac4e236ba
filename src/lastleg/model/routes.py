"""Who visits which stops in what order, and when."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lastleg.model.columns import Columns
from lastleg.model.units import ANYONE, EVERY, NEVER, Flags, Ints


def offsets_of(lengths: Ints | Flags) -> Ints:
    """Where each of some pieces that lie end to end begins, and where the last ends."""
    return np.concatenate([[0], np.cumsum(lengths)])


def ranges(first: Ints, lengths: Ints) -> Ints:
    """The ranges from each `first`, of each length, end to end."""
    before = np.cumsum(lengths) - lengths
    ranges: Ints = np.repeat(first - before, lengths) + np.arange(lengths.sum())
    return ranges


@dataclass(frozen=True)
class Sequences:
    """Courier c visits stops[offsets[c]:offsets[c + 1]]. A stop is 2 * order + side."""

    offsets: Ints
    stops: Ints

    @staticmethod
    def empty(couriers: int) -> "Sequences":
        return Sequences(np.zeros(couriers + 1, np.int64), np.zeros(0, np.int64))

    @staticmethod
    def of(routes: Sequence[Sequence[int]]) -> "Sequences":
        offsets = np.cumsum([0, *map(len, routes)])
        return Sequences(offsets, np.array([stop for route in routes for stop in route], np.int64))

    @staticmethod
    def gather(couriers: int, who: Ints, stops: Ints) -> "Sequences":
        """From the courier of each stop. One courier's stops keep their order."""
        offsets = offsets_of(np.bincount(who, minlength=couriers))
        return Sequences(offsets, stops[np.argsort(who, kind="stable")])

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def who(self) -> Ints:
        """The courier of each stop."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.lengths)

    def route(self, courier: int) -> Ints:
        return self.stops[self.offsets[courier] : self.offsets[courier + 1]]

    def served(self, orders: int) -> Flags:
        served = np.zeros(orders, bool)
        served[self.stops // 2] = True
        return served

    def owners(self, orders: int) -> Ints:
        """Each order's courier, or ANYONE."""
        owners = np.full(orders, ANYONE)
        owners[self.stops >> 1] = self.who
        return owners

    def differs_from(self, other: "Sequences") -> Flags:
        """For each courier, whether the two have other routes."""
        differs: Flags = self.lengths != other.lengths
        as_long = np.flatnonzero(~differs)
        mine, theirs = self.of_couriers(as_long), other.of_couriers(as_long)
        differs[as_long[mine.who[mine.stops != theirs.stops]]] = True
        return differs

    def where(self, stops: Flags) -> "Sequences":
        return Sequences(offsets_of(stops)[self.offsets], self.stops[stops])

    def followed_by(self, then: "Sequences") -> "Sequences":
        return Sequences.gather(
            len(self.lengths), np.append(self.who, then.who), np.append(self.stops, then.stops)
        )

    def of_couriers(self, couriers: Ints) -> "Sequences":
        lengths = self.offsets[couriers + 1] - self.offsets[couriers]
        offsets = offsets_of(lengths)
        return Sequences(offsets, self.stops[ranges(self.offsets[couriers], lengths)])


@dataclass(frozen=True)
class Breaks(Columns):
    """Those that are taken, by courier and then in turn. Each comes after the stops that start no later."""

    who: Ints
    start: Ints
    end: Ints
    number: Ints  # among the courier's, from 0; or EVERY

    @classmethod
    def none(cls) -> Self:
        return cls(*np.zeros((4, 0), np.int64))

    def where(self, chosen: Flags) -> Self:
        return self.take(np.flatnonzero(chosen))

    def merged(self, other: Self) -> Self:
        both = self.join(other)
        return both.take(np.lexsort((both.start, both.who)))

    def last_ends(self, couriers: int) -> Ints:
        """For each courier, when the last of theirs ends."""
        ends = np.full(couriers, -NEVER)
        np.maximum.at(ends, self.who, self.end)
        return ends

    def owed(self, break_by: Ints) -> Flags:
        """(couriers, breaks): the ones with a window that are not among these."""
        owed: Flags = break_by < NEVER
        windowed = (self.number != EVERY) & (self.number < owed.shape[1])
        owed[self.who[windowed], self.number[windowed]] = False
        return owed

    def stops_before(self, who: Ints, start: Ints) -> Ints:
        """For each: how many of those stops, which are sorted by courier, come before it."""
        if len(self) == 0:
            return self.who
        in_turn = np.lexsort((np.concatenate([start, self.start]), np.concatenate([who, self.who])))
        is_break = in_turn >= len(who)
        return np.cumsum(~is_break, dtype=np.int64)[is_break]


@dataclass(frozen=True)
class Routes(Sequences):
    """Sequences with times. A courier with no stops leaves and finishes at `shift_start`."""

    arrival: Ints  # for each stop
    start: Ints
    departure: Ints
    leave: Ints  # for each courier: when they leave their start place
    finish: Ints  # when they reach their end place or, without one, depart from the last stop
    breaks: Breaks

    def keeping(self, stops: Flags) -> "Routes":
        """With only those stops, at the same times."""
        offsets = offsets_of(stops)[self.offsets]
        times = (self.arrival[stops], self.start[stops], self.departure[stops])
        return Routes(offsets, self.stops[stops], *times, self.leave, self.finish, self.breaks)
