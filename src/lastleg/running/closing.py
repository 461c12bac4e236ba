"""How long checking and writing will take once the search is over, judged by a rehearsal on a sample."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lastleg.model.objective import Objective, Weights
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.planning.jobs import Job
from lastleg.planning.search.drafts import Draft
from lastleg.planning.search.tasks import build
from lastleg.planning.steering import Steering

SHARE = 0.1  # of the orders and couriers: the rehearsal adds as much to the closing
ENOUGH_ORDERS = 10_000  # so many take long enough to be timed well
LEAST_SHARE = 0.04  # as each order takes longer once the tables outgrow the processor's cache
MARGIN = 1.1
# Millions of orders need gigabytes of fresh memory, which no sample shows. They took 1.5 to 2 times as long.
MARGIN_PER_ORDER, MOST_MARGIN = 0.3e-6, 2


def closing_seconds(
    problem: Problem, objective: Objective, close: Callable[[Problem, Sequences], object]
) -> float:
    """The time has a fixed part, which one order shows, and a part that grows with the orders."""

    def rehearse(sample: Problem) -> float:
        plan = _rough_plan(sample, objective)
        began = time.monotonic()
        close(sample, plan)
        return time.monotonic() - began

    share = min(SHARE, max(LEAST_SHARE, ENOUGH_ORDERS / max(len(problem.orders), 1)))
    one, sample = _sample(problem, 0), _sample(problem, share)
    rehearse(one)  # the first time also loads code and starts threads
    fixed, whole = rehearse(one), rehearse(sample)
    return min(MARGIN + MARGIN_PER_ORDER * len(problem.orders), MOST_MARGIN) * (
        min(fixed, whole) + max(0, whole - fixed) * len(problem.orders) / max(len(sample.orders), 1)
    )


def _sample(problem: Problem, share: float) -> Problem:
    """That share of the orders and of the couriers, evenly spread, and at least one of each."""
    orders, couriers = (
        np.linspace(0, rows, min(rows, max(1, round(share * rows))), endpoint=False).astype(np.int64)
        for rows in (len(problem.orders), len(problem.couriers))
    )
    labels = problem.labels
    labels = replace(
        labels,
        orders=labels.orders.gather(orders),
        couriers=labels.couriers.gather(couriers),
        carried=labels.carried[orders] if labels.carried.width else labels.carried,
        echoed=labels.echoed[orders] if labels.echoed.width else labels.echoed,
        offsets=labels.offsets[orders] if len(labels.offsets) else labels.offsets,
        request=None,
    )
    return replace(problem.part(orders, couriers), labels=labels)


def _rough_plan(problem: Problem, objective: Objective) -> Sequences:
    empty, steering = Draft(Sequences.empty(len(problem.couriers))), Steering(Weights(cost=1, latency=0.1))
    return Job(problem, empty, objective, steering, build, 0, 0, 0).run(threading.Event()).best.sequences
