"""Each order as a route of its own. No plan serves an order better, which gives bounds and reasons."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from lastleg.model.problem import Problem, Reason
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NOWHERE, PICKUP, SECOND, Flags, Floats, Ints
from lastleg.planning.bundles import kinds
from lastleg.planning.neighbours import nearest
from lastleg.planning.reasons import FITS, NO_PLACE, explain
from lastleg.planning.timing import compiled

MOST_TRIALS = 4_000_000  # of an order with a courier, for one step of a bound


class SingleOrderRoutes:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def candidates(self) -> Ints:
        """One courier of each kind, and all that an order asks for."""
        pins = self.problem.orders.courier
        return np.union1d(kinds(self.problem.couriers)[0], pins[pins != ANYONE])

    def hopeless(self, rows: Ints) -> Ints:
        """Those that no plan can serve. None, if finding out would take long."""
        return self._refused(rows, self._relaxed(rows)) if self.problem.travel.metric else rows[:0]

    def not_alone(self, rows: Ints) -> Ints:
        """Those that no courier could serve with nothing else to do. None, if finding out would take long."""
        return self._refused(rows, self.problem.with_orders(self.problem.orders.take(rows)))

    def _refused(self, rows: Ints, their_own: Problem) -> Ints:
        if len(rows) == 0 or len(rows) * len(self.candidates) > MOST_TRIALS:
            return rows[:0]
        rule = compiled(their_own).try_alone(np.arange(len(rows)), self.candidates, True)[0]
        return rows[rule != FITS]  # type: ignore[no-any-return]

    def reasons(self, rows: Ints, owners: Ints | None = None) -> list[Reason]:
        """Why each of these orders is left out, given that no route has room for it, or none that pays.

        `owners` are the couriers of all the orders.
        """
        problem = self.problem
        placeable = problem.orders.first_place[rows] != NOWHERE
        sample, kind = kinds(problem.orders.take(rows[placeable]))
        orders = problem.orders.take(rows[placeable][sample])
        instance = compiled(problem.with_orders(orders))
        rule, closest, _, _ = instance.try_alone(np.arange(len(orders)), self.candidates, True)
        of_kind = explain(problem, orders, rule, closest, owners)
        explained = (of_kind[number] for number in kind.tolist())
        return [
            next(explained) if has_place else problem.set_aside.get(row, NO_PLACE)
            for row, has_place in zip(rows.tolist(), placeable.tolist(), strict=True)
        ]

    def bounds(self, served: Flags, figures: Mapping[str, float]) -> dict[str, float]:
        """Seconds that no plan for these orders goes under. None where a detour can be a short cut."""
        if not self.problem.travel.metric:
            return {}
        rows = np.flatnonzero(served)
        sample, kind = kinds(self.problem.orders.take(rows))
        relaxed, count = self._relaxed(rows[sample]), np.bincount(kind)
        latency, span = self._least(relaxed)
        late = np.maximum(0, relaxed.orders.placed + latency - relaxed.orders.due)
        bounds = {"latency": (latency * count).sum(), "tardiness": (late * count).sum()}
        bounds["makespan"] = span.max(initial=0)
        found = {name: float(bound) / SECOND for name, bound in bounds.items()}
        # Legs are rounded to the millisecond, so two of them can come to a hair less than one.
        rounding = 2 * len(rows) / SECOND
        return {name: figures[name] if 0 < b - figures[name] <= rounding else b for name, b in found.items()}

    def least_makespan(self, rows: Ints) -> float:
        """Of any plan that serves these orders. 0 where a detour can be a short cut."""
        if len(rows) == 0 or not self.problem.travel.metric:
            return 0
        return float(self._least(self._relaxed(rows))[1].max())

    def _relaxed(self, rows: Ints) -> Problem:
        """Those orders, without the setup time that another stop at the same place could spare them."""
        everyone, orders = self.problem.orders, self.problem.orders.take(rows)
        if orders.setup.any():
            least_setup, first_opens = np.full((2, everyone.place.max() + 2), NEVER)
            opens = np.maximum(everyone.opens, everyone.placed[:, None])
            opens = np.maximum(opens, self.problem.couriers.shift_start.min())
            np.minimum.at(least_setup, everyone.place, everyone.setup)
            np.minimum.at(first_opens, everyone.place, opens)
            setup = np.where(opens[rows] <= first_opens[orders.place], least_setup[orders.place], 0)
            setup *= not everyone.at_depot.any()  # which stops share a place then depends on the courier
            # A shorter setup at the pickup would start the ride sooner.
            max_ride = np.where(setup[:, PICKUP] < orders.setup[:, PICKUP], NEVER, orders.max_ride)
            orders = replace(orders, setup=setup, max_ride=max_ride)
        untyped = orders.typed_service[:, :0]
        orders = replace(orders, typed_service=untyped, typed_setup=untyped)
        # Another stop can also make a better time for a break.
        fleet = self.problem.couriers
        never = {name: np.full_like(getattr(fleet, name), NEVER) for name in ("break_by", "break_every")}
        return self.problem.with_columns(orders, replace(fleet, kind=0 * fleet.kind, **never))

    def _least(self, problem: Problem) -> tuple[Floats, Floats]:
        """Each order's least latency, and a span that is the least for the order whose least is largest.

        The nearest couriers are tried, and more of them wherever one farther off might still do better.
        """
        orders, points, candidates = problem.orders, problem.travel.points, self.candidates
        instance, starts = compiled(problem), points[problem.couriers.start[candidates]]
        latency, span = np.zeros((2, len(orders)))
        rows, width = np.arange(len(orders)), 2
        while len(rows) and (width == 2 or len(rows) * min(width, len(candidates)) <= MOST_TRIALS):
            if width < len(candidates):
                metres, near = nearest(starts, points[orders.first_place[rows]], width)
            else:
                metres, near = np.zeros((len(rows), 1)), np.tile(np.arange(len(candidates)), (len(rows), 1))
            pins = orders.courier[rows, None]
            *_, its_latency, its_span = instance.try_alone(
                rows, np.where(pins == ANYONE, candidates[near], pins)
            )
            all_tried = (pins[:, 0] != ANYONE) | (width >= len(candidates))
            floors = _floors(problem, rows, np.where(all_tried, 0, metres[:, -1]))
            for least, tried, floor in zip((latency, span), (its_latency, its_span), floors, strict=True):
                least[rows] = np.where(all_tried & (tried < NEVER), tried, np.minimum(tried, floor))
            rows = rows[~all_tried & ((latency[rows] < its_latency) | (its_span > span.max()))]
            width *= 6
        return latency, span


def _floors(problem: Problem, rows: Ints, metres: Floats) -> tuple[Floats, Floats]:
    """The least latency and span with any courier who starts at least that far away."""
    orders, couriers = problem.orders.take(rows), problem.couriers
    approach = np.floor(metres * problem.travel.least_pace(couriers))
    direct = np.full(len(rows), NEVER)
    for profile in np.unique(couriers.profile):
        fastest = np.full(
            len(rows), np.argmax(couriers.speed / couriers.pace * (couriers.profile == profile))
        )
        direct = np.minimum(
            direct, problem.travel.times(orders.first_place, orders.last_place, couriers, fastest)
        )
    approach, direct = (np.where(orders.at_depot, 0, way) for way in (approach, direct))
    real = orders.place != NOWHERE
    opens = np.maximum(np.where(real, orders.opens, -NEVER), orders.placed[:, None])
    earliest = couriers.shift_start.min()
    leave = np.where(real[:, PICKUP], earliest, np.maximum(earliest, orders.placed))
    ride = np.where(real.all(axis=1), orders.setup[:, PICKUP] + orders.service[:, PICKUP] + direct, 0)
    done = np.maximum(np.maximum(leave + approach, opens[:, PICKUP]) + ride, opens[:, DROPOFF])
    return done - orders.placed, np.maximum(approach + ride, done - couriers.shift_start.max())
