"""The last steps of planning: routes are tidied, and each left-out order is tried everywhere."""

import logging
import math
import time

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import NEVER, NOWHERE, Ints
from lastleg.planning.bundles import kinds
from lastleg.planning.neighbours import no_neighbours
from lastleg.planning.search.drafts import draft
from lastleg.planning.settings import Settings, Timer
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.steering import for_first_plan
from lastleg.planning.timing import compiled

SAMPLE = 100  # orders
GLANCE = 0.2  # seconds between two looks at the clock
GRACE = 0.5  # seconds that this may take beyond the deadline without a word, or beyond Ctrl-C
# Both stay well inside the 10% + 1 s by which a command may outlast --seconds.
LEAST_TIDYING = 0.25  # seconds
TIDYING_SHARE = 0.03  # of the search's seconds, on top of that

log = logging.getLogger("lastleg")


def insert_left_out(
    problem: Problem, sequences: Sequences, objective: Objective, settings: Settings
) -> Sequences:
    """Afterwards no courier can take any order that is left out, however long that takes to find out."""
    queue = _left_out(problem, sequences)
    if len(queue) == 0:
        return sequences
    search = _search(problem, sequences, objective, settings)
    if not problem.travel.metric:
        search.insert_in_chains(SingleOrderRoutes(problem).not_alone(queue))
    opens_room = _opens_room(problem)
    rest, before = queue, search.left_out
    began = time.monotonic()
    overdue = math.inf if settings.deadline is None else max(began, settings.deadline) + GRACE
    while len(rest := rest[search.sweep(rest, GLANCE) :]) or (opens_room and search.left_out < before):
        if len(rest) == 0:
            rest, before = queue, search.left_out
        if settings.stop.is_set() and time.monotonic() > began + GRACE:
            log.warning(f"{len(rest):,} left-out orders were not tried on every route. Some of them may fit.")
            break
        if time.monotonic() > overdue:
            overdue = math.inf
            log.warning(
                f"The time is up, but {len(rest):,} left-out orders are yet to be tried on every route. "
                "That goes on, unless you press Ctrl-C."
            )
    return draft(search.current()).sequences


def tidied(problem: Problem, sequences: Sequences, objective: Objective, search: Timer) -> Sequences:
    """For no more cost, couriers come to a door once, and load only what the next trip delivers.

    The work grows with the square of a route's length, so it is bounded by the timer of the `search`.
    """
    instance, began = compiled(problem), time.monotonic()
    seconds = LEAST_TIDYING + TIDYING_SHARE * max(search.seconds, 0)

    def gives_up() -> bool:
        return time.monotonic() - began > (LEAST_TIDYING if search.stop.is_set() else seconds)

    stops = kernel.tidy(
        instance, sequences.offsets, sequences.stops, objective.first, objective.second, gives_up
    )
    return Sequences(sequences.offsets, stops)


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
    queue = _left_out(problem, sequences)
    if len(queue) <= SAMPLE:
        return 0.0
    began = time.monotonic()
    search = _search(problem, sequences, objective, settings)
    distinct = len(kinds(problem.orders.take(queue))[0])
    ready = time.monotonic()
    tried = search.sweep(queue[:: len(queue) // SAMPLE].copy(), 0.05)
    passes = 2 if _opens_room(problem) else 1
    return ready - began + passes * (time.monotonic() - ready) * distinct / tried


def _opens_room(problem: Problem) -> bool:
    """A stop can make room for another: by a short cut, by sparing a setup, or as a place for the break."""
    return bool(
        not problem.travel.metric or problem.orders.setup.any() or (problem.couriers.break_by < NEVER).any()
    )


def left_out_of(problem: Problem, sequences: Sequences) -> Ints:
    """The orders that have a place, but no route."""
    return np.flatnonzero((problem.orders.first_place != NOWHERE) & ~sequences.served(len(problem.orders)))


def _left_out(problem: Problem, sequences: Sequences) -> Ints:
    """By priority, then small ones first, with identical ones side by side: one refusal settles them all."""
    orders = problem.orders
    rows = left_out_of(problem, sequences)
    return rows[np.lexsort((kinds(orders.take(rows))[1], orders.size[rows, 0], -orders.priority[rows]))]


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
