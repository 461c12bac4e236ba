"""Algorithm 4: a cycle through the pickups and one through the drop-offs, cut open and joined."""

import numpy as np

from lastleg.model.units import Ints
from lastleg.papers.trendsharing.christofides import christofides


def merged_cycles(approach: Ints, times: Ints) -> Ints:
    """The rows of `times` in the order of the route: the pickups, which are its first half, then the rest.

    `approach` is the courier's time to each pickup.
    """
    count = len(approach)
    if count == 1:
        return np.arange(2)
    collect = _openings(christofides(times[:count, :count]))
    deliver = _openings(christofides(times[count:, count:])) + count
    first, second = (times[paths[:, :-1], paths[:, 1:]].sum(axis=1) for paths in (collect, deliver))
    total = (approach[collect[:, 0]] + first)[:, None] + times[collect[:, -1:], deliver[:, 0]] + second
    one, other = divmod(int(total.argmin()), len(deliver))
    return np.concatenate([collect[one], deliver[other]])


def _openings(cycle: Ints) -> Ints:
    """Every path that is left when one edge is cut, in both directions."""
    steps = np.arange(len(cycle))
    paths = cycle[(steps[:, None] + steps) % len(cycle)]
    return np.concatenate([paths, paths[:, ::-1]])
