"""From a problem, by way of a replay and the checker, to a plan."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lastleg.arguments import in_range, seed_of
from lastleg.dispatch.figures import day_costs, day_figures
from lastleg.dispatch.replay import Day, replay
from lastleg.dispatch.situation import DispatchSettings
from lastleg.errors import InputError
from lastleg.model.checker import BROKEN_BY_DELAY, Fault, judge, require_no_bug
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem, Reason, objective_of
from lastleg.model.units import NEVER, SECOND, UNLIMITED, Ints
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.reading.values.table import Source
from lastleg.running.catalogue import policy_named
from lastleg.running.hindsight import hindsight
from lastleg.running.history import UNHEEDED, history_for
from lastleg.running.own_policy import Interpreter, OwnPolicy
from lastleg.writing.events import events_table
from lastleg.writing.output import FORMAT, cost_by_courier, stops_table, unassigned_table
from lastleg.writing.result import Result

_UNFINISHED = Reason("unfinished", "the replay was stopped before this order had an answer")
_NO_ROOM = Reason("fleet_full", "would fit alone; no courier was found for it while it was open")

log = logging.getLogger("lastleg")


def dispatch_settings(
    problem: Problem | None,
    objective: str | None,
    batch: float,
    confirm: float,
    seed: int,
    reassign: bool,
    reposition: bool,
) -> DispatchSettings:
    return DispatchSettings(
        Objective.parse(objective or "balanced", 1, 1)
        if problem is None
        else objective_of(problem, objective),
        round(float(in_range("--batch", batch, 0.1, 86_400)) * SECOND),
        round(float(in_range("--confirm", confirm, 0, 10**7)) * SECOND),
        bool(reassign),
        bool(reposition),
        seed_of(seed),
    )


def run_day(
    problem: Problem,
    policy: str | OwnPolicy,
    settings: DispatchSettings,
    noise: float,
    started: float,
    stop: threading.Event | None = None,
    progress: Callable[[int, int], None] | None = None,
    history: Source | Sequence[Source] | None = None,
    in_hindsight: bool = False,
) -> Result:
    noise = float(in_range("--noise", noise, 0, 1))
    problem = _for_a_live_day(problem)
    decider = policy_named(policy) if isinstance(policy, str) else Interpreter(problem, policy)
    if require := getattr(decider, "require", None):
        require(problem)
    learnt, travel = history_for(problem, history)
    if learnt is not None and policy != "lastleg":
        log.warning(UNHEEDED)
        learnt, travel = None, problem.travel
    live = replace(problem, travel=travel)
    day = replay(live, decider, settings, noise, stop, progress, learnt)
    visits, missed = judge(problem, day.routes, "noisy" if noise else "replayed")
    require_no_bug([fault for fault in missed if not (noise and fault.rule in BROKEN_BY_DELAY)], "replay")

    singly, served = SingleOrderRoutes(problem), day.routes.served(len(problem.orders))
    left_out, achieved = np.flatnonzero(~served), day_figures(visits, day)
    bounds = {} if noise else singly.bounds(served, achieved)
    unassigned = unassigned_table(problem, left_out, _reasons(singly, day, left_out))
    stops, events = stops_table(visits), events_table(live, day, unassigned, missed)
    stop = stop or threading.Event()
    planned = (
        in_hindsight
        and not stop.is_set()
        and hindsight(problem, settings.objective, day.routes, settings.seed, stop)
    )
    summary = {
        "format": FORMAT,
        **achieved,
        "missed_promises": len(missed),
        "promises_kept": _promises_kept(achieved["served"], missed),
        **(
            {"history": {"days": learnt.days, "orders": learnt.thinned * len(learnt.orders)}}
            if learnt
            else {}
        ),
        **({"hindsight": planned} if planned else {}),
        **getattr(decider, "figures", {}),
        "seconds": round(time.monotonic() - started, 3),
        "policy": policy if isinstance(policy, str) else type(policy).__name__,
        "objective": settings.objective.name,
        "noise": noise,
        "bounds": bounds,
        "cost_by_courier": cost_by_courier(visits, day_costs(visits, day)),
    }
    return Result(visits, stops, unassigned, summary, events, day)


def _promises_kept(served: float, missed: Sequence[Fault]) -> float:
    """The share of the orders served that missed none of their own limits."""
    late = {fault.order for fault in missed if fault.order is not None}
    return round(1 - len(late) / max(served, 1), 6)


def _for_a_live_day(problem: Problem) -> Problem:
    """A live courier takes a break only if still out by then, as one from a sheet does."""
    couriers = problem.couriers
    if (couriers.break_gaps < NEVER).any() or (couriers.break_load < UNLIMITED).any():
        raise InputError(
            "A replay cannot honour a break with max_load or several time_windows. Remove those, or use plan."
        )
    if not couriers.takes_every_break.any():
        return problem
    return replace(problem, couriers=replace(couriers, takes_every_break=0 * couriers.takes_every_break))


def _reasons(singly: SingleOrderRoutes, day: Day, left_out: Ints) -> list[Reason]:
    unfinished, owners = np.isin(left_out, day.unfinished), day.routes.owners(len(singly.problem.orders))
    found = iter([] if unfinished.all() else singly.reasons(left_out[~unfinished], owners))
    reasons = (_UNFINISHED if stopped else next(found) for stopped in unfinished.tolist())
    return [_NO_ROOM if why.reason == _NO_ROOM.reason else why for why in reasons]
