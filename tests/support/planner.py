"""The optimiser, run so that it gives the same plan every time."""

import math
import time

from lastleg import kernel
from lastleg.model.objective import Objective
from lastleg.planning.optimiser import optimise
from lastleg.planning.settings import Settings
from lastleg.planning.timing import timed


def objective_for(problem, name):
    return Objective.parse(name, len(problem.orders), len(problem.couriers))


def planned(problem, name, iterations, seed=0, threads=1):
    settings = Settings(iterations=iterations, seed=seed, threads=threads)
    objective = objective_for(problem, name)
    return timed(problem.under(objective), optimise(problem, objective, settings))


class StepClock:
    """Takes the place of `time.monotonic`. Only steps of ruin and recreate move it, so use one thread."""

    def __init__(self, monkeypatch, step_seconds, most_steps):
        self.steps, self.step_seconds, self.most_steps = 0, step_seconds, most_steps
        real = kernel.Search
        monkeypatch.setattr(time, "monotonic", lambda: 1000 + self.steps * step_seconds)
        monkeypatch.setattr(kernel, "Search", lambda *given, **named: _Clocked(real(*given, **named), self))

    def take(self, steps, seconds):
        """As many of the steps as begin within the seconds."""
        steps = math.ceil(min(steps, seconds / self.step_seconds))
        self.steps += steps
        assert self.steps <= self.most_steps, "The search does not stop."
        return steps


class _Clocked:
    """A real search that is given no seconds, since the kernel would count them on the real clock."""

    def __init__(self, search, clock):
        self.search, self.clock = search, clock

    def __getattr__(self, name):
        return getattr(self.search, name)

    def insert(self, orders, effort, seconds=math.inf):
        return self.search.insert(orders, effort)

    def anneal(self, steps, first, last, seconds=math.inf):
        return self.search.anneal(self.clock.take(steps, seconds), first, last)
