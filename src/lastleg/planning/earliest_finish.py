"""Earliest finish first: whoever falls idle takes the order that they can finish soonest."""

import heapq
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import DROPOFF, NOWHERE, PICKUP, Array, Ints
from lastleg.planning.settings import Timer

SIZES = range(50, 30_000)  # orders
HORIZON = 2500  # the orders that could be finished soonest, among which a courier chooses


Idle: TypeAlias = tuple[float, int, int]  # when a courier is next free, who they are, and where


def earliest_finish_first(
    idle: list[Idle],
    waiting: Ints,
    finish: Callable[[Idle, Ints], Array],
    destination: Ints,
    timer: Timer,
    horizon: int | None = None,
) -> tuple[list[list[int]], Ints]:
    """Each courier's orders in turn, and those still waiting if time ran out.

    `idle` is a heap, and is kept so. `finish` says when that courier could be done with each of some orders:
    the first `horizon` that wait.
    """
    taken: list[list[int]] = [[] for _ in idle]
    while len(waiting) and timer.left > 0:
        courier, times = idle[0][1], finish(idle[0], waiting[:horizon])
        best = int(times.argmin())
        taken[courier].append(int(waiting[best]))
        heapq.heapreplace(idle, (times[best].item(), courier, int(destination[waiting[best]])))
        waiting = np.delete(waiting, best)
    return taken, waiting


def suits_earliest_finish(problem: Problem, objective: Objective) -> bool:
    """Where couriers carry one order at a time, insertion breaks good chains of orders, and this does not."""
    orders = problem.orders
    if objective.first.latency == 0 or len(orders) not in SIZES or (orders.place == NOWHERE).any():
        return False
    return bool((problem.couriers.capacity.max(axis=0) < 2 * orders.size.min(axis=0)).any())


def earliest_finish_plan(problem: Problem, timer: Timer) -> Sequences:
    """A second first plan for the optimiser. Hard limits are not looked at."""
    orders, couriers, travel = problem.orders, problem.couriers, problem.travel
    pickup, dropoff = np.ascontiguousarray(orders.place.T)
    opens = np.maximum(orders.opens[:, PICKUP], orders.placed)
    work = travel.times(pickup, dropoff, couriers, 0 * pickup) + (orders.service + orders.setup).sum(axis=1)
    waiting = np.argsort(opens + work, kind="stable")
    idle: list[Idle] = sorted(
        zip(couriers.shift_start.tolist(), range(len(couriers)), couriers.start.tolist(), strict=True)
    )

    def finish(free: Idle, near: Ints) -> Array:
        now, courier, here = free
        approach = problem.leg_times(here, pickup[near], courier)
        done: Array = np.maximum(now + approach, opens[near]) + work[near]
        return done

    taken, _ = earliest_finish_first(idle, waiting, finish, dropoff, timer, HORIZON)
    return Sequences.of([[2 * order + side for order in own for side in (PICKUP, DROPOFF)] for own in taken])
