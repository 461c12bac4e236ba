"""The report of a plan or a replayed day."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from lastleg.dispatch.replay import Day
from lastleg.model import time_cells
from lastleg.model.clock import Clock
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes
from lastleg.model.units import NEVER, NOWHERE, SECOND, Array, Ints
from lastleg.travel.tracks import Tracks
from lastleg.writing.report.geography import geography
from lastleg.writing.report.page import page

ASSETS = (
    *("style.css", "dom.js", "units.js", "charts.js", "map.js"),
    *("plan.html", "plan.css", "plan-data.js", "plan-map.js", "plan-figures.js", "plan-lists.js", "plan.js"),
)
MOST_TEXT = 6_000_000  # bytes of the user's own columns
NONE = -(2**31)  # no such time
START, END = 2, 3  # actions, after PICKUP and DROPOFF


def plan_page(
    problem: Problem,
    routes: Routes,
    tracks: Tracks | None,
    stops: pl.DataFrame,
    unassigned: pl.DataFrame,
    summary: Mapping[str, Any],
    day: Day | None = None,
    brief: bool = False,
) -> str:
    """A `brief` page shows only the figures and the map."""
    labels, orders, clock = problem.labels, problem.orders, problem.labels.clock
    left_out, notes = np.flatnonzero(~routes.served(len(orders))), list[str]()
    visiting = (stops["action"] != "break").to_numpy()
    couriers, rows = _routes(problem, routes, day)
    rows["loads"] = [
        [each.suffix.lstrip("_"), stops[f"load{each.suffix}"].to_numpy()[visiting].astype(np.float64)]
        for each in labels.dimensions
    ]
    done = np.full(len(orders), -NEVER)
    np.maximum.at(done, routes.stops // 2, routes.start)
    data = {
        "summary": dict(summary),
        "replay": day is not None,
        "brief": brief,
        "notes": notes,
        "clock": _wall_clock(clock, np.concatenate([routes.leave, routes.finish, orders.placed])),
        "couriers": couriers,
        "rows": rows,
        "orders": {
            "id": labels.orders.to_list(),
            "placed": _moments(clock, orders.placed),
            "due": _moments(clock, orders.due),
            "wait": np.where(done > -NEVER, (done - orders.placed) / SECOND, -1).astype(np.float32),
            "late": (np.maximum(done - orders.due, 0) / SECOND).astype(np.float32),
            "own": _own_columns(labels.carried, notes),
        },
        "unassigned": {
            "order": left_out.astype(np.int32),
            "reason": unassigned["reason"].to_list(),
            "detail": unassigned["detail"].to_list(),
            "declined": _moments(clock, _declined(problem, day)[left_out]),
        },
        "map": tracks and geography(problem, tracks, tracks.anchors[visiting], left_out, notes),
    }
    return page("Replayed day" if day else "Delivery plan", ASSETS, data)


def _routes(problem: Problem, routes: Routes, day: Day | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The couriers who have stops, and a row for each of their starts, stops and ends."""
    couriers, travel, clock = problem.couriers, problem.travel, problem.labels.clock
    used = np.flatnonzero(routes.lengths)
    ending = used[couriers.end[used] != NOWHERE]
    who = np.concatenate([used, routes.who, ending])
    in_turn = np.argsort(who, kind="stable")
    who, each = who[in_turn], np.ones(len(couriers), np.int64)

    def column(at_start: Ints, at_stops: Ints, at_end: Ints) -> Ints:
        return np.concatenate([at_start[used], at_stops, at_end[ending]])[in_turn]

    action = column(START * each, routes.stops % 2, END * each)
    place = column(couriers.start, problem.orders.place.ravel()[routes.stops], couriers.end)
    legs = np.flatnonzero(action != START)
    ways = (place[legs - 1], place[legs], couriers, who[legs])
    driving = np.zeros(len(who), np.int32)
    driving[legs] = np.rint(travel.times(*ways) / SECOND)
    metres = day.metres if day else np.bincount(who[legs], travel.metres(*ways), len(couriers))
    arrival, start, departure = (
        _moments(clock, column(routes.leave, times, routes.finish))
        for times in (routes.arrival, routes.start, routes.departure)
    )
    fleet = {
        "all": len(couriers),
        "id": problem.labels.couriers.gather(used).to_list(),
        "offsets": np.append(np.searchsorted(who, used), len(who)).astype(np.int32),
        "metres": metres[used].astype(np.float64),
        "rest": _moments(clock, routes.break_start[used]),
        "restFor": (couriers.break_duration[used] // SECOND).astype(np.int32),
    }
    rows = {
        "action": action.astype(np.uint8),
        "order": column(-each, routes.stops // 2, -each).astype(np.int32),
        "driving": driving,
        "arrival": arrival,
        "waiting": start - arrival,
        "serving": departure - start,
    }
    return fleet, rows


def _moments(clock: Clock, times: Ints) -> Array:
    """Whole seconds from the second of the clock's origin."""
    return np.where(np.abs(times) >= NEVER, NONE, (times + clock.origin % SECOND) // SECOND).astype(np.int32)


def _wall_clock(clock: Clock, times: Ints) -> dict[str, Any]:
    """What to add to a moment to get wall time, from each moment on: a zone's clocks can change."""
    step = 15 * time_cells.MINUTE
    own = np.arange((times.min() + clock.origin) // step, (times.max() + clock.origin) // step + 1) * step
    ahead = clock.wall(own) - own
    changes = np.flatnonzero(np.diff(ahead, prepend=NEVER))
    base, epoch = clock.origin // SECOND, bool(own[0] >= time_cells.EPOCH)
    return {
        "shifts": np.column_stack([own // SECOND - base, ahead // SECOND + base])[changes].tolist(),
        "dated": clock.form == time_cells.DATE or epoch,
        "zone": clock.zone
        or ("UTC" if epoch and clock.form != time_cells.DATE and not clock.offset else None),
    }


def _declined(problem: Problem, day: Day | None) -> Ints:
    """When each order stopped being open, if it was never served."""
    times = problem.orders.placed.copy()
    if day:
        times[day.unfinished] = np.maximum(times[day.unfinished], day.last_batch)
        for decision in day.decisions:
            if decision.kind == "declined":
                times[decision.order] = decision.time
    return times


def _own_columns(carried: pl.DataFrame, notes: list[str]) -> list[list[object]]:
    kept: list[list[object]] = []
    room = MOST_TEXT
    for column in carried:
        text = column.cast(pl.String).fill_null("")
        size = int(text.str.len_bytes().sum()) + len(text)
        if size <= room:
            kept.append([column.name, text.to_list()])
            room -= size
        else:
            notes.append(f"The column {column.name} is too large for this page. It is in stops.csv.")
    return kept
