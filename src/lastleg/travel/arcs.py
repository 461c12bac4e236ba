"""Streets as a directed graph, in which no banned turn can be made."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from lastleg.model.units import Flags, Floats, Ints
from lastleg.travel.chains import Chains
from lastleg.travel.osm.region import cells_of, neighbours
from lastleg.travel.streets import Streets

LARGE_PART = 1000  # nodes; a part of the network with fewer is an island, unless it is the largest

# A step is 2 * segment + (1 if backward). A trail is the start of a banned path that a courier has driven,
# and whether they have since gone a step further and turned back.
Trails = frozenset[tuple[tuple[int, ...], bool]]


@dataclass(frozen=True)
class Arcs:
    """A junction with a banned turn is split: a node for each way in or out, an arc for each legal turn.

    A street in the middle of a banned path has an arc for each set of bans that a courier can be under there.
    Doors belong on the last of them, which all may enter and which keeps every ban. In the same way all may
    turn in to a split junction's own node, and leave it only as all may.
    """

    ends: Ints  # (arcs, 2): tail and head. The first nodes are the junctions themselves
    effort: Floats
    metres: Floats
    way: Ints  # 2 * segment + (1 if backward); -1 for a turn
    junction: Ints  # of each node
    street_ends: Ints  # as `ends`, but for an arc in a chain, those of the whole chain

    @staticmethod
    def of(streets: Streets) -> "Arcs":
        chains = Chains(streets)
        allowed, tails, split = chains.allowed, chains.tails, chains.split
        touches = np.repeat(split[tails].reshape(-1, 2).any(axis=1), 2)
        plain = np.flatnonzero(allowed & ~touches)
        plain_ends = np.column_stack([tails[plain], tails[plain ^ 1]])
        turning = _Turning(chains, np.flatnonzero(allowed & touches))
        rows = turning.by_segment(*turning.arcs(), streets.ends.ravel())
        way = np.concatenate([plain, rows[:, 0]])
        return Arcs(
            np.concatenate([plain_ends, rows[:, 1:3]]),
            np.where(way >= 0, streets.effort.ravel()[way], 0),
            np.where(way >= 0, streets.metres.ravel()[way], 0),
            way,
            np.concatenate([np.arange(len(split)), np.array(turning.junction_of_new, np.int64)]),
            np.concatenate([plain_ends, rows[:, 3:]]),
        )

    def survey(self, streets: Streets) -> tuple[Flags, float]:
        """Which arcs can be both reached and left, and an effort that hardly any shortest way exceeds."""
        if not (nodes := len(self.junction)):
            return np.zeros(0, bool), 0.0
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components, dijkstra

        graph = csr_array((self.effort + 1e-9, (self.ends[:, 0], self.ends[:, 1])), (nodes, nodes))
        part = connected_components(graph, connection="strong")[1].astype(np.int64)
        size = np.bincount(part)
        tail, head = part[self.ends].T
        rival = _largest_near(streets.junctions[self.junction], part, size) if streets.partial else size.max()
        usable = (tail == head) & (size >= np.minimum(LARGE_PART, rival))[tail]
        hub = int(np.argmax(size[part]))
        reach = np.concatenate([dijkstra(each, indices=[hub]) for each in (graph, graph.T)])
        longest = 8 * max(reach[np.isfinite(reach)].max(), self.effort.max(initial=0))
        return usable, min(float(longest), float(self.effort.sum()))

    def ranks(self, streets: Streets) -> Ints:
        """A nested dissection: the few nodes that cut the network in two rank highest, and so on down."""
        from routingkit_cch import compute_order_inertial

        if not len(self.junction):
            return np.zeros(0, np.int64)
        lat, lon = streets.junctions[self.junction].T
        if np.ptp(lon % 360) < np.ptp(lon) - 1:  # the map lies across longitude 180
            lon = lon % 360 - 180
        tails, heads = self.ends.T.tolist()
        order = compute_order_inertial(len(lat), tails, heads, lat.tolist(), lon.tolist())
        return np.argsort(order)


def _largest_near(points: Floats, part: Ints, size: Ints) -> Ints:
    """For each part, the size of the largest in its nodes' cells and those around them."""
    cells, cell = np.unique(cells_of(points), return_inverse=True)
    within, rival = np.zeros(len(cells), np.int64), np.zeros(len(size), np.int64)
    np.maximum.at(within, cell, size[part])
    beside = neighbours(cells)
    at = np.searchsorted(cells, beside).clip(max=len(cells) - 1)
    np.maximum.at(rival, part, np.where(cells[at] == beside, within[at], 0).max(axis=1)[cell])
    return rival


