"""The last step of planning: each left-out order is tried everywhere."""

import logging
import math
import time

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NOWHERE, PICKUP, Ints
from lastleg.planning.bundles import kinds
from lastleg.planning.neighbours import no_neighbours
from lastleg.planning.search.drafts import draft
from lastleg.planning.search.tidying import Tidier
from lastleg.planning.settings import Settings
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.steering import for_first_plan
from lastleg.planning.timing import compiled

SAMPLE = 100  # orders
GLANCE = 0.2  # seconds between two looks at the clock
GRACE = 0.5  # seconds that this may take beyond the deadline without a word, or beyond Ctrl-C

log = logging.getLogger("lastleg")


def insert_left_out(
    problem: Problem,
    sequences: Sequences,
    objective: Objective,
    settings: Settings,
    tidier: Tidier | None = None,
) -> Sequences:
    """Afterwards no courier can take any order that is left out, however long that takes to find out.

    Routes that take orders are tidied again. Either can make room, and then those routes get another turn.
    """
    problem = problem.under(objective)
    watch, untried = _Watch(settings), np.ones(len(problem.couriers), bool)
    first = True
    while untried.any() and len(rest := _left_out(problem, sequences, objective)):
        if not first and not watch.goes_on(len(rest)):
            break
        search, couriers = _search(problem, sequences, objective, settings), np.flatnonzero(untried)
        if first and not problem.travel.metric:
            search.insert_in_chains(SingleOrderRoutes(problem).not_alone(rest))
        first = False
        while len(rest := rest[search.sweep(rest, couriers, GLANCE) :]) and watch.goes_on(len(rest)):
            continue
        fuller = draft(search.current()).sequences
        changed = fuller.differs_from(sequences)
        sequences = tidier.tidy(problem, fuller, changed) if tidier and changed.any() else fuller
        if len(rest):
            break
        untried = changed if _opens_room(problem) else sequences.differs_from(fuller)
    return sequences


class _Watch:
    """Tells the user when the last try outlasts the time, and ends it at Ctrl-C."""

    def __init__(self, settings: Settings) -> None:
        self.stop, self.began = settings.stop, time.monotonic()
        self.overdue = math.inf if settings.deadline is None else max(self.began, settings.deadline) + GRACE

    def goes_on(self, orders: int) -> bool:
        if self.stop.is_set() and time.monotonic() > self.began + GRACE:
            log.warning(f"{orders:,} left-out orders were not tried on every route. Some of them may fit.")
            return False
        if time.monotonic() > self.overdue:
            self.overdue = math.inf
            log.warning(
                f"The time is up, but {orders:,} left-out orders are yet to be tried on every route. "
                "That goes on, unless you press Ctrl-C."
            )
        return True


def mended(problem: Problem, sequences: Sequences, objective: Objective, settings: Settings) -> Sequences:
    """A route that breaks a rule is built again, from as many of its own orders as fit."""
    search = _search(problem, sequences, objective, settings)
    served = draft(search.current()).sequences.served(len(problem.orders))
    last = (sequences.stops & 1 == 1) | (problem.orders.place[sequences.stops >> 1, 1] == NOWHERE)
    lost = np.flatnonzero(last & ~served[sequences.stops >> 1])
    lost = lost[np.argsort(-problem.orders.priority[sequences.stops[lost] >> 1], kind="stable")]
    search.offers(
        sequences.stops[lost] >> 1, sequences.who[lost], kernel.Effort.EVERYWHERE, np.full(len(lost), np.inf)
    )
    return draft(search.current()).sequences


def insertion_seconds(
    problem: Problem, sequences: Sequences, objective: Objective, settings: Settings
) -> float:
    """About how long `insert_left_out` would take, judged by a sample."""
    queue = _left_out(problem, sequences, objective)
    if len(queue) <= SAMPLE:
        return 0.0
    began = time.monotonic()
    search = _search(problem, sequences, objective, settings)
    distinct = len(kinds(problem.orders.take(queue))[0])
    ready = time.monotonic()
    tried = search.sweep(queue[:: len(queue) // SAMPLE].copy(), np.arange(len(problem.couriers)), 0.05)
    passes = 2 if _opens_room(problem) else 1
    return ready - began + passes * (time.monotonic() - ready) * distinct / tried


def _opens_room(problem: Problem) -> bool:
    """A stop can make room for another: by a short cut, by sparing a setup, as a reload that takes returns
    off, or by moving a break or a leg to another hour.
    """
    orders, travel = problem.orders, problem.travel
    timing = problem.couriers.has_breaks.any() or problem.terms.traffic is not None
    unloads = orders.reloads.any() and orders.return_size.any()
    return bool(not travel.metric or orders.setup.any() or orders.typed_setup.any() or timing or unloads)


def left_out_of(problem: Problem, sequences: Sequences, optional_too: bool = False) -> Ints:
    """The orders that have a place, but no route."""
    orders = problem.orders
    wanted = (orders.first_place != NOWHERE) & (optional_too | ~orders.optional)
    return np.flatnonzero(wanted & ~sequences.served(len(orders)))


def _left_out(problem: Problem, sequences: Sequences, objective: Objective) -> Ints:
    """By priority, then small ones first, with identical ones side by side: one refusal settles them all.

    Those with a prize come last, and only where one weighted sum says whether they pay.
    """
    orders, first = problem.orders, objective.first
    rows = left_out_of(problem, sequences, first.couriers > 0 or (first.cost > 0 and first.makespan == 0))
    level, weight = (each[rows] for each in orders.ranks())
    keys = kinds(orders.take(rows))[1], orders.size[rows, 0], -weight, level, orders.optional[rows]
    return rows[np.lexsort(keys)]


def _search(
    problem: Problem, sequences: Sequences, objective: Objective, settings: Settings
) -> kernel.Search:
    near = no_neighbours(len(problem.orders))
    steering = for_first_plan(objective, len(problem.orders), len(problem.couriers), settings.parameters)
    search = kernel.Search(
        compiled(problem), steering.weights, steering.free_span, objective.first, objective.second, *near, 0
    )
    search.load(sequences.offsets, sequences.stops)
    return search


def is_overbooked(problem: Problem) -> bool:
    """Whether the orders that must be served plainly need more room or time than the fleet has."""
    orders, couriers = problem.orders, problem.couriers
    wanted = (orders.first_place != NOWHERE) & ~orders.optional
    go_out = wanted & (orders.place[:, PICKUP] == NOWHERE)
    hours = np.minimum(couriers.shift_end - couriers.shift_start, couriers.max_duration)
    needs = (orders.size[go_out], orders.service[wanted].sum(axis=1), orders.count[wanted])
    has = (couriers.capacity, hours, couriers.max_orders)
    return any(
        bool((need.sum(axis=0, dtype=float) > have.sum(axis=0, dtype=float)).any())
        for need, have in zip(needs, has, strict=True)
    )
