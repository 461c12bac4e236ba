"""Who has which stops, and what is locked. It is stored by ids, so it outlives a new reading of the files."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, Ints

Route = tuple[int, ...]
_OF_ORDERS, _OF_COURIERS = ("locked_orders", "tried"), ("locked_routes", "off")


@dataclass(frozen=True)
class Roster:
    """A problem's ids, both ways."""

    problem: Problem

    @cached_property
    def orders(self) -> list[str]:
        return self.problem.labels.orders.to_list()

    @cached_property
    def couriers(self) -> list[str]:
        return self.problem.labels.couriers.to_list()

    @cached_property
    def order_rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.orders)}

    @cached_property
    def courier_rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.couriers)}

    @cached_property
    def stops(self) -> list[Route]:
        """Each order's, in turn. One with no place has none."""
        has = (self.problem.orders.place != NOWHERE).tolist()
        return [tuple(2 * row + side for side in (0, 1) if sides[side]) for row, sides in enumerate(has)]


@dataclass(frozen=True)
class Arrangement:
    routes: tuple[Route, ...]  # for each courier
    locked_orders: frozenset[int] = field(default_factory=frozenset)  # they keep their courier, or stay out
    locked_routes: frozenset[int] = field(default_factory=frozenset)  # they stay just as they are
    off: frozenset[int] = field(default_factory=frozenset)  # couriers who get nothing
    tried: frozenset[int] = field(default_factory=frozenset)  # orders that a search found no room for

    @cached_property
    def sequences(self) -> Sequences:
        return Sequences.of(self.routes)

    def owners(self, orders: int) -> Ints:
        return self.sequences.owners(orders)

    def with_routes(self, changed: dict[int, Route]) -> "Arrangement":
        return replace(self, routes=tuple(changed.get(who, route) for who, route in enumerate(self.routes)))

    def differing(self, other: "Arrangement") -> list[int]:
        """The couriers whose route, lock or day off is another there."""
        marked = (self.locked_routes ^ other.locked_routes) | (self.off ^ other.off)
        return [who for who, route in enumerate(self.routes) if route != other.routes[who] or who in marked]

    def working(self) -> Ints:
        return np.setdiff1d(np.arange(len(self.routes)), np.array(list(self.off), np.int64))

    def as_json(self, roster: Roster) -> str:
        orders, couriers = roster.orders, roster.couriers
        routes = {
            couriers[who]: [[orders[stop >> 1] for stop in route], "".join("01"[stop & 1] for stop in route)]
            for who, route in enumerate(self.routes)
            if route
        }
        marks = {name: [orders[row] for row in getattr(self, name)] for name in _OF_ORDERS}
        marks |= {name: [couriers[who] for who in getattr(self, name)] for name in _OF_COURIERS}
        return json.dumps({"fleet": couriers, "routes": routes, **marks})

    @staticmethod
    def from_json(text: str | None, roster: Roster) -> "Arrangement":
        """An order that now has other stops than it had, or whose courier has gone, is in no route."""
        stored, rows = json.loads(text or "{}"), roster.order_rows
        couriers = _as_they_were(stored.get("fleet", []), roster)
        routes: list[Route] = []
        for courier in couriers:
            names, sides = stored.get("routes", {}).get(courier, ((), ()))
            stops = [
                2 * rows[name] + int(side) for name, side in zip(names, sides, strict=True) if name in rows
            ]
            had: dict[int, int] = {}
            for stop in stops:
                had[stop >> 1] = had.get(stop >> 1, 0) + 1
            whole = set(stops)
            sound = {
                row
                for row, count in had.items()
                if count == len(own := roster.stops[row]) and own[0] in whole
            }
            routes.append(tuple(stop for stop in stops if stop >> 1 in sound))

        def known(name: str, among: dict[str, int]) -> frozenset[int]:
            return frozenset(among[each] for each in stored.get(name, ()) if each in among)

        marks = {name: known(name, rows) for name in _OF_ORDERS}
        # A lock that held an order to its courier must not come to keep it out.
        routed = {name for names, _ in stored.get("routes", {}).values() for name in names}
        kept = {stop >> 1 for route in routes for stop in route} if marks["locked_orders"] else set()
        marks["locked_orders"] = frozenset(
            row for row in marks["locked_orders"] if row in kept or roster.orders[row] not in routed
        )
        return Arrangement(
            tuple(routes),
            **marks,
            **{name: known(name, {each: who for who, each in enumerate(couriers)}) for name in _OF_COURIERS},
        )


def _as_they_were(fleet: list[str], roster: Roster) -> list[str]:
    """The couriers' earlier ids. A new one, in the row of one that has gone, is that one renamed."""
    names, known = list(roster.couriers), set(fleet)
    for who, (name, before) in enumerate(zip(roster.couriers, fleet, strict=False)):
        if name not in known and before not in roster.courier_rows:
            names[who] = before
    return names
