"""SIDF* (Algorithm 4): a priority queue for each courier, under one that holds the top of each."""

import heapq

import numpy as np

from lastleg.model.units import Flags, Ints
from lastleg.papers.express.assigning import threshold
from lastleg.papers.express.schedules import Choice, Entries, Schedules

Top = tuple[int, bool, Choice | None, int]  # the time incurred, whether it is exact, the entry, the courier


class Local:
    """A courier's queue. Entries begin as bounds, and those of assigned requests are dropped lazily."""

    def __init__(self, schedules: Schedules, courier: int, requests: Ints, waiting: Flags) -> None:
        self.schedules, self.courier, self.waiting = schedules, courier, waiting
        requests = requests[schedules.candidates(requests, np.array([courier]))]
        self.bounds = schedules.bounded(requests, schedules.segments(courier))
        self.exact = self.bounds.take(np.zeros(0, np.int64))
        self.requests = np.bincount(self.bounds.request).nonzero()[0]  # one that fits nowhere now never will
        self.least: Choice | None = None  # of the exact entries, once it has been asked for
        self._note_change()

    def top(self) -> Top | None:
        """A bound comes before an exact entry that it equals, so that ties fall as they do in SIDF."""
        if self.least is None or not self.waiting[self.least.request]:
            self.exact = self.exact.take(self.waiting[self.exact.request])
            self.least = self.schedules.least(self.exact) if len(self.exact.request) else None
        least = self.least
        if least and (self.lowest is None or least.incurred < self.lowest):
            return least.incurred, True, least, self.courier
        return None if self.lowest is None else (self.lowest, False, None, self.courier)

    def refine(self) -> None:
        """Step 3, for a block of the lowest bounds."""
        bounds = self.bounds.take(self.waiting[self.bounds.request])
        if len(bounds.request):
            lowest = bounds.incurred <= threshold(bounds.incurred)
            self.exact = self.exact.join(self.schedules.exact(bounds.take(lowest)))
            bounds = bounds.take(~lowest)
        self.bounds = bounds
        self._note_change()

    def assign(self, choice: Choice) -> None:
        """Step 4. Entries that are still valid stay, and only the two new segments add any."""
        new = self.schedules.insert(choice)
        self.waiting[choice.request] = False
        self.requests = self.requests[self.waiting[self.requests]]
        self.exact = self._valid(self.exact)
        self.bounds = self._valid(self.bounds).join(self.schedules.bounded(self.requests, new))
        self._note_change()

    def _valid(self, entries: Entries) -> Entries:
        return entries.take(self.schedules.valid(entries) & self.waiting[entries.request])

    def _note_change(self) -> None:
        bounds = self.bounds.incurred
        self.lowest = int(bounds[bounds.argmin()]) if len(bounds) else None
        self.least = None


def sidf_star(schedules: Schedules, requests: Ints) -> list[Choice]:
    if len(requests) == 0:
        return []
    waiting, made = np.ones(len(schedules.orders), bool), list[Choice]()
    queues = [Local(schedules, courier, requests, waiting) for courier in schedules.everyone.tolist()]
    tops = [top for queue in queues if (top := queue.top())]
    heapq.heapify(tops)
    while tops and len(made) < len(requests):
        _, _, choice, courier = heapq.heappop(tops)
        queue = queues[courier]
        if choice is None:
            queue.refine()
        elif waiting[choice.request]:
            queue.assign(choice)
            made.append(choice)
        if top := queue.top():
            heapq.heappush(tops, top)
    return made
