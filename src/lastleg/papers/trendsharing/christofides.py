"""Christofides' cycle through the few places of a trend."""

from collections import Counter, defaultdict
from functools import cache
from itertools import chain
from typing import TypeAlias

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from lastleg.model.units import Ints

Edges: TypeAlias = list[tuple[int, int]]

MOST_BY_SUBSETS = 14  # places to pair; beyond that, an integer program is quicker


def christofides(times: Ints) -> Ints:
    """A cycle through all rows. On a metric it is at most 1.5 times the shortest."""
    count = len(times)
    if count <= 3:
        return np.arange(count)  # there is only one
    # Any sequence of rows and edges keeps the ratio, but another than here changes seeded replays.
    rows = np.array([1, 0, *range(2, count)])
    lengths = (times + times.T)[np.ix_(rows, rows)]
    tree = _spanning_tree(lengths)
    odd = sorted(place for place, degree in Counter(chain(*tree)).items() if degree % 2)
    pairs = [(odd[a], odd[b]) for a, b in cheapest_pairs(lengths[np.ix_(odd, odd)])]
    return rows[list(dict.fromkeys(_euler_circuit(tree + pairs)))]


def cheapest_pairs(lengths: Ints) -> Edges:
    """A perfect matching of the least length, in a symmetric table of an even size."""
    return _pairs_by_subsets(lengths) if len(lengths) <= MOST_BY_SUBSETS else _pairs_by_program(lengths)


def _pairs_by_subsets(lengths: Ints) -> Edges:
    table = lengths.tolist()

    @cache
    def best(left: tuple[int, ...]) -> tuple[int, Edges]:
        if not left:
            return 0, []
        first, options = left[0], []
        for at in range(1, len(left)):
            length, pairs = best(left[1:at] + left[at + 1 :])
            options.append((length + table[first][left[at]], left[at], pairs))
        length, partner, pairs = min(options)
        return length, [(first, partner), *pairs]

    return best(tuple(range(len(table))))[1]


def _pairs_by_program(lengths: Ints) -> Edges:
    from scipy.optimize import Bounds, LinearConstraint, milp

    one, other = np.triu_indices(len(lengths), 1)
    places = np.arange(len(lengths))[:, None]
    result = milp(
        lengths[one, other],
        integrality=np.ones_like(one),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint((places == one) | (places == other), 1, 1),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    if result.x is None:
        raise RuntimeError(f"A bug in lastleg: a trend's places were not paired. {result.message}")
    chosen = result.x > 0.5
    return list(zip(one[chosen].tolist(), other[chosen].tolist(), strict=True))


def _spanning_tree(lengths: Ints) -> Edges:
    # SciPy takes a length of 0 for no edge.
    one, other = minimum_spanning_tree(np.triu(lengths + 1, 1)).nonzero()
    order = np.lexsort((other, lengths[one, other], one))
    return list(zip(one[order].tolist(), other[order].tolist(), strict=True))


def _euler_circuit(edges: Edges) -> list[int]:
    """A walk from place 0 along every edge and back, by Hierholzer's method."""
    met = list(dict.fromkeys(chain(*edges)))
    ways: defaultdict[int, list[int]] = defaultdict(list)
    for (one, other), copies in sorted(Counter(edges).items(), key=lambda e: min(map(met.index, e[0]))):
        ways[one] += [other] * copies
        ways[other] += [one] * copies
    trail, circuit = [0], []
    while trail:
        here = trail[-1]
        if ways[here]:
            trail.append(there := ways[here].pop(0))
            ways[there].remove(here)
        else:
            circuit.append(trail.pop())
    return circuit
