"""The unit of work: one group of one plan, as a problem of its own, and what to do to it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.moved import old_names
from lastleg.planning.search.drafts import Draft, Search
from lastleg.planning.search.general import GeneralEngine
from lastleg.planning.search.lean import LeanEngine
from lastleg.planning.settings import Timer
from lastleg.planning.steering import Steering

if not TYPE_CHECKING:
    __getattr__ = old_names(__name__)

Engine = GeneralEngine | LeanEngine


class Outcome(NamedTuple):
    current: Draft  # where the search stands
    best: Draft
    steps: int
    accepted: int
    lean: bool = False  # whether the lean search took them
    seconds: float = 0  # that they took
    stuck: bool = False  # whether that search never had a plan that it held to be sound

    @staticmethod
    def of(search: Search) -> "Outcome":
        return Outcome(search.current(), search.best(), *search.tally)


class Task(Protocol):
    def __call__(self, engine: Engine, job: "Job", timer: Timer) -> Outcome: ...


@dataclass(frozen=True)
class Job:
    problem: Problem
    start: Draft
    objective: Objective
    steering: Steering
    task: Task
    iterations: int
    seconds: float
    seed: int

    def run(self, stop: threading.Event) -> Outcome:
        timer = Timer(self.seconds, stop)
        lean = LeanEngine.of(self.problem, self.objective, self.start) if self.steering.lean else None
        engine = lean or GeneralEngine(self.problem, self.objective, self.steering, self.seed)
        prepared = timer.passed
        outcome = self.task(engine, self, timer)
        return outcome._replace(lean=lean is not None, seconds=timer.passed - prepared)


Runner = Callable[[Job, threading.Event], Outcome]
