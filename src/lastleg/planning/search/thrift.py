"""A fleet for a second first plan: the vehicles that carry a full load for least.

Insertion calls out whichever is cheapest for one order, and no step of the search trades twenty vans for a
lorry.
"""

from dataclasses import replace

import numpy as np

from lastleg.model.money import driving_cost
from lastleg.model.problem import Problem
from lastleg.model.units import NEVER, NOWHERE, SECOND

MOST_ORDERS = 5000  # beyond that, another first plan takes too much of the time
SPARE_ROOM = 1.2  # since loads never pack perfectly
TRIPS = 9  # for each courier, which show how far the orders are


def with_thriftiest(problem: Problem) -> Problem | None:
    """The other couriers may take no order. None if vehicles are of one size, or all are needed."""
    orders, couriers = problem.orders, problem.couriers
    rows = np.flatnonzero(orders.first_place != NOWHERE)
    load = float(orders.size[rows, 0].sum())
    room = np.minimum(couriers.capacity[:, 0], load) * (couriers.max_orders > 0)
    if len(rows) > MOST_ORDERS or len(np.unique(room[room > 0])) < 2:
        return None
    who = np.repeat(np.arange(len(couriers)), TRIPS)
    doors = np.tile(orders.last_place[rows[np.arange(TRIPS) * len(rows) // TRIPS]], len(couriers))
    leg = np.minimum(problem.leg_times(couriers.start[who], doors, who), NEVER)
    metres = problem.travel.metres(couriers.start[who], doors, couriers, who)
    trip = np.median(driving_cost(couriers, who, leg, metres).reshape(-1, TRIPS), axis=1)
    ranked = np.argsort((couriers.fixed_cost / SECOND + 2 * trip) / np.maximum(room, 1e-9), kind="stable")
    needless = ranked[np.searchsorted(np.cumsum(room[ranked]), SPARE_ROOM * load) + 1 :]
    if room[ranked[0]] == load:
        needless = ranked[1:]
    most = couriers.max_orders.copy()
    most[needless] = 0
    return replace(problem, couriers=replace(couriers, max_orders=most)) if len(needless) else None
