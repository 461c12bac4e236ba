"""From a problem, by way of an algorithm and the checker, to a plan."""

import logging
import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lastleg.arguments import in_range, seed_of, whole_in_range
from lastleg.errors import InputError
from lastleg.model.checker import judge, listing, require_no_bug
from lastleg.model.figures import figures, route_costs
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem, Reason, objective_of
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import NOWHERE, PICKUP
from lastleg.model.visits import Visits
from lastleg.planning.settings import Settings
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.planning.timing import timed
from lastleg.reading.stops import out_of_hand, read_earlier_routes
from lastleg.reading.values.table import Frame, Source, read_table
from lastleg.running.catalogue import algorithm_named
from lastleg.running.closing import closing_seconds
from lastleg.running.judging import judge_tables, summary_in
from lastleg.running.plan_mode import refuse_plan_mode
from lastleg.writing.output import FORMAT, STOPS, UNASSIGNED, cost_by_courier, stops_table, unassigned_table
from lastleg.writing.result import Result

OwnAlgorithm: TypeAlias = Callable[[Problem], Frame]

MOST_THREADS = 1024
_PASSED_OVER = Reason("fleet_full", "would fit alone; no place was found for it")
_ALL_LEFT = Reason("fleet_full", "every courier has left without it; with --reload, one can come back for it")
CUT_SHORT = "was cut short, so the plan is not the published method's. Give more --seconds, or none."
PRIZES_LAST = "so an order with a prize is served only if that makes the first figure no worse."

log = logging.getLogger("lastleg")


class Earlier(NamedTuple):
    """The tables of a plan to start from."""

    stops: Source
    unassigned: Source | None
    summary: object = None


def settings_for(
    started: float,
    seconds: float | None,
    iterations: int | None,
    seed: int,
    threads: int | None,
    cluster: str | None = None,
) -> Settings:
    """With a deadline `seconds` after `started`."""
    if seconds is not None and iterations is not None:
        raise InputError("Give --seconds or --iterations, not both.")
    deadline = None
    if seconds is not None:
        deadline = started + float(in_range("--seconds", seconds, 0, 10**9))
    return Settings(
        deadline,
        None if iterations is None else whole_in_range("--iterations", iterations, 0, 10**15),
        seed_of(seed),
        None if threads is None else whole_in_range("--threads", threads, 1, MOST_THREADS),
        cluster=cluster,
    )


def solve(
    problem: Problem,
    objective_text: str | None,
    algorithm: str | OwnAlgorithm,
    settings: Settings,
    started: float,
    earlier: Source | Earlier | None = None,
    now: str | float | None = None,
    write: Callable[[Result], object] = lambda _: None,
) -> Result:
    """The deadline is kept even by a caller who goes on to do with the result as `write` does."""
    refuse_plan_mode(problem)
    objective = objective_of(problem, objective_text)
    problem = problem.under(objective)
    if problem.orders.optional.any() and objective.first.cost == 0:
        log.warning(f"Under --objective {objective.name} cost comes second, {PRIZES_LAST}")

    def close(sample: Problem, sequences: Sequences) -> None:
        visits, _ = judge(sample, timed(sample, sequences))
        write(described(visits, "", objective, started, exhaustive=True))

    if settings.deadline is not None and not callable(algorithm) and settings.timer().left > 0:
        settings = replace(settings, deadline=settings.deadline - closing_seconds(problem, objective, close))
    if settings.cluster is not None and algorithm != "lastleg":
        raise InputError("Only the algorithm lastleg can plan on a cluster. Remove --algorithm or --cluster.")
    if earlier is not None:
        if algorithm != "lastleg":
            raise InputError("Only the algorithm lastleg can start from an earlier plan. Remove --algorithm.")
        name = "lastleg"
        visits, changes = _replanned(problem, earlier, now, objective, settings)
    elif now is not None:
        raise InputError("--now fixes the stops of an earlier plan. Give that plan with --from DIR.")
    elif callable(algorithm):
        name = getattr(algorithm, "__name__", type(algorithm).__name__)
        visits, faults = judge_tables(problem, algorithm(problem))
        if faults:
            raise InputError(f"The plan that {name} made breaks the rules.\n{listing(faults)}")
    else:
        name, method = algorithm, algorithm_named(algorithm)
        if algorithm == "lastleg" and problem.labels.start is not None:
            method = partial(method, start=problem.labels.start)  # type: ignore[call-arg]
        sequences = method(problem, objective, _with_a_moment(settings))
        # As in VROOM, a vehicle of its problems waits only for a window.
        visits, faults = judge(problem, timed(problem, sequences, postpone=problem.labels.request is None))
        require_no_bug(faults, "plan")
    exhaustive = algorithm == "lastleg" and now is None and not settings.stop.is_set()
    result = described(visits, name, objective, started, exhaustive, now)
    if earlier is not None:
        result.summary.update(changes)
    if algorithm == "lastleg":
        result.summary["search"] = _search(result, settings, started)
    if settings.cut_short.is_set():
        result.summary["cut_short"] = True
        log.warning(f"{name} {CUT_SHORT}")
    for figure, bound in settings.bounds.items():
        result.summary["bounds"][figure] = max(bound, result.summary["bounds"].get(figure, bound))
    return result


