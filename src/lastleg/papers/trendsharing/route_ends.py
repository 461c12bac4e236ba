"""Where and when each route ends, for the policies that only append."""

from dataclasses import replace

import numpy as np

from lastleg.dispatch.situation import Situation
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NOWHERE, PICKUP, Flags, Ints

# An appended piece is planned apart from its route, so no rule may span both.
HONOURED = (
    *("placed", "opens", "service", "setup", "skills"),
    *("courier", "end", "shift_start", "speed", "profile"),
)
# Insertion also knows hard deadlines, and rank among orders.
HONOURED_BY_INSERTION = (*HONOURED, "closes", "window_gaps", "max_ride", "priority", "shift_end")


class RouteEnds:
    """`problem` holds the batch alone, and the couriers on duty, who start where their routes end."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        whole, routes, pending = situation.problem, situation.timed(situation.routes), situation.pending
        self.batch = pending[(whole.orders.place[pending] != NOWHERE).all(axis=1)]
        self.on_duty = np.flatnonzero(whole.couriers.max_orders > 0)
        place, free = whole.couriers.start.copy(), whole.couriers.shift_start.copy()
        busy = np.flatnonzero(routes.lengths)
        last = routes.offsets[busy + 1] - 1
        place[busy], free[busy] = whole.orders.place.ravel()[routes.stops[last]], routes.departure[last]
        used = routes.lengths > 0
        couriers = replace(
            whole.couriers,
            start=place,
            shift_start=free,
            last_stop=np.where(used, place, whole.couriers.last_stop),
            under_way=whole.couriers.under_way | used,
            fixed_cost=whole.couriers.fixed_cost * ~used,
        )
        ended = replace(whole, couriers=couriers)
        self.problem: Problem = ended.part(self.batch, self.on_duty)
        # An order whose only courier is off duty has lost its places.
        if not (real := self.problem.orders.place[:, PICKUP] != NOWHERE).all():
            self.batch = self.batch[real]
            self.problem = ended.part(self.batch, self.on_duty)
        self.random = np.random.default_rng([situation.settings.seed, situation.now % 2**64])

    @property
    def has_work(self) -> bool:
        return len(self.batch) > 0 and len(self.on_duty) > 0

    def appended(self, who: Ints, stops: Ints) -> Sequences:
        """The situation's routes, followed by these stops of `problem`."""
        routes = self.situation.routes
        return Sequences.gather(
            len(routes.lengths),
            np.concatenate([routes.who, self.on_duty[who]]),
            np.concatenate([routes.stops, 2 * self.batch[stops >> 1] + (stops & 1)]),
        )


def allowed(problem: Problem, rows: Ints, who: Ints) -> Flags:
    """(orders, couriers): who has the room and the skills, and a way on to their end."""
    orders, couriers = problem.orders, problem.couriers
    only = orders.courier[rows, None]
    able: Flags = (only == ANYONE) | (only == who)
    for size, room in zip(orders.size[rows].T, couriers.capacity[who].T, strict=True):
        able &= size[:, None] <= room
    for needed, held in zip(orders.skills[rows].T, couriers.skills[who].T, strict=True):
        if needed.any():
            able &= needed[:, None] & ~held == 0
    if len(bound := np.flatnonzero(couriers.end[who] != NOWHERE)):
        home = problem.leg_times(orders.place[rows, DROPOFF, None], couriers.end[who[bound]], who[bound])
        able[:, bound] &= home < NEVER
    return able
