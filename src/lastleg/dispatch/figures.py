"""What a replayed day achieves."""

import numpy as np

from lastleg.dispatch.replay import Day
from lastleg.model.figures import figures, forgone, route_costs
from lastleg.model.money import driving_cost
from lastleg.model.problem import Problem
from lastleg.model.routes import Routes
from lastleg.model.units import SECOND, Floats, Ints
from lastleg.model.visits import Visits


def day_figures(visits: Visits, day: Day) -> dict[str, int | float]:
    """Those of a plan, with turns and idle moves in the travel, and those of a replay alone."""
    problem, routes, couriers, driven = visits.problem, day.routes, visits.problem.couriers, day.driven
    waits = (routes.start - problem.orders.placed[visits.order])[visits.completes] / SECOND
    mean, median, high = (waits.mean(), *np.percentile(waits, [50, 95])) if len(waits) else (0, 0, 0)
    deciding = day.deciding if len(day.deciding) else np.zeros(1)
    return figures(visits) | {
        "travel": int(driven.sum()) / SECOND,
        "distance": round(float(day.metres.sum()), 3),
        "makespan": int((routes.finish - couriers.shift_start).max(initial=0)) / SECOND,
        "longest_route": int((routes.finish - routes.leave).max(initial=0)) / SECOND,
        "cost": round(float(day_costs(visits, day).sum() + _unused_cost(visits, day)) + forgone(visits), 3),
        "share_served": round(len(waits) / max(len(problem.orders), 1), 6),
        "wait_mean": round(float(mean), 3),
        "wait_median": round(float(median), 3),
        "wait_p95": round(float(high), 3),
        **workload(problem, routes, driven),
        "reassignments": sum(len(each.order) for each in day.decisions if each.kind == "reassigned"),
        "decide_mean": round(float(deciding.mean()), 6),
        "decide_worst": round(float(deciding.max()), 6),
    }


def day_costs(visits: Visits, day: Day) -> Floats:
    """For each route, with its turns and idle moves."""
    used, durations = visits.used, day.routes.finish - day.routes.leave
    return route_costs(visits, day.driven[used].astype(np.float64), day.metres[used], durations[used])


def _unused_cost(visits: Visits, day: Day) -> float:
    """Of the driving of those who were sent out, and never made a stop."""
    who = np.flatnonzero(day.routes.lengths == 0)
    return float(driving_cost(visits.problem.couriers, who, day.driven[who], day.metres[who]).sum())


def workload(problem: Problem, routes: Routes, driven: Ints) -> dict[str, float]:
    """Idle time and fairness, from the milliseconds that each courier has driven."""
    couriers = problem.couriers
    day_ends = routes.finish[routes.lengths > 0].max(initial=couriers.shift_start.min())
    on_duty = np.minimum(couriers.shift_end, day_ends) - couriers.shift_start
    serving = np.bincount(routes.who, routes.departure - routes.start, len(couriers))
    return {
        "idle": float(np.maximum(on_duty - driven - serving, 0).sum()) / SECOND,
        "fairness": round(float(driven.std() / driven.mean()), 6) if driven.any() else 0.0,
    }
