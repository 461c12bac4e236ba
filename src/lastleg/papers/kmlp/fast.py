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
from lastleg.papers.kmlp.requests import Paths, Requests
from lastleg.planning.settings import Settings

MOST_COURIERS = 1000  # a matching takes time that is cubic in the couriers


class Layer(NamedTuple):
    paths: Paths  # for each courier, from their depot
    done: Floats  # when they finish each request; infinite for one that the layer lacks

    @classmethod
    def of(cls, requests: Requests, paths: Paths) -> "Layer":
        done, lengths = np.full(len(requests), np.inf), np.array([len(path) for path in paths])
        free, place = np.zeros(len(paths)), requests.depots.copy()
        for step in range(lengths.max()):
            going = np.flatnonzero(lengths > step)
            served = np.array([paths[courier][step] for courier in going])
            arrival = free[going] + requests.legs(place[going], requests.source[served])
            free[going] = done[served] = requests.finish(arrival, served)
            place[going] = requests.destination[served]
        return cls(paths, done)


class Concatenation(NamedTuple):
    """Some layers end to end."""

    paths: Paths
    free: Floats  # when each courier is done
    place: Ints  # and where
    latency: float  # from time 0

    @classmethod
    def empty(cls, requests: Requests) -> "Concatenation":
        depots = requests.depots
        return cls([[] for _ in depots], np.zeros(len(depots)), depots, 0.0)


def kmlp_fast(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    if len(problem.couriers) > MOST_COURIERS:
        raise InputError(
            f"kmlp-fast takes at most {MOST_COURIERS:,} couriers, and there are {len(problem.couriers):,}. "
            "Use --algorithm kmlp-greedy or lastleg."
        )
    requests = Requests(problem, "kmlp-fast")
    last = greedy_paths(requests, len(requests), settings)
    if not len(requests) or settings.gives_up():
        return requests.sequences(last)
    lower: list[Layer] = []
    whole = Layer.of(requests, last)
    best = joined(requests, [whole])
    # Lower layers serve early requests sooner, but with more driving. In a busy fleet that delays all
    # the rest, so each layer is tried as the one from which to go straight to the last.
    for i in range(1, (len(requests) - 1).bit_length()):
        paths = greedy_paths(requests, 2**i, settings)
        if settings.gives_up():
            break
        lower.append(Layer.of(requests, paths))
        best = min(best, joined(requests, [*lower, whole]), key=lambda each: each.latency)
    return requests.sequences(best.paths)


def joined(requests: Requests, layers: list[Layer]) -> Concatenation:
    """The paper does not say which of a request's copies stays. Here it is the one that is done soonest."""
    home = np.argmin([layer.done for layer in layers], axis=0).tolist()
    plan = Concatenation.empty(requests)
    for number, layer in enumerate(layers):
        kept = ([request for request in path if home[request] == number] for path in layer.paths)
        if tails := [tail for tail in kept if tail]:
            plan = _append(requests, plan, tails)
    return plan


def _append(requests: Requests, before: Concatenation, tails: Paths) -> Concatenation:
    """Each of these paths goes to a courier of its own.

    Every path is taken, so the terms of the paper's e(Pi, Pj) that depend on Pj alone are the same in all
    matchings. What is left of it is the latency of the requests that Pj adds.
    """
    latency, done = _timed(requests, before, tails)
    # Paths differ far more than couriers do, and the solver is much quicker with those as its rows.
    taken, couriers = linear_sum_assignment(latency.T)
    paths, free, place = list(before.paths), before.free.copy(), before.place.copy()
    for courier, tail in zip(couriers.tolist(), taken.tolist(), strict=True):
        paths[courier] = paths[courier] + tails[tail]
        free[courier], place[courier] = done[courier, tail], requests.destination[tails[tail][-1]]
    total = before.latency + float(latency[couriers, taken].sum())
    return Concatenation(paths, free, place, total)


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