class _Turning:
    """The part of the graph in and around split junctions.

    A state is a step and the trails of a courier on it: the more trails, the less they may do. With none,
    its number is that of the step.
    """

    def __init__(self, chains: Chains, steps: Ints) -> None:
        self.banned, self.parts, split = chains.banned, chains.parts, chains.split
        self.starts = {path[:length] for path in self.banned for length in range(2, len(path))}

        tails, heads = chains.tails[steps], chains.tails[steps ^ 1]
        self.tail: dict[int, int] = dict(zip(steps.tolist(), tails.tolist(), strict=True))
        self.head: dict[int, int] = dict(zip(steps.tolist(), heads.tolist(), strict=True))
        self.exits: dict[int, list[int]] = {each: [] for each in np.flatnonzero(split).tolist()}
        for step in steps[split[tails]].tolist():
            self.exits[self.tail[step]].append(step)
        self.first_node, self.first_state = len(split), len(chains.tails)
        self.junction_of_new: list[int] = []

        self.numbers: dict[tuple[int, Trails], int] = {}  # of the states that have trails
        self.step = {step: step for step in self.tail}  # by state, as are the next two
        self.trails: dict[int, Trails] = dict.fromkeys(self.tail, frozenset())
        self.moves: dict[int, dict[int, int]] = {}  # the state that each step onward leads to
        self._explore(list(self.tail))
        every: dict[int, Trails] = defaultdict(frozenset)
        for step, trails in self.numbers:
            every[step] |= trails
        self.strictest = {step: self._state(step, every[step]) for step in self.tail}
        self._explore([self.strictest[step] for step, _ in self.numbers])
        self.arriving: dict[int, list[int]] = {junction: [] for junction in self.exits}
        for state, step in self.step.items():
            if self.head[step] in self.exits:
                self.arriving[self.head[step]].append(state)

    def _state(self, step: int, trails: Trails) -> int:
        if not trails:
            return step
        state = self.numbers.setdefault((step, trails), self.first_state + len(self.numbers))
        self.step[state], self.trails[state] = step, trails
        return state

    def _explore(self, states: list[int]) -> None:
        firsts = {start[0] for start in self.starts}
        while states:
            state = states.pop()
            if state in self.moves:
                continue
            last = self.step[state]
            onward = [step for step in self.exits.get(self.head[last], ()) if (last, step) not in self.banned]
            if state == last and last not in firsts:  # as nearly all are
                self.moves[state] = {step: step for step in onward}
                continue
            after = {step: self._trails_after(state, step) for step in onward}
            self.moves[state] = {
                step: self._state(step, trails) for step, trails in after.items() if trails is not None
            }
            states += self.moves[state].values()

    def _trails_after(self, state: int, step: int) -> Trails | None:
        """None if the step would complete a banned path."""
        trails = set()
        for driven, turned in (*self.trails[state], ((self.step[state],), False)):
            path = (*driven, step)
            if path in self.banned and not turned:
                return None
            if path in self.starts:
                trails.add((path, False))
            elif step == driven[-1] ^ 1 and len(driven) > 1:  # or two U-turns would shake off the ban
                trails.add((driven[:-1], True))
        return frozenset(trails)

    def _may_turn_round(self, step: int) -> bool:
        """Whether nobody gains by turning round just after a split junction, on this step."""
        if step ^ 1 not in self.tail or self.tail[step] not in self.exits:
            return False
        back = self.moves[self.strictest[step ^ 1]]
        return step in back and all(
            other == step or (other in moves and self.trails[moves[other]] <= self.trails[after])
            for moves in map(self.moves.__getitem__, self.arriving[self.tail[step]])
            if step in moves
            for other, after in back.items()
        )

    def _node(self, junction: int) -> int:
        return self._new_node(junction) if junction in self.exits else junction

    def _new_node(self, junction: int) -> int:
        self.junction_of_new.append(junction)
        return self.first_node + len(self.junction_of_new) - 1

    def arcs(self) -> tuple[list[tuple[int, int]], list[int]]:
        """The ends of each, and its step."""
        states = sorted(self.step, key=lambda state: len(self.trails[state]))
        steps = [self.step[state] for state in states]
        head = {state: self._node(self.head[step]) for state, step in zip(states, steps, strict=True)}
        # Where both directions of a street share their nodes, a door on it can be left either way.
        tail = {
            state: head[self.strictest[step ^ 1]]
            if state == self.strictest[step] and self._may_turn_round(step)
            else self._node(self.tail[step])
            for state, step in zip(states, steps, strict=True)
        }
        ends = [node for state in states for node in (tail[state], head[state])]
        for junction, arriving in self.arriving.items():
            open_to_all = set(self.exits[junction])
            for state in arriving:
                node = head[state]
                ends += node, junction
                open_to_all.intersection_update(self.moves[state])
                for step, after in self.moves[state].items():
                    strictest = self.strictest[step]
                    if tail[strictest] != node:  # else it is there, and must not get on to a freer arc
                        ends += node, tail[strictest]
                        if after != strictest:
                            ends += node, tail[after]
            for step in sorted(open_to_all):
                ends += junction, tail[self.strictest[step]]
        steps += [-1] * (len(ends) // 2 - len(steps))
        return list(zip(ends[::2], ends[1::2], strict=True)), steps

    def by_segment(self, ends: list[tuple[int, int]], steps: list[int], tails: Ints) -> Ints:
        """The arcs with each chain in its segments again. A row is a step, its ends, and its chain's ends."""
        for_doors, rows = dict(zip(steps, ends, strict=True)), []
        for step, (tail, head) in zip(steps, ends, strict=True):
            if step not in self.parts:
                rows.append((step, tail, head, tail, head))
                continue
            inner = tails[self.parts[step][1:]].tolist()
            if for_doors[step ^ 1] != (head, tail) or for_doors[step] != (tail, head):
                inner = [self._new_node(joint) for joint in inner]  # so that nobody turns round there
            arcs = zip(self.parts[step], [tail, *inner], [*inner, head], strict=True)
            rows += [(*arc, tail, head) for arc in arcs]
        return np.array(rows, np.int64).reshape(-1, 5)
