"""Nearest, Basic (Algorithms 1 and 2) and SIDF (Algorithm 3). Each returns the insertions that it made."""

import heapq
from collections.abc import Callable

import numpy as np

from lastleg.model.units import Ints
from lastleg.papers.express.schedules import Choice, Entries, Schedules

BLOCK = 64  # bounds made exact at a time, since one at a time is slow in Python


def nearest(schedules: Schedules, requests: Ints) -> list[Choice]:
    return _in_turn(schedules, requests, _with_nearest)


def basic(schedules: Schedules, requests: Ints) -> list[Choice]:
    return _in_turn(schedules, requests, best)


def sidf(schedules: Schedules, requests: Ints) -> list[Choice]:
    """After an insertion, a request whose best segment is another courier's is tried only on this one."""
    current = {request: found for request in requests.tolist() if (found := best(schedules, request))}
    queue, made = sorted(current.values()), []
    # For each request: the courier of its best segment, or -1, and what it incurs there.
    holder, incurred = np.full((2, len(schedules.orders)), -1)
    for choice in queue:
        holder[choice.request], incurred[choice.request] = choice.courier, choice.incurred

    def offer(choice: Choice) -> None:
        current[choice.request] = choice
        holder[choice.request], incurred[choice.request] = choice.courier, choice.incurred
        heapq.heappush(queue, choice)

    while queue:
        choice = heapq.heappop(queue)
        if current.get(choice.request) is not choice:
            continue
        courier = choice.courier
        schedules.insert(choice)
        made.append(choice)
        del current[choice.request]
        holder[choice.request] = -1

        others = requests[(holder[requests] >= 0) & (holder[requests] != courier)]
        for request in requests[holder[requests] == courier].tolist():
            del current[request]
            holder[request] = -1
            if found := best(schedules, request):
                offer(found)
        others = others[schedules.candidates(others, np.array([courier]))]
        entries = schedules.bounded(others, schedules.segments(courier))
        entries = schedules.exact(entries.take(entries.incurred <= incurred[entries.request]))
        entries = entries.take(entries.incurred <= incurred[entries.request])
        for added, request, segment, approach in zip(*(column.tolist() for column in entries), strict=True):
            if (found := Choice(added, request, courier, segment, approach)) < current[request]:
                offer(found)
    return made


def best(schedules: Schedules, request: int) -> Choice | None:
    """Algorithm 1: a segment is looked up only while its bound could beat the best so far."""
    entries, found = _bounded(schedules, request), None
    while len(entries.request):
        lowest = entries.incurred <= threshold(entries.incurred)
        exact = schedules.exact(entries.take(lowest))
        if len(exact.request):
            least = schedules.least(exact)
            found = min(found, least) if found else least
        entries = entries.take(~lowest & (entries.incurred <= found.incurred) if found else ~lowest)
    return found


def threshold(bounds: Ints) -> int:
    """The highest bound of the next block."""
    least = int(bounds[bounds.argmin()])
    if np.count_nonzero(bounds == least) >= BLOCK:  # as is usual: within a region, the index knows nothing
        return least
    last = min(BLOCK, len(bounds)) - 1
    return int(np.partition(bounds, last)[last])


def _bounded(schedules: Schedules, request: int) -> Entries:
    one, segments = np.array([request]), schedules.with_time_for(request)
    candidate = schedules.candidates(one, schedules.everyone)
    return schedules.bounded(one, segments[candidate[schedules.who[segments]]])


def _with_nearest(schedules: Schedules, request: int) -> Choice | None:
    """The best segment of the nearest courier who has a valid one."""
    entries = _bounded(schedules, request)
    own = schedules.who[entries.segment]
    who = np.bincount(own).nonzero()[0]
    away = schedules.index.exact(schedules.couriers.start[who], np.full(len(who), schedules.place[request]))
    rank = np.zeros_like(schedules.everyone)
    rank[who[np.argsort(away, kind="stable")]] = np.arange(len(who))
    block = rank[own] // 16
    for number in range(block.max(initial=-1) + 1):
        exact = schedules.exact(entries.take(block == number))
        if len(ranks := rank[schedules.who[exact.segment]]):
            return schedules.least(exact.take(ranks == ranks.min()))
    return None


def _in_turn(
    schedules: Schedules, requests: Ints, choose: Callable[[Schedules, int], Choice | None]
) -> list[Choice]:
    made = []
    for request in requests.tolist():
        if choice := choose(schedules, request):
            schedules.insert(choice)
            made.append(choice)
    return made
