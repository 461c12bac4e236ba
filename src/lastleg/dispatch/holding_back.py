"""Which pending orders to take now. A promise uses courier time that cheaper orders may soon need."""

import numpy as np

from lastleg import kernel
from lastleg.dispatch.situation import Situation
from lastleg.model.objective import Weights
from lastleg.model.units import ANYONE, NEVER, Floats, Ints

REMEMBERED = 400  # orders
TOLERATED = 0.08  # the share that may find no room before any order is held back
MOST_HELD = 0.35  # the share held back under full pressure


class HoldingBack:
    def __init__(self, needs: Floats) -> None:
        self.needs = needs  # see `Memory`
        self.held = np.zeros(0, np.int64)  # by the last `admit`

    @property
    def pressure(self) -> float:
        """From 0, while there is room for nearly every order, to 1."""
        crowded_out = np.isinf(self.needs).sum() / max(len(self.needs), REMEMBERED / 4)
        return float(np.clip(4 * (crowded_out - TOLERATED), 0, 1))

    def admit(self, situation: Situation, search: kernel.Search, weights: Weights) -> Ints:
        """Inserts pending orders, by priority and the cheapest first. Returns those that it holds back."""
        orders, pending = situation.problem.orders, situation.pending
        new, last_chance = situation.new[pending], situation.last_chance[pending]
        at_stops = (orders.service[pending] + orders.setup[pending]).sum(axis=1)
        limited = orders.closes[pending].min(axis=1) < NEVER
        spare = np.full(len(pending), np.inf)
        queue = np.argsort(-orders.priority[pending], kind="stable")
        if self.pressure > 0:
            needs = _offers(search, pending, -spare) / weights.cost + at_stops
            queue = np.lexsort((needs, -orders.priority[pending]))
            can_wait = (
                limited
                & ~last_chance
                & (orders.priority[pending] == orders.priority[pending].min(initial=NEVER))
            )
            spare[can_wait] = (self._price() - at_stops[can_wait]) * weights.cost
        costs = np.empty(len(pending))
        costs[queue] = _offers(search, pending[queue], spare[queue])
        unplaced = queue[(np.isinf(costs) & (new | last_chance | ~limited))[queue]]
        costs[unplaced] = _offers(search, pending[unplaced], spare[unplaced], kernel.Effort.EVERYWHERE)
        self.needs = np.append(self.needs, (costs / weights.cost + at_stops)[new & limited])[-REMEMBERED:]
        self.held = pending.compress((costs >= spare) & np.isfinite(spare))
        return self.held

    def _price(self) -> float:
        """The most courier time that an order may need and still be taken at once."""
        needs = self.needs[np.isfinite(self.needs)]
        return float(np.quantile(needs, 1 - MOST_HELD * self.pressure)) if len(needs) else np.inf


def _offers(
    search: kernel.Search, orders: Ints, limits: Floats, effort: kernel.Effort = kernel.Effort.NEARBY
) -> Floats:
    return search.offers(orders, np.full(len(orders), ANYONE), effort, limits)[0]
