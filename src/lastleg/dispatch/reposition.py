"""Sends idle couriers to where demand has outrun supply."""

import numpy as np

from lastleg.dispatch.foresight import positioning
from lastleg.dispatch.situation import Situation
from lastleg.model.columns import has_skills
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, NOWHERE, PICKUP, SECOND, Ints
from lastleg.planning.neighbours import nearest

LONG_WAIT = 120 * SECOND
MOST_ASKED = 64  # idle couriers, for each pickup


def moves(situation: Situation, routes: Sequences) -> tuple[Ints, Ints]:
    """For each new pickup that must wait long: the nearest idle courier with its skills, and its place."""
    problem = situation.problem
    orders, couriers, points = problem.orders, problem.couriers, problem.travel.points
    sent: dict[int, int] = {}
    idle = _idle(situation, routes)
    waiting = _long_waiting(situation, routes) if len(idle) else idle
    if len(waiting):
        targets = orders.place[waiting, PICKUP]
        near = idle[
            nearest(points[couriers.start[idle]], points[targets], min(len(waiting) + 3, MOST_ASKED))[1]
        ]
        skilled = has_skills(couriers.skills[near], orders.skills[waiting, None])
        for target, candidates in zip(targets.tolist(), np.where(skilled, near, -1).tolist(), strict=True):
            courier = next((each for each in candidates if each >= 0 and each not in sent), None)
            if courier is not None:
                sent[courier] = target
    return np.array(list(sent), np.int64), np.array(list(sent.values()), np.int64)


def moves_for_history(
    situation: Situation, routes: Sequences, random: np.random.Generator
) -> tuple[Ints, Ints]:
    """Ahead of demand, every few minutes. The places have the numbers of `live_travel`."""
    history, batch = situation.history, situation.settings.batch
    due = (
        history is not None and situation.now % positioning.EVERY < batch and situation.problem.travel.metric
    )
    if history is None or not due or len(idle := _idle(situation, routes)) == 0:
        return routes.stops[:0], routes.stops[:0]
    return positioning.moves_ahead(situation, history, routes, idle, random)


def _idle(situation: Situation, routes: Sequences) -> Ints:
    couriers, heading, now = situation.problem.couriers, situation.heading, situation.now
    still = (heading == NOWHERE) | (heading == couriers.start)
    idle = still & (routes.lengths == 0) & (couriers.max_orders > 0) & situation.settings.reposition
    idle &= (couriers.shift_start <= now) & (couriers.shift_end > now)
    # Setting out has a price where couriers count, and where orders are still being loaded at the start.
    pickup, time = situation.demand
    loading = (pickup[time > time.min(initial=NEVER)] == NOWHERE).any()
    stays_home = loading or situation.settings.objective.first.couriers > 0
    return np.flatnonzero(idle & ((couriers.under_way == 1) | (not stays_home)))


def _long_waiting(situation: Situation, routes: Sequences) -> Ints:
    """Where only driving counts, just those that found no courier."""
    orders, pending = situation.problem.orders, situation.pending
    new = pending[situation.new[pending] & (orders.place[pending, PICKUP] != NOWHERE)]
    new = new[~orders.optional[new] | routes.served(len(orders))[new]]
    if len(new) == 0:
        return pending[:0]
    start = np.full(2 * len(orders), 2 * NEVER)
    routes = routes.where(np.isin(routes.who, routes.owners(len(orders))[new], kind="table"))
    start[routes.stops] = situation.timed(routes).start
    wait = start[2 * new] - np.maximum(orders.placed[new], orders.opens[new, PICKUP])
    waiting: Ints = new[wait > (LONG_WAIT if situation.settings.objective.minds_time else NEVER)]
    return waiting
