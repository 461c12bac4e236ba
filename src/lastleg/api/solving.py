"""`plan`"""

import time

from lastleg.api.result import Plan
from lastleg.model.problem import Problem, require_problem
from lastleg.reading.values.table import Source
from lastleg.running.solving import Earlier, OwnAlgorithm, settings_for, solve


def plan(
    problem: Problem,
    *,
    objective: str | None = None,
    algorithm: str | OwnAlgorithm = "lastleg",
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    start_from: Plan | Source | None = None,
    now: str | float | None = None,
    cluster: str | None = None,
) -> Plan:
    """Plan routes that serve as many orders as possible, and then do best by the objective.

    `objective` is balanced, latency, tardiness, makespan, travel, fleet, even, or weights such as
    "latency=1,travel=2". The default is balanced, or travel for a problem in another tool's format.
    `algorithm` is a name, or your own function from a problem to a frame of courier, action and order.
    `seconds` is wall time for this call. With `iterations` instead, the same `seed` gives the same plan on
    any number of `threads`. With neither, the limit is chosen by the problem's size.
    `start_from` is an earlier plan or its folder, whose orders keep their courier unless moving clearly pays.
    With `now`, its stops begun before then are fixed.
    `cluster` is the address of a Dask scheduler, whose workers then do the search.
    """
    started = time.monotonic()
    require_problem(problem)
    settings = settings_for(started, seconds, iterations, seed, threads, cluster)
    earlier = (
        Earlier(start_from.stops, start_from.unassigned, start_from.summary)
        if isinstance(start_from, Plan)
        else start_from
    )
    return Plan._of(solve(problem, objective, algorithm, settings, started, earlier, now))
