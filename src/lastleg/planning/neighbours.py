"""Which orders are like each other, and which couriers start near them."""

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.units import Floats, Ints

NEAR_ORDERS = 40
NEAR_COURIERS = 6
LEAF = 24  # points, among which a tree searches by trying them all


def nearest(points: Floats, queries: Floats, count: int, slack: float = 0) -> tuple[Floats, Ints]:
    """Distances and rows of the `count` points nearest to each query, or of all if there are fewer."""
    count = min(count, len(points))
    if count == 0:
        return np.zeros((len(queries), 0)), np.zeros((len(queries), 0), np.int64)
    if max(len(points), len(queries)) <= LEAF:
        # SciPy takes longer to load than a few orders take to plan. Only ties would fall another way here.
        squares = ((queries[:, None] - points) ** 2).sum(axis=2)
        ranked = np.sort(squares)
        if np.diff(ranked[:, : count + 1]).all():
            return np.sqrt(ranked[:, :count]), np.argsort(squares)[:, :count].copy()
    from scipy.spatial import KDTree

    distances, rows = KDTree(points, LEAF, balanced_tree=False).query(queries, count, eps=slack)
    return np.reshape(distances, (-1, count)), np.reshape(rows, (-1, count)).astype(np.int64, copy=False)


def neighbours(problem: Problem, random: np.random.Generator) -> tuple[Ints, Ints]:
    """For each order: those with the nearest pickup and drop-off, and the couriers who start nearest."""
    points, orders = problem.travel.points, problem.orders
    first, last = points[orders.first_place], points[orders.last_place]
    trips = first if np.array_equal(first, last) else np.hstack([first, last])
    trips, starts = (shaken(exact, random) for exact in (trips, points[problem.couriers.start]))
    return nearest(trips, trips, NEAR_ORDERS, 1)[1], nearest(starts, first, NEAR_COURIERS)[1]


def no_neighbours(orders: int) -> tuple[Ints, Ints]:
    """For a search that is told where to insert, or tries everywhere."""
    nobody = np.zeros((orders, 0), np.int64)
    return nobody, nobody


def shaken(points: Floats, random: np.random.Generator) -> Floats:
    """Equal points would all list the same few neighbours, and a tree cannot divide them."""
    return points + random.uniform(-1e-3, 1e-3, points.shape)
