"""Seeded random problems that mix the model's rules."""

from dataclasses import replace

import numpy as np
import polars as pl

from lastleg.model.columns import Couriers, Orders
from lastleg.model.labels import Dimension, Labels
from lastleg.model.objective import NAMES
from lastleg.model.problem import Problem, Terms
from lastleg.model.traffic import Traffic
from lastleg.model.units import ANYONE, NEVER, NO_GROUP, NOWHERE, SECOND, UNLIMITED
from lastleg.planning.bundles import kinds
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
# These are drawn from a stream of their own.
MORE_RULES = (
    *("rates", "stopped_cost", "max_distance", "max_travel", "more_breaks", "break_every"),
    *("return_size", "reloads", "prize", "group", "traffic"),
)
# The scheduler may miss the best times, or any, for a mix of a key here with one of its values. Brute force
# is not asked about those.
INEXACT = {
    "break_every": ("breaks", "more_breaks", "max_ride", "max_duration", "window_gaps", "traffic"),
    "traffic": ("breaks", "more_breaks", "max_ride", "max_duration", "window_gaps"),
    "stopped_cost": ("breaks", "more_breaks", "break_every", "max_ride", "window_gaps"),
}
# The weights are powers of two, so that sums are exact and a tie is a tie.
OBJECTIVES = (*NAMES, "latency=1,travel=2", "makespan=4,tardiness=2,travel=1")
_SKILLS = ("cold", "van")
_DIMENSIONS = (Dimension(), Dimension("_kg", 1), Dimension("_litres"))


def random_problem(rng, orders, couriers, rules=None, globe=None, any_mix=False):
    """A town 3 km across, where a leg takes about five minutes.

    Without `rules`, a random share of them all is used, so that problems with few rules come up too.
    """
    more = rng.spawn(1)[0]
    if rules is None:
        share = rng.choice([0.15, 0.5, 0.5, 0.9])
        rules = [rule for rule in RULES if rng.random() < share]
        chance = more.choice([0, 0.15, 0.3, 0.6])
        for rule in more.permutation(MORE_RULES).tolist():
            if more.random() < chance and (any_mix or is_exact([*rules, rule])):
                rules.append(rule)
    assert set(rules) <= {*RULES, *MORE_RULES}, f"unknown rules in {rules}"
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
    problem = Problem(draw.orders(orders, fleet), fleet, travel, labels)
    return _Draw(more, rules, places, draw.busy).with_more_rules(problem)


def is_exact(rules):
    return not any(rule in rules and set(others) & set(rules) for rule, others in INEXACT.items())


def small_case(seed, most_orders=5):
    """A problem within reach of brute force, and the name of an objective."""
    rng = np.random.default_rng(seed)
    orders = rng.choice([1, 2, 3, 3, 3, 4, 4, 4, 4, 5])
    problem = random_problem(rng, min(int(orders), most_orders), int(rng.integers(1, 4)))
    # Five orders of two stops each have 113,400 sequences for one courier.
    if np.count_nonzero(problem.orders.place != NOWHERE) > 8:
        problem = random_problem(rng, 4, len(problem.couriers))
    name, couriers, orders = OBJECTIVES[seed % len(OBJECTIVES)], problem.couriers, problem.orders
    if name == "even" and (
        couriers.has_breaks.any() or min(orders.max_ride.min(), *orders.window_gaps.flat, NEVER) < NEVER
    ):
        name = "travel"  # as with a cost for stopped time
    return problem, name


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

    def with_more_rules(self, problem):
        orders, fleet = problem.orders, problem.couriers
        rng, some, rows = self.rng, self.some, len(orders)
        # Identical orders stay so.
        alike = kinds(orders)[1]
        drops = (orders.place[:, 1] != NOWHERE)[:, None]
        orders = replace(
            orders,
            return_size=drops * some("return_size", rng.integers(0, 5, orders.size.shape), 0)[alike],
            reloads=(orders.place != NOWHERE).all(axis=1) * some("reloads", np.ones(rows, int), 0)[alike],
            prize=some("prize", rng.integers(0, 1200, rows), np.inf)[alike],
            group=some("group", rng.integers(0, rows // 3 + 1, rows), NO_GROUP)[alike],
        )
        terms = Terms()
        if "traffic" in self.rules:
            changes = np.cumsum(self.seconds(100, self.day // 2, 5)) - self.day * SECOND // 2
            terms = Terms(Traffic(changes, rng.permutation([1, 1.25, 2, 3])))
        return replace(problem, orders=orders, couriers=self._more_limits(fleet), terms=terms)

    def _more_limits(self, fleet):
        rng, some, rows = self.rng, self.some, len(fleet)
        if "more_breaks" in self.rules:
            edges = np.cumsum(self.seconds(1, 600, (rows, 4)), axis=1)
            before = np.where(
                fleet.break_by < NEVER, fleet.break_by + fleet.break_duration, fleet.break_after
            )
            durations = np.minimum(self.seconds(1, 300, (rows, 2)), edges[:, 2:3] - edges[:, :1])
            fleet = replace(
                fleet,
                break_after=np.hstack([fleet.break_after, before + edges[:, ::2]]),
                break_by=np.hstack(
                    [fleet.break_by, some("more_breaks", before + edges[:, 1::2], NEVER, 0.8)]
                ),
                break_duration=np.hstack([fleet.break_duration, durations]),
            )
        return replace(
            fleet,
            cost_per_hour=some("rates", rng.choice([0, 900, 1800, 7200], rows), 3600.0),
            cost_per_km=some("rates", rng.choice([10, 100, 300], rows), 0.0),
            cost_per_stopped_hour=some("stopped_cost", rng.choice([900, 3600, 7200], rows), 0.0, 0.8),
            max_distance=some("max_distance", 6 * self.seconds(400, self.day, rows), NEVER, 0.8),
            max_travel=some("max_travel", self.seconds(400, self.day, rows), NEVER, 0.8),
            break_every=some("break_every", self.seconds(200, self.day, rows), NEVER, 0.8),
        )
