"""From a problem, by way of an algorithm and the checker, to a plan."""

import time
from collections.abc import Callable
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np

from lastleg.api.algorithms import named
from lastleg.api.checking import judge, listing
from lastleg.api.reading import require_problem
from lastleg.api.replanning import replan
from lastleg.api.result import Plan
from lastleg.errors import InputError
from lastleg.model import checker
from lastleg.model.figures import figures
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem, Reason
from lastleg.model.routes import Routes
from lastleg.planning.settings import Settings
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.timing import timed
from lastleg.reading.stops import read_stops
from lastleg.reading.values.table import Frame, Source
from lastleg.travel.roads import Roads
from lastleg.writing.output import FORMAT, stops_table, unassigned_table

OwnAlgorithm: TypeAlias = Callable[[Problem], Frame]

MOST_THREADS = 1024
_PASSED_OVER = Reason("fleet_full", "would fit alone; no place was found for it")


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

    `objective` is balanced, latency, tardiness, makespan, travel, fleet, or weights: "latency=1,travel=2".
    The default is balanced, or travel for a problem in another tool's format.
    `algorithm` is a name, or your own function from a problem to a frame of courier, action and order.
    `seconds` is wall time for this call. With `iterations` instead, the same `seed` gives the same plan on
    any number of `threads`. With neither, the limit is chosen by the problem's size.
    `start_from` is an earlier plan or its folder, whose orders keep their courier unless moving clearly pays.
    With `now`, its stops begun before then are fixed.
    `cluster` is the address of a Dask scheduler, whose workers then do the search.
    """
    started = time.monotonic()
    require_problem(problem)
    settings = limits(problem, started, seconds, iterations, seed, threads, cluster)
    return solve(problem, objective, algorithm, settings, started, start_from, now)


def limits(
    problem: Problem,
    started: float,
    seconds: float | None,
    iterations: int | None,
    seed: int,
    threads: int | None,
    cluster: str | None = None,
) -> Settings:
    """The search's settings, such that all is over `seconds` after `started`."""
    if seconds is not None and iterations is not None:
        raise InputError("Give --seconds or --iterations, not both.")
    if seconds is not None and not (isinstance(seconds, Real) and 0 <= float(seconds) <= 1e9):
        raise InputError(f"--seconds is {seconds!r}. Give a number from 0 to 1,000,000,000.")
    deadline = None if seconds is None else started + float(seconds) - _closing_seconds(problem)
    return Settings(
        deadline,
        None if iterations is None else whole("--iterations", iterations, 0, 10**15),
        whole("--seed", seed, -(2**63), 2**64 - 1),
        None if threads is None else whole("--threads", threads, 1, MOST_THREADS),
        cluster=cluster,
    )


def solve(
    problem: Problem,
    objective: str | None,
    algorithm: str | OwnAlgorithm,
    settings: Settings,
    started: float,
    earlier: Plan | Source | None = None,
    now: str | float | None = None,
) -> Plan:
    goal = objective_of(problem, objective)
    if settings.cluster is not None and algorithm != "lastleg":
        raise InputError("Only the algorithm lastleg can plan on a cluster. Remove --algorithm or --cluster.")
    if earlier is not None:
        if algorithm != "lastleg":
            raise InputError("Only the algorithm lastleg can start from an earlier plan. Remove --algorithm.")
        routes, moves = replan(problem, earlier, now, goal, settings)
        found = _described(problem, routes, "lastleg", goal, started, exhaustive=now is None)
        found.summary["moves"] = moves
        return found
    if now is not None:
        raise InputError("--now fixes the stops of an earlier plan. Give that plan with --from DIR.")
    if callable(algorithm):
        name = getattr(algorithm, "__name__", type(algorithm).__name__)
        routes, faults = judge(problem, read_stops(problem, algorithm(problem)))
        if faults:
            raise InputError(f"The plan that {name} made breaks the rules.\n{listing(faults)}")
    else:
        name, routes = algorithm, timed(problem, named(algorithm)(problem, goal, settings))
        if faults := checker.check(problem, routes):
            raise RuntimeError(f"A bug in lastleg: its plan breaks the rules.\n{listing(faults)}")
    found = _described(problem, routes, name, goal, started, exhaustive=algorithm == "lastleg")
    for figure, bound in settings.bounds.items():
        found.summary["bounds"][figure] = max(bound, found.summary["bounds"].get(figure, bound))
    return found


def _described(
    problem: Problem, routes: Routes, algorithm: str, goal: Objective, started: float, exhaustive: bool
) -> Plan:
    """`exhaustive` says that each order left out was tried in every route."""
    singly, served = SingleOrderRoutes(problem), routes.served(len(problem.orders))
    left_out = np.flatnonzero(~served)
    reasons = singly.reasons(left_out) if len(left_out) else []
    if not exhaustive:
        reasons = [_PASSED_OVER if why.reason == _PASSED_OVER.reason else why for why in reasons]
    achieved = figures(problem, routes)
    bounds = singly.bounds(served, achieved)
    stops, unassigned = stops_table(problem, routes), unassigned_table(problem, left_out, reasons)
    summary = {
        "format": FORMAT,
        **achieved,
        "seconds": round(time.monotonic() - started, 3),
        "algorithm": algorithm,
        "objective": goal.name,
        "bounds": bounds,
    }
    return Plan(stops, unassigned, summary, problem, routes)


def _closing_seconds(problem: Problem) -> float:
    """About how long checking, bounds and writing take, once the search is over."""
    each = 8e-5 if isinstance(problem.travel, Roads) else 6e-6
    report = 0.02 + 3e-6 * len(problem.orders)
    return 0.03 + report + len(problem.orders) * (each + 3e-7 * problem.labels.carried.width)


def objective_of(problem: Problem, objective: str | None) -> Objective:
    name = problem.labels.objective if objective is None else str(objective)
    return Objective.parse(name, len(problem.orders), len(problem.couriers))


def whole(option: str, value: object, least: int, most: int) -> int:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{option} is {value!r}. Give a whole number from {least:,} to {most:,}.")
    return int(value)
