"""Plans afresh the trips that nobody has set out on: some leave now, and the rest wait for more orders."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lastleg.dispatch.foresight.choice import ROUNDS, Choice
from lastleg.dispatch.foresight.forecast import Forecast, chance_of_ending, forecast, is_over
from lastleg.dispatch.foresight.futures import Future
from lastleg.dispatch.foresight.open_trips import (
    Part,
    can_wait,
    from_time,
    has_margin,
    whole_trips,
    with_fewest_moves,
    with_margins,
)
from lastleg.dispatch.foresight.quick_plans import WIDTH, best_quick_plan, cost_of, side_by_side
from lastleg.dispatch.rest_of_day import as_pending
from lastleg.dispatch.situation import FULL_BATCH, Situation
from lastleg.dispatch.waiting import broken_routes
from lastleg.model.legs import driving_time
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.time_cells import HOUR, MINUTE
from lastleg.model.traffic import Traffic
from lastleg.model.units import NEVER, NOWHERE, SECOND, Flags, Ints
from lastleg.planning.timing import compiled

LEAST_GAP, LONGEST_GAP = 10 * MINUTE, HOUR  # between reviews
HORIZON = 2 * HOUR  # how far a future goes past the next review
MOST_OPEN = 1500  # orders. With more, a review's steps would not go far
FUTURES = 16
FULL_ORDERS = 30, 250  # open ones, between which a review has all those
STEPS_TO_LEAVE, STEPS_TO_WAIT = 1000, 50  # for each order. What waits is planned again
# What waits is decided again when more is known, so it costs less than in a future. Those drawn from the
# day alone need no such allowance: in them, orders never slacken.
HOPE = 0.9
USUAL_DRIVE, SLOWER = 30 * MINUTE, 1.15  # no trip waits for traffic in which that takes so much longer
BUSY = 0.5  # the share of the fleet's time in use, above which there is none to wait in


class Review(NamedTuple):
    routes: Sequences
    kept_back: Flags  # for each order
    next_review: int
    busy: bool


def review(situation: Situation, routes: Sequences, patience: Ints, seed: int) -> Review:
    """`patience` says for each order until when it may be kept back."""
    is_open = _open_stops(situation, routes)
    begun, rows = routes.where(~is_open), np.unique(routes.stops[is_open] >> 1)
    kept_back = np.zeros(len(situation.problem.orders), bool)
    if not 0 < len(rows) <= MOST_OPEN or len(broken_routes(situation.instance, routes, len(kept_back))):
        return Review(routes, kept_back, NEVER, situation.memory.busy)
    part, today = Part.after(situation.problem, begun, rows), situation.today.orders(situation.now)
    outlook = forecast(today, situation.history, situation.now, situation.now + LONGEST_GAP + HORIZON)
    next_review = _next_review(situation, outlook)
    reviewer = _Reviewer(situation, part, routes, next_review, seed)
    if outlook.expects_any or not is_over(today, situation.now):
        leaving, waits = reviewer.choose(
            outlook.until(next_review + HORIZON - 1), patience[rows] >= next_review
        )
    else:
        leaving, waits = routes, kept_back[rows]
    # In a full fleet, it may be only as they stand that the routes hold every order.
    tries = [(waits, situation.stray)]
    if waits.any():
        tries.append((waits & False, situation.stray))
    if situation.stray > 0:
        tries.append((waits & False, 0))
    for kept, stray in tries:
        if (found := reviewer.plan(begun, leaving, kept, stray)) is not None:
            kept_back[rows] = kept
            found = routes if reviewer.is_as_good(found, kept) else found
            return Review(found, kept_back, next_review if kept.any() else NEVER, reviewer.busy)
    return Review(routes, kept_back, NEVER, reviewer.busy)


def _open_stops(situation: Situation, routes: Sequences) -> Flags:
    orders, at = routes.stops >> 1, situation.whereabouts
    on_the_way = (np.diff(routes.who, prepend=-1) != 0) & (at.set_off & ~at.serving)[routes.who]
    return ~whole_trips(situation.problem.orders, routes, situation.aboard[orders] | on_the_way)


def _next_review(situation: Situation, outlook: Forecast) -> int:
    """At the batch by which the next order is likely to have come."""
    now, batch = situation.now, situation.settings.batch
    firsts = sorted(int(each.placed.min(initial=NEVER)) for each in outlook.patterns) or [NEVER]
    return -(-min(max(firsts[(len(firsts) - 1) // 2], now + LEAST_GAP), now + LONGEST_GAP) // batch) * batch


def _traffic_worsens(traffic: Traffic | None, now: int, later: int) -> bool:
    first, second = driving_time(traffic, np.array([now, later]), np.full(2, USUAL_DRIVE))
    return bool(second > SLOWER * first)


class _Reviewer:
    def __init__(
        self, situation: Situation, part: Part, routes: Sequences, next_review: int, seed: int
    ) -> None:
        self.situation, self.part, self.routes, self.seed = situation, part, routes, seed
        self.later, self.busy = next_review + SECOND, situation.memory.busy
        # Work is counted, not timed. It follows the time that there is, and what there is to gain.
        count, gap = len(part.rows), next_review - situation.now
        few, many = FULL_ORDERS
        self.effort = min(
            1, situation.settings.batch / FULL_BATCH, gap / LONGEST_GAP, count / few, many / count
        )

    def choose(self, outlook: Forecast, patient: Flags) -> tuple[Sequences, Flags]:
        """The routes that are to leave, and which of the part's orders wait."""
        problem, outlook = self._with_pool(outlook)
        later, stray = from_time(problem, self.later), self.situation.stray
        may_wait = patient & has_margin(later, stray)
        if not may_wait.any() or _traffic_worsens(problem.terms.traffic, self.situation.now, self.later):
            return self.routes, may_wait & False
        draw = partial(Future.drawn, later, np.flatnonzero(may_wait), stray, self.seed)
        futures = side_by_side([partial(draw, outlook, number) for number in range(WIDTH)])
        self.busy = bool(np.mean([each.busy(self.later + HORIZON) for each in futures]) > BUSY)
        if self.busy:
            return self.routes, may_wait & False
        start = self.part.own(self.routes)
        choice = Choice(with_margins(problem, stray), may_wait, self.later, self.seed)
        if may_wait.all() and can_wait(choice.problem, start, may_wait, self.later).all():
            return self.routes, may_wait
        if outlook.expects_any:
            count = max(WIDTH, round(FUTURES * self.effort))
            futures += side_by_side([partial(draw, outlook, number) for number in range(WIDTH, count)])
            weights = np.full(count, HOPE / count)
            if not outlook.is_from_history:
                ends = chance_of_ending(outlook.pool, self.situation.now, self.later)
                futures.append(draw(outlook._replace(patterns=[]), count))
                weights = np.append(np.full(count, (1 - ends) / count), ends)
            best = choice.best(start, futures, weights, max(1, round(ROUNDS * self.effort)))
        else:
            best = choice.as_late_as_can_be(start)
        return self.part.in_whole(best.routes), best.waits

    def plan(self, begun: Sequences, leaving: Sequences, waits: Flags, stray: float) -> Sequences | None:
        """Those that leave are planned first, and alone. None if a rule or a promise would be broken."""
        whole, routes = self.situation.problem, begun
        for chosen, start, time, steps in (
            (~waits, leaving, -NEVER, max(STEPS_TO_WAIT, round(STEPS_TO_LEAVE * self.effort))),
            (waits, self.routes, self.later, STEPS_TO_WAIT),
        ):
            if chosen.any():
                part = Part.after(whole, routes, self.part.rows[chosen])
                problem = with_margins(from_time(part.problem, time), stray)
                found = best_quick_plan(problem, part.own(start), steps * len(part.rows), self.seed)
                routes = routes.followed_by(
                    part.in_whole(with_fewest_moves(problem, found, part.own(self.routes)))
                )
        if len(routes.stops) < len(self.routes.stops):
            return None
        return None if len(broken_routes(self.situation.instance, routes, len(whole.orders))) else routes

    def is_as_good(self, found: Sequences, waits: Flags) -> bool:
        """Whether the routes as they stand part the orders alike, and cost no more than moving any would."""
        problem, routes = with_margins(self.part.problem, self.situation.stray), self.part.own(self.routes)
        if not np.array_equal(can_wait(problem, routes, waits, self.later), waits[routes.stops >> 1]):
            return False
        instance, count = self.situation.instance, len(self.situation.problem.orders)
        if self.situation.stray > 0 and len(broken_routes(compiled(problem), routes, len(waits))):
            return False
        return cost_of(instance, self.routes, count) <= cost_of(instance, found, count)

    def _with_pool(self, outlook: Forecast) -> tuple[Problem, Forecast]:
        """The open orders and those that futures are drawn from, with their places in one travel source."""
        problem, pool, view = self.part.problem, outlook.pool, self.situation.view
        orders, couriers = problem.orders, problem.couriers
        own = (orders.place, couriers.start, couriers.end, couriers.last_stop, couriers.depot)
        originals = (np.where(each == NOWHERE, NOWHERE, view.original(each)) for each in own)
        travel, places, _ = self.situation.live_travel.view(*originals, pool.place)
        place, start, end, last_stop, depot, pooled = places
        couriers = replace(couriers, start=start, end=end, last_stop=last_stop, depot=depot)
        return (
            Problem(replace(orders, place=place), couriers, travel, terms=problem.terms),
            outlook._replace(pool=as_pending(replace(pool, place=pooled))),
        )
