"""What routes achieve: their figures, and their rank under an objective."""

import numpy as np

from lastleg.model.objective import Objective, Weights
from lastleg.model.units import SECOND, Flags, Ints
from lastleg.model.visits import Visits


def figures(visits: Visits) -> dict[str, int | float]:
    """Counts, seconds and metres. A courier with no stops counts for nothing."""
    totals = _totals(visits)
    return {
        "orders": len(visits.problem.orders),
        "served": int(np.count_nonzero(~_left_out(visits))),
        "couriers_used": len(visits.used),
        "latency": totals.latency,
        "tardiness": totals.tardiness,
        "late_orders": int(np.count_nonzero(_lateness(visits))),
        "travel": _seconds(visits.leg, visits.last_leg),
        "distance": round(float(visits.metres.sum() + visits.last_metres.sum()), 3),
        "makespan": totals.makespan,
    }


def score(visits: Visits, objective: Objective) -> tuple[float, ...]:
    """Smaller is better: orders left out, for each priority from the highest down, then the two sums."""
    priorities, rank = np.unique(visits.problem.orders.priority, return_inverse=True)
    left_out = np.bincount(rank[_left_out(visits)], minlength=len(priorities))
    totals = _totals(visits)
    sums = [float(np.dot(weights, totals)) for weights in (objective.first, objective.second)]
    return (*left_out[::-1].tolist(), *sums)


def _totals(visits: Visits) -> Weights:
    """What an objective weighs, in seconds."""
    orders, couriers = visits.problem.orders, visits.problem.couriers
    done = visits.completes
    spans = visits.finish - couriers.shift_start[visits.used]
    return Weights(
        cost=_seconds(visits.leg, visits.last_leg, couriers.fixed_cost[visits.used]),
        latency=_seconds(visits.start[done] - orders.placed[visits.order[done]]),
        tardiness=_seconds(_lateness(visits)),
        makespan=int(spans.max(initial=0)) / SECOND,
        couriers=len(visits.used),
    )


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
