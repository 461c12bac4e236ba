"""Judges a plan as it is written down, whoever made or edited it."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lastleg.api.reading import require_problem
from lastleg.api.result import Plan
from lastleg.model import checker
from lastleg.model.checker import Fault, Timing
from lastleg.model.figures import figures
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import Ints
from lastleg.model.visits import Visits
from lastleg.planning.timing import timed
from lastleg.reading.stops import Written, read_stops, read_unassigned
from lastleg.reading.values.cells import BLANK
from lastleg.reading.values.table import Source
from lastleg.writing.output import STOPS, SUMMARY, UNASSIGNED

MOST_LISTED = 50


@dataclass(frozen=True)
class Verdict:
    """True if the plan keeps every rule."""

    faults: list[Fault]
    figures: dict[str, int | float]

    def __bool__(self) -> bool:
        return not self.faults


def check(problem: Problem, plan: Plan | Source) -> Verdict:
    """Find each rule that a plan breaks, and work out its figures.

    `plan` is a Plan, the folder it was written to, or its stops alone as a file or a frame.
    A route with a blank in `start`, or every route if there is no such column, is timed from its sequence.
    """
    require_problem(problem)
    stops, unassigned = _tables(plan)
    routes, faults = judge(problem, read_stops(problem, stops), _timing(plan))
    if unassigned is not None:
        listed, unknown = read_unassigned(problem, unassigned)
        faults += [*unknown, *_accounts(problem, routes, listed)]
    return Verdict(faults, figures(problem, routes))


def judge(problem: Problem, written: Written, timing: Timing = "planned") -> tuple[Routes, list[Fault]]:
    routes = _completed(problem, written.routes, timing)
    return routes, written.faults + checker.check(problem, routes, timing)


def listing(faults: Sequence[Fault]) -> str:
    lines = [f"{fault.rule}: {fault}" for fault in faults[:MOST_LISTED]]
    hidden = len(faults) - len(lines)
    return "\n".join([*lines, f"... and {hidden:,} more."] if hidden else lines)


def _tables(plan: Plan | Source) -> tuple[Source, Source | None]:
    if isinstance(plan, Plan):
        return plan.stops, plan.unassigned
    if isinstance(plan, str | os.PathLike) and os.path.isdir(plan):
        unassigned = Path(plan, UNASSIGNED)
        return Path(plan, STOPS), unassigned if os.path.lexists(unassigned) else None
    return plan, None


def _timing(plan: Plan | Source) -> Timing:
    """A replay is known by its summary. With none that can be read, the stricter rules of a plan hold."""
    summary = plan.summary if isinstance(plan, Plan) else None
    if isinstance(plan, str | os.PathLike) and (path := Path(plan, SUMMARY)).is_file():
        with suppress(OSError, ValueError, RecursionError):
            summary = json.loads(path.read_bytes())
    if not isinstance(summary, dict) or "policy" not in summary:
        return "planned"
    return "noisy" if summary.get("noise") else "replayed"


def _completed(problem: Problem, stated: Routes, timing: Timing) -> Routes:
    """Fills in the times that are not given."""
    who = stated.who
    afresh = np.bincount(who[stated.start == BLANK], minlength=len(problem.couriers)) > 0
    afresh |= stated.break_start == BLANK
    untimed = afresh[who]
    fresh = timed(problem, Sequences.gather(len(afresh), who[untimed], stated.stops[untimed]))
    arrival, start, departure = stated.arrival.copy(), stated.start.copy(), stated.departure.copy()
    arrival[untimed], start[untimed], departure[untimed] = fresh.arrival, fresh.start, fresh.departure
    as_stated = ~afresh & (stated.lengths > 0)
    leave, finish = (
        np.where(as_stated, stated.leave, fresh.leave),
        np.where(as_stated, stated.finish, fresh.finish),
    )
    break_start = np.where(as_stated, stated.break_start, fresh.break_start)
    routes = Routes(stated.offsets, stated.stops, arrival, start, departure, leave, finish, break_start)

    # The other times follow from the starts. A courier leaves just in time, unless the plan says when.
    visits = Visits(problem, routes, np.ones(len(who), bool))
    if timing == "noisy":
        visits.departure = _given_or(departure, visits.departure)
    first, used = visits.first, visits.used
    just_in_time = _given_or(arrival[first], start[first]) - visits.leg[first]
    leave[used] = _given_or(leave[used], np.maximum(just_in_time, problem.couriers.shift_start[used]))
    finish[used] = _given_or(finish[used], visits.finish)
    arrival[:], departure[:] = _given_or(arrival, visits.arrival), _given_or(departure, visits.departure)
    return routes


def _given_or(given: Ints, otherwise: Ints) -> Ints:
    return np.where(given == BLANK, otherwise, given)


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
