"""Judges a plan as it is written down, whoever made or edited it."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from lastleg.model.checker import Fault, Timing, judge
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes
from lastleg.model.units import Ints
from lastleg.model.visits import Visits
from lastleg.planning.timing import with_blanks_filled
from lastleg.reading.stops import read_stops, read_unassigned
from lastleg.reading.values.table import Source
from lastleg.writing.output import STOPS, SUMMARY, UNASSIGNED


def judge_written(problem: Problem, plan: Source) -> tuple[Visits, list[Fault]]:
    """A plan's folder, or its stops alone."""
    if not (isinstance(plan, str | os.PathLike) and os.path.isdir(plan)):
        return judge_tables(problem, plan)
    summary, unassigned = None, Path(plan, UNASSIGNED)
    # With no summary that can be read, the stricter rules of a plan hold.
    if (path := Path(plan, SUMMARY)).is_file():
        with suppress(OSError, ValueError, RecursionError):
            summary = json.loads(path.read_bytes())
    listed = unassigned if os.path.lexists(unassigned) else None
    return judge_tables(problem, Path(plan, STOPS), listed, timing_of(summary))


def judge_tables(
    problem: Problem, stops: Source, unassigned: Source | None = None, timing: Timing = "planned"
) -> tuple[Visits, list[Fault]]:
    routes, unreal = read_stops(problem, stops)
    visits, faults = judge(problem, with_blanks_filled(problem, routes, timing), timing)
    if unassigned is not None:
        listed, unknown = read_unassigned(problem, unassigned)
        faults += [*unknown, *_accounts(problem, routes, listed)]
    return visits, unreal + faults


def timing_of(summary: object) -> Timing:
    """A replay is known by its summary."""
    if not isinstance(summary, dict) or "policy" not in summary:
        return "planned"
    return "noisy" if summary.get("noise") else "replayed"


def _accounts(problem: Problem, routes: Routes, listed: Ints) -> Iterator[Fault]:
    """Each order is either in a route or listed once as unassigned."""
    orders = len(problem.orders)
    served, times = routes.served(orders), np.bincount(listed, minlength=orders)
    for rule, broken, detail in (
        ("lost", ~served & (times == 0), "is in no route, and is not listed as unassigned"),
        ("doubled", served & (times > 0), "is in a route, and is also listed as unassigned"),
        ("doubled", ~served & (times > 1), "is listed as unassigned more than once"),
    ):
        for order in problem.labels.orders.filter(broken):
            yield Fault(rule, None, order, None, f"it {detail}")
