"""A draft's routes, as the API shows them. Times are seconds from the day's midnight, on the wall's clock."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lastleg.model.problem import Problem
from lastleg.model.units import ACTIONS, NEVER, NO_WAY, SECOND, UNLIMITED, Floats, Ints
from lastleg.model.visits import Visits
from lastleg.service.drafting.arrangement import Roster
from lastleg.service.drafting.judging import Judged, fault_view
from lastleg.service.drafting.wording import rounded, what_lets_it_in
from lastleg.service.records import Record
from lastleg.travel.tracks import tracks_of
from lastleg.writing.rule_facts import is_priced

MOST_FAULTS = 1000  # listed


def plan_view(
    judged: Judged, roster: Roster, only: Iterable[int] | None = None, lines: bool = True
) -> Record:
    """`only` are the couriers whose routes are wanted."""
    problem, plan = judged.problem, judged.plan
    wanted = list(range(len(plan.routes)) if only is None else only)
    return {
        "figures": judged.figures,
        "priced": is_priced(problem),
        "loads": [each.suffix.lstrip("_") for each in problem.labels.dimensions],
        "routes": _routes(judged, roster, wanted, lines),
        "left_out": [
            {
                "order": roster.orders[row],
                "reason": why.reason,
                "detail": rounded(why.detail),
                "cure": what_lets_it_in(why.reason),
            }
            for row, why in zip(judged.left_out.tolist(), judged.reasons, strict=True)
        ],
        "locked": [roster.orders[row] for row in sorted(plan.locked_orders)],
        "faults": [fault_view(fault) for fault in judged.faults[:MOST_FAULTS]],
        "fault_count": len(judged.faults),
    }


def _seconds(problem: Problem, times: Ints) -> list[int | None]:
    """None for no limit, and for a time that follows a leg which cannot be driven."""
    clock, given = problem.labels.clock, np.abs(times) < NEVER // 2
    wall = (clock.wall(np.where(given, times, 0) + clock.origin) - (clock.day or 0)) // SECOND
    return [time if is_given else None for time, is_given in zip(wall.tolist(), given.tolist(), strict=True)]


def _routes(judged: Judged, roster: Roster, wanted: list[int], lines: bool) -> list[Record]:
    problem, plan, timed, couriers = (
        judged.problem,
        judged.plan,
        judged.visits.routes,
        judged.problem.couriers,
    )
    visits = Visits(problem, timed.keeping(np.isin(timed.who, wanted)))
    orders, scale = problem.orders, np.array([10.0**each.decimals for each in problem.labels.dimensions])
    at_start, after = visits.loads
    due = np.where(visits.completes, orders.due[visits.order], NEVER)
    times = {
        "arrival": visits.arrival,
        "start": visits.start,
        "departure": visits.departure,
        "opens": visits.at(orders.opens),
        "closes": visits.at(orders.closes),
        "due": due,
    }
    columns: dict[str, list[object]] = {
        "order": [roster.orders[row] for row in visits.order.tolist()],
        "action": [ACTIONS[side] for side in visits.side.tolist()],
        **{name: list(_seconds(problem, each)) for name, each in times.items()},
        "driving": (np.where(visits.driving < NO_WAY, visits.driving, 0) // SECOND).tolist(),
        "size": (visits.size / scale).tolist(),
    }
    stops = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    ends = {"leave": timed.leave, "finish": timed.finish}
    ends |= {"shift_start": couriers.shift_start, "shift_end": couriers.shift_end}
    hours = {name: _seconds(problem, each) for name, each in ends.items()}
    metres, driving = np.zeros((2, len(couriers)))
    metres[visits.used] = np.nan_to_num(visits.by_route(visits.metres) + visits.last_metres, posinf=0)
    driving[visits.used] = (visits.by_route(visits.driving) + visits.last_driving) / SECOND
    pauses = list(
        zip(*(_seconds(problem, each) for each in (visits.breaks.start, visits.breaks.end)), strict=True)
    )
    drawn, offsets = _lines(visits) if lines else {}, visits.routes.offsets

    def route(who: int) -> Record:
        own = slice(offsets[who], offsets[who + 1])
        room = couriers.capacity[who]
        return {
            "courier": roster.couriers[who],
            "locked": who in plan.locked_routes,
            "off": who in plan.off,
            **{name: each[who] for name, each in hours.items()},
            "distance": round(metres[who]),
            "travel": round(driving[who]),
            "load": (np.maximum(after[own].max(axis=0, initial=0), at_start[who]) / scale).tolist(),
            "capacity": np.where(room < UNLIMITED, room / scale, np.array(None)).tolist(),
            "breaks": [pauses[at] for at in np.flatnonzero(visits.breaks.who == who).tolist()],
            "stops": stops[own],
            "line": drawn[who].round(5).ravel().tolist() if who in drawn else None,
        }

    return [route(who) for who in wanted]


def _lines(visits: Visits) -> dict[int, Floats]:
    """By courier."""
    bare = Visits(visits.problem, replace(visits.routes, breaks=visits.routes.breaks.none()))
    if not len(visits.used) or (tracks := tracks_of(bare)) is None:
        return {}
    firsts = np.flatnonzero(np.diff(tracks.who, prepend=-1))
    return dict(zip(tracks.who[firsts].tolist(), np.split(tracks.points, firsts[1:]), strict=True))
