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
from lastleg.planning.jobs import Job, Outcome, Runner, Task
from lastleg.planning.search.drafts import Draft, Ranking, Totals
from lastleg.planning.settings import Settings
from lastleg.planning.steering import Steering


class Rounds:
    """`plans` are those being worked on: one that is cut into groups, or several that are not.

    `bests` has the best that each of them has been.
    """

    def __init__(
        self, problem: Problem, objective: Objective, settings: Settings, pool: Executor, run: Runner
    ) -> None:
        self.run = run
        self.problem, self.objective, self.settings, self.pool = problem, objective, settings, pool
        self.random = np.random.default_rng(settings.seed)
        self.rank = Ranking(problem, objective)
        self.best = Draft(Sequences.empty(len(problem.couriers)))
        self.best_rank = self.rank(self.best)
        self.take_up([self.best])

    def take_up(self, plans: list[Draft]) -> None:
        self.plans, self.bests = list(plans), [plan._replace(sound=False) for plan in plans]

    def play(
        self, task: Task, steering: Callable[[], Steering], groups: int, iterations: float, seconds: float
    ) -> None:
        """The jobs share the iterations, and are over within the seconds."""
        began, workers = time.monotonic(), self.settings.workers
        cuts = [self._cut(plan, groups) for plan in self.plans]
        jobs = sum(map(len, cuts))
        waves, each = math.ceil(jobs / workers), math.ceil(iterations / jobs)

        def work(turn: int, group: Group, plan: Draft, steer: Steering, seed: int) -> Outcome:
            share = (began + seconds - time.monotonic()) / (waves - turn // workers)
            return self._work(group, plan, steer, task, each, share, seed)

        futures: list[Future[Outcome]] = []
        for plan, its_groups in zip(self.plans, cuts, strict=True):
            steer = steering()
            for group in its_groups:
                seed = int(self.random.integers(2**63))
                futures.append(self.pool.submit(work, len(futures), group, plan, steer, seed))
        results, steps, accepted = (future.result() for future in futures), 0, 0
        for number, its_groups in enumerate(cuts):
            outcomes = [next(results) for _ in its_groups]
            self.plans[number] = self._join(its_groups, [outcome.current for outcome in outcomes])
            best = self._join(its_groups, [outcome.best for outcome in outcomes])
            self.bests[number] = min(self.bests[number], best, self.plans[number], key=self.rank)
            if (rank := self.rank(self.bests[number])) < self.best_rank:
                self.best, self.best_rank = self.bests[number], rank
            steps += sum(outcome.steps for outcome in outcomes)
            accepted += sum(outcome.accepted for outcome in outcomes)
        self.settings.record.add_steps(steps, accepted, time.monotonic() - began)

    def try_out(self, task: Task, steer: Steering, groups: int, iterations: int, seconds: float) -> Outcome:
        """One job on one group of the best plan, which stays as it is."""
        return self._work(self._cut(self.best, groups)[0], self.best, steer, task, iterations, seconds, 0)

    def _cut(self, plan: Draft, groups: int) -> list[Group]:
        return cut(self.problem, plan.sequences, groups, self.random) if groups > 1 else [whole(self.problem)]

    def _work(
        self, group: Group, plan: Draft, steer: Steering, task: Task, steps: int, seconds: float, seed: int
    ) -> Outcome:
        prices = None if plan.prices is None else plan.prices[group.couriers]
        start = plan._replace(sequences=group.part_of(plan.sequences), prices=prices)
        part = self.problem.part(group.orders, group.couriers)
        return self.run(
            Job(part, start, self.objective, steer, task, steps, seconds, seed), self.settings.stop
        )

    def _join(self, groups: list[Group], parts: list[Draft]) -> Draft:
        couriers, prices = len(self.problem.couriers), None
        for group, part in zip(groups, parts, strict=True):
            if part.prices is not None:
                prices = np.zeros((couriers, 2)) if prices is None else prices
                prices[group.couriers] = part.prices
        totals = Totals(*map(sum, zip(*(part.totals for part in parts), strict=True)))
        return Draft(
            join(couriers, groups, [part.sequences for part in parts]),
            totals._replace(makespan=max(part.totals.makespan for part in parts)),
            all(part.sound for part in parts),
            prices,
        )


@contextmanager
def rounds_of(problem: Problem, objective: Objective, settings: Settings) -> Iterator[Rounds]:
    """Rounds on this machine's threads, or on the cluster that the settings name."""
    with ExitStack() as stack:
        run: Runner = Job.run
        if settings.cluster is not None:
            from lastleg.planning.remote import on_cluster

            settings, run = stack.enter_context(on_cluster(settings.cluster, problem, settings))
        pool = stack.enter_context(ThreadPoolExecutor(settings.workers))
        yield Rounds(problem, objective, settings, pool, run)
