"""Which pending orders are worth their prize. That is a matter of cost alone, whatever a policy weighs."""

from dataclasses import replace

import numpy as np

from lastleg.dispatch.situation import Situation
from lastleg.model.objective import Weights
from lastleg.model.units import NOWHERE
from lastleg.planning.neighbours import neighbours
from lastleg.planning.search.drafts import draft
from lastleg.planning.search.general import search_by

STEPS_PER_ORDER, MOST_STEPS = 20, 2000


def with_prizes_settled(situation: Situation, random: np.random.Generator) -> Situation:
    """Those that pay, alone or together, are now to be served if they can be. The others have no places."""
    problem, pending = situation.problem, situation.pending
    orders = problem.orders
    optional = pending[orders.optional[pending] & (orders.first_place[pending] != NOWHERE)]
    if len(optional) == 0:
        return situation
    near = neighbours(problem, random)
    search = search_by(situation.instance, Weights(cost=1), near, int(random.integers(2**63)))
    search.load(situation.routes.offsets, situation.routes.stops)
    search.sweep(pending[np.argsort(-orders.prize[pending], kind="stable")], np.arange(len(problem.couriers)))
    search.focus(optional)
    search.anneal(min(STEPS_PER_ORDER * len(optional), MOST_STEPS), 0.05, 0.01)
    worthless = optional[~draft(search.best()).sequences.served(len(orders))[optional]]

    place, priority = orders.place.copy(), orders.priority.copy()
    place[worthless], priority[optional] = NOWHERE, priority.min() - 1
    settled = replace(orders, place=place, priority=priority, prize=np.full(len(orders), np.inf))
    return replace(situation, problem=problem.with_orders(settled), pending=np.setdiff1d(pending, worthless))
