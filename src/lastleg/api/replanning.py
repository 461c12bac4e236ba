"""Planning again from an earlier plan, whose orders and couriers may have changed."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from lastleg.api.checking import judge, listing
from lastleg.api.result import Plan
from lastleg.dispatch.remainder import Remainder, begun
from lastleg.errors import InputError
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes, Sequences
from lastleg.model.units import ANYONE, NEVER, NOWHERE, SECOND, Flags, Ints
from lastleg.model.visits import Visits
from lastleg.planning.optimiser import optimise
from lastleg.planning.settings import Settings
from lastleg.planning.timing import timed
from lastleg.reading.stops import Written, read_stops
from lastleg.reading.values.cells import BLANK
from lastleg.reading.values.table import Source
from lastleg.writing.output import STOPS

LEAST_GAIN = 60 * SECOND  # that a move must bring; more where legs are long

log = logging.getLogger("lastleg")


def replan(
    problem: Problem,
    earlier: Plan | Source,
    now: str | float | None,
    objective: Objective,
    settings: Settings,
) -> tuple[Routes, int]:
    """The new routes, and how many orders have changed courier."""
    old = _earlier_routes(problem, earlier, timed_too=now is not None)
    home = old.owners(len(problem.orders))
    objective = _minding_cost(objective)
    legs = Visits(problem, old, np.ones(len(old.stops), bool)).leg
    gain = max(LEAST_GAIN, legs[legs < NEVER].sum() / max(len(legs), 1)) / (objective.first.cost or 1)

    def improve(part: Problem, start: Sequences, homes: Ints) -> Sequences:
        orders = replace(part.orders, home=homes, move_cost=np.full(len(homes), round(min(gain, NEVER))))
        return optimise(part.with_orders(orders), objective, settings, start)

    if now is None:
        routes, history = timed(problem, improve(problem, old, home)), np.zeros(0, np.int64)
    else:
        moment = problem.labels.clock.parse(now, "--now")
        fixed = begun(problem, old, moment)
        routes = _continued(problem, old, fixed, moment, improve)
        history = np.union1d(old.who[fixed], np.flatnonzero(old.break_start < moment))
    routes = _judged(problem, routes, history)
    owners = routes.owners(len(home))
    return routes, int(np.count_nonzero((home != ANYONE) & (owners != ANYONE) & (home != owners)))


def _earlier_routes(problem: Problem, earlier: Plan | Source, timed_too: bool) -> Routes:
    """Without the orders that are gone, or whose stops are no longer the ones that they have."""
    source = earlier.stops if isinstance(earlier, Plan) else earlier
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        source = Path(source, STOPS)
    old = read_stops(problem, source).routes
    real = problem.orders.place != NOWHERE
    listed = np.bincount(old.stops, minlength=real.size).reshape(real.shape)
    position, who = np.zeros((2, real.size), np.int64)
    position[old.stops], who[old.stops] = np.arange(len(old.stops)), old.who
    in_turn = (position[::2] < position[1::2]) & (who[::2] == who[1::2])
    old = old.keeping(((listed == real).all(axis=1) & (in_turn | ~real.all(axis=1)))[old.stops >> 1])
    if timed_too and (old.start == BLANK).any():
        raise InputError(
            "--now needs the start of each stop in the earlier plan. Fill them in, or drop --now."
        )
    return old


def _minding_cost(objective: Objective) -> Objective:
    """A move is paid for as cost, so cost must count in the first sum."""
    if objective.first.cost > 0 or objective.first.couriers > 0:
        return objective
    first = Weights(*(a + 0.01 * b for a, b in zip(objective.first, objective.second, strict=True)))
    return replace(objective, first=first)


def _continued(
    problem: Problem,
    old: Routes,
    fixed: Flags,
    now: int,
    improve: Callable[[Problem, Sequences, Ints], Sequences],
) -> Routes:
    remainder = Remainder.of(problem, old, fixed, now)
    new = timed(
        remainder.problem, improve(remainder.problem, remainder.sequences, remainder.problem.orders.home)
    )
    past, couriers = old.keeping(fixed), problem.couriers
    who = np.concatenate([past.who, new.who])
    in_turn = np.argsort(who, kind="stable")
    stops = np.concatenate([past.stops, 2 * remainder.rows[new.stops >> 1] + (new.stops & 1)])
    sequences, blank = Sequences.gather(len(couriers), who, stops), np.full(len(who), BLANK)
    start = np.concatenate([past.start, new.start])[in_turn]
    leave = np.where(past.lengths > 0, past.leave, new.leave)
    breaks = np.minimum(remainder.breaks, new.break_start)
    routes = Routes(sequences.offsets, sequences.stops, blank, start, blank, leave, leave * 0 + BLANK, breaks)

    # With no stops left, a courier may still owe the break on the way home.
    visits = Visits(problem, routes, np.ones(len(who), bool))
    used = visits.used
    owed = (breaks[used] == NEVER) & (visits.finish > couriers.break_by[used])
    breaks[used[owed]] = np.maximum(visits.departure[visits.last], couriers.break_after[used])[owed]
    return routes


def _judged(problem: Problem, routes: Routes, history: Ints) -> Routes:
    """What has happened may break a rule, if the files have changed since. All else must keep them."""
    routes, faults = judge(problem, Written(routes, []))
    begun_by = set(problem.labels.couriers.gather(history))
    if bugs := [fault for fault in faults if fault.courier not in begun_by]:
        raise RuntimeError(f"A bug in lastleg: its plan breaks the rules.\n{listing(bugs)}")
    if faults:
        log.warning(f"What was begun before --now does not fit these files:\n{listing(faults)}")
    return routes
