"""From a problem, by way of a replay and the checker, to a plan."""

import threading
import time
from collections.abc import Callable

import numpy as np

from lastleg.api.checking import listing
from lastleg.api.own_policy import Interpreter, OwnPolicy
from lastleg.api.policies import named
from lastleg.api.reading import require_problem
from lastleg.api.result import Plan
from lastleg.api.solving import objective_of, whole
from lastleg.dispatch.figures import day_figures
from lastleg.dispatch.replay import Day, replay
from lastleg.dispatch.situation import DispatchSettings
from lastleg.model import checker
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem, Reason
from lastleg.model.units import SECOND, Ints
from lastleg.planning.single_orders import SingleOrderRoutes
from lastleg.reading.values.fleet_options import in_range
from lastleg.writing.events import events_table
from lastleg.writing.output import FORMAT, stops_table, unassigned_table

PROMISES = ("time_window", "max_ride", "shift", "max_duration", "break")  # the rules that noise can break
_UNFINISHED = Reason("unfinished", "the replay was stopped before this order had an answer")
_NO_ROOM = Reason("fleet_full", "would fit alone; no courier was found for it while it was open")


def simulate(
    problem: Problem,
    *,
    objective: str | None = None,
    policy: str | OwnPolicy = "lastleg",
    batch: float = 15,
    confirm: float = 900,
    seed: int = 0,
    reassign: bool = True,
    reposition: bool = True,
    noise: float = 0,
) -> Plan:
    """Replay a day in which each order becomes known only when it is placed.

    `policy` is a name, or your own object with a method `decide(now)`. It decides every `batch` seconds, and
    an order with a hard limit is accepted or declined within `confirm` seconds. `reassign` lets an order
    change courier until it is picked up, and `reposition` lets idle couriers be moved. With `noise`, real
    legs and stops differ from the planned ones by that share (a standard deviation), drawn from `seed`.
    """
    started = time.monotonic()
    require_problem(problem)
    settings = dispatch_settings(problem, objective, batch, confirm, seed, reassign, reposition)
    return run_day(problem, policy, settings, noise, started)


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
        whole("--seed", seed, -(2**63), 2**64 - 1),
    )


def run_day(
    problem: Problem,
    policy: str | OwnPolicy,
    settings: DispatchSettings,
    noise: float,
    started: float,
    stop: threading.Event | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Plan:
    noise = float(in_range("--noise", noise, 0, 1))
    decider = named(policy) if isinstance(policy, str) else Interpreter(problem, policy)
    if require := getattr(decider, "require", None):
        require(problem)
    day = replay(problem, decider, settings, noise, stop, progress)
    missed = checker.check(problem, day.routes, "noisy" if noise else "replayed")
    if faults := [fault for fault in missed if not (noise and fault.rule in PROMISES)]:
        raise RuntimeError(f"A bug in lastleg: its replay breaks the rules.\n{listing(faults)}")

    singly, served = SingleOrderRoutes(problem), day.routes.served(len(problem.orders))
    left_out, achieved = np.flatnonzero(~served), day_figures(problem, day)
    bounds = {} if noise else singly.bounds(served, achieved)
    unassigned = unassigned_table(problem, left_out, _reasons(singly, day, left_out))
    stops, events = stops_table(problem, day.routes), events_table(problem, day, unassigned, missed)
    summary = {
        "format": FORMAT,
        **achieved,
        "missed_promises": len(missed),
        **getattr(decider, "figures", {}),
        "seconds": round(time.monotonic() - started, 3),
        "policy": policy if isinstance(policy, str) else type(policy).__name__,
        "objective": settings.objective.name,
        "noise": noise,
        "bounds": bounds,
    }
    return Plan(stops, unassigned, summary, problem, day.routes, events, day)


def _reasons(singly: SingleOrderRoutes, day: Day, left_out: Ints) -> list[Reason]:
    unfinished = np.isin(left_out, day.unfinished)
    found = iter([] if unfinished.all() else singly.reasons(left_out[~unfinished]))
    reasons = (_UNFINISHED if stopped else next(found) for stopped in unfinished.tolist())
    return [_NO_ROOM if why.reason == _NO_ROOM.reason else why for why in reasons]
