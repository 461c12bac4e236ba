"""Whether waiting can pay under an objective, for how long, and when it is time for a review."""

import numpy as np

from lastleg.dispatch.foresight.review import LEAST_GAP, review
from lastleg.dispatch.memory import Memory
from lastleg.dispatch.situation import Situation
from lastleg.model.objective import Weights
from lastleg.model.routes import Sequences
from lastleg.model.time_cells import HOUR
from lastleg.model.units import NEVER, Ints

GAIN = 0.2  # of an order's own way, that waiting for others may be hoped to save
LEAST_PATIENCE = 3 * LEAST_GAP  # with less, it is not worth a review
WITHOUT_A_LIMIT = 2 * HOUR  # that an order may be kept back, if it has no window and is not due


def with_waiting(
    situation: Situation, routes: Sequences, weights: Weights, seed: int
) -> tuple[Sequences, Ints, Memory]:
    """The routes, and until when each order is held. One that was just taken waits for the next review."""
    first, now, held = situation.settings.objective.first, situation.now, situation.held.copy()
    memory = situation.memory
    if first.cost == 0 or first.makespan > 0 or len(situation.problem.couriers) == 0:
        return routes, held, memory
    orders = situation.problem.orders
    taken = situation.pending[routes.served(len(orders))[situation.pending]]
    if len(taken) == 0 and not memory.unreviewed and now < memory.next_review:
        return routes, held, memory
    patience = _patience(situation, weights)
    if not (patience > now).any():
        return routes, np.full(len(held), -NEVER), memory._replace(next_review=NEVER, unreviewed=False)
    held[taken] = patience[taken]
    if now < min(memory.next_review, memory.reviewed + LEAST_GAP):
        return routes, held, memory._replace(unreviewed=True)
    found = review(situation, routes, patience, seed)
    memory = memory._replace(reviewed=now, next_review=found.next_review, unreviewed=False, busy=found.busy)
    return found.routes, np.where(found.kept_back, patience, -NEVER), memory


def _patience(situation: Situation, weights: Weights) -> Ints:
    """For each order, until when its wait costs less than it may gain."""
    problem, orders = situation.problem, situation.problem.orders
    limited = np.minimum(orders.closes.min(axis=1), orders.due) < NEVER
    longest = np.where(limited, NEVER, WITHOUT_A_LIMIT)
    if weights.latency > 0:
        way = problem.leg_times(np.maximum(orders.first_place, 0), np.maximum(orders.last_place, 0), 0)
        pays = GAIN * weights.cost * float(np.median(way)) / weights.latency
        longest = np.minimum(longest, int(min(pays, NEVER)) if pays >= LEAST_PATIENCE else -NEVER)
    return np.clip(orders.placed + longest, -NEVER, NEVER)
