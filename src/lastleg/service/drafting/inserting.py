"""The best place for an order in a route, even where every place breaks a rule."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lastleg import kernel
from lastleg.model.columns import stop_places
from lastleg.model.problem import Problem
from lastleg.model.units import ANYONE, NEVER, NOWHERE, UNLIMITED, Ints
from lastleg.planning.timing import compiled
from lastleg.service.drafting.arrangement import Route

MOST_TRIED, FEWEST_TRIED = 400, 8  # places
_EFFORT = 5_000_000  # to judge a place takes about the square of the route's length


class Insertion(NamedTuple):
    trouble: int  # 0 if the route keeps every rule, 1 if it keeps the orders' times, or else 2
    detour: int
    route: Route


class Inserter:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def _strict(self) -> kernel.Instance:
        return compiled(self.problem)

    @cached_property
    def _lenient(self) -> kernel.Instance:
        """With none of the rules that the place in the route does little to mend."""
        orders, couriers = self.problem.orders, self.problem.couriers
        orders = replace(orders, skills=0 * orders.skills, courier=np.full(len(orders), ANYONE))
        limits = dict.fromkeys(("capacity", "max_orders", "max_stops"), UNLIMITED)
        limits |= dict.fromkeys(("shift_end", "max_duration", "max_travel", "max_distance"), NEVER)
        free = {name: np.full_like(getattr(couriers, name), most) for name, most in limits.items()}
        return compiled(self.problem.with_columns(orders, replace(couriers, **free)))

    def best(self, who: int, route: Route, stops: Route) -> Insertion:
        """`stops` are the order's, in turn."""
        most = int(np.clip(_EFFORT / (len(route) + 1) ** 2, FEWEST_TRIED, MOST_TRIED))
        gaps, detours = self._shortest(who, route, stops, most)
        rows = np.array([np.insert(np.array(route, np.int64), at, stops) for at in gaps])
        for trouble, name in enumerate(("_strict", "_lenient")):
            with suppress(ValueError):  # the route has a drop-off before its pickup
                prices = np.reshape(getattr(self, name).price(who, rows), (len(rows), -1))
                cost, tardiness = prices[:, 0], prices[:, 2]
                if np.isfinite(cost[best := int(np.lexsort((cost, tardiness))[0])]):
                    return Insertion(trouble, int(detours[best]), tuple(rows[best].tolist()))
        return Insertion(2, int(detours[0]), tuple(rows[0].tolist()))

    def _shortest(self, who: int, route: Route, stops: Route, most: int) -> tuple[Ints, Ints]:
        """For the least detours: the gap of each stop, and the detour."""
        problem, couriers = self.problem, self.problem.couriers

        def places(some: Route) -> Ints:
            return stop_places(problem.orders, couriers, np.array(some, np.int64), np.full(len(some), who))

        before, after = (
            np.append(couriers.start[who], places(route)),
            np.append(places(route), couriers.end[who]),
        )
        goes_on = after != NOWHERE

        def onward(origin: Ints | int) -> Ints:
            return problem.leg_times(origin, np.where(goes_on, after, origin), who)

        def detours(first: int, last: int) -> Ints:
            direct = problem.leg_times(first, last, who)
            return problem.leg_times(before, first, who) + direct + onward(last) - onward(before)

        first, last = places(stops)[[0, -1]].tolist()
        gaps, added = np.arange(len(before))[:, None].repeat(len(stops), axis=1), detours(first, last)
        if len(stops) == 2:
            one, other = detours(first, first), detours(last, last)
            i, j = (each.ravel() for each in np.meshgrid(np.argsort(one)[:most], np.argsort(other)[:most]))
            i, j = i[i < j], j[i < j]
            gaps, added = np.concatenate([gaps, np.column_stack([i, j])]), np.append(added, one[i] + other[j])
        least = np.argsort(added, kind="stable")[:most]
        return gaps[least], added[least]
