"""Seeded random problems that mix the model's rules."""

from dataclasses import replace

import numpy as np
import polars as pl

from lastleg.model.columns import Couriers, Orders
from lastleg.model.labels import Dimension, Labels
from lastleg.model.objective import NAMES
from lastleg.model.problem import Problem
from lastleg.model.units import ANYONE, NEVER, NOWHERE, SECOND, UNLIMITED
from lastleg.travel.straight import Globe, Plane

RULES = (
    "one_place",
    "shared_doors",
    "identical",
    "service",
    "setup",
    "windows",
    "placed",
    "due",
    "max_ride",
    "priority",
    "skills",
    "pins",
    "capacity",
    "dimensions",
    "starts",
    "ends",
    "speeds",
    "shifts",
    "max_orders",
    "fixed_cost",
    "window_gaps",
    "breaks",
    "max_duration",
)
# The weights are powers of two, so that sums are exact and a tie is a tie.
OBJECTIVES = (*NAMES, "latency=1,travel=2", "makespan=4,tardiness=2,travel=1")
_SKILLS = ("cold", "van")
_DIMENSIONS = (Dimension(), Dimension("_kg", 1), Dimension("_litres"))


def random_problem(rng, orders, couriers, rules=None, globe=None):
    """A town 3 km across, where a leg takes about five minutes.

    Without `rules`, a random share of RULES is used, so that problems with few rules come up too.
    """
    if rules is None:
        share = rng.choice([0.15, 0.5, 0.5, 0.9])
        rules = [rule for rule in RULES if rng.random() < share]
    assert set(rules) <= set(RULES), f"unknown rules in {rules}"
    globe = rng.random() < 0.3 if globe is None else globe
    places = max(3, orders // 2 + 1) if "shared_doors" in rules else 2 * (orders + couriers)
    points = rng.uniform(0, 3000, (places, 2))
    travel = Globe(points / 140_000 + [-23.55, -46.63]) if globe else Plane(points)
    draw = _Draw(rng, rules, places, busy=max(2, orders // max(couriers, 1)))
    fleet = draw.couriers(couriers)
    labels = Labels(
        orders=pl.Series([f"o{row}" for row in range(orders)], dtype=pl.String),
        couriers=pl.Series([f"c{row}" for row in range(couriers)], dtype=pl.String),
        dimensions=_DIMENSIONS[: draw.dimensions],
        skills=_SKILLS,
    )
    return Problem(draw.orders(orders, fleet), fleet, travel, labels)


def small_case(seed, most_orders=5):
    """A problem within reach of brute force, and the name of an objective."""
    rng = np.random.default_rng(seed)
    orders = rng.choice([1, 2, 3, 3, 3, 4, 4, 4, 4, 5])
    problem = random_problem(rng, min(int(orders), most_orders), int(rng.integers(1, 4)))
    # Five orders of two stops each have 113,400 sequences for one courier.
    if np.count_nonzero(problem.orders.place != NOWHERE) > 8:
        problem = random_problem(rng, 4, len(problem.couriers))
    return problem, OBJECTIVES[seed % len(OBJECTIVES)]


class _Draw:
    def __init__(self, rng, rules, places, busy):
        self.rng, self.rules, self.places = rng, rules, places
        self.busy = busy  # orders for each courier
        self.day = 600 * busy  # seconds
        self.dimensions = int(rng.integers(2, 4)) if "dimensions" in rules else 1

    def some(self, rule, values, otherwise, share=0.6):
        """The values in a share of the rows if the rule is in use, and `otherwise` in the rest."""
        chosen = self.rng.random(np.shape(values)) < (share if rule in self.rules else 0)
        return np.where(chosen, values, otherwise)

    def seconds(self, least, most, shape):
        return self.rng.integers(least, most + 1, shape) * SECOND

    def couriers(self, rows):
        rng, some = self.rng, self.some
        shift_start = some("shifts", self.seconds(0, self.day // 2, rows), 0)
        start = some("starts", rng.integers(0, self.places, rows), 0, 0.9)
        end = np.where(rng.random(rows) < 0.5, start, rng.integers(0, self.places, rows))
        break_after = shift_start + self.seconds(0, self.day // 2, rows)
        return Couriers.of(
            rows,
            self.dimensions,
            start=start,
            end=some("ends", end, NOWHERE, 0.7),
            capacity=some("capacity", rng.integers(2, 7, (rows, self.dimensions)), UNLIMITED, 0.85),
            speed=some("speeds", rng.uniform(3, 12, rows), 6, 0.9),
            shift_start=shift_start,
            shift_end=some("shifts", shift_start + self.seconds(500, 2 * self.day, rows), NEVER),
            skills=some("skills", rng.integers(0, 4, (rows, 1)), 0, 0.9),
            max_orders=some("max_orders", rng.integers(1, self.busy + 2, rows), UNLIMITED),
            fixed_cost=some("fixed_cost", self.seconds(0, 900, rows), 0),
            max_duration=some("max_duration", self.seconds(600, 2 * self.day, rows), NEVER),
            break_after=break_after,
            break_by=some("breaks", break_after + self.seconds(0, 600, rows), NEVER),
            break_duration=self.seconds(1, 400, rows),
        )

    def orders(self, rows, couriers):
        rng, some, seconds = self.rng, self.some, self.seconds
        place = rng.integers(0, self.places, (rows, 2))
        lone = np.flatnonzero(some("one_place", np.ones(rows), 0))
        place[lone, (rng.random(len(lone)) < 0.35).astype(int)] = NOWHERE
        real = place != NOWHERE
        opening = couriers.shift_start.min()
        placed = some("placed", seconds(0, self.day, rows), opening)
        opens = placed[:, None] + np.cumsum(seconds(0, self.day // 2, (rows, 2)), axis=1)
        orders = Orders.of(
            rows,
            self.dimensions,
            place=place,
            opens=np.where(real, some("windows", opens, -NEVER, 0.5), -NEVER),
            closes=np.where(real, some("windows", opens + seconds(0, 1200, (rows, 2)), NEVER, 0.5), NEVER),
            service=real * some("service", seconds(0, 120, (rows, 2)), 0),
            setup=real * some("setup", seconds(0, 300, (rows, 2)), 0, 0.8),
            size=some("capacity", rng.integers(0, 5, (rows, self.dimensions)), 1, 0.8),
            placed=placed,
            due=some("due", placed + seconds(100, 1200, rows), NEVER, 0.8),
            max_ride=np.where(real.all(axis=1), some("max_ride", seconds(150, 800, rows), NEVER), NEVER),
            priority=some("priority", rng.integers(-1, 3, rows), 0),
            skills=some("skills", rng.integers(1, 4, (rows, 1)), 0, 0.4),
            courier=some("pins", rng.integers(0, len(couriers), rows), ANYONE, 0.3),
        )
        if "window_gaps" in self.rules:
            edges = np.maximum(orders.opens, placed[:, None])[..., None] + np.cumsum(
                seconds(1, 400, (rows, 2, 4)), axis=2
            )
            within = np.repeat(edges[..., 1::2] <= orders.closes[..., None], 2, axis=2)
            within &= (real & (rng.random((rows, 2)) < 0.6))[..., None]
            orders = replace(orders, window_gaps=np.where(within, edges, NEVER).reshape(rows, 8))
        return orders.take(some("identical", rng.integers(0, rows // 3 + 1, rows), np.arange(rows), 0.5))
