"""The travel times of one batch. They are kept in tables, since each look-up has a high fixed cost."""

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.units import DROPOFF, NO_WAY, PICKUP, Ints
from lastleg.papers.tree import PAIRS
from lastleg.papers.trendsharing.route_ends import allowed

BLOCK = 2**15  # legs measured at once: more would not fit the processor's cache
FEW = 512  # orders times kinds of courier, up to which all legs between stops cost less than the look-ups


class Legs:
    """Couriers are where `move` has put them. Tables that would be too large are not kept."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        orders, couriers = problem.orders, problem.couriers
        self.place, self.everyone = couriers.start.copy(), np.arange(len(couriers))
        # Couriers of one speed and profile take the same time for a leg.
        _, self.samples, self.kind = np.unique(
            couriers.speed + 1j * couriers.profile, return_index=True, return_inverse=True
        )
        self.between_stops: Ints | None = None
        if len(orders) * len(self.samples) <= FEW:
            places = orders.place.ravel()
            self.between_stops = problem.leg_times(places[:, None], places, self.samples[:, None, None])
        fits = len(orders) * len(couriers) <= PAIRS
        self.kept = self._measured(np.arange(len(orders))) if fits else None

    def blocks(self) -> list[slice]:
        """All orders, so many at a time as `alone` is quickest for."""
        step = max(BLOCK // len(self.everyone), 1)
        return [slice(first, first + step) for first in range(0, len(self.problem.orders), step)]

    def alone(self, orders: slice | Ints) -> tuple[Ints, Ints]:
        """(orders, couriers): the time to the pickup, and the ride, which is NO_WAY for whoever may not."""
        if self.kept is None:
            return self._measured(np.arange(len(self.problem.orders))[orders])
        approaches, rides = self.kept
        return approaches[orders], rides[orders]

    def approaches(self, courier: int, orders: Ints) -> Ints:
        if self.kept is None:
            pickups = self.problem.orders.place[orders, PICKUP]
            return self.problem.leg_times(self.place[courier], pickups, courier)
        times: Ints = self.kept[0][orders, courier]
        return times

    def between(self, courier: int, stops: Ints) -> Ints:
        """The table of one courier's times between these stops."""
        if self.between_stops is not None:
            table: Ints = self.between_stops[self.kind[courier]]
            return table.take(stops, 0).take(stops, 1)
        places = self.problem.orders.place.ravel()[stops]
        return self.problem.leg_times(places[:, None], places, courier)

    def move(self, courier: int, stop: int) -> None:
        places = self.problem.orders.place
        self.place[courier] = places.flat[stop]
        if self.kept is not None:
            self.kept[0][:, courier] = (
                self.problem.leg_times(self.place[courier], places[:, PICKUP], courier)
                if self.between_stops is None
                else self.between_stops[self.kind[courier], stop, PICKUP::2]
            )

    def _measured(self, orders: Ints) -> tuple[Ints, Ints]:
        problem, places = self.problem, self.problem.orders.place[orders]
        # Routes often end at the same place.
        _, who, alike = np.unique(
            self.place * len(self.samples) + self.kind, return_index=True, return_inverse=True
        )
        pickups = np.array_split(places[:, PICKUP, None], -(-len(orders) * len(who) // BLOCK))
        approaches = np.concatenate([problem.leg_times(self.place[who], some, who) for some in pickups])
        rides = problem.leg_times(places[:, PICKUP, None], places[:, DROPOFF, None], self.samples)
        if len(self.samples) > 1:
            rides = rides.take(self.kind, axis=1)
        able = allowed(problem, orders, self.everyone)
        rides = np.broadcast_to(rides, able.shape) if able.all() else np.where(able, rides, NO_WAY)
        return approaches.take(alike, axis=1), rides
