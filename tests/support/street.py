"""Problems on one straight street, driven at a metre a second, so that times can be worked out by hand."""

import numpy as np

from lastleg.model.columns import Couriers, Orders
from lastleg.model.problem import Problem
from lastleg.model.routes import Breaks, Routes, Sequences
from lastleg.model.units import SECOND
from lastleg.travel.straight import Plane


def street(places, fleet=1, couriers=None, dimensions=1, words=1, **columns):
    """Place p is p metres from place 0, where the couriers start."""
    travel = Plane(np.column_stack([np.arange(101), np.zeros(101)]))
    orders = Orders.of(len(places), dimensions, words, place=np.reshape(places, (-1, 2)), **columns)
    return Problem(orders, Couriers.of(fleet, dimensions, words, **{"speed": 1, **(couriers or {})}), travel)


def driven(problem, *routes, leave=0, starts=None):
    """Routes driven without a pause and blind to all rules. `starts` fixes some stops' starts, in seconds."""
    orders, couriers = problem.orders, problem.couriers
    routes = [*routes, *[[]] * (len(couriers) - len(routes))]
    times, finish = [], []
    for courier, route in enumerate(routes):
        now, here = round(leave * SECOND), couriers.start[courier]
        for position, stop in enumerate(route):
            there = orders.place.flat[stop]
            arrival = now + abs(there - here) * SECOND
            start = round(starts[stop] * SECOND) if stop in (starts or {}) else arrival
            setup = orders.setup.flat[stop] if position == 0 or there != here else 0
            now, here = start + setup + orders.service.flat[stop], there
            times.append((arrival, start, now))
        end = couriers.end[courier]
        finish.append(now + (abs(end - here) * SECOND if route and end >= 0 else 0))
    sequences = Sequences.of(routes)
    arrival, start, departure = np.array(times, np.int64).reshape(-1, 3).T
    left = np.full(len(couriers), round(leave * SECOND))
    return Routes(
        sequences.offsets,
        sequences.stops,
        arrival,
        start,
        departure,
        left,
        np.array(finish),
        Breaks.none(),
    )
