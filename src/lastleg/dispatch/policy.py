"""Our own policy: insert the batch, improve the routes, keep back what gains by it, and move idle couriers.

It keeps nothing to itself. What it learns goes back with its changes, and comes with the next situation.
"""

import logging
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lastleg import kernel
from lastleg.dispatch.foresight.patience import with_waiting
from lastleg.dispatch.foresight.quick_plans import side_by_side
from lastleg.dispatch.foresight.trust import with_history_judged
from lastleg.dispatch.holding_back import HoldingBack
from lastleg.dispatch.prizes import with_prizes_settled
from lastleg.dispatch.reposition import moves, moves_for_history
from lastleg.dispatch.situation import FULL_BATCH, Changes, Situation
from lastleg.model.checker import judge, listing
from lastleg.model.objective import Objective, Weights
from lastleg.model.routes import Sequences
from lastleg.model.time_cells import DAY, MINUTE
from lastleg.model.units import ANYONE, NEVER, NOWHERE, Ints
from lastleg.planning.neighbours import nearest, shaken
from lastleg.planning.search.drafts import Draft, draft
from lastleg.planning.search.general import search_by


class Effort(NamedTuple):
    near_orders: int
    near_couriers: int
    breadth: int  # neighbours' routes that an order tries
    removed: int  # orders in a ruin
    iterations: int  # for each new order
    more_iterations: int  # for a batch, if there is work for so many


THOROUGH, QUICK = Effort(16, 32, 8, 6, 30, 150), Effort(8, 12, 4, 3, 2, 30)
MOST_ITERATIONS = 3200  # so that a flood of orders is still answered in time
TWO_SEARCHES = 100  # iterations, from which a second search is worth setting up on another core
CROWD = 1200  # open orders and couriers, above which the effort is quick
# When every shift ends so soon, finishing early counts so much more: nothing can be put off any longer.
SOON, HASTE = 40 * MINUTE, 10
WHEN_BUSY = 0.1  # the least weight of waiting, as the shortest routes would leave no time for later orders


class Lastleg:
    patient = counts_orders = True

    def decide(self, situation: Situation) -> Changes:
        situation, routes, random = with_history_judged(situation), situation.routes, _random(situation)
        holding_back = HoldingBack(situation.memory.needs)
        # A search that looks no further than now would undo what a review has settled.
        if len(situation.pending) or not (situation.held > situation.now).any():
            routes = self.routes(situation, holding_back, random)
        weights = weights_for(situation.settings.objective, 0)
        routes, held, memory = with_waiting(situation, routes, weights, int(random.integers(2**62)))
        return Changes(
            routes,
            *moves(situation, routes),
            sound=True,
            held=held,
            memory=memory._replace(needs=holding_back.needs),
            held_back=holding_back.held,
            ahead=moves_for_history(situation, routes, random),
        )

    def routes(
        self, situation: Situation, holding_back: HoldingBack, random: np.random.Generator
    ) -> Sequences:
        if situation.problem.orders.optional.any() and len(situation.problem.couriers):
            situation = with_prizes_settled(situation, np.random.default_rng(situation.settings.seed))
        orders, pending = situation.problem.orders, situation.pending
        movable = np.flatnonzero(~situation.aboard & (orders.first_place != NOWHERE))
        if len(movable) == 0 or len(situation.problem.couriers) == 0:
            return situation.routes
        effort = THOROUGH if len(orders) + len(situation.problem.couriers) <= CROWD else QUICK
        weights = _in_haste(weights_for(situation.settings.objective, holding_back.pressure), situation)
        new_search = partial(
            search_by,
            situation.instance,
            weights,
            _neighbours(situation, movable, effort, random),
            removed=effort.removed,
            breadth=effort.breadth,
            near_couriers_tried=effort.near_couriers,
        )
        search = new_search(int(random.integers(2**63)))
        if len(broken := search.load(situation.routes.offsets, situation.routes.stops)):
            _require_no_way(situation, broken)
            return self._routes_beside(situation, holding_back, random, broken)

        seeds = np.setdiff1d(movable, holding_back.admit(situation, search, weights), assume_unique=True)
        fresh = seeds[orders.earlier_courier[seeds] == ANYONE]
        iterations = effort.iterations * int(situation.new[pending].sum())
        iterations += int(
            min(effort.more_iterations * min(1, situation.settings.batch / FULL_BATCH), 5 * len(seeds))
        )

        def improved(search: kernel.Search) -> Draft:
            # A third of the ruins, or more, begin at the batch.
            search.focus(np.concatenate([seeds, np.tile(fresh, len(seeds) // max(1, 2 * len(fresh)))]))
            search.anneal(min(iterations, MOST_ITERATIONS), 0.05, 0.01)
            return draft(search.best())

        if effort is QUICK or iterations < TWO_SEARCHES:
            return improved(search).sequences
        other = new_search(int(random.integers(2**63)))
        other.load(*search.current()[:2])
        level, weight = orders.ranks()

        def rank(plan: Draft) -> tuple[float, ...]:
            missing = np.bincount(level, weight * ~plan.sequences.served(len(orders)))
            return *missing.tolist(), plan.totals.weighed(weights)

        return min(side_by_side([partial(improved, search), partial(improved, other)]), key=rank).sequences

    def _routes_beside(
        self, situation: Situation, holding_back: HoldingBack, random: np.random.Generator, broken: Ints
    ) -> Sequences:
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
        found = self.routes(replace(situation, problem=rest, routes=sound), holding_back, random)
        return Sequences.gather(
            fleet, np.append(found.who, routes.who[stuck]), np.append(found.stops, routes.stops[stuck])
        )


def _random(situation: Situation) -> np.random.Generator:
    """Seeded by nothing that differs in a server, or after a restart: neither the time nor the tickets."""
    placed = situation.problem.orders.placed
    since = (situation.now - placed[-1]) % 2**32 if len(placed) else situation.now % DAY
    return np.random.default_rng([situation.settings.seed, len(placed), len(situation.routes.stops), since])


def _require_no_way(situation: Situation, broken: Ints) -> None:
    """The dispatcher widens every other limit to fit the routes, so no other rule should be broken."""
    visits, faults = judge(situation.problem, situation.timed(situation.routes))
    cut_off = np.union1d(visits.who[visits.leg >= NEVER], visits.used[visits.last_leg >= NEVER])
    if len(others := np.setdiff1d(broken, cut_off)):
        bug = f"A bug in lastleg: the routes of couriers {others.tolist()} break a rule.\n{listing(faults)}"
        if situation.settings.whole_fleet:
            raise RuntimeError(bug)
        logging.getLogger("lastleg").warning(bug)  # a real fleet's other couriers must still get orders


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
            latency=max(0.2, first.latency, first.makespan / 4),
            tardiness=first.tardiness,
        )
    return weights._replace(latency=weights.latency * (1 - pressure))


def _in_haste(weights: Weights, situation: Situation) -> Weights:
    couriers, now = situation.problem.couriers, situation.now
    ends = couriers.shift_end[(couriers.shift_start < now + SOON) & (couriers.shift_end > now)]
    share = np.count_nonzero(ends < now + SOON) / max(len(ends), 1)
    latency = max(weights.latency, WHEN_BUSY * weights.cost * situation.memory.busy)
    return weights._replace(latency=latency * (1 + HASTE * share**2))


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
