"""The policies `gdp` and `fesi`: those algorithms in batches, as section VII-B runs them."""

import math
import threading

import numpy as np

from lastleg import kernel
from lastleg.dispatch.situation import Changes, Situation
from lastleg.model.problem import Problem
from lastleg.model.refusals import refuse_others
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, PICKUP, Flags, Ints
from lastleg.papers.fesi.budget import double_budget
from lastleg.papers.fesi.esi import Esi
from lastleg.papers.gdp import TRAVEL
from lastleg.papers.tree import random_tree
from lastleg.papers.trendsharing.route_ends import HONOURED, HONOURED_BY_INSERTION, RouteEnds
from lastleg.planning.jobs import draft, search_by
from lastleg.planning.neighbours import neighbours
from lastleg.planning.settings import Timer
from lastleg.planning.timing import compiled


class Gdp:
    """Each order in turn goes where it adds least travel, behind the stops of all earlier batches."""

    def require(self, problem: Problem) -> None:
        refuse_others(problem, "gdp", HONOURED_BY_INSERTION, "--policy")

    def decide(self, situation: Situation) -> Changes:
        if len(situation.pending) == 0 or not (ends := RouteEnds(situation)).has_work:
            return Changes(situation.routes)
        problem = ends.problem
        near = neighbours(problem, ends.random)
        search = search_by(compiled(problem), TRAVEL, near, blink=0)
        empty = Sequences.empty(len(problem.couriers))
        search.load(empty.offsets, empty.stops)
        search.insert(np.argsort(-problem.orders.priority, kind="stable"), kernel.Effort.EVERYWHERE)
        new = draft(search.current()).sequences
        return Changes(ends.appended(new.who, new.stops))


class Fesi:
    """Each batch is planned from the ends of the routes, with a tree of its own, and appended."""

    def require(self, problem: Problem) -> None:
        refuse_others(problem, "fesi", HONOURED, "--policy")

    def decide(self, situation: Situation) -> Changes:
        if len(situation.pending) == 0 or not (ends := RouteEnds(situation)).has_work:
            return Changes(situation.routes)
        problem = ends.problem
        orders, couriers = problem.orders, problem.couriers
        batch = np.arange(len(orders))
        esi = Esi(problem, batch, random_tree(problem, np.append(orders.place, couriers.start), ends.random))
        least = _least_budgets(problem).tolist()

        def solver(courier: int, waiting: Flags, budget: int) -> Ints:
            return esi(courier, waiting, budget) if budget >= least[courier] else batch[:0]

        backlog = couriers.shift_start - situation.now
        new = double_budget(problem, batch, solver, Timer(math.inf, threading.Event()), backlog)
        routes = ends.appended(new.who, new.stops)
        # There may be no way from one piece to the next. Such orders wait for another batch.
        kept = (situation.timed(routes).finish < NEVER)[ends.on_duty[new.who]]
        return Changes(routes if kept.all() else ends.appended(new.who[kept], new.stops[kept]))


def _least_budgets(problem: Problem) -> Ints:
    """The time to each courier's nearest pickup. Most are far from all, and need not be asked."""
    everyone, least = np.arange(len(problem.couriers)), np.full(len(problem.couriers), NEVER)
    for pickup in np.unique(problem.orders.place[:, PICKUP]):
        np.minimum(least, problem.leg_times(problem.couriers.start, pickup, everyone), out=least)
    return least
