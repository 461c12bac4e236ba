"""Seeded problems of the shapes that the lean search takes, and of a size at which a search is judged."""

import numpy as np

from lastleg.model.columns import Couriers, Orders
from lastleg.model.problem import Problem
from lastleg.model.units import NEVER, NOWHERE, SECOND
from lastleg.travel.straight import Plane
from support.cases import random_problem

HOUR = 3600 * SECOND
LEAN_SHAPES = (
    *("plain", "timed", "released", "reloads", "own depots", "pairs"),
    *("rich", "rich reloads", "rich pairs", "rich both ways"),
)
_EITHER = ("service", "skills", "pins", "capacity", "starts", "ends", "speeds", "max_orders", "fixed_cost")
_OWN = {
    "plain": ("dimensions", "shared_doors"),
    "timed": ("dimensions", "shared_doors", "windows", "shifts"),
    "pairs": ("shared_doors", "windows", "shifts", "placed"),
}
_TRIPS = (*_OWN["timed"], "placed", "breaks", "max_duration")
_MORE = ("rates", "max_distance", "max_travel", "prize", "group")
# The lean search takes each of these sets, and no two together.
_RICH = (
    ("traffic", "breaks", "max_distance"),
    ("break_every", "max_travel"),
    ("more_breaks", "max_duration", "max_travel"),
)


def lean_problem(rng, shape, orders, couriers):
    """With a random share of the rules that the shape allows."""
    rules = [rule for rule in (*_EITHER, *_OWN.get(shape, _TRIPS)) if rng.random() < 0.6]
    more, pairs = rng.spawn(1)[0], shape.endswith("pairs")
    if shape.startswith("rich"):
        rich = (*_RICH[more.integers(3)], "stopped_cost", "return_size")
        rules = [rule for rule in rules if rule not in ("breaks", "max_duration")]
        rules += [rule for rule in rich if more.random() < 0.7]
        if pairs or "return_size" in rules or shape == "rich both ways":
            rules = [rule for rule in rules if rule not in ("dimensions", "return_size" * pairs)]
    rules += [
        rule for rule in _MORE if more.random() < 0.3 and not (rule == "max_travel" and "traffic" in rules)
    ]
    problem = random_problem(rng, orders, couriers, rules)
    if shape == "pairs":
        problem.couriers.cost_per_hour[:] += 1
    orders = problem.orders
    if not pairs:
        orders.opens[:, 0], orders.closes[:, 0] = -NEVER, NEVER
        orders.place[:, 0] = 0 if shape in ("reloads", "own depots", "rich reloads") else NOWHERE
        orders.reloads[:] = shape == "rich reloads"
        orders.service[orders.place == NOWHERE] = 0
    if shape == "rich both ways":
        for column in (orders.place, orders.opens, orders.closes, orders.service):
            column[::3] = column[::3, ::-1]
        orders.return_size[::3] = 0
    if shape == "own depots":
        orders.at_depot[:], problem.couriers.depot[:] = 1, problem.couriers.start
    return problem


def town(shape, orders=1000):
    """20 km across, with half of the doors in clusters and the depot in the middle."""
    rng = np.random.default_rng(sum(shape.encode()))
    points = rng.uniform(0, 20_000, (2 * orders + 1, 2))
    points[1::2] = rng.choice(points[:12], orders) + rng.normal(0, 500, (orders, 2))
    points[0] = 10_000
    if shape == "villages":  # of ten doors each, and far from the depot
        points[1 : orders + 1] = points[2::20].repeat(10, 0) + rng.normal(0, 100, (orders, 2))
        points[0] = -5000
    doors, others = np.arange(1, orders + 1), np.arange(orders + 1, 2 * orders + 1)
    rows = Orders.of(
        orders, place=np.column_stack([0 * doors + NOWHERE, doors]), size=rng.integers(1, 10, (orders, 1))
    )
    fleet = Couriers.of(orders // 5, end=0, capacity=100, speed=8)
    if shape not in ("capacity", "latency"):
        opens = rng.integers(1, 7, orders) * HOUR
        rows.opens[:, 1], rows.closes[:, 1], rows.service[:, 1] = opens, opens + 2 * HOUR, 300 * SECOND
        fleet.shift_end[:] = 10 * HOUR
    if shape == "waves":
        rows.place[:, 0], rows.placed[:] = 0, rng.integers(0, rows.opens[:, 1] // HOUR + 1) * HOUR
    elif shape == "reload":
        rows.place[:, 0], fleet = (
            0,
            Couriers.of(orders // 20, end=0, capacity=40, speed=8, shift_end=10 * HOUR),
        )
    elif shape == "villages":  # each nearly fills a van, so that sparing one takes many small moves
        fleet.capacity[:] = 58
        rows.opens[::2, 1], rows.closes[::2, 1] = -NEVER, NEVER
    elif shape == "lunch":
        fleet.break_after[:], fleet.break_by[:], fleet.break_duration[:] = 3 * HOUR, 5 * HOUR, HOUR // 2
        fleet.max_duration[:] = 6 * HOUR
    elif shape == "pairs":
        rows.place[:, 0], rows.opens[:, 0] = others, rows.opens[:, 1] - HOUR
    elif shape == "latency":
        rows.place[:, 0], fleet = (
            rng.choice(others[:20], orders),
            Couriers.of(30, start=others[-30:], capacity=60),
        )
    return Problem(rows, fleet, Plane(points))


def far_villages(rule):
    """Five, 45 km from the depot, each with a third more than a van holds."""
    rng, orders = np.random.default_rng(0), 200
    angles = rng.choice([0, 0.6, 2.4, 4.7, 6], orders)
    doors = 45_000 * np.column_stack([np.cos(angles), np.sin(angles)]) + rng.uniform(-1e3, 1e3, (orders, 2))
    places = np.column_stack([np.full(orders, 0 if rule == "reload" else NOWHERE), np.arange(orders) + 1])
    rows = Orders.of(orders, place=places, size=rng.integers(1, 4, (orders, 1)))
    opens = rng.integers(3, 12, orders) * HOUR // 2
    rows.opens[:, 1], rows.closes[:, 1], rows.service[:, 1] = opens, opens + 3 * HOUR // 2, 180 * SECOND
    fleet = Couriers.of(20, end=0, capacity=60, speed=14, shift_end=9 * HOUR)
    if rule == "lunch":
        fleet.break_after[:], fleet.break_by[:], fleet.break_duration[:] = 4 * HOUR, 5 * HOUR, HOUR // 2
    return Problem(rows, fleet, Plane(np.vstack([[0, 0], doors])))
