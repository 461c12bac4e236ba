"""Our own policy: insert the batch, improve what has not been picked up, and move idle couriers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lastleg.dispatch.holding_back import HoldingBack
from lastleg.dispatch.prizes import with_prizes_settled
from lastleg.dispatch.reposition import moves
from lastleg.dispatch.situation import Changes, Situation
from lastleg.model.checker import judge, listing
from lastleg.model.objective import Objective, Weights
from lastleg.model.routes import Sequences
from lastleg.model.units import ANYONE, NEVER, NOWHERE, Ints
from lastleg.planning.neighbours import nearest, shaken
from lastleg.planning.search.drafts import draft
from lastleg.planning.search.general import search_by


class Effort(NamedTuple):
    near_orders: int
    near_couriers: int
    removed: int  # orders in a ruin
    iterations: int  # for each new order
    more_iterations: int  # for a batch, if there is work for so many


THOROUGH, QUICK = Effort(16, 32, 4, 6, 60), Effort(8, 12, 3, 2, 30)
MOST_ITERATIONS = 3200  # so that a flood of orders is still answered in time
CROWD = 1200  # open orders and couriers, above which the effort is quick


class Lastleg:
    def __init__(self) -> None:
        self.holding_back = HoldingBack()

    def decide(self, situation: Situation) -> Changes:
        routes = self.routes(situation)
        return Changes(routes, *moves(situation, routes), sound=True)

    def routes(self, situation: Situation) -> Sequences:
        if situation.problem.orders.optional.any() and len(situation.problem.couriers):
            situation = with_prizes_settled(situation, np.random.default_rng(situation.settings.seed))
        orders, pending = situation.problem.orders, situation.pending
        assigned = orders.earlier_courier != ANYONE
        movable = np.flatnonzero(~situation.aboard & (orders.first_place != NOWHERE))
        if len(movable) == 0 or len(situation.problem.couriers) == 0:
            return situation.routes
        # Not by the time, which counts from elsewhere in a server than in a replay.
        state = (
            situation.tickets[-1],
            len(situation.routes.stops),
            (situation.now - orders.placed[-1]) % 2**32,
        )
        random = np.random.default_rng([situation.settings.seed, *state])
        effort = THOROUGH if len(orders) + len(situation.problem.couriers) <= CROWD else QUICK
        weights = weights_for(situation.settings.objective, self.holding_back.pressure)
        search = search_by(
            situation.instance,
            weights,
            _neighbours(situation, movable, effort, random),
            int(random.integers(2**63)),
            removed=effort.removed,
            breadth=4,
            near_couriers_tried=effort.near_couriers,
        )
        if len(broken := search.load(situation.routes.offsets, situation.routes.stops)):
            _require_no_way(situation, broken)
            return self._routes_beside(situation, broken)

        held = self.holding_back.admit(situation, search, weights)
        new = int(situation.new[pending].sum())
        seeds = np.setdiff1d(movable, held, assume_unique=True)
        fresh = seeds[~assigned[seeds]]
        # A third of the ruins, or more, begin at the batch.
        search.focus(np.concatenate([seeds, np.tile(fresh, len(seeds) // max(1, 2 * len(fresh)))]))
        iterations = effort.iterations * new + min(effort.more_iterations, 5 * len(seeds))
        search.anneal(min(iterations, MOST_ITERATIONS), 0.05, 0.01)
        return draft(search.best()).sequences

    def _routes_beside(self, situation: Situation, broken: Ints) -> Sequences:
        """Routes with no way through are left for an event to mend, and the rest are planned without them."""
        problem, routes = situation.problem, situation.routes
        fleet, stuck = len(problem.couriers), np.isin(routes.who, broken)
        place, max_orders = problem.orders.place.copy(), problem.couriers.max_orders.copy()
        place[routes.stops[stuck] >> 1], max_orders[broken] = NOWHERE, 0
        rest = replace(
            problem,
            orders=replace(problem.orders, place=place),
            couriers=replace(problem.couriers, max_orders=max_orders),
        )
        sound = Sequences.gather(fleet, routes.who[~stuck], routes.stops[~stuck])
        found = self.routes(replace(situation, problem=rest, routes=sound))
        return Sequences.gather(
            fleet, np.append(found.who, routes.who[stuck]), np.append(found.stops, routes.stops[stuck])
        )


def _require_no_way(situation: Situation, broken: Ints) -> None:
    """The dispatcher widens every other limit to fit the routes, so no other rule should be broken."""
    visits, faults = judge(situation.problem, situation.timed(situation.routes))
    cut_off = np.union1d(visits.who[visits.leg >= NEVER], visits.used[visits.last_leg >= NEVER])
    if len(others := np.setdiff1d(broken, cut_off)):
        raise RuntimeError(
            f"A bug in lastleg: the routes of couriers {others.tolist()} break a rule.\n{listing(faults)}"
        )


def weights_for(objective: Objective, pressure: float) -> Weights:
    """Whatever the objective, a courier who drives less, or finishes sooner, is free for what comes."""
    first = objective.first
    if objective.name == "balanced":
        weights = Weights(cost=1, latency=2, tardiness=10)
    elif first.couriers > 0:
        weights = Weights(cost=1, latency=0.02)
    elif first.squares > 0:
        weights = Weights(cost=0.3, latency=0.1, squares=0.02)
    elif first.cost > 0:
        weights = Weights(
            cost=first.cost, latency=first.latency + first.makespan / 4, tardiness=first.tardiness
        )
    else:
        weights = Weights(
            cost=0.3,
            latency=max(0.1, first.latency, first.makespan / 4),
            tardiness=first.tardiness,
        )
    return weights._replace(latency=weights.latency * (1 - pressure))


def _neighbours(
    situation: Situation, movable: Ints, effort: Effort, random: np.random.Generator
) -> tuple[Ints, Ints]:
    """For each order: those that begin nearest, and the couriers who are or will be nearest to it."""
    problem, routes = situation.problem, situation.routes
    orders, couriers, points = problem.orders, problem.couriers, problem.travel.points
    first = points.take(orders.first_place[movable], axis=0)
    near_orders = np.repeat(np.arange(len(orders))[:, None], min(effort.near_orders, len(movable)), axis=1)
    near_orders[movable] = movable[nearest(shaken(first, random), first, effort.near_orders, 0.5)[1]]

    on_duty = np.flatnonzero((couriers.max_orders > 0) & (couriers.shift_start < couriers.shift_end))
    who = np.concatenate([on_duty, routes.who])
    spots = points.take(np.concatenate([couriers.start[on_duty], orders.place.ravel()[routes.stops]]), axis=0)
    near = who[nearest(shaken(spots, random), first, effort.near_couriers, 0.5)[1]]
    near_couriers = np.zeros((len(orders), near.shape[1]), np.int64)
    near_couriers[movable] = near
    return near_orders, near_couriers
