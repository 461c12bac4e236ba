"""The report of a plan or a replayed day."""

from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from lastleg.model import time_cells
from lastleg.model.clock import Clock, number_text
from lastleg.model.figures import forgone
from lastleg.model.problem import Problem
from lastleg.model.units import NEVER, SECOND, Array, Ints
from lastleg.model.visits import Visits
from lastleg.reading.addresses.outcomes import less_than_house
from lastleg.travel.tracks import Tracks
from lastleg.writing.report.geography import geography
from lastleg.writing.report.page import page
from lastleg.writing.report.tiles import chosen_tiles
from lastleg.writing.result import Result
from lastleg.writing.rule_facts import costs_of, groups_text, is_priced, on_the_way, returns_text

if TYPE_CHECKING:
    from lastleg.dispatch.replay import Day

ASSETS = (
    *("style.css", "dom.js", "units.js", "charts.js", "map.js", "streets.js"),
    *("plan.html", "plan.css", "plan-data.js", "plan-map.js", "plan-figures.js", "plan-lists.js"),
    *("plan-addresses.js", "plan.js"),
)
MOST_TEXT = 6_000_000  # bytes of the user's own columns
MOST_ADDRESSES = 1_000  # listed
LONGEST_ADDRESS = 300  # characters
NONE = -(2**31)  # no such time


def plan_page(result: Result, tracks: Tracks | None, brief: bool = False) -> str:
    """A `brief` page shows only the figures and the map."""
    problem, routes, day = result.problem, result.visits.routes, result.day
    stops, unassigned, summary = result.stops, result.unassigned, result.summary
    labels, orders, clock = problem.labels, problem.orders, problem.labels.clock
    left_out, notes = np.flatnonzero(~routes.served(len(orders))), list[str]()
    visiting = (stops["action"] != "break").to_numpy()
    couriers, rows = _routes(result.visits, day)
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
        "money": _money(result) if is_priced(problem) else None,
        "traffic": _traffic(problem),
        "couriers": couriers,
        "rows": rows,
        "orders": {
            "id": labels.orders.to_list(),
            "placed": _moments(clock, orders.placed),
            "due": _moments(clock, orders.due),
            "wait": np.where(done > -NEVER, (done - orders.placed) / SECOND, -1).astype(np.float32),
            "late": (np.maximum(done - orders.due, 0) / SECOND).astype(np.float32),
            "own": _own_columns(labels.carried, notes),
            "rules": _rules(problem),
        },
        "unassigned": {
            "order": left_out.astype(np.int32),
            "reason": unassigned["reason"].to_list(),
            "detail": unassigned["detail"].to_list(),
            "declined": _moments(clock, _declined(problem, day)[left_out]),
        },
        "addresses": None if labels.addresses is None else _inexact(labels.addresses),
        "map": tracks and geography(problem, tracks, tracks.anchors[visiting], left_out, notes),
    }
    return page("Replayed day" if day else "Delivery plan", ASSETS, data, chosen_tiles())


def _routes(visits: Visits, day: "Day | None") -> tuple[dict[str, Any], dict[str, Any]]:
    """The couriers who have stops, and a row for each of their starts, stops and ends."""
    problem, routes, used, waypoints = visits.problem, visits.routes, visits.used, visits.waypoints
    couriers, clock, who = problem.couriers, problem.labels.clock, waypoints.who
    driving = np.rint(waypoints.of_legs(visits.driving, visits.last_driving) / SECOND).astype(np.int32)
    lengths = waypoints.of_legs(visits.metres, visits.last_metres)
    metres = day.metres if day else np.bincount(who, lengths, len(couriers))
    driven = day.driven[used] if day else visits.by_route(visits.driving) + visits.last_driving
    arrival, start, departure = (
        _moments(clock, waypoints.column(routes.leave, times, routes.finish))
        for times in (routes.arrival, routes.start, routes.departure)
    )
    fleet = {
        "all": len(couriers),
        "id": problem.labels.couriers.gather(used).to_list(),
        "offsets": np.append(np.searchsorted(who, used), len(who)).astype(np.int32),
        "metres": metres[used].astype(np.float64),
        "driven": (driven / SECOND).astype(np.float64),
        "maxTravel": _limit(couriers.max_travel[used]),
        "maxDistance": _limit(couriers.max_distance[used]),
        "breaks": {
            "courier": visits.break_route.astype(np.int32),
            "start": _moments(clock, visits.breaks.start),
            "end": _moments(clock, visits.breaks.end),
            "partway": on_the_way(visits).astype(np.uint8),
        },
    }
    rows = {
        "action": waypoints.action.astype(np.uint8),
        "order": waypoints.order.astype(np.int32),
        "driving": driving,
        "arrival": arrival,
        "waiting": start - arrival,
        "serving": departure - start,
    }
    return fleet, rows


def _limit(thousandths: Ints) -> Array:
    """-1 where there is none."""
    return np.where(thousandths < NEVER, thousandths / 1000, -1).astype(np.float64)


def _money(result: Result) -> dict[str, Any]:
    costs, prizes = costs_of(result), forgone(result.visits)
    return {"routes": costs, "forgone": prizes, "all": result.summary.get("cost", costs.sum() + prizes)}


def _traffic(problem: Problem) -> dict[str, Any] | None:
    if (traffic := problem.terms.traffic) is None:
        return None
    return {"changes": _moments(problem.labels.clock, traffic.changes), "factors": traffic.factors.tolist()}


def _rules(problem: Problem) -> dict[str, list[str]]:
    """A text for each order, of each rule that any has."""
    orders, texts = problem.orders, {"group": groups_text(problem), "back": returns_text(problem)}
    if orders.optional.any():
        texts["prize"] = pl.Series(
            [number_text(each) if each < np.inf else None for each in orders.prize.tolist()]
        )
    return {name: text.fill_null("").to_list() for name, text in texts.items() if text.is_not_null().any()}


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


def _declined(problem: Problem, day: "Day | None") -> Ints:
    """When each order stopped being open, if it was never served."""
    times = problem.orders.placed.copy()
    if day:
        times[day.unfinished] = np.maximum(times[day.unfinished], day.last_batch)
        for decision in day.decisions:
            if decision.kind == "declined":
                times[decision.order] = decision.time
    return times


def _inexact(addresses: pl.DataFrame) -> dict[str, Any]:
    """How many addresses were not found to the house, and the worst of them."""
    inexact = less_than_house(addresses)
    text = pl.col("order", "place", "address", "match", "quality").cast(pl.String)
    shortened = pl.when(text.str.len_chars() > LONGEST_ADDRESS).then(text.str.head(LONGEST_ADDRESS) + "…")
    return {
        "all": len(addresses),
        "counts": inexact.group_by("quality", maintain_order=True).len().rows(),
        "listed": inexact.head(MOST_ADDRESSES).select(shortened.otherwise(text)).to_dicts(),
    }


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
