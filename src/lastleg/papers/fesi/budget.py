"""Algorithm 1: a travel budget that doubles, over any solver of the subproblem."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import LONGEST, NO_WAY, SECOND, Flags, Floats, Ints
from lastleg.planning.settings import Timer


class Solver(Protocol):
    def __call__(self, courier: int, waiting: Flags, budget: int) -> Ints:
        """The stops of a route from the courier's start, with as many waiting orders as fit the budget.

        The courier takes whatever is returned.
        """


def double_budget(
    problem: Problem,
    orders: Ints,
    solver: Solver,
    timer: Timer,
    backlog: Ints | int = 0,
    least: Ints | None = None,
) -> Sequences:
    """Routes for those orders. `backlog` is the length of the route that each courier already has.

    A courier is passed over while the budget is under their `least`, which the solver may raise as it goes.
    Left out are the orders that nobody can take, those of a segment to which there is no way from the one
    before, and those that still wait when the time is up.
    """
    couriers, places = problem.couriers, problem.orders.place.ravel()
    waiting = np.zeros(len(problem.orders), bool)
    waiting[orders] = True
    # The authors count in metres. Tables and roads have no one pace, and start at a second.
    left, budget = len(orders), problem.travel.least_pace(couriers) or SECOND
    who, segments = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    lengths, ends = np.zeros(len(couriers)) + backlog, couriers.start.copy()
    while left and budget <= LONGEST and timer.left > 0:
        for courier in _turns(lengths, least, round(budget)):
            if not left or timer.left == 0:
                break
            stops = solver(courier, waiting, round(budget))
            if len(stops) == 0:
                continue
            waiting[stops // 2] = False
            left -= len(stops) // 2
            # The courier goes straight on from the last segment, without returning to the start.
            if (length := length_of(problem, courier, ends[courier], stops)) < NO_WAY:
                segments.append(stops)
                who.append(np.full(len(stops), courier))
                lengths[courier] += length
                ends[courier] = places[stops[-1]]
        budget *= 2
    return Sequences.gather(len(couriers), np.concatenate(who), np.concatenate(segments))


def _turns(lengths: Floats, least: Ints | None, budget: int) -> Iterator[int]:
    """The shortest route first."""
    turns = np.argsort(lengths, kind="stable")
    while len(turns := turns if least is None else turns[least[turns] <= budget]):
        yield int(turns[0])
        turns = turns[1:]


def length_of(problem: Problem, courier: int, origin: int, stops: Ints) -> int:
    """Driving and service, from that place to the last stop."""
    way = np.append(origin, problem.orders.place.ravel()[stops])
    legs = problem.leg_times(way[:-1], way[1:], courier)
    return int(legs.sum() + problem.orders.service.ravel()[stops].sum())
