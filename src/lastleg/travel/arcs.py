"""Streets as a directed graph, in which no banned turn can be made."""

from dataclasses import dataclass

import numpy as np

from lastleg.model.routes import ranges
from lastleg.model.units import Flags, Floats, Ints
from lastleg.travel.streets import Streets

LARGE_PART = 1000  # nodes; a part of the network with fewer is an island, unless it is the largest


@dataclass(frozen=True)
class Arcs:
    """A junction with a banned turn is split: a node for each way in or out, an arc for each legal turn."""

    ends: Ints  # (arcs, 2): tail and head. The first nodes are the junctions themselves
    effort: Floats
    metres: Floats
    way: Ints  # 2 * segment + (1 if backward); -1 for a turn
    junction: Ints  # of each node

    @staticmethod
    def of(streets: Streets) -> "Arcs":
        way = np.flatnonzero(np.isfinite(streets.effort.ravel()))
        ends = np.column_stack([streets.ends.ravel()[way], streets.ends.ravel()[way ^ 1]])
        count = len(streets.junctions)
        split = np.isin(ends, streets.banned[:, 1])
        junction = np.concatenate([np.arange(count), ends[split]])
        nodes = ends.copy()
        nodes[split] = np.arange(count, len(junction))

        entries, exits = np.flatnonzero(split[:, 1]), np.flatnonzero(split[:, 0])
        exits = exits[np.argsort(ends[exits, 0], kind="stable")]
        first, end = (np.searchsorted(ends[exits, 0], ends[entries, 1], side) for side in ("left", "right"))
        into, onto = np.repeat(entries, end - first), exits[ranges(first, end - first)]
        banned = set(map(tuple, streets.banned.tolist()))
        tried = np.column_stack([way[into] // 2, ends[into, 1], way[onto] // 2])
        allowed = np.array([tuple(turn) not in banned for turn in tried.tolist()], bool)
        turns = np.column_stack([nodes[into[allowed], 1], nodes[onto[allowed], 0]])
        free = np.zeros(len(turns))
        return Arcs(
            np.concatenate([nodes, turns]),
            np.concatenate([streets.effort.ravel()[way], free]),
            np.concatenate([streets.metres.ravel()[way], free]),
            np.concatenate([way, np.full(len(turns), -1)]),
            junction,
        )

    def survey(self) -> tuple[Flags, float]:
        """Which arcs can be both reached and left, and an effort that hardly any shortest way exceeds."""
        nodes = len(self.junction)
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components, dijkstra

        graph = csr_array((self.effort + 1e-9, (self.ends[:, 0], self.ends[:, 1])), (nodes, nodes))
        part = connected_components(graph, connection="strong")[1]
        size = np.bincount(part)
        tail, head = part[self.ends].T
        usable = (tail == head) & (size[tail] >= min(LARGE_PART, size.max()))
        hub = int(np.argmax(size[part]))
        reach = np.concatenate([dijkstra(each, indices=[hub]) for each in (graph, graph.T)])
        longest = 8 * max(reach[np.isfinite(reach)].max(), self.effort.max(initial=0))
        return usable, min(float(longest), float(self.effort.sum()))

    def ranks(self, streets: Streets) -> Ints:
        """A nested dissection: the few nodes that cut the network in two rank highest, and so on down."""
        from routingkit_cch import compute_order_inertial

        lat, lon = streets.junctions[self.junction].T
        tails, heads = self.ends.T.tolist()
        order = compute_order_inertial(len(lat), tails, heads, lat.tolist(), lon.tolist())
        return np.argsort(order)
