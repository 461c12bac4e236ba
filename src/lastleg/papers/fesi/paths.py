"""Lines 4 to 8 of Algorithm 3: trips as a walk of the tree meets them, and in the order of their paths."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lastleg.model.units import DROPOFF, PICKUP, Ints
from lastleg.papers.tree import Tree


class Paths:
    """The walk is depth first from a courier's leaf, and labels each edge as it first takes it.

    A trip's vector is the labels of its path from the top down, the pickup's side first. Methods take and
    return trips as rows of `trips`, which holds the two places of each.
    """

    def __init__(self, tree: Tree, trips: Ints) -> None:
        self.tree, nodes = tree, tree.nodes
        self.levels, self.count = nodes.shape
        self.columns = np.searchsorted(tree.places, trips.T)
        self.leaves = nodes[-1, self.columns]
        # The leaves under a node run from its own entry here to the next node's.
        self.first_leaves = np.full((self.levels, self.count + 1), self.count)
        for first, row in zip(self.first_leaves, nodes, strict=True):
            np.minimum.at(first, row, nodes[-1])
        # Of each path's top edge, the level and first leaf of the node under it.
        self.top_level = np.minimum(tree.meeting(trips[:, PICKUP], trips[:, DROPOFF]) + 1, self.levels - 1)
        self.top_leaf = self.first_leaves[self.top_level, nodes[self.top_level, self.columns[PICKUP]]]

    def as_met(self, start: int) -> Ints:
        """All trips. The walk has met one once it has been to both of its places."""
        when = self.leaves - self._shared(self._own(start), self.leaves) * self.count
        return np.argsort(when.max(axis=0), kind="stable")

    def by_vector(self, start: int, trips: Ints) -> Ints:
        # Where two vectors first differ below their top edges, they hold sibling edges, of which the walk
        # takes the courier's own first.
        own = self._own(start)
        sides = self.tree.nodes[:, self.columns[:, trips]]
        edges = np.where(sides == own[:, None, None], -1, sides).reshape(-1, len(trips))
        return trips[np.lexsort((*edges[::-1], self._top_edges(own, trips)))]

    def head(self, start: int, trips: Ints, wanted: int) -> Ints:
        """The first of them by vector: at least so many, if there are. The rest are never sorted."""
        before = []
        for key in self._keys(self._own(start)):
            if len(trips) <= wanted:
                break
            keys = key(trips)
            last = np.partition(keys, wanted - 1)[wanted - 1]
            before.append(trips[keys < last])
            trips, wanted = trips[keys == last], wanted - len(before[-1])
        return self.by_vector(start, np.concatenate([*before, trips]))

    def _keys(self, own: Ints) -> Iterator[Callable[[Ints], Ints]]:
        """Those of `by_vector`, one at a time."""

        def edges(level: int, side: int, trips: Ints) -> Ints:
            nodes = self.tree.nodes[level, self.columns[side, trips]]
            return np.where(nodes == own[level], -1, nodes)

        yield partial(self._top_edges, own)
        for level in range(1, self.levels):
            yield from (partial(edges, level, side) for side in (PICKUP, DROPOFF))

    def _top_edges(self, own: Ints, trips: Ints) -> Ints:
        """Numbers that rise as the label of each path's first edge does."""
        level = self.top_level[trips]
        shared = np.minimum(self._shared(own, self.leaves[PICKUP, trips]), level)
        # Off the courier's own path, an edge comes just before the first leaf under it. On that path,
        # it is climbed once all under it is done.
        leaf = np.where(shared == level, self.count, self.top_leaf[trips])
        keys: Ints = ((self.levels - shared) * (self.count + 1) + leaf) * self.levels + level
        return keys

    def _own(self, start: int) -> Ints:
        return self.tree.paths(np.array([start]))[:, 0]

    def _shared(self, own: Ints, leaves: Ints) -> Ints:
        """The level of the lowest node on that path that holds each leaf."""
        down = np.arange(self.levels)
        bounds = np.append(self.first_leaves[down, own], self.first_leaves[down, own + 1][::-1])
        shared = np.repeat(np.append(down, down[-2::-1]).astype(np.int8), np.diff(bounds))[leaves]
        return shared.astype(np.int64)
