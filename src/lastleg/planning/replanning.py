"""Planning again from an earlier plan, whose orders and couriers may have changed."""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lastleg.model.checker import judge, listing, require_no_bug
from lastleg.model.columns import stop_places
from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Breaks, Routes, Sequences
from lastleg.model.time_cells import BLANK
from lastleg.model.units import ANYONE, NEVER, NOWHERE, SECOND, Flags, Ints
from lastleg.model.visits import Visits
from lastleg.planning.optimiser import optimise
from lastleg.planning.settings import Settings
from lastleg.planning.timing import timed, with_blanks_filled

LEAST_GAIN = 60 * SECOND  # that a move must bring; more where legs are long

log = logging.getLogger("lastleg")


@dataclass(frozen=True)
class Remainder:
    """What is left of a plan at some time of its day."""

    now: int
    fixed: Flags  # the plan's stops that can no longer be changed
    problem: Problem
    rows: Ints  # of its orders in the whole problem
    sequences: Sequences  # the stops still to make
    breaks: Breaks  # those that have begun


class Detour(NamedTuple):
    """Driving that the legs from stop to stop do not show, as a courier was turned on the way home."""

    courier: int
    time: int  # of the turn
    driving: int
    metres: float


def less_detours(problem: Problem, detours: list[Detour]) -> Problem:
    """With the couriers' limits on driving lowered by these."""
    couriers = problem.couriers
    travel, distance = couriers.max_travel.copy(), couriers.max_distance.copy()
    for who, _, driving, metres in detours:
        for limit, used in ((travel, driving), (distance, round(1000 * metres))):
            limit[who] = max(limit[who] - used, 0) if limit[who] < NEVER else NEVER
    return replace(problem, couriers=replace(couriers, max_travel=travel, max_distance=distance))


def replan(
    problem: Problem, old: Routes, remainder: Remainder | None, objective: Objective, settings: Settings
) -> tuple[Visits, int, list[Detour]]:
    """The new routes, checked; how many orders have changed courier; and the turns that this makes.

    With no remainder, all is open.
    """
    problem = problem.under(objective)
    earlier = old.owners(len(problem.orders))
    objective = _minding_cost(objective)
    legs = Visits(problem, old).leg
    gain = max(LEAST_GAIN, legs[legs < NEVER].sum() / max(len(legs), 1)) / (objective.first.cost or 1)

    def improve(part: Problem, start: Sequences, earlier: Ints) -> Sequences:
        orders = replace(
            part.orders, earlier_courier=earlier, move_cost=np.full(len(earlier), round(min(gain, NEVER)))
        )
        return optimise(part.with_orders(orders), objective, settings, start)

    detours: list[Detour] = []
    if remainder is None:
        routes, history = timed(problem, improve(problem, old, earlier)), np.zeros(0, np.int64)
    else:
        ahead = improve(remainder.problem, remainder.sequences, remainder.problem.orders.earlier_courier)
        routes = with_blanks_filled(problem, _continued(problem, old, remainder, ahead), "planned")
        detours = _detours(remainder, ahead)
        history = np.union1d(old.who[remainder.fixed], remainder.breaks.who)
    owners = routes.owners(len(earlier))
    moves = int(np.count_nonzero((earlier != ANYONE) & (owners != ANYONE) & (earlier != owners)))
    return _judged(problem, routes, history), moves, detours


def _minding_cost(objective: Objective) -> Objective:
    """A move is paid for as cost, so cost must count in the first sum."""
    if objective.first.cost > 0 or objective.first.couriers > 0:
        return objective
    first = Weights(*(a + 0.01 * b for a, b in zip(objective.first, objective.second, strict=True)))
    return replace(objective, first=first)


def _continued(problem: Problem, old: Routes, remainder: Remainder, ahead: Sequences) -> Routes:
    """The fixed stops, and then those ahead. Only starts, breaks and first departures are given."""
    new = timed(remainder.problem, ahead)
    past, couriers = old.keeping(remainder.fixed), problem.couriers
    who = np.concatenate([past.who, new.who])
    in_turn = np.argsort(who, kind="stable")
    stops = np.concatenate([past.stops, 2 * remainder.rows[new.stops >> 1] + (new.stops & 1)])
    sequences, blank = Sequences.gather(len(couriers), who, stops), np.full(len(who), BLANK)
    start = np.concatenate([past.start, new.start])[in_turn]
    leave = np.where(past.lengths > 0, past.leave, new.leave)

    # One with no more stops goes home from the last, whenever the rest of the day has them set out.
    ended = np.flatnonzero((past.lengths > 0) & (new.lengths == 0))
    breaks = remainder.breaks.merged(new.breaks)
    routes = Routes(sequences.offsets, sequences.stops, blank, start, blank, leave, leave * 0 + BLANK, breaks)
    return replace(routes, breaks=_with_ways_home(Visits(problem, routes), ended))


def _with_ways_home(visits: Visits, who: Ints) -> Breaks:
    """The breaks, with those after the last stops of these couriers placed afresh."""
    problem, breaks, last = (
        visits.problem,
        visits.routes.breaks,
        visits.last[np.searchsorted(visits.used, who)],
    )
    last_start = np.full(len(problem.couriers), NEVER)
    last_start[who] = visits.start[last]
    kept = breaks.where(breaks.start < last_start[breaks.who])
    fleet, rested = problem.couriers, np.zeros(len(problem.couriers), np.int64)
    rested[visits.used] = visits.sets_out
    rested = np.maximum(rested, kept.last_ends(len(fleet)))
    break_by = np.where(kept.owed(fleet.break_by), fleet.break_by, NEVER)
    going = replace(
        replace(fleet, break_by=break_by, rested=rested, under_way=0 * rested + 1).take(who),
        start=visits.place[last],
        shift_start=visits.departure[last],
    )
    found = timed(problem.with_columns(problem.orders.take(who[:0]), going), Sequences.empty(len(who))).breaks
    return kept.merged(replace(found, who=who[found.who]))


def _judged(problem: Problem, routes: Routes, history: Ints) -> Visits:
    """What has happened may break a rule, if the files have changed since. All else must keep them."""
    visits, faults = judge(problem, routes)
    begun_by = set(problem.labels.couriers.gather(history))
    excused = ("group",) if begun_by else ()  # it is blamed on one courier, whose partner may have begun
    require_no_bug(
        [each for each in faults if each.courier not in begun_by and each.rule not in excused], "plan"
    )
    if faults:
        log.warning(f"What was begun before --now does not fit these files:\n{listing(faults)}")
    return visits


def _detours(remainder: Remainder, ahead: Sequences) -> list[Detour]:
    """Of the couriers who have gone on from their last stop, and now turn for another."""
    problem, couriers = remainder.problem, remainder.problem.couriers
    who = np.flatnonzero((ahead.lengths > 0) & (couriers.last_stop != NOWHERE))
    to = stop_places(problem.orders, couriers, ahead.stops[ahead.offsets[who]], who)
    stop, here = couriers.last_stop[who], couriers.start[who]
    times, metres = (
        of(stop, here, couriers, who) + of(here, to, couriers, who) - of(stop, to, couriers, who)
        for of in (problem.travel.times, problem.travel.metres)
    )
    found = zip(who.tolist(), times.tolist(), metres.tolist(), strict=True)
    return [
        Detour(courier, remainder.now, time, max(way, 0))
        for courier, time, way in found
        if SECOND < time < NEVER / 2
    ]
