"""TAC, as the FESI paper sketches it: choose a set of orders, tour their pickups, then their drop-offs."""

import heapq
import math

import numpy as np

from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.refusals import refuse_others
from lastleg.model.routes import Sequences
from lastleg.model.units import NO_WAY, NOWHERE
from lastleg.papers.gdp import complete
from lastleg.papers.tours import HONOURED, collect_then_deliver, first_load, fitting
from lastleg.planning.settings import Settings


def tac(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    """The courier who is free first takes a load of the orders that they could finish soonest."""
    refuse_others(problem, "tac", HONOURED)
    orders, couriers, timer = problem.orders, problem.couriers, settings.timer()
    waiting = orders.first_place != NOWHERE
    share = math.ceil(waiting.sum() / len(couriers))  # or one roomy courier would take everything
    ready = np.maximum(orders.placed, orders.opens[:, 0])
    routes: list[list[int]] = [[] for _ in range(len(couriers))]
    free = sorted((int(couriers.shift_start[c]), c, int(couriers.start[c])) for c in range(len(couriers)))
    while free and waiting.any() and timer.left > 0:
        now, courier, here = heapq.heappop(free)
        rows = fitting(problem, courier, np.flatnonzero(waiting))
        pickups, dropoffs = orders.place[rows, 0], orders.place[rows, 1]
        done = np.maximum(now + problem.leg_times(here, pickups, courier), ready[rows])
        done += problem.leg_times(pickups, dropoffs, courier)
        rows, done = rows[done < NO_WAY // 2], done[done < NO_WAY // 2]
        if len(rows) == 0:
            continue
        load = first_load(problem, courier, rows[np.argsort(done, kind="stable")[:share]])
        stops = collect_then_deliver(problem, courier, here, load, timer)
        places = orders.place.ravel()[stops]
        for stop, leg in zip(
            stops, problem.leg_times(np.r_[here, places[:-1]], places, courier), strict=True
        ):
            now = int(max(now + leg, orders.placed[stop // 2], orders.opens.flat[stop]))
            now = min(now + int(orders.service.flat[stop]), NO_WAY)
        waiting[load] = False
        routes[courier] += stops.tolist()
        heapq.heappush(free, (now, courier, int(places[-1])))
    return complete(problem, Sequences.of(routes), Weights(latency=1), settings)
