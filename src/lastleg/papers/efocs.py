"""eFOCS, as the FESI paper sketches it: a hot spot for each courier, served by a one-courier method."""

import math

import numpy as np

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.refusals import refuse_others
from lastleg.model.routes import Sequences
from lastleg.model.units import NO_WAY, NOWHERE, Ints
from lastleg.papers.gdp import TRAVEL, complete
from lastleg.papers.tours import HONOURED, collect_then_deliver, first_load, fitting, tour
from lastleg.planning.settings import Settings, Timer


def efocs(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    refuse_others(problem, "efocs", HONOURED)
    couriers, timer = len(problem.couriers), settings.timer()
    waiting = problem.orders.first_place != NOWHERE
    routes: list[list[int]] = [[] for _ in range(couriers)]
    for courier in range(couriers):
        if not waiting.any() or timer.left == 0:
            break
        share = math.ceil(waiting.sum() / (couriers - courier))
        own = hot_spot(problem, courier, fitting(problem, courier, np.flatnonzero(waiting)), share)
        waiting[own] = False
        routes[courier] = route_through(problem, courier, own, timer)
    return complete(problem, Sequences.of(routes), TRAVEL, settings)


def hot_spot(problem: Problem, courier: int, orders: Ints, share: int) -> Ints:
    """The orders within the least radius that holds `share` pickups: where a binary search would end."""
    away = problem.leg_times(problem.couriers.start[courier], problem.orders.place[orders, 0], courier)
    nearest = np.argsort(away, kind="stable")[:share]
    return orders[nearest[away[nearest] < NO_WAY]]


def route_through(problem: Problem, courier: int, orders: Ints, timer: Timer) -> list[int]:
    """Each load comes from one stretch of the pickups' tour and goes to one stretch of the drop-offs'."""
    if len(orders) == 0:
        return []
    place, here = problem.orders.place, int(problem.couriers.start[courier])
    orders = orders[tour(problem, courier, here, place[orders, 0], timer)]
    arrives = np.argsort(tour(problem, courier, here, place[orders, 1], timer))
    # With s stretches on either tour there are s * s pairs of them: one for each load.
    loads = (
        problem.orders.size[orders].sum(axis=0) / np.maximum(problem.couriers.capacity[courier], 1)
    ).max()
    stretch = np.arange(len(orders)) * max(1, round(math.sqrt(loads))) // len(orders)
    queue = orders[np.lexsort((np.where(stretch % 2, -arrives, arrives), stretch))]
    stops: list[int] = []
    while len(queue):
        load = first_load(problem, courier, queue)
        stops += collect_then_deliver(problem, courier, here, load, timer).tolist()
        queue, here = queue[len(load) :], int(place.flat[stops[-1]])
    return stops
