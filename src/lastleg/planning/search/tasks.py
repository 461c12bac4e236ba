"""What a job can do to its plan: complete it, anneal it, or squeeze it."""

import math
from dataclasses import dataclass

import numpy as np

from lastleg import kernel
from lastleg.model.problem import Problem
from lastleg.model.units import ANYONE, Ints
from lastleg.planning.jobs import Engine, Job, Outcome
from lastleg.planning.left_out import left_out_of
from lastleg.planning.search.drafts import Cooling, Search
from lastleg.planning.search.general import GeneralEngine, insert_roughly
from lastleg.planning.search.lean import LeanSearch
from lastleg.planning.settings import Timer
from lastleg.planning.single_orders import SingleOrderRoutes

WIDE = 6000  # orders
CHUNK = 1000  # steps or orders between two looks at the clock and at Ctrl-C


def build(engine: Engine, job: Job, timer: Timer) -> Outcome:
    """The first plan: by priority, each order where it costs least. Rougher once time is short."""
    assert isinstance(engine, GeneralEngine)
    search = engine.start(job.start, job.seed)
    orders, points = job.problem.orders, job.problem.travel.points
    trip = np.hypot(*(points[orders.first_place] - points[orders.last_place]).T)
    # Where customers wait, large bundles and short trips go first. Otherwise long trips lay out the routes.
    # Before either come orders that few couriers may take, while those couriers have room.
    queue = np.random.default_rng(job.seed).permutation(len(orders))
    keys = (trip / orders.count**3.0 if job.steering.weights.latency > 0 else -trip, _takers(job.problem))
    level, weight = orders.ranks()
    queue = queue[np.lexsort([key[queue] for key in (*keys, -weight / orders.count, level, orders.optional)])]
    while len(queue) and timer.left > 0:
        # At first an order has few neighbours in routes, so all routes are tried while that is quick.
        wide = len(orders) - len(queue) < WIDE and timer.used < 0.3 and not orders.setup.any()
        effort = kernel.Effort.EVERYWHERE if wide else kernel.Effort.NEARBY
        queue = queue[search.search.insert(queue[: CHUNK // 4], effort, timer.left) :]
    insert_roughly(search.search, queue, 0 if timer.stop.is_set() else timer.seconds / 2)
    if search.search.left_out > 0 and not job.problem.travel.metric:
        left_out = left_out_of(job.problem, search.current().sequences)
        search.search.insert_in_chains(SingleOrderRoutes(job.problem).not_alone(left_out))
    search.search.shed()
    return Outcome.of(search)


def _takers(problem: Problem) -> Ints:
    """For each order, how many couriers have the rarest of its skills, or 1 if it is for one of them."""
    orders, couriers = problem.orders, problem.couriers
    takers = np.where(orders.courier == ANYONE, len(couriers), 1)
    for word, needed in enumerate(np.bitwise_or.reduce(orders.skills).tolist()):
        for skill in (np.uint64(1 << bit) for bit in range(64) if needed >> bit & 1):
            holders = np.count_nonzero(couriers.skills[:, word] & skill)
            np.minimum(takers, holders, out=takers, where=orders.skills[:, word] & skill != 0)
    return takers


@dataclass(frozen=True)
class Anneal:
    cooling: Cooling
    tolerance: float = 0  # see `Search.tolerate`
    settled_from: float = 1  # the share of the work after which nothing is tolerated

    def __call__(self, engine: Engine, job: Job, timer: Timer) -> Outcome:
        search = engine.start(job.start, job.seed)
        self.drive(search, job.iterations, timer)
        return Outcome.of(search)

    def drive(self, search: Search, steps: int, timer: Timer, timed: bool = True) -> None:
        """Cools by the steps taken or, if `timed` and that is farther on, by the time used."""
        done = 0
        while done < steps and timer.left > 0:
            chunk = min(CHUNK, steps - done)
            begin, end = (max(timed * timer.used, count / steps) for count in (done, done + chunk))
            search.tolerate(self.tolerance if (begin + end) / 2 < self.settled_from else 0)
            if search.anneal(chunk, self.cooling.part(begin, end), timer.left) == 0:
                return
            done += chunk


@dataclass(frozen=True)
class Trial(Anneal):
    """The lean search times some routes later than it must, and has to mend those before it can begin."""

    mending_steps: int = 0

    def __call__(self, engine: Engine, job: Job, timer: Timer) -> Outcome:
        search = engine.start(job.start, job.seed)
        self.drive(search, job.iterations, timer)
        if not isinstance(search, LeanSearch):
            return Outcome.of(search)
        for _ in range(0, self.mending_steps, CHUNK):
            if not search.search.has_been_sound:
                search.anneal(CHUNK, self.cooling, math.inf)
        return Outcome.of(search)._replace(stuck=not search.search.has_been_sound)


@dataclass(frozen=True)
class Cram(Anneal):
    """The lean search takes the left-out orders in, whatever rules that breaks, and then mends the plan.

    If it does not get that far, the plan stays as it was.
    """

    def __call__(self, engine: Engine, job: Job, timer: Timer) -> Outcome:
        search = engine.start(job.start, job.seed)
        before = search.current()
        if isinstance(search, LeanSearch) and search.insert(left_out_of(job.problem, before.sequences)):
            search.tolerate(self.tolerance)
            for done in range(0, job.iterations, CHUNK):
                search.anneal(min(CHUNK, job.iterations - done), self.cooling, timer.left)
                if search.search.has_been_sound:
                    mended = search.best()
                    return Outcome(mended, mended, *search.tally)
                if timer.left == 0:
                    break
        return Outcome(before, before, *search.tally)


def squeeze(engine: Engine, job: Job, timer: Timer) -> Outcome:
    search, done = engine.start(job.start, job.seed), 0
    while done < job.iterations and timer.left > 0:
        if (steps := search.squeeze(min(CHUNK, job.iterations - done), timer.left)) == 0:
            break
        done += steps
    return Outcome.of(search)
