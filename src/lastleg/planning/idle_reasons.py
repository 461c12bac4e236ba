"""Why couriers have no stops."""

from collections import Counter

import numpy as np

from lastleg.model.columns import Couriers, Orders, has_skills
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import ANYONE, NOWHERE

_SAMPLE = 200  # most couriers suit one of the first orders, which spares a look at the rest


def idle_reasons(problem: Problem, routes: Sequences) -> Counter[str]:
    """How many couriers are idle for each reason, in words that follow the number."""
    real = np.flatnonzero(problem.orders.last_place != NOWHERE)
    idle = np.flatnonzero(routes.lengths == 0)
    if not len(real) or not len(idle):
        return Counter(["with no order to take"] * len(idle))
    orders, couriers = problem.orders.take(real), problem.couriers
    sample = orders.take(np.arange(0, len(real), 1 + len(real) // _SAMPLE))
    spare = (
        "not needed"
        if (routes.served(len(problem.orders))[real] | orders.optional).all()
        else "of no help to those left out"
    )
    named = set(np.unique(orders.courier).tolist())
    kinds = (
        couriers.skills,
        couriers.capacity,
        couriers.shift_start,
        couriers.shift_end,
        couriers.max_orders,
        couriers.max_distance == 0,
        couriers.max_travel == 0,
    )
    known: dict[tuple[object, ...], str] = {}
    reasons: Counter[str] = Counter()
    for who in idle.tolist():
        kind = (who if who in named else ANYONE, *(column[who].tobytes() for column in kinds))
        if kind not in known:
            known[kind] = (_obstacle(sample, couriers, who) and _obstacle(orders, couriers, who)) or spare
        reasons[known[kind]] += 1
    return reasons


def _obstacle(orders: Orders, couriers: Couriers, who: int) -> str | None:
    """The rule that takes away the last of the orders that this courier might carry."""
    earliest = np.maximum(orders.placed, orders.opens.max(axis=1))
    on_shift = (earliest <= couriers.shift_end[who]) & (
        orders.closes.min(axis=1) >= couriers.shift_start[who]
    )
    rules = {
        "with max_orders of 0": couriers.max_orders[who] > 0,
        "with max_distance or max_travel of 0": min(couriers.max_distance[who], couriers.max_travel[who]) > 0,
        "as the orders name other couriers": np.isin(orders.courier, (ANYONE, who)),
        "without the skills": has_skills(couriers.skills[who], orders.skills),
        "with too little capacity": (
            np.maximum(orders.size, orders.return_size) <= couriers.capacity[who]
        ).all(axis=1),
        "off shift at the orders' times": on_shift,
    }
    possible = np.ones(len(orders), bool)
    for words, kept in rules.items():
        possible &= kept
        if not possible.any():
            return words
    return None
