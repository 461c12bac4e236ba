"""The linear program of section 3, summed over the couriers, on a geometric grid of times."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from lastleg.model.units import Floats
from lastleg.papers.kmlp.cuts import entering, members
from lastleg.planning.settings import Settings

EPSILON = 0.1  # each time of the grid is at most this much above the one before
TOLERANCE = 1e-6


class Relaxation(NamedTuple):
    value: float  # no plan has less latency
    times: Floats
    covered: Floats  # (times, nodes): the sum of x up to that time
    arcs: Floats  # (times, nodes, nodes): z


def relax(cost: Floats, earliest: Floats, k: int, horizon: float, settings: Settings) -> Relaxation | None:
    """For k couriers at node 0, who can serve all by `horizon`. None if time runs out.

    A request done between two times of the grid has the later one's budget and pays the earlier one,
    which keeps the value a lower bound. So does a request done after the horizon.
    """
    nodes = len(cost)
    start = max(earliest[1:].min(), EPSILON * earliest[1:].mean(), 1)
    horizon = max(horizon, start, earliest.max())
    times = np.geomspace(start, horizon, math.ceil(math.log(horizon / start, 1 + EPSILON)) + 1)
    times[-1] = horizon
    z = np.arange(len(times) * nodes**2).reshape(len(times), nodes, nodes)
    y = z.size + np.arange(len(times) * nodes).reshape(len(times), nodes)
    pays = np.maximum(np.append(0, times[:-1])[:, None], earliest) / horizon
    pays[:, 0] = 0
    prices = np.append(np.zeros(z.size), -np.diff(pays, axis=0, append=0))
    limits = np.zeros((len(prices), 2))
    useful = ~np.eye(nodes, dtype=bool) & (np.arange(nodes) > 0)
    limits[z, 1] = np.where(useful & (cost <= times[:, None, None]), k, 0)
    limits[y, 1] = earliest <= times[:, None]  # (2) and (7)
    limits[y[-1], 0] = 1  # (1)

    columns: list[list[int]] = []
    factors: list[list[float]] = []
    most: list[float] = []

    def add(variables: list[int], by: list[float], limit: float = 0) -> None:
        columns.append(variables)
        factors.append(by)
        most.append(limit)

    def add_cut(t: int, node: int, subset: int) -> None:
        inside = members(nodes)[:, subset]
        into = z[t][np.ix_(~inside, inside)].ravel()
        add([y[t, node], *into], [1.0] + [-1.0] * len(into))  # (3)

    for t, time in enumerate(times):
        add(list(z[t].ravel()), list(np.minimum(cost.ravel() / time, 1)), k)  # (4)
        add(list(z[t, 0]), [1] * nodes, k)
        for node in range(1, nodes):
            add([*z[t, node], *z[t, :, node]], [1.0] * nodes + [-1.0] * nodes)  # (5)
            add_cut(t, node, 1 << (node - 1))
            add_cut(t, node, 2 ** (nodes - 1) - 1)
            if t:
                add([y[t - 1, node], y[t, node]], [1, -1])

    known: set[tuple[int, int, int]] = set()
    while not settings.gives_up():
        rows = np.repeat(np.arange(len(most)), [len(row) for row in columns])
        entries = np.concatenate(factors), (rows, np.concatenate(columns))
        matrix = sparse.csr_array(entries, shape=(len(most), len(prices)))
        found = linprog(prices, matrix, most, bounds=limits, method="highs-ipm")  # type: ignore[call-overload]
        if not found.success:
            raise RuntimeError(f"A bug in lastleg: the LP of kmlp-lp ended with: {found.message}")
        covered, arcs = found.x[y], found.x[z].clip(0)
        broken = {(t, *cut) for t in range(len(times)) for cut in _broken(covered[t], arcs[t])} - known
        if not broken:
            return Relaxation(found.fun * horizon, times, covered, arcs)
        # A set that is cut off at one time tends to be so at the times beside it.
        for t, node, subset in sorted(broken):
            for near in range(max(0, t - 1), min(len(times), t + 2)):
                if (near, node, subset) not in known:
                    known.add((near, node, subset))
                    add_cut(near, node, subset)
    return None


def _broken(covered: Floats, arcs: Floats) -> list[tuple[int, int]]:
    """Each node whose minimum cut from the root is too small, with that cut."""
    cut, inside = entering(arcs), members(len(arcs))
    least = {node: int(np.where(inside[node], cut, np.inf).argmin()) for node in range(1, len(arcs))}
    return [(node, subset) for node, subset in least.items() if cut[subset] < covered[node] - TOLERANCE]
