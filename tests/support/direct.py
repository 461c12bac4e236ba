"""The kernel called directly, with nothing of the optimiser around it."""

import numpy as np

from lastleg import kernel
from lastleg.model.objective import Weights
from lastleg.model.routes import Sequences
from lastleg.planning.timing import compiled, timed_on

TRAVEL = Weights(cost=1)


def ints(values):
    return np.array(values, np.int64)


def instance_of(problem, metric=True):
    return compiled(problem, metric)


def search_of(problem, steering=TRAVEL, free_span=0, objective=None, metric=True, seed=0, **tuning):
    """Neighbours are drawn at random: they guide a search, and no result may be wrong for them."""
    rng = np.random.default_rng(seed)
    orders, couriers = len(problem.orders), len(problem.couriers)
    near = rng.integers(0, max(orders, 1), (orders, 8)), rng.integers(0, couriers, (orders, 3))
    first, second = (objective.first, objective.second) if objective else (steering, Weights())
    instance = instance_of(problem, metric)
    return kernel.Search(instance, steering, free_span, first, second, *near, seed, **tuning)


def random_steering(rng):
    """Weights, about half of them 0, and the span that is free."""
    weights = rng.choice([0.1, 1, 3], 5) * [1, 1, 10, 1, 100_000] * (rng.random(5) < 0.55)
    return Weights(*weights.tolist()), int(rng.choice([0, 1_000_000, 3_000_000]))


def stop_lists(plan):
    offsets, stops, _ = plan
    return [route.tolist() for route in np.split(stops, offsets[1:-1])]


def timed_by_kernel(problem, routes, postpone=False):
    return timed_on(instance_of(problem), Sequences.of(routes), postpone)
