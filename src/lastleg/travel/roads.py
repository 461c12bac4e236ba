"""Travel along roads, with a network for each profile in the fleet."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from lastleg import kernel
from lastleg.model.columns import Couriers
from lastleg.model.units import LONGEST, NO_WAY, NOWHERE, SECOND, Array, Floats, Ints
from lastleg.travel.network import Network
from lastleg.travel.straight import flatten, vectors

DEFAULT_SNAP = 500.0  # metres
MOST_DENSE = 2500  # places


class Roads:
    """It starts with no places. All that are added are of one kind: nodes, or points."""

    metric = True
    tolls = None

    def __init__(self, networks: list[Network], traffic: float = 1.0, snap: float = DEFAULT_SNAP) -> None:
        self.networks, self.traffic, self.snap = networks, traffic, snap
        self.coordinates = np.zeros((0, 2))
        self._names: pl.Series | None = None
        self._middle = vectors(networks[0].streets.junctions[::16]).sum(axis=0)
        self.points = np.zeros((0, 2))
        self._compiled: list[kernel.Travel] | None = None
        self._compiled_metres: list[kernel.Travel] | None = None
        self._dense = False
        self._waypoints = [np.full(len(network.ranks), NOWHERE) for network in networks]  # by node

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_compiled": None, "_compiled_metres": None, "_dense": False}

    def add_nodes(self, junctions: Ints, names: pl.Series) -> Ints:
        for network in self.networks:
            network.add_nodes(junctions)
        self._names = names if self._names is None else pl.concat([self._names, names])
        return self._added(self.networks[0].streets.junctions[junctions])

    def add_points(self, coordinates: Floats) -> Ints:
        for network in self.networks:
            network.add_points(coordinates, self.snap)
        return self._added(coordinates)

    def next_junctions(
        self, origin: Ints, target: Ints, share: Floats, couriers: Couriers, who: Ints
    ) -> Ints:
        """Where each can next turn, having driven that share of the leg's time. Junctions become places."""
        places = target.copy()
        for (network, legs), known in zip(self._by_network(couriers, who), self._waypoints, strict=True):
            nodes = network.next_nodes(origin[legs], target[legs], share[legs])
            new = np.unique(nodes[(nodes >= 0) & (known[nodes] == NOWHERE)])
            if len(new):
                coordinates = network.streets.junctions[network.arcs.junction[new]]
                for each in self.networks:
                    each.add_waypoints(new if each is network else np.full(len(new), -1), coordinates)
                if self._names is not None:
                    self._names = self._names.extend_constant(None, len(new)).rechunk()
                known[new] = self._added(coordinates)
            places[legs] = np.where(nodes >= 0, known[nodes], target[legs])
        return places

    def _added(self, coordinates: Floats) -> Ints:
        before = len(self.coordinates)
        self.coordinates = np.concatenate([self.coordinates, coordinates])
        self.points = np.concatenate([self.points, flatten(vectors(coordinates), self._middle)])
        if self._dense:  # labels grow with the places, and a table would have to be made again
            self._compile(dense=False)
        return np.arange(before, len(self.coordinates))

    @property
    def compiled(self) -> list[kernel.Travel]:
        return self._compiled or self._compile(dense=len(self.coordinates) <= MOST_DENSE)

    def _compile(self, dense: bool) -> list[kernel.Travel]:
        self._compiled = [
            each.labels.travel(self._stretch(each), each.streets.timed, dense) for each in self.networks
        ]
        self._dense, self._compiled_metres = dense, None
        return self._compiled

    @property
    def compiled_metres(self) -> list[kernel.Travel]:
        if self.compiled and self._compiled_metres is None:
            self._compiled_metres = [each.labels.lengths(self._dense) for each in self.networks]
        return self._compiled_metres or []

    def _stretch(self, network: Network) -> float:
        return SECOND * network.unit * self.traffic

    def times(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Ints:
        times = np.empty(len(origin), np.int64)
        for network, legs in self._by_network(couriers, who):
            found = network.labels.efforts(origin[legs], target[legs])
            speed = 1.0 if network.streets.timed else couriers.speed[who[legs]]
            found *= self._stretch(network) / speed * couriers.pace[who[legs]]
            found[found > LONGEST] = NO_WAY
            times[legs] = np.rint(found, out=found)
        return times

    def metres(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        metres = np.empty(len(origin))
        for network, legs in self._by_network(couriers, who):
            metres[legs] = network.labels.metres(origin[legs], target[legs])
        return metres

    def shapes(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> tuple[Ints, Floats]:
        """The points along the legs, in order: the leg of each, and its latitude and longitude."""
        leg, points = [np.zeros(0, np.int64)], [np.zeros((0, 2))]
        for network, legs in self._by_network(couriers, who):
            own, along = network.shapes(origin[legs], target[legs])
            leg.append(np.arange(len(origin))[legs][own])
            points.append(along)
        in_turn = np.argsort(np.concatenate(leg), kind="stable")
        return np.concatenate(leg)[in_turn], np.concatenate(points)[in_turn]

    def _by_network(self, couriers: Couriers, who: Ints) -> Iterator[tuple[Network, Ints | slice]]:
        if len(self.networks) == 1:
            return iter([(self.networks[0], slice(None))])
        profile = couriers.profile[who]
        return ((network, np.flatnonzero(profile == number)) for number, network in enumerate(self.networks))

    def least_pace(self, couriers: Couriers) -> float:
        return 0.0

    def describe(self, places: Ints) -> dict[str, Array]:
        if self._names is not None:
            return {"node": self._names.gather(places)}  # type: ignore[dict-item]
        return {"lat": self.coordinates[places, 0], "lon": self.coordinates[places, 1]}
