"""Judges a plan as it is written down, whoever made or edited it."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from lastleg.model.checker import Fault, Timing, judge
from lastleg.model.columns import BREAK_ARRAYS
from lastleg.model.declared import TABLES
from lastleg.model.problem import Problem
from lastleg.model.refusals import in_words, rules_in
from lastleg.model.routes import Routes
from lastleg.model.units import NEVER, NO_GROUP, Ints
from lastleg.model.visits import Visits
from lastleg.planning.timing import with_blanks_filled
from lastleg.reading.stops import is_of_first_release, read_stops, read_unassigned
from lastleg.reading.values.table import Source
from lastleg.writing.output import STOPS, SUMMARY, UNASSIGNED

log = logging.getLogger("lastleg")

_LATER_RULES = {column.name for what in ("orders", "couriers") for column in TABLES[what] if column.newer}


def judge_written(problem: Problem, plan: Source) -> tuple[Visits, list[Fault]]:
    """A plan's folder, or its stops alone."""
    if not (isinstance(plan, str | os.PathLike) and os.path.isdir(plan)):
        return judge_tables(problem, plan)
    # With no summary that can be read, the stricter rules of a plan hold.
    summary, unassigned = summary_in(Path(plan)), Path(plan, UNASSIGNED)
    listed = unassigned if os.path.lexists(unassigned) else None
    if isinstance(summary, dict) and "cost" not in summary and is_of_first_release(Path(plan)):
        problem = _without_later_rules(problem)
    return judge_tables(problem, Path(plan, STOPS), listed, timing_of(summary))


def summary_in(folder: Path) -> object:
    """None if there is none that can be read."""
    with suppress(OSError, ValueError, RecursionError):
        return json.loads((folder / SUMMARY).read_bytes()) if (folder / SUMMARY).is_file() else None
    return None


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


def _without_later_rules(problem: Problem) -> Problem:
    """To 0.1.0, columns of these names were the user's own."""
    orders, couriers = problem.orders, problem.couriers
    used = [in_words(rule) for rule in rules_in(problem) if rule in _LATER_RULES]
    if not (used := used + ["further breaks"] * (couriers.break_by.shape[1] > 1)):
        return problem
    log.warning(
        f"This plan is of release 0.1.0, so it is not held to {', '.join(used)}. Plan again for that."
    )
    never, breaks = (
        np.full(len(couriers), NEVER),
        {name: getattr(couriers, name)[:, :1] for name in BREAK_ARRAYS},
    )
    group, prize = np.full(len(orders), NO_GROUP), np.full(len(orders), np.inf)
    return replace(
        problem,
        orders=replace(orders, return_size=0 * orders.return_size, prize=prize, group=group),
        couriers=replace(couriers, max_distance=never, max_travel=never, break_every=never, **breaks),
    )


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
