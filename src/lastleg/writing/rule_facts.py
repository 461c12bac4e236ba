"""What the report, the sheets and the map file say of money, returns and breaks."""

import numpy as np
import polars as pl

from lastleg.model.declared import TABLES
from lastleg.model.figures import route_costs
from lastleg.model.problem import Problem
from lastleg.model.units import SECOND, Flags, Floats
from lastleg.model.visits import Visits
from lastleg.writing.result import Result

_RATES = {column.name: column.default for column in TABLES["couriers"] if column.kind == "money"}


def is_priced(problem: Problem) -> bool:
    """Otherwise cost is only the seconds of travel again."""
    couriers = problem.couriers
    return bool(
        any((getattr(couriers, name) != default).any() for name, default in _RATES.items())
        or couriers.fixed_cost.any()
        or couriers.cost_per_task_hour.any()
        or problem.orders.optional.any()
        or problem.travel.tolls is not None
    )


def costs_of(result: Result) -> Floats:
    """For each route. The summary's count a replay's turns and idle moves too."""
    stated, visits = result.summary.get("cost_by_courier", {}), result.visits
    names = result.problem.labels.couriers.gather(visits.used).to_list()
    if all(name in stated for name in names):
        return np.array([stated[name] for name in names], np.float64)
    return route_costs(visits).round(3)


def returns_text(problem: Problem) -> pl.Series:
    """For each order: what is taken back at its drop-off, such as "2 and 5 kg", or null."""
    returns, dimensions = problem.orders.return_size, problem.labels.dimensions
    rows = np.flatnonzero(returns.any(axis=1))
    texts = [
        " and ".join(
            f"{each.text(amount)} {each.suffix.lstrip('_')}".rstrip()
            for each, amount in zip(dimensions, amounts, strict=True)
            if amount
        )
        for amounts in returns[rows].tolist()
    ]
    blank = pl.repeat(None, len(returns), dtype=pl.String, eager=True)
    return blank.scatter(rows, texts) if texts else blank


def groups_text(problem: Problem) -> pl.Series:
    """For each order: its group, or null."""
    names, group = problem.labels.groups, problem.orders.group
    named = (group >= 0) & (group < len(names))
    return pl.Series([*names, None], dtype=pl.String).gather(np.where(named, group, len(names)))


def on_the_way(visits: Visits) -> Flags:
    """For each of its breaks: whether some of the leg is driven before it, and some after."""
    breaks, route, routes = visits.breaks, visits.break_route, visits.routes
    if len(breaks) == 0:
        return np.zeros(0, bool)
    homeward, following = (
        visits.after_break > visits.last[route],
        np.minimum(visits.after_break, visits.last[route]),
    )
    arrives = np.where(homeward, routes.finish[breaks.who], routes.arrival[following])
    driving = np.where(homeward, visits.last_driving[route], visits.driving[following])
    leg, paused = 2 * following + homeward, np.cumsum(breaks.end - breaks.start)
    later = paused[np.searchsorted(leg, leg, "right") - 1] - paused
    still_to_drive = arrives - breaks.end - later
    partway: Flags = (still_to_drive >= SECOND) & (still_to_drive <= driving - SECOND)
    return partway
