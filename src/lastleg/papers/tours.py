"""Short tours through places, and loads that fit: what TAC and eFOCS are made of."""

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.units import Ints
from lastleg.planning.settings import Timer

# Both choose loads by distance and capacity alone.
HONOURED = ("placed", "opens", "window_gaps", "service", "setup", "end", "shift_start", "speed", "profile")
MOST_UNTANGLED = 300  # places in a tour


def tour(problem: Problem, courier: int, start: int, places: Ints, timer: Timer) -> Ints:
    """The rows of `places` along an open tour from `start`: nearest neighbour, then 2-opt."""
    left, row_of = np.unique(places, return_inverse=True)
    path, rows = [start], np.arange(len(left))
    rank = np.full(len(left), len(left))
    while len(rows) and timer.left > 0:
        nearest = int(problem.leg_times(path[-1], left[rows], courier).argmin())
        rank[rows[nearest]] = len(path) - 1
        path.append(int(left[rows[nearest]]))
        rows = np.delete(rows, nearest)
    if len(rows) == 0 and 2 < len(left) <= MOST_UNTANGLED:
        stops = np.array(path)
        table = problem.leg_times(stops[:, None], stops, courier)
        rank = np.argsort(_untangled(table, timer)[1:])[rank]
    return np.lexsort((row_of, rank[row_of]))


def _untangled(table: Ints, timer: Timer) -> Ints:
    """Reverses the stretch that saves most, until none saves. One-way streets make reversal itself cost."""
    size = len(table)
    times = np.pad(table, (0, 1)).astype(float)  # the added place is an end that is free to reach
    path = np.arange(size + 1)
    for _ in range(4 * size):
        before, here, after = path[:-2], path[1:-1], path[2:]
        turned = np.cumsum(times[here, before] - times[before, here])
        change = times[np.ix_(before, here)] + times[np.ix_(here, after)]
        change += (turned - times[here, after]) - (turned + times[before, here])[:, None]
        first, last = divmod(int(np.triu(change, 1).argmin()), size - 1)
        if first >= last or timer.left == 0:
            break
        path[first + 1 : last + 2] = path[first + 1 : last + 2][::-1].copy()
    return path[:-1]


def fitting(problem: Problem, courier: int, orders: Ints) -> Ints:
    """Those that the courier can carry alone."""
    return np.compress(
        (problem.orders.size[orders] <= problem.couriers.capacity[courier]).all(axis=1), orders
    )


def first_load(problem: Problem, courier: int, orders: Ints) -> Ints:
    """As many from the front as fit on board together."""
    loads = np.cumsum(problem.orders.size[orders], axis=0)
    return np.compress((loads <= problem.couriers.capacity[courier]).all(axis=1), orders)


def collect_then_deliver(problem: Problem, courier: int, start: int, load: Ints, timer: Timer) -> Ints:
    """The stops of a tour of the pickups, followed by a tour of the drop-offs."""
    place = problem.orders.place
    collected = load[tour(problem, courier, start, place[load, 0], timer)]
    delivered = load[tour(problem, courier, place[collected[-1], 0], place[load, 1], timer)]
    return np.concatenate([2 * collected, 2 * delivered + 1])
