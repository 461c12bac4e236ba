"""The best way to share the orders out, given each courier's best routes for every set of them."""

import numpy as np

from lastleg.errors import InputError
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.refusals import SPANNING, refuse_others
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, Flags, Ints
from lastleg.papers.exact.routes import UNSUMMED, Options, best_of, options, require_time
from lastleg.planning.settings import Settings, Timer
from lastleg.planning.timing import compiled

MOST_STATES = 2**14  # an order with one place is in one of two states, and one with two in one of three
MOST_WORK = 4 * MOST_STATES  # states times couriers
BATCH = 500_000  # combinations held before the beaten ones are dropped
# Those for which it is known which of two half-made routes is the better.
# Under a spanning rule, neither is dropped.
HONOURED = (
    *("one_place", "placed", "opens", "closes", "window_gaps", "service", "setup", "priority", "skills"),
    *("courier", "end", "speed", "profile", "shift_start", "shift_end", "max_orders", "max_stops"),
    *SPANNING,
    *UNSUMMED,
)


def exact(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    refuse_others(problem, "exact", HONOURED)
    couriers = np.arange(len(problem.couriers))
    stops = (problem.orders.place != NOWHERE).sum(axis=1)
    rows = np.flatnonzero(stops)
    states = np.prod(1.0 + stops[rows[:64]])
    if states > MOST_STATES or states * len(couriers) > MOST_WORK:
        raise InputError(
            f"exact cannot take {len(rows):,} orders for a fleet of {len(couriers):,}. It takes 8 orders "
            "with two places or 14 with one on 4 couriers, or fewer on more. Use --algorithm lastleg."
        )
    if len(rows) == 0:
        return Sequences.empty(len(couriers))
    part, timer = problem.part(rows, couriers), settings.timer()
    instance = compiled(part)
    each = [options(part, instance, objective, courier, timer) for courier in couriers.tolist()]
    plans = Options(np.zeros(1, np.int64), np.zeros((1, 2)), np.zeros(1), np.zeros((1, 0), np.int64))
    for own, wanted in zip(each, _wanted(part, each, timer), strict=True):
        plans = _joined(plans, own, wanted, timer)
    first, second = (
        plans.sums + np.outer(plans.span, [objective.first.makespan, objective.second.makespan])
    ).T
    chosen = plans.choice[np.lexsort((second, first))[0]]
    routes = [own.choice[row] for own, row in zip(each, chosen, strict=True)]
    return Sequences.of([[2 * rows[stop // 2] + stop % 2 for stop in route if stop >= 0] for route in routes])


def _wanted(problem: Problem, each: list[Options], timer: Timer) -> list[Flags]:
    """After each courier: the sets served so far from which the rest can go on to serve the most."""
    orders = problem.orders
    sets = np.arange(1 << len(orders))
    reached = sets == 0
    for own in each:
        require_time(timer)
        before = np.flatnonzero(reached)
        for served in np.unique(own.served):
            reached[before[before & served == 0] | served] = True
    members = (sets[:, None] >> np.arange(len(orders)) & 1) * orders.count
    for priority in np.unique(orders.priority)[::-1]:
        counts = members[:, orders.priority == priority].sum(axis=1)
        reached &= counts == counts[reached].max()
    wanted = [reached]
    for own in each[:0:-1]:
        require_time(timer)
        after, earlier = np.flatnonzero(wanted[-1]), np.zeros(len(sets), bool)
        for served in np.unique(own.served):
            earlier[after[after & served == served] ^ served] = True
        wanted.append(earlier)
    return wanted[::-1]


def _joined(plans: Options, own: Options, wanted: Flags, timer: Timer) -> Options:
    """The plans so far, with one more courier."""
    sets, group = np.unique(plans.served, return_inverse=True)
    parts: list[Options] = []
    held = 0
    for served in np.unique(own.served):
        require_time(timer)
        old: Ints = np.flatnonzero(((sets & served == 0) & wanted[sets | served])[group])
        new = np.flatnonzero(own.served == served)
        old, new = np.repeat(old, len(new)), np.tile(new, len(old))
        span = np.maximum(plans.span[old], own.span[new])
        choice = np.column_stack([plans.choice[old], new])
        parts.append(Options(plans.served[old] | served, plans.sums[old] + own.sums[new], span, choice))
        if (held := held + len(old)) > BATCH:
            parts, held = [best_of(parts)], 0
    return best_of(parts)
