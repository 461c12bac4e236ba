"""One run of a comparison: a description small enough to send anywhere, and what executes it."""

import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from lastleg.api.reading import read
from lastleg.api.result import Plan
from lastleg.api.simulating import simulate
from lastleg.api.solving import plan
from lastleg.dispatch.figures import workload
from lastleg.errors import InputError
from lastleg.experiments.fleets import with_fleet
from lastleg.model.problem import Problem
from lastleg.running.solving import CUT_SHORT

Row: TypeAlias = dict[str, Any]

DONE, REFUSED, TIMED_OUT, CRASHED, INTERRUPTED = "done", "refused", "timed_out", "crashed", "interrupted"
FIGURES = (
    *("orders", "served", "couriers_used", "latency", "makespan", "travel", "distance"),
    *("tardiness", "late_orders", "on_time", "idle", "fairness", "seconds", "megabytes"),
)
REPLAY_FIGURES = ("wait_mean", "wait_p95", "reassignments")


@dataclass(frozen=True)
class Case:
    """The arguments of `lastleg.read`."""

    orders: Path
    couriers: Path | int | None
    keywords: Mapping[str, Any] = field(default_factory=dict)

    def read(self) -> Problem:
        return read(self.orders, self.couriers, **self.keywords)


@dataclass(frozen=True)
class Run:
    case: Case
    algorithm: str  # or, with a batch, the policy
    couriers: int  # the case's are thinned or multiplied to this many
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)  # other keywords of `lastleg.plan` or `simulate`
    keep: Path | None = None  # a folder for the plan, which is written once all is measured
    batch: float | None = None  # seconds between decisions, which makes the run a replay

    @property
    def name(self) -> Row:
        if self.batch is None:
            return {"algorithm": self.algorithm}
        return {"policy": self.algorithm, "batch": self.batch}

    def row(self, status: str, detail: str | None = None, figures: Mapping[str, Any] | None = None) -> Row:
        names = FIGURES if self.batch is None else (*FIGURES, *REPLAY_FIGURES)
        return {
            **self.name,
            "couriers": self.couriers,
            "seed": self.seed,
            "status": status,
            **{name: figures[name] if figures else None for name in names},
            "detail": detail,
        }


def execute(run: Run) -> Row:
    """The memory is this process's peak, so it is the run's own only in a new process."""
    try:
        problem = with_fleet(run.case.read(), run.couriers)
        began = time.monotonic()
        if run.batch is None:
            found = plan(problem, algorithm=run.algorithm, seed=run.seed, **run.options)
        else:
            found = simulate(problem, policy=run.algorithm, batch=run.batch, seed=run.seed, **run.options)
        cost = {"seconds": round(time.monotonic() - began, 3), "megabytes": _peak_megabytes()}
        if run.keep is not None:
            found.write(run.keep, report=False)
    except InputError as error:
        return run.row(REFUSED, str(error))
    figures: Row = found.summary | cost | (_workload(found) if run.batch is None else {})
    on_time = (figures["served"] - figures["late_orders"]) / max(figures["orders"], 1)
    detail = f"It {CUT_SHORT}" if figures.get("cut_short") else None
    return run.row(DONE, detail, figures | {"on_time": round(on_time, 6)})


def _workload(found: Plan) -> dict[str, float]:
    """Idle time and fairness, as a replay counts them."""
    visits = found._result.visits
    driven = np.bincount(visits.who, visits.leg, len(visits.problem.couriers)).astype(np.int64)
    driven[visits.used] += visits.last_leg
    return workload(visits.problem, visits.routes, driven)


def _peak_megabytes() -> float | None:
    if sys.platform == "win32":
        return None
    if sys.platform == "linux":
        # Here getrusage would count the peak of the process that started this one too.
        peak = Path("/proc/self/status").read_bytes().split(b"VmHWM:")[1].split()[0]
        return round(int(peak) * 1024 / 1e6, 1)
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6, 1)
