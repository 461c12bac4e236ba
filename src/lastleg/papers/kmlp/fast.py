"""kMLP-Fast (section 6.2): greedy plans for ever more requests, joined end to end."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from lastleg.errors import InputError
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import Floats, Ints
from lastleg.papers.kmlp.greedy import greedy_paths
from lastleg.papers.kmlp.requests import Paths, Requests, over
from lastleg.planning.settings import Settings

MOST_COURIERS = 1000  # a matching takes time that is cubic in the couriers


class Concatenation(NamedTuple):
    """Some layers end to end. They serve the first `served` requests."""

    paths: Paths
    free: Floats  # when each courier is done
    place: Ints  # and where
    served: int
    latency: float  # from time 0

    @classmethod
    def empty(cls, requests: Requests) -> "Concatenation":
        depots = requests.depots
        return cls([[] for _ in depots], np.zeros(len(depots)), depots, 0, 0.0)


def kmlp_fast(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    if len(problem.couriers) > MOST_COURIERS:
        raise InputError(
            f"kmlp-fast takes at most {MOST_COURIERS:,} couriers, and there are {len(problem.couriers):,}. "
            "Use --algorithm kmlp-greedy or lastleg."
        )
    requests = Requests(problem, "kmlp-fast")
    last = greedy_paths(requests, len(requests), settings)
    if not len(requests) or over(settings):
        return requests.sequences(last)
    lower = Concatenation.empty(requests)
    best = append(requests, lower, last)
    # Lower layers serve early requests sooner, but with more driving. In a busy fleet that delays all
    # the rest, so each layer is tried as the one from which to go straight to the last.
    for i in range(1, (len(requests) - 1).bit_length()):
        layer = greedy_paths(requests, 2**i, settings)
        if over(settings):
            break
        lower = append(requests, lower, layer)
        best = min(best, append(requests, lower, last), key=lambda each: each.latency)
    return requests.sequences(best.paths)


def append(requests: Requests, before: Concatenation, layer: Paths) -> Concatenation:
    """Each path of a higher layer, less what any courier has served, goes to a courier of its own.

    Every path is taken, so the terms of the paper's e(Pi, Pj) that depend on Pj alone are the same in all
    matchings. What is left of it is the latency of the requests that Pj adds.
    """
    tails = [[request for request in path if request >= before.served] for path in layer]
    tails = [tail for tail in tails if tail]
    latency, done = _timed(requests, before, tails)
    # Paths differ far more than couriers do, and the solver is much quicker with those as its rows.
    taken, couriers = linear_sum_assignment(latency.T)
    paths, free, place = list(before.paths), before.free.copy(), before.place.copy()
    for courier, tail in zip(couriers.tolist(), taken.tolist(), strict=True):
        paths[courier] = paths[courier] + tails[tail]
        free[courier], place[courier] = done[courier, tail], requests.destination[tails[tail][-1]]
    total = before.latency + float(latency[couriers, taken].sum())
    return Concatenation(paths, free, place, before.served + sum(map(len, tails)), total)


def _timed(requests: Requests, before: Concatenation, tails: Paths) -> tuple[Floats, Floats]:
    """(couriers, tails): the latency of the tail's requests if that courier goes on with it, and its end."""
    first = np.array([tail[0] for tail in tails])
    approach = requests.legs(before.place[:, None], requests.source[first])
    done = requests.finish(before.free[:, None] + approach, first)
    latency, lengths = done.copy(), np.array([len(tail) for tail in tails])
    for step in range(1, lengths.max()):
        going = np.flatnonzero(lengths > step)
        previous, following = np.array([tails[tail][step - 1 : step + 1] for tail in going]).T
        leg = requests.legs(requests.destination[previous], requests.source[following])
        done[:, going] = requests.finish(done[:, going] + leg, following)
        latency[:, going] += done[:, going]
    return latency, done
