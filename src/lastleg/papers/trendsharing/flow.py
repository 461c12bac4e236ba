"""Section IV: the flow tree (Algorithm 2), and the score that tells a trend (equation 1)."""

from collections.abc import Iterator

import numpy as np

from lastleg.model.units import DROPOFF, PICKUP, Ints
from lastleg.papers.tree import Tree

# Orders in a trend. It matters only to couriers with more room: Christofides takes cubic time.
LARGEST = 32


class FlowTree:
    """Orders share a node where their pickups share a node of the tree, and so do their drop-offs."""

    def __init__(self, tree: Tree, places: Ints) -> None:
        """`places` has a row for each order."""
        self.nodes = tree.paths(places[:, PICKUP]) * len(tree.places) + tree.paths(places[:, DROPOFF])
        self.waiting = np.ones(len(places), bool)

    def groups(self, order: int, most: int) -> Iterator[Ints]:
        """What still waits in the nodes above an order, from at most so many down to the order alone."""
        members = (self.nodes == self.nodes[:, order, None]) & self.waiting
        for level, size in enumerate(members.sum(axis=1).tolist()):
            if 1 < size <= most:
                yield members[level].nonzero()[0]
                most = size - 1
        yield np.array([order])

    def remove(self, orders: Ints) -> None:
        self.waiting[orders] = False


def epsilon_score(times: Ints) -> float:
    """Above 1, the shortest route collects every order before it delivers any.

    `times` is the table between the pickups, followed by the drop-offs. Both directions count.
    """
    count = len(times) // 2
    inner = max(times[:count, :count].max(), times[count:, count:].max())
    inter = np.concatenate([times[:count, count:], times[count:, :count]])
    return float(3 * inter.min() / (2 * inner + inter.max())) if inter.any() else 0.0
