"""A first plan after Clarke and Wright (1964): routes are joined end to end, the greatest saving first.

It lays a large plan out far better than insertion does, and sooner. It needs couriers who are all alike.
"""

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.refusals import rules_in
from lastleg.model.routes import Sequences
from lastleg.model.units import DROPOFF, NOWHERE, PICKUP, Ints
from lastleg.planning.bundles import kinds
from lastleg.planning.neighbours import nearest, shaken

HONOURED = ("one_place", "service", "end", "shift_end", "max_orders", "max_duration")
MOST_ORDERS = 50_000  # it takes about 20 microseconds for each, and cannot be hurried
NEIGHBOURS = 40


def suits_savings(problem: Problem) -> bool:
    orders, couriers = problem.orders, problem.couriers
    return (
        len(orders) <= MOST_ORDERS
        and bool((orders.place[:, PICKUP] == NOWHERE).all() and (couriers.end == couriers.start).all())
        and len(kinds(couriers)[0]) == 1
        and set(rules_in(problem)) <= set(HONOURED)
    )


def savings_plan(problem: Problem, random: np.random.Generator) -> Sequences:
    """The longest routes, if there are more than couriers. Where a leg back differs, one may be too long."""
    orders, couriers = problem.orders, problem.couriers
    rows = np.flatnonzero(orders.place[:, DROPOFF] != NOWHERE)
    doors, depot = orders.place[rows, DROPOFF], couriers.start[0]
    points = shaken(problem.travel.points[doors], random)
    near = nearest(points, points, NEIGHBOURS)[1]
    one, other = np.repeat(np.arange(len(rows)), near.shape[1]), near.ravel()
    one, other = np.divmod(np.unique(np.minimum(one, other) * len(rows) + np.maximum(one, other)), len(rows))
    round_trip = problem.leg_times(depot, doors, 0) + problem.leg_times(doors, depot, 0)
    saved = (round_trip[one] + round_trip[other]) // 2 - problem.leg_times(doors[one], doors[other], 0)
    turn = np.argsort(-saved, kind="stable")[: np.count_nonzero(saved >= 0)]

    # What each route uses up: its time first, then its orders and its loads.
    used = np.column_stack(
        [round_trip + orders.service[rows, DROPOFF], orders.count[rows], orders.size[rows]]
    )
    longest = min(couriers.shift_end[0] - couriers.shift_start[0], couriers.max_duration[0])
    limits = [longest, couriers.max_orders[0], *couriers.capacity[0]]
    routes = _joined(np.column_stack([one, other, saved])[turn], used, np.array(limits))
    routes = sorted(routes, key=len, reverse=True)[: len(couriers)]
    stops = [2 * rows[route] + DROPOFF for route in routes]
    return Sequences.gather(
        len(couriers), np.repeat(np.arange(len(routes)), list(map(len, routes))), np.concatenate(stops)
    )


def _joined(savings: Ints, used_alone: Ints, most: Ints) -> list[list[int]]:
    """Each row of `savings` has two orders, and the time that is saved if one follows the other."""
    used, limits = used_alone.tolist(), most.tolist()
    links: list[list[int]] = [[] for _ in used]
    far_end = list(range(len(used)))  # of the route that each is an end of
    for one, other, saved in savings.tolist():
        if len(links[one]) == 2 or len(links[other]) == 2 or one == other or far_end[one] == other:
            continue
        both = [a + b for a, b in zip(used[one], used[other], strict=True)]
        both[0] -= saved
        if all(map(int.__le__, both, limits)):
            links[one].append(other)
            links[other].append(one)
            first, last = far_end[one], far_end[other]
            far_end[first], far_end[last], used[first], used[last] = last, first, both, both
    routes = [[end] for end, own in enumerate(links) if len(own) < 2 and end <= far_end[end]]
    for route in routes:
        while route[-1] != far_end[route[0]]:
            route.append(next(each for each in links[route[-1]] if each not in route[-2:]))
    return routes
