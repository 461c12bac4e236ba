"""kMLP-Fast (section 6.2): greedy plans for ever more requests, joined by a min-cost flow."""

from itertools import combinations

import numpy as np

from lastleg.errors import InputError
from lastleg.model.objective import Objective
from lastleg.model.problem import Problem
from lastleg.model.routes import Sequences
from lastleg.model.units import Floats, Ints
from lastleg.papers.kmlp.greedy import greedy_paths
from lastleg.papers.kmlp.requests import Paths, Requests, over
from lastleg.planning.settings import Settings

MOST_COURIERS = 1000  # the graph has an arc for each pair of couriers in each pair of layers
_NONE = -1


class Layer:
    """A path for each of some couriers, as the rows of a table."""

    def __init__(self, requests: Requests, paths: Paths, couriers: list[int]) -> None:
        self.paths = [paths[courier] for courier in couriers]
        self.size = sum(map(len, self.paths))
        self.table = np.full((len(couriers), max(map(len, self.paths))), _NONE)
        self.owner = np.full(len(requests), _NONE)
        for row, path in enumerate(self.paths):
            self.table[row, : len(path)], self.owner[path] = path, row
        self.length, self.end = np.zeros(len(couriers)), requests.depots[couriers]
        self.latency = np.zeros(len(requests))
        for column in self.table.T:
            going, served = column != _NONE, column[column != _NONE]
            arrival = self.length[going] + requests.legs(self.end[going], requests.source[served])
            self.length[going] = self.latency[served] = requests.finish(arrival, served)
            self.end[going] = requests.destination[served]


def kmlp_fast(problem: Problem, objective: Objective, settings: Settings) -> Sequences:
    if len(problem.couriers) > MOST_COURIERS:
        raise InputError(
            f"kmlp-fast takes at most {MOST_COURIERS:,} couriers, and there are {len(problem.couriers):,}. "
            "Use --algorithm kmlp-greedy or lastleg."
        )
    requests = Requests(problem, "kmlp-fast")
    whole = greedy_paths(requests, len(requests), settings)
    if not len(requests) or over(settings):
        return requests.sequences(whole)
    sizes = [2**i for i in range(1, (len(requests) - 1).bit_length())]
    # The first layer, of empty paths, stands for the paper's start node. It lets the depots differ.
    layers = [Layer(requests, [[] for _ in whole], list(range(len(whole))))]
    for paths in [*(greedy_paths(requests, size, settings) for size in sizes), whole]:
        layers.append(Layer(requests, paths, [courier for courier, path in enumerate(paths) if path]))
    costs = {}
    for i, j in combinations(range(len(layers)), 2):
        if over(settings):
            return requests.sequences(whole)
        costs[i, j] = arc_costs(requests, layers[i], layers[j])
    return requests.sequences(concatenate(layers, costs))


def arc_costs(requests: Requests, before: Layer, after: Layer) -> Floats:
    """e(Pi, Pj) for each path Pi of one layer and Pj of a later one."""
    now: Floats = np.repeat(before.length[:, None], len(after.paths), axis=1)
    here: Ints = np.repeat(before.end[:, None], len(after.paths), axis=1)
    cost = np.tile((len(requests) - after.size) * after.length, (len(before.paths), 1))
    for column in after.table.T:
        i, j = np.nonzero((column != _NONE) & (before.owner[column] != np.arange(len(before.paths))[:, None]))
        served = column[j]
        now[i, j] = requests.finish(now[i, j] + requests.legs(here[i, j], requests.source[served]), served)
        here[i, j] = requests.destination[served]
        cost[i, j] += now[i, j] - after.latency[served]
    return cost


def concatenate(layers: list[Layer], costs: dict[tuple[int, int], Floats]) -> Paths:
    """Each courier's paths end to end. A request stays in the lowest layer that brings it."""
    first = np.cumsum([0, *(len(layer.paths) for layer in layers)])
    follows = _cheapest_flow(first, costs)
    paths: Paths = [[] for _ in layers[0].paths]
    courier_of = {courier: courier for courier in range(len(paths))}
    served: set[int] = set()
    for node, path in enumerate(path for layer in layers for path in layer.paths):
        if node in follows:
            courier_of[node] = courier_of[follows[node]]
            paths[courier_of[node]] += [request for request in path if request not in served]
            served.update(path)
    return paths


def _cheapest_flow(first: Ints, costs: dict[tuple[int, int], Floats]) -> dict[int, int]:
    """For each path that carries flow, the path before it. Layer i has the nodes from first[i] on."""
    from scipy.optimize import linear_sum_assignment

    # A path carries one unit at most, so the flow is an assignment: each path, as a column, takes the row
    # of the path before it. Paths of the last layer lead nowhere, and must all be reached.
    couriers, leading, count = int(first[1]), int(first[-2]), int(first[-1])
    table = np.full((leading, leading), np.inf)
    limit = 2**52 // count  # so that sums stay exact beside a leg with no way
    for (i, j), cost in costs.items():
        rows, columns = slice(*first[i : i + 2]), slice(*(first[j : j + 2] - couriers))
        table[rows, columns] = cost.clip(-limit, limit)
    # A path that carries nothing takes its own row, and the columns left over are for idle couriers.
    between = np.arange(couriers, leading)
    table[between, between - couriers] = 0
    table[:couriers, count - couriers :] = 0
    before, column = linear_sum_assignment(table)
    pairs = zip((column + couriers).tolist(), before.tolist(), strict=True)
    return {path: earlier for path, earlier in pairs if path < count and path != earlier}