def _search(result: Result, settings: Settings, started: float) -> dict[str, Any]:
    """How the search went. It has no curve if there was nothing to plan."""
    search = settings.record.summary(started)
    hurried = settings.deadline is not None and not settings.stop.is_set()
    if hurried and search["curve"] and search["steps"] == 0 and result.summary["served"] > 1:
        log.warning("There was no time to improve the first plan, which may be poor. Give more --seconds.")
    return search


def _with_a_moment(settings: Settings) -> Settings:
    """Starting and reading may have taken all the time, and a small problem needs very little."""
    if settings.deadline is None:
        return settings
    soonest = time.monotonic() + settings.parameters.least_search_seconds
    return replace(settings, deadline=max(settings.deadline, soonest))


def _replanned(
    problem: Problem,
    earlier: Source | Earlier,
    now: str | float | None,
    objective: Objective,
    settings: Settings,
) -> tuple[Visits, dict[str, Any]]:
    """Also gives what the summary says of the changes."""
    from lastleg.dispatch.remainder import remainder_at
    from lastleg.planning.replanning import less_detours, replan
    from lastleg.running.detours import detours_before, for_summary

    stops, unassigned, summary = earlier if isinstance(earlier, Earlier) else (earlier, None, None)
    if isinstance(stops, str | os.PathLike) and os.path.isdir(stops):
        stops, listed, summary = Path(stops, STOPS), Path(stops, UNASSIGNED), summary_in(Path(stops))
        unassigned = listed if listed.is_file() else None
    if now is None:
        visits, moves, _ = replan(
            problem, read_earlier_routes(problem, stops, False), None, objective, settings
        )
        return visits, {"moves": moves}
    moment = problem.labels.clock.parse(now, "--now")
    stops = read_table(stops, "stops")  # once, as it may be a pipe
    if gone := out_of_hand(problem, stops, unassigned, moment):
        place = problem.orders.place.copy()
        place[list(gone)] = NOWHERE
        problem = replace(
            problem, orders=replace(problem.orders, place=place), set_aside={**problem.set_aside, **gone}
        )
    old = read_earlier_routes(problem, stops, timed_too=True)
    detours = detours_before(problem, summary, moment)
    remainder = remainder_at(less_detours(problem, detours), old, moment, objective)
    visits, moves, more = replan(problem, old, remainder, objective, settings)
    return visits, {"moves": moves} | (
        {"detours": for_summary(problem, detours + more)} if detours + more else {}
    )


def _all_have_left(routes: Routes, now: int) -> bool:
    return bool(((routes.lengths > 0) & (routes.leave < now)).all())


def described(
    visits: Visits,
    algorithm: str,
    objective: Objective,
    started: float,
    exhaustive: bool,
    now: str | float | None = None,
) -> Result:
    """`exhaustive` says that each order left out was tried in every route."""
    problem = visits.problem
    singly, served = SingleOrderRoutes(problem), visits.routes.served(len(problem.orders))
    left_out = np.flatnonzero(~served)
    reasons = singly.reasons(left_out, visits.routes.owners(len(served))) if len(left_out) else []
    if not exhaustive:
        reasons = [_PASSED_OVER if why.reason == _PASSED_OVER.reason else why for why in reasons]
    if now is not None and _all_have_left(visits.routes, problem.labels.clock.parse(now, "--now")):
        goes_out = (problem.orders.place[left_out, PICKUP] == NOWHERE).tolist()
        reasons = [
            _ALL_LEFT if unloaded and why.reason in ("fleet_full", "not_worth_it") else why
            for why, unloaded in zip(reasons, goes_out, strict=True)
        ]
    achieved = figures(visits)
    bounds = singly.bounds(served, achieved)
    stops, unassigned = stops_table(visits), unassigned_table(problem, left_out, reasons)
    summary = {
        "format": FORMAT,
        **achieved,
        "seconds": round(time.monotonic() - started, 3),
        "algorithm": algorithm,
        "objective": objective.name,
        "bounds": bounds,
        "cost_by_courier": cost_by_courier(visits, route_costs(visits)),
    }
    return Result(visits, stops, unassigned, summary)
