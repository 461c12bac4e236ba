"""One round: cut the plan, work on the groups side by side, join them, and keep the best plan met."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import numpy as np

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.planning.groups import Group, cut, join, whole
from lastleg.planning.jobs import Draft, Job, Outcome, Runner, Task, Totals
from lastleg.planning.settings import Settings
from lastleg.planning.steering import Steering

Rank = tuple[float, ...]


class Rounds:
    """`plans` are those being worked on: one that is cut into groups, or several that are not."""

    def __init__(
        self, problem: Problem, objective: Objective, settings: Settings, pool: Executor, run: Runner
    ) -> None:
        self.run = run
        self.problem, self.objective, self.settings, self.pool = problem, objective, settings, pool
        self.random = np.random.default_rng(settings.seed)
        self._level = np.unique(-problem.orders.priority, return_inverse=True)[1]
        self.best = Draft(Sequences.empty(len(problem.couriers)), Totals(0, 0, 0, 0, 0, 0))
        self.best_rank = self.rank(self.best)
        self.plans = [self.best]

    def rank(self, plan: Draft) -> Rank:
        """Smaller is better."""
        count, totals = self.problem.orders.count, plan.totals
        missing = np.bincount(self._level, count * ~plan.sequences.served(len(count)))
        figures = (totals.travel + totals.fixed, *totals[2:])
        first, second = (
            sum(weight * figure for weight, figure in zip(weights, figures, strict=True))
            for weights in (self.objective.first, self.objective.second)
        )
        return (*missing.tolist(), first, second)

    def restart(self, plans: int) -> None:
        self.plans = [self.best] * plans

    def play(
        self, task: Task, steering: Callable[[], Steering], groups: int, iterations: float, seconds: float
    ) -> None:
        """The jobs share the iterations, and are over within the seconds."""
        problem, end = self.problem, time.monotonic() + seconds
        cuts = [
            cut(problem, plan.sequences, groups, self.random) if groups > 1 else [whole(problem)]
            for plan in self.plans
        ]
        jobs = sum(map(len, cuts))
        waves = math.ceil(jobs / self.settings.workers)

        def work(turn: int, group: Group, start: Sequences, steer: Steering, seed: int) -> Outcome:
            share = (end - time.monotonic()) / (waves - turn // self.settings.workers)
            part, each = problem.part(group.orders, group.couriers), math.ceil(iterations / jobs)
            job = Job(part, group.part_of(start), self.objective, steer, task, each, share, seed)
            return self.run(job, self.settings.stop)

        futures: list[Future[Outcome]] = []
        for plan, its_groups in zip(self.plans, cuts, strict=True):
            steer = steering()
            for group in its_groups:
                seed = int(self.random.integers(2**63))
                futures.append(self.pool.submit(work, len(futures), group, plan.sequences, steer, seed))
        results = (future.result() for future in futures)
        for number, its_groups in enumerate(cuts):
            outcomes = [next(results) for _ in its_groups]
            self.plans[number] = self._join(its_groups, [outcome.current for outcome in outcomes])
            self._challenge(self._join(its_groups, [outcome.best for outcome in outcomes]))
            self._challenge(self.plans[number])

    def _join(self, groups: list[Group], parts: list[Draft]) -> Draft:
        totals = Totals(*map(sum, zip(*(part.totals for part in parts), strict=True)))
        return Draft(
            join(len(self.problem.couriers), groups, [part.sequences for part in parts]),
            totals._replace(makespan=max(part.totals.makespan for part in parts)),
        )

    def _challenge(self, plan: Draft) -> None:
        rank = self.rank(plan)
        if rank < self.best_rank:
            self.best, self.best_rank = plan, rank


@contextmanager
def rounds_of(problem: Problem, objective: Objective, settings: Settings) -> Iterator[Rounds]:
    """Rounds on this machine's threads, or on the cluster that the settings name."""
    with ExitStack() as stack:
        run: Runner = Job.run
        if settings.cluster is not None:
            from lastleg.planning.remote import on_cluster

            settings, run = stack.enter_context(on_cluster(settings.cluster, problem.travel, settings))
        pool = stack.enter_context(ThreadPoolExecutor(settings.workers))
        yield Rounds(problem, objective, settings, pool, run)
