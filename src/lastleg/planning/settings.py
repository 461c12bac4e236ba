"""How long to plan, on how many threads, and whom to tell."""

import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from lastleg.model.routes import Sequences
from lastleg.planning.parameters import Parameters
from lastleg.planning.search.record import SearchRecord


class Progress(NamedTuple):
    """The best plan so far, in seconds."""

    done: float  # from 0 to 1
    served: int
    couriers_used: int
    latency: float
    tardiness: float
    travel: float
    makespan: float
    cost: float = 0  # as in the search's curve
    doing: str = ""


@dataclass(frozen=True)
class Settings:
    deadline: float | None = None  # by time.monotonic
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)  # set it to get the best plan so far
    progress: Callable[[Progress], None] | None = None
    on_best: Callable[[Sequences], None] | None = None  # is shown the best routes so far, as often
    # An algorithm may put lower bounds here, for the orders that it serves: seconds, by figure.
    bounds: dict[str, float] = field(default_factory=dict)
    cluster: str | None = None  # the address of a Dask scheduler
    record: SearchRecord = field(default_factory=SearchRecord)  # the optimiser fills it in
    parameters: Parameters = field(default_factory=Parameters)
    # A published method sets this if time ran out before it had a plan of its own.
    cut_short: threading.Event = field(default_factory=threading.Event)

    def timer(self) -> "Timer":
        """From now until the deadline."""
        return Timer(math.inf if self.deadline is None else self.deadline - time.monotonic(), self.stop)

    def gives_up(self) -> bool:
        """Whether time is up, for a published method that is not done. If so, its plan is `cut_short`."""
        if self.timer().left == 0:
            self.cut_short.set()
        return self.cut_short.is_set()

    @property
    def workers(self) -> int:
        if self.threads is not None:
            return self.threads
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Timer:
    """A span of wall time that starts now. It may be endless, and is over once `stop` is set."""

    def __init__(self, seconds: float, stop: threading.Event) -> None:
        self.began = time.monotonic()
        self.seconds = seconds
        self.stop = stop

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.began + self.seconds - time.monotonic())

    @property
    def passed(self) -> float:
        return time.monotonic() - self.began

    @property
    def used(self) -> float:
        """The share that has passed."""
        if self.seconds == math.inf:
            return 0.0
        return 1 - self.left / self.seconds if self.seconds > 0 else 1.0
