"""Which day a clock time is on, where work goes on past midnight.

All times here count from the first midnight, and are BLANK if not given. Only clock times move.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lastleg.model.time_cells import BLANK, DAY, HOUR
from lastleg.model.units import Flags, Ints

_HALF_DAY = 12 * HOUR  # a shift with no end reaches this far, and so may a window across midnight


class OfDay(NamedTuple):
    time: Ints
    clocked: Flags  # whether the cell is a clock time

    @property
    def given(self) -> Flags:
        return np.asarray(self.time != BLANK)

    def next_day(self, where: Flags) -> "OfDay":
        return OfDay(self.time + DAY * (where & self.clocked & (self.time < DAY)), self.clocked)


def _reach(start: OfDay, end: OfDay) -> Ints:
    return np.where(end.given, end.time, start.time + _HALF_DAY)


def shifts(start: OfDay, end: OfDay) -> tuple[OfDay, OfDay]:
    """A shift that lies mostly in the small hours of another's night belongs to that night."""
    end = end.next_day(end.time < start.time)
    morning = int(end.time[start.given].max(initial=0)) - DAY
    middle = np.where(end.given, start.time // 2 + end.time // 2, start.time)
    late = start.given & start.clocked & (middle <= morning) & (start.time < morning)
    return start.next_day(late), end.next_day(late)


def breaks(after: OfDay, by: OfDay, start: OfDay, end: OfDay) -> tuple[OfDay, OfDay]:
    opens = np.where(after.given & (after.time <= by.time), after.time, by.time)
    overnight = start.given & (by.time < start.time) & (opens + DAY <= _reach(start, end))
    by = by.next_day(overnight | (by.given & (by.time + _HALF_DAY <= after.time)))
    return after.next_day((after.time < start.time) & (after.time + DAY <= by.time)), by


@dataclass(frozen=True)
class Night:
    begins: int = 0  # the first shift's start
    ends: int = 0  # what opens before this time of day opens on the next morning
    deadlines: int = 0  # the same for what closes, which may well be some hours after the last shift

    @staticmethod
    def of(start: OfDay, end: OfDay) -> "Night":
        if not start.given.any():
            return Night()
        begins = int(start.time[start.given].min())
        morning = int(_reach(start, end)[start.given].max()) - DAY
        if morning < 0:
            return Night()
        deadlines = min(2 * morning + 1, (morning + begins) // 2, begins)
        return Night(begins, min(morning + 1, begins), deadlines)

    def opening(self, time: OfDay) -> OfDay:
        return time.next_day(time.time < self.ends)

    def deadline(self, time: OfDay, placed: OfDay) -> OfDay:
        return time.next_day((time.time < self.deadlines) | _soon_after(time, placed))

    def window(self, after: OfDay, by: OfDay, placed: OfDay) -> tuple[OfDay, OfDay]:
        across = by.given & (by.time + _HALF_DAY <= after.time)
        across |= (by.time < after.time) & (by.time < self.deadlines) & (after.time >= self.ends)
        moves = after.given & after.clocked & ((after.time < self.ends) | (_soon_after(by, placed) & ~across))
        closes = np.where(after.given, by.next_day(moves | across).time, self.deadline(by, placed).time)
        return after.next_day(moves), OfDay(closes, by.clocked)

    def twice(self, after: OfDay, by: OfDay) -> Flags:
        """Windows such as 5:00-23:00, which are open both as the night begins and as it ends."""
        clocked = after.clocked & by.clocked
        return clocked & (after.time < self.ends) & (by.time > self.begins) & (by.time <= DAY)


def _soon_after(time: OfDay, placed: OfDay) -> Flags:
    """Whether it is before `placed` as written, but within half a day after it on the next day."""
    return time.given & (time.time + _HALF_DAY <= placed.time)
