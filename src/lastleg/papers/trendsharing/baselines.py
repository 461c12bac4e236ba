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
from lastleg.papers.trendsharing.legs import Legs
from lastleg.papers.trendsharing.route_ends import HONOURED, HONOURED_BY_INSERTION, RouteEnds
from lastleg.planning.neighbours import no_neighbours
from lastleg.planning.search.drafts import draft
from lastleg.planning.search.general import search_by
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
        search = search_by(compiled(problem), TRAVEL, no_neighbours(len(problem.orders)), blink=0)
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
        new = self.routes_for(ends, ends.problem.couriers.shift_start - situation.now)
        return Changes(ends.appended(new.who, new.stops))

    def routes_for(self, ends: RouteEnds, backlog: Ints) -> Sequences:
        """The courier with the least backlog has the first turn."""
        problem, timer = ends.problem, Timer(math.inf, threading.Event())
        solver = Screened(problem, ends.random)
        return double_budget(problem, np.arange(len(problem.orders)), solver, timer, backlog, solver.least)


class Screened:
    """ESI, with the least budget in which each courier could take a waiting order. Most need not be asked."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        orders, legs = problem.orders, Legs(problem)
        tree = random_tree(problem, np.append(orders.place, problem.couriers.start), random)
        self.esi = Esi(problem, np.arange(len(orders)), tree)
        self.alone = None if legs.kept is None else np.add(*legs.kept)
        self.least = np.full(len(problem.couriers), NEVER)
        for rows in legs.blocks():
            np.minimum(self.least, np.add(*legs.alone(rows)).min(axis=0), out=self.least)

    def __call__(self, courier: int, waiting: Flags, budget: int) -> Ints:
        stops = self.esi(courier, waiting, budget)
        if self.alone is not None and len(stops):
            taken = stops[stops % 2 == PICKUP] // 2
            stale = np.flatnonzero((self.alone[taken] == self.least).any(axis=0))
            self.alone[taken] = NEVER
            self.least[stale] = self.alone.take(stale, axis=1).min(axis=0)
        return stops
