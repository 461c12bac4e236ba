"""The unit of work: one group, as a problem of its own, and what to do to it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import Ints
from lastleg.planning.neighbours import neighbours
from lastleg.planning.settings import Timer
from lastleg.planning.steering import Steering
from lastleg.planning.timing import compiled

TINY = 12  # orders
WIDE = 6000  # orders
CHUNK = 1000  # iterations or orders between two looks at the clock and at Ctrl-C


class Totals(NamedTuple):
    """The kernel's figures, in milliseconds."""

    travel: float
    fixed: float
    latency: float
    tardiness: float
    makespan: float
    couriers: float


class Draft(NamedTuple):
    sequences: Sequences
    totals: Totals


class Outcome(NamedTuple):
    current: Draft  # where the search stands
    best: Draft


class Task(Protocol):
    def __call__(self, search: kernel.Search, job: "Job", timer: Timer) -> None: ...


@dataclass(frozen=True)
class Job:
    problem: Problem
    sequences: Sequences
    objective: Objective
    steering: Steering
    task: Task
    iterations: int
    seconds: float
    seed: int

    def run(self, stop: threading.Event) -> Outcome:
        timer = Timer(self.seconds, stop)
        search = start_search(self.problem, self.sequences, self.objective, self.steering, self.seed)
        self.task(search, self, timer)
        return Outcome(draft(search.current()), draft(search.best()))


Runner = Callable[[Job, threading.Event], Outcome]


def start_search(
    problem: Problem, sequences: Sequences, objective: Objective, steering: Steering, seed: int
) -> kernel.Search:
    tiny = len(problem.orders) <= TINY
    search = kernel.Search(
        compiled(problem),
        steering.weights,
        steering.free_span,
        objective.first,
        objective.second,
        *neighbours(problem, np.random.default_rng(seed)),
        seed,
        blink=0.2 if tiny else 0.01,
        long_routes_first=steering.long_routes_first,
        thorough=tiny,
    )
    broken = search.load(sequences.offsets, sequences.stops)
    assert len(broken) == 0, "a search starts from routes that keep the rules"
    return search


def search_by(
    instance: kernel.Instance,
    weights: Weights,
    near: tuple[Ints, Ints],
    seed: int = 0,
    free_span: int = 0,
    **tuning: Any,
) -> kernel.Search:
    """A search that both follows one weighted sum and ranks plans by it."""
    return kernel.Search(instance, weights, free_span, weights, Weights(), *near, seed, **tuning)


def draft(plan: tuple[np.ndarray, np.ndarray, tuple[float, ...]]) -> Draft:
    offsets, stops, totals = plan
    return Draft(Sequences(offsets, stops), Totals(*totals))


def build(search: kernel.Search, job: Job, timer: Timer) -> None:
    """The first plan: by priority, each order where it costs least. Rougher once time is short."""
    orders, points = job.problem.orders, job.problem.travel.points
    trip = np.hypot(*(points[orders.first_place] - points[orders.last_place]).T)
    # Where customers wait, large bundles and short trips go first. Otherwise long trips lay out the routes.
    queue = np.random.default_rng(job.seed).permutation(len(orders))
    waits = job.steering.weights.latency > 0
    queue = queue[
        np.lexsort(((trip / orders.count**3.0 if waits else -trip)[queue], -orders.priority[queue]))
    ]
    while len(queue) and timer.left > 0:
        # At first an order has few neighbours in routes, so all routes are tried while that is quick.
        wide = len(orders) - len(queue) < WIDE and timer.used < 0.3 and not orders.setup.any()
        effort = kernel.Effort.EVERYWHERE if wide else kernel.Effort.NEARBY
        queue = queue[search.insert(queue[: CHUNK // 4], effort, timer.left) :]
    search.insert(queue, kernel.Effort.ROUGH)


@dataclass(frozen=True)
class Anneal:
    first_temperature: float  # in units of what an average leg costs
    last_temperature: float
    ruin_size: int

    def __call__(self, search: kernel.Search, job: Job, timer: Timer) -> None:
        search.set_ruin_size(self.ruin_size)
        done = 0
        while done < job.iterations and timer.left > 0:
            chunk = min(CHUNK, job.iterations - done)
            shares = (max(timer.used, count / job.iterations) for count in (done, done + chunk))
            first, last = (
                self.first_temperature * (self.last_temperature / self.first_temperature) ** share
                for share in shares
            )
            search.anneal(chunk, first, last, timer.left)
            done += chunk


def squeeze(search: kernel.Search, job: Job, timer: Timer) -> None:
    """Makes room for left-out orders and then, where couriers count, empties one route after another."""
    done = 0
    while done < job.iterations and timer.left > 0:
        if search.left_out == 0:
            if job.objective.first.couriers == 0 or search.couriers_used <= 1:
                return
            search.drop_route()
        done += max(1, search.squeeze(min(CHUNK, job.iterations - done), timer.left))
