"""What routes achieve: their figures, and their rank under an objective."""

import numpy as np

from lastleg.model.money import driving_cost
from lastleg.model.objective import Objective, Weights
from lastleg.model.time_cells import HOUR
from lastleg.model.units import SECOND, Flags, Floats, Ints
from lastleg.model.visits import Visits


def figures(visits: Visits) -> dict[str, int | float]:
    """Counts, seconds, metres and money. A courier with no stops counts for nothing."""
    totals = _totals(visits, cost=0)
    return {
        "orders": len(visits.problem.orders),
        "served": int(np.count_nonzero(~_left_out(visits))),
        "couriers_used": len(visits.used),
        "latency": totals.latency,
        "tardiness": totals.tardiness,
        "late_orders": int(np.count_nonzero(_lateness(visits))),
        "travel": _seconds(visits.driving, visits.last_driving),
        "distance": round(float(visits.metres.sum() + visits.last_metres.sum()), 3),
        "makespan": totals.makespan,
        "longest_route": int(_durations(visits).max(initial=0)) / SECOND,
        "cost": round(float(route_costs(visits).sum()) + forgone(visits), 3),
    }


def route_costs(
    visits: Visits, driving: Floats | None = None, metres: Floats | None = None, durations: Ints | None = None
) -> Floats:
    """For each route. A replay has its own driving, metres and durations, with turns and idle time."""
    fleet, used = visits.problem.couriers, visits.used
    if driving is None:
        driving = visits.by_route(visits.driving) + visits.last_driving
    if metres is None and fleet.cost_per_km.any():
        metres = visits.by_route(visits.metres) + visits.last_metres
    costs = driving_cost(fleet, used, driving, metres)
    if (tolls := visits.problem.travel.tolls) is not None:
        paid = visits.by_route(tolls.of(visits.origin, visits.place, fleet, visits.who))
        paid += tolls.of(visits.place[visits.last], visits.end_place, fleet, used)
        costs = np.where(np.isnan(paid), costs, paid)
    if fleet.cost_per_stopped_hour.any():
        stopped = (_durations(visits) if durations is None else durations) - driving
        costs += fleet.cost_per_stopped_hour[used] * np.maximum(stopped, 0) / HOUR
    if fleet.cost_per_task_hour.any():
        costs += fleet.cost_per_task_hour[used] * visits.by_route(visits.departure - visits.start) / HOUR
    return costs + fleet.fixed_cost[used] / SECOND


def forgone(visits: Visits) -> float:
    """The prizes of the orders that are left out."""
    orders = visits.problem.orders
    return float(orders.prize[orders.optional & _left_out(visits)].sum())


def score(visits: Visits, objective: Objective) -> tuple[float, ...]:
    """Smaller is better: orders left out, for each priority from the highest down, then the two sums."""
    level, weight = visits.problem.orders.ranks()
    left_out = np.bincount(level, weight * _left_out(visits)).astype(np.int64)
    totals = _totals(visits, (float(route_costs(visits).sum()) + forgone(visits)) / visits.problem.rate)
    sums = [float(np.dot(weights, totals)) for weights in (objective.first, objective.second)]
    return (*left_out.tolist(), *sums)


def _totals(visits: Visits, cost: float) -> Weights:
    """What an objective weighs, in seconds."""
    orders, couriers = visits.problem.orders, visits.problem.couriers
    done = visits.completes
    spans = visits.finish - couriers.shift_start[visits.used]
    return Weights(
        cost=cost,
        latency=_seconds(visits.start[done] - orders.placed[visits.order[done]]),
        tardiness=_seconds(_lateness(visits)),
        makespan=int(spans.max(initial=0)) / SECOND,
        couriers=len(visits.used),
        squares=float(np.square(_durations(visits) / SECOND).sum()) / 60,
    )


def _durations(visits: Visits) -> Ints:
    return visits.finish - visits.routes.leave[visits.used]


def _left_out(visits: Visits) -> Flags:
    left_out = np.ones(len(visits.problem.orders), bool)
    left_out[visits.order[visits.completes]] = False
    return left_out


def _lateness(visits: Visits) -> Ints:
    done = visits.completes
    late: Ints = visits.start[done] - visits.problem.orders.due[visits.order[done]]
    return np.maximum(late, 0)


def _seconds(*milliseconds: Ints) -> float:
    # Floats add whole numbers exactly up to 2 ** 53, and legs of NO_WAY cannot make them wrap round.
    return sum(float(part.sum(dtype=np.float64)) for part in milliseconds) / SECOND
