"""One worker's choice among offers, under a capacity and a time budget."""

import numpy as np

from lastleg.model.units import Floats, Ints

NODES = 4000  # the search then keeps its best set, so that an arrival takes a bounded time


def top(value: Floats, count: int) -> Ints:
    """The rows of the `count` largest values, in no order."""
    if count >= len(value):
        return np.arange(len(value))
    return np.argpartition(-value, count)[:count]


def first_fit(order: Ints, seconds: Floats, capacity: int, budget: float) -> Ints:
    """Take rows in the given order, passing over those that no longer fit."""
    taken: list[int] = []
    while len(taken) < capacity:
        order = order[seconds[order] <= budget]
        if not len(order):
            break
        taken.append(order[0])
        budget -= seconds[order[0]]
        order = order[1:]
    return np.array(taken, dtype=np.int64)


def best_set(value: Floats, seconds: Floats, capacity: int, budget: float) -> Ints:
    """The rows of most total value, by branch and bound."""
    rows = np.flatnonzero((value > 0) & (seconds <= budget))
    best = rows[top(value[rows], capacity)]
    if seconds[best].sum() <= budget:
        return best
    rows = _undominated(rows, value, seconds, capacity)
    return rows[_search(value[rows], seconds[rows], capacity, budget)]


def _undominated(rows: Ints, value: Floats, seconds: Floats, capacity: int) -> Ints:
    """A row is never needed when `capacity` others are both quicker and worth more."""
    if len(rows) > 100 * capacity:  # thin them before the sort, by the best of the quickest
        quick = rows[top(-seconds[rows], len(rows) // 30)]
        best = quick[top(value[quick], capacity)]
        rows = rows[(value[rows] >= value[best].min()) | (seconds[rows] <= seconds[best].max())]
    rows = rows[np.argsort(seconds[rows])]
    left = value[rows]
    for _ in range(min(capacity, len(rows))):
        left[np.diff(np.maximum.accumulate(left), prepend=0.0) > 0] = 0
    return rows[np.flatnonzero(left == 0)]


def _time_price(value: Floats, seconds: Floats, capacity: int, budget: float) -> float:
    """The least price of a second at which the best rows fit the budget."""
    low, high = 0.0, float(value.max() * capacity / max(budget, 1e-9))
    for _ in range(16):
        price = (low + high) / 2
        net = value - price * seconds
        best = top(net, capacity)
        if seconds[best[net[best] > 0]].sum() > budget:
            low = price
        else:
            high = price
    return high


def _search(value: Floats, seconds: Floats, capacity: int, budget: float) -> Ints:
    price = _time_price(value, seconds, capacity, budget)
    net = value - price * seconds
    order = np.argsort(-net, kind="stable")
    starts = [
        first_fit(rows, seconds, capacity, budget) for rows in (order, np.argsort(-value, kind="stable"))
    ]
    best = max(starts, key=lambda rows: float(value[rows].sum()))
    most = float(value[best].sum())
    worth, takes = value[order].tolist(), seconds[order].tolist()
    ahead = [0.0, *np.cumsum(np.maximum(net[order], 0)).tolist()]
    stack: list[tuple[int, float, float, tuple[int, ...]]] = [(0, 0.0, budget, ())]
    for _ in range(NODES):
        if not stack:
            break
        at, total, left, taken = stack.pop()
        if total > most:
            most, best = total, order[list(taken)]
        end = min(at + capacity - len(taken), len(worth))
        if end == at or total + price * left + ahead[end] - ahead[at] <= most:
            continue
        stack.append((at + 1, total, left, taken))
        if takes[at] <= left:
            stack.append((at + 1, total + worth[at], left - takes[at], (*taken, at)))
    return best
