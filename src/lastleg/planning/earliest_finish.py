"""A second first plan, for couriers who carry one order at a time: there insertion breaks good chains."""

import heapq

import numpy as np

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, PICKUP
from lastleg.planning.settings import Timer

SIZES = range(50, 30_000)  # orders
HORIZON = 2500  # the orders that could be finished soonest, among which a courier chooses


def suits_earliest_finish(problem: Problem, objective: Objective) -> bool:
    orders = problem.orders
    if objective.first.latency == 0 or len(orders) not in SIZES or (orders.place == NOWHERE).any():
        return False
    return bool((problem.couriers.capacity.max(axis=0) < 2 * orders.size.min(axis=0)).any())


def earliest_finish_plan(problem: Problem, timer: Timer) -> Sequences:
    """Whoever falls idle takes the order that they can finish first. Hard limits are not looked at."""
    orders, couriers, travel = problem.orders, problem.couriers, problem.travel
    pickup, dropoff = np.ascontiguousarray(orders.place.T)
    opens = np.maximum(orders.opens[:, PICKUP], orders.placed)
    work = travel.times(pickup, dropoff, couriers, 0 * pickup) + (orders.service + orders.setup).sum(axis=1)
    waiting = np.argsort(opens + work, kind="stable")
    idle = sorted(
        zip(couriers.shift_start.tolist(), range(len(couriers)), couriers.start.tolist(), strict=True)
    )
    routes: list[list[int]] = [[] for _ in idle]
    while len(waiting) and timer.left > 0:
        now, courier, here = idle[0]
        near = waiting[:HORIZON]
        approach = travel.times(np.full(len(near), here), pickup[near], couriers, np.full(len(near), courier))
        finish = np.maximum(now + approach, opens[near]) + work[near]
        best = int(finish.argmin())
        routes[courier] += [2 * int(near[best]), 2 * int(near[best]) + 1]
        heapq.heapreplace(idle, (int(finish[best]), courier, int(dropoff[near[best]])))
        waiting = np.delete(waiting, best)
    return Sequences.of(routes)
