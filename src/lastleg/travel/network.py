"""One profile's streets, prepared for look-ups, and the places on them."""

from functools import cached_property
from typing import Any

import numpy as np

from lastleg import kernel
from lastleg.errors import InputError
from lastleg.model.routes import ranges
from lastleg.model.units import Floats, Ints
from lastleg.travel.arcs import Arcs
from lastleg.travel.snapping import Snapper
from lastleg.travel.streets import Streets

MOST_EFFORT = 2**30  # in the kernel's whole units
NO_SIDE = 0.5  # metres from the middle of a street


class Network:
    """Places are numbered in the order in which they are added."""

    def __init__(self, streets: Streets, ranks: Ints | None = None) -> None:
        self.streets, self.arcs = streets, Arcs.of(streets)
        self.ranks = self.arcs.ranks(streets) if ranks is None else ranks
        usable, longest = self.arcs.survey(streets)
        self.unit = 1e-3  # seconds or metres; coarser only where a way could be too long to count
        while longest / self.unit >= MOST_EFFORT:
            self.unit *= 10
        efforts = np.rint(self.arcs.effort / self.unit).astype(np.int64)
        centimetres = np.minimum(np.rint(self.arcs.metres * 100), 2**31).astype(np.int64)
        try:
            self.labels = kernel.Labels(len(self.ranks), self.ranks[self.arcs.ends], efforts, centimetres)
        except ValueError as error:
            raise InputError(f"Cannot prepare the roads: {error}. Use a smaller area, or --matrix.") from None

        on_road = np.flatnonzero(usable & (self.arcs.way >= 0))
        self._usable_arcs = np.full((len(streets.ends), 2), -1)
        np.maximum.at(self._usable_arcs.ravel(), self.arcs.way[on_road], on_road)
        self._usable_nodes = np.zeros(len(self.ranks), bool)
        self._usable_nodes[self.arcs.ends[usable, 0]] = True
        self.points = np.zeros((0, 2))  # where each place is on its road
        self._piece = np.zeros(0, np.int64)  # the row of the streets' shape before it; -1 at a junction
        self._share = np.zeros(0)  # of its segment's length, from the start
        self._added: list[tuple[Ints, Ints, Floats]] = []  # what the labels were told

    def __reduce__(self) -> tuple[Any, ...]:
        """The labels are far larger than the streets, so a copy makes its own."""
        state = {name: vars(self)[name] for name in ("points", "_piece", "_share", "_added")}
        return Network, (self.streets, self.ranks), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for places in self._added:
            self.labels.add(*places)

    @cached_property
    def snapper(self) -> Snapper:
        return Snapper(self.streets, self.streets.stoppable & (self._usable_arcs >= 0).any(axis=1))

    def add_nodes(self, junctions: Ints) -> None:
        none = np.full((len(junctions), 2), -1)
        self._add(
            self.ranks[junctions], none, np.zeros(none.shape), self.streets.junctions[junctions], none[:, 0]
        )

    def add_points(self, coordinates: Floats, within: float) -> None:
        """One that is not `within` so many metres of a road has no way to or from it."""
        if not len(self.streets.ends):
            self.add_waypoints(np.full(len(coordinates), -1), coordinates)
            return
        at = self.snapper.snap(coordinates, within)
        arcs, ends = self._usable_arcs[at.segment], self.streets.ends[at.segment]
        # Turning round at such a door would be a short cut past a banned turn, so it is served from one side.
        forward, backward = self.arcs.street_ends[arcs[:, 0]], self.arcs.street_ends[arcs[:, 1], ::-1]
        one_side = np.flatnonzero((forward != backward).any(axis=1) & (arcs >= 0).all(axis=1))
        # A door on the street's very line has no side. It is taken leading away from the banned turn.
        no_side = (at.metres < NO_SIDE) & (forward == backward).any(axis=1)
        goes_forward = np.where(no_side, forward[:, 0] != backward[:, 0], at.on_the_right)
        arcs[one_side, goes_forward[one_side].astype(np.int64)] = -1

        nearer = np.where(at.share < 0.5, ends[:, 0], ends[:, 1])
        from_it = np.minimum(at.share, 1 - at.share) * self.streets.metres[at.segment].max(axis=1)
        at_junction, off = (from_it < 0.01) & self._usable_nodes[nearer], at.metres > within
        arcs[at_junction | off] = -1
        nodes = np.where(at_junction & ~off, self.ranks[nearer], -1)
        shares = np.column_stack([at.share, 1 - at.share])
        self._add(
            nodes,
            arcs,
            shares,
            np.where(off[:, None], coordinates, at.point),
            np.where(at_junction, -1, at.piece),
        )

    def _add(self, nodes: Ints, arcs: Ints, shares: Floats, points: Floats, pieces: Ints) -> None:
        self.labels.add(nodes, arcs, shares)
        self._added.append((nodes, arcs, shares))
        self.points = np.concatenate([self.points, points])
        self._piece = np.concatenate([self._piece, pieces])
        self._share = np.concatenate([self._share, shares[:, 0]])

    def add_waypoints(self, nodes: Ints, points: Floats) -> None:
        """Nodes of the graph, of which a split junction has several. At -1, a place off this network."""
        none, ranks = np.full((len(nodes), 2), -1), np.full(len(nodes), -1)
        ranks[nodes >= 0] = self.ranks[nodes[nodes >= 0]]
        self._add(ranks, none, np.zeros(none.shape), points, none[:, 0])

    def next_nodes(self, origin: Ints, target: Ints, share: Floats) -> Ints:
        """The first node that each leg reaches after that share of its time; -1 if the target is first."""
        offsets, arcs = self.labels.trace(origin, target)
        leg, driven = np.repeat(np.arange(len(origin)), np.diff(offsets)), np.diff(offsets) > 0
        effort, first, last = self.arcs.effort[arcs], offsets[:-1][driven], offsets[1:][driven] - 1
        along = self._share[origin[driven]]
        ahead = np.where(self.arcs.way[arcs[first]] % 2, along, 1 - along)
        effort[first] *= np.where(self._piece[origin[driven]] >= 0, ahead, 1)
        before = np.concatenate([[0], np.cumsum(effort)])
        passed = (
            before[1:] - before[offsets[leg]]
            >= (share * self.labels.efforts(origin, target) * self.unit)[leg]
        )
        passed[last] = False
        nodes, reached = np.full(len(origin), -1), np.flatnonzero(passed)
        reached = reached[np.diff(leg[reached], prepend=-1) != 0]
        nodes[leg[reached]] = self.arcs.ends[arcs[reached], 1]
        return nodes

    def ways(self, origin: Ints, target: Ints) -> tuple[Ints, Ints]:
        """For each stretch of road driven, in order: its leg, and 2 * segment + (1 if backward)."""
        offsets, arcs = self.labels.trace(origin, target)
        leg, way = np.repeat(np.arange(len(origin)), np.diff(offsets)), self.arcs.way[arcs]
        return leg[way >= 0], way[way >= 0]

    def shapes(self, origin: Ints, target: Ints) -> tuple[Ints, Floats]:
        """The points along the legs, in order: the leg of each, and its latitude and longitude."""
        leg, way = self.ways(origin, target)
        backward, bounds = way % 2, self.streets.shape_offsets
        low, high = bounds[way // 2], bounds[way // 2 + 1] - 1
        first, last = np.where(backward, high, low), np.where(backward, low, high)
        leaves = (np.diff(leg, prepend=-1) != 0) & (self._piece[origin[leg]] >= 0)
        arrives = (np.diff(leg, append=-1) != 0) & (self._piece[target[leg]] >= 0)
        first = np.where(leaves, self._piece[origin[leg]] + 1 - backward, first)
        last = np.where(arrives, self._piece[target[leg]] + backward, last)
        step = 1 - 2 * backward
        counts = np.maximum((last - first) * step + 1, 0)
        rows = np.repeat(first, counts) + np.repeat(step, counts) * ranges(np.zeros_like(counts), counts)

        each = np.arange(len(origin))
        legs = np.concatenate([each, np.repeat(leg, counts), each])
        in_turn = np.argsort(legs, kind="stable")
        return legs[in_turn], np.concatenate(
            [self.points[origin], self.streets.shape[rows], self.points[target]]
        )[in_turn]
