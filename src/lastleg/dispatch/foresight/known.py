"""The orders from which a policy may learn: the day's so far, and those of earlier days."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lastleg.model.columns import Orders
from lastleg.model.time_cells import DAY, HOUR
from lastleg.model.units import NEVER, Flags, Ints

MOST_RECENT = 2000  # orders
LONGEST_AGO = 12 * HOUR


def shifted(orders: Orders, by: Ints) -> Orders:
    """Each as much later, with all its times."""

    def later(times: Ints) -> Ints:
        return np.where(np.abs(times) < NEVER, times + (by if times.ndim == 1 else by[:, None]), times)

    return replace(
        orders,
        placed=later(orders.placed),
        due=later(orders.due),
        opens=later(orders.opens),
        closes=later(orders.closes),
        window_gaps=later(orders.window_gaps),
    )


class DayLog:
    """The latest orders, served or not. They are joined only when they are asked for."""

    def __init__(self, like: Orders) -> None:
        self._none, self._batches, self._count = like.take(np.zeros(0, np.int64)), deque[Orders](), 0

    def add(self, orders: Orders) -> None:
        self._batches.append(orders)
        self._count += len(orders)
        while self._count - len(self._batches[0]) >= MOST_RECENT:
            self._count -= len(self._batches.popleft())

    def orders(self, now: int) -> Orders:
        """As they were placed."""
        orders = self._none.join(*self._batches)
        recent = np.flatnonzero(orders.placed > now - LONGEST_AGO)[-MOST_RECENT:]
        return orders.take(recent[np.argsort(orders.placed[recent], kind="stable")])


@dataclass(frozen=True, eq=False)
class History:
    """Earlier days' orders, in the order of `placed`. Each one's times count from its own midnight."""

    orders: Orders
    day: Ints  # numbered from 0
    located: Flags  # whether its places are real. If not, they only say which stops it has
    thinned: int  # how many orders each stands for
    wall: Callable[[Ints], Ints]  # what a clock shows at the user's times
    doubt: Callable[[], None]  # tells the user that it does not fit the day
    origin: int = 0  # the user's time at the dispatcher's time 0

    @property
    def days(self) -> int:
        return int(self.day.max()) + 1

    def time_of_day(self, time: int) -> int:
        return int(self.wall(np.array([time + self.origin]))[0]) % DAY

    def between(self, begin: int, end: int) -> tuple[Ints, Ints]:
        """The rows placed after one time of day up to another, and how much later they would be now."""
        midnight = begin - self.time_of_day(begin)
        bounds = np.array([begin, min(end, begin + DAY)]) - midnight
        (first, last), (_, wrapped) = (
            np.searchsorted(self.orders.placed, bounds - shift, "right") for shift in (0, DAY)
        )
        rows = np.append(np.arange(first, last), np.arange(wrapped))
        return rows, midnight + DAY * (np.arange(len(rows)) >= last - first)

    def next_placed(self, now: int) -> int:
        time, placed = self.time_of_day(now), self.orders.placed
        after = int(np.searchsorted(placed, time, "right"))
        return now - time + int(placed[after] if after < len(placed) else placed[0] + DAY)
