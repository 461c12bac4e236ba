"""From the travel options to a source of travel, and from a problem's places to its `Travel`."""

import logging
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from lastleg.arguments import in_range
from lastleg.errors import InputError
from lastleg.model.declared import PROFILES
from lastleg.model.travel import Travel
from lastleg.model.units import Array, Floats, Ints
from lastleg.reading.graph import read_graph
from lastleg.reading.matrix import Square, read_matrix
from lastleg.reading.off_road import Reach
from lastleg.reading.traffic import Hours, read_traffic
from lastleg.reading.values.cells import positions
from lastleg.reading.values.places import GLOBE, NODE, PLANE, Kind
from lastleg.reading.values.table import Source, Table
from lastleg.travel.network import Network
from lastleg.travel.roads import DEFAULT_SNAP, Roads
from lastleg.travel.straight import DEFAULT_DETOUR, ROUNDINGS, Globe, Plane, RoundedPlane, flatten, vectors
from lastleg.travel.table import Dense, require_room

log = logging.getLogger("lastleg")


@dataclass(frozen=True)
class TravelChoice:
    """The travel options, as the user gave them."""

    detour: float | None = None
    traffic: float | Source = 1.0
    roads: str | os.PathLike[str] | None = None
    profile: str | None = None
    matrix: Source | Square | None = None
    osrm: str | None = None
    snap: float | None = None
    round: str = "none"
    addresses: Source | Sequence[Source] | None = None
    geocoder: str | None = None

    @cached_property
    def hours(self) -> Hours:
        return read_traffic(self.traffic)

    @property
    def pace(self) -> float:
        """The traffic's factor at the quietest hour, which is the one that a travel source takes."""
        return self.hours.least

    @property
    def on_roads(self) -> bool:
        return self.roads is not None or self.osrm is not None

    @property
    def snap_metres(self) -> float:
        return DEFAULT_SNAP if self.snap is None else in_range("--snap", self.snap, 1, 100_000)


class TravelSource(ABC):
    """A source of travel that has yet to learn the places."""

    timed = True  # whether it gives seconds, so that couriers' speeds play no part
    measured = True  # whether it gives metres
    files: tuple[Path, ...] = ()
    reach: Reach | None = None  # where places are put on roads

    def __init__(self, choice: TravelChoice, kind: Kind) -> None:
        self.choice = choice
        self.kind = kind

    def profiles(self, couriers: Table, places: Floats | None = None) -> Ints:
        """Which network each courier uses. `places` are all of the problem's, if they are known."""
        if couriers.given("profile").any():
            log.warning(f"{couriers.name}: profile has no effect without --roads and an OpenStreetMap file.")
        return np.zeros(len(couriers), np.int64)

    @abstractmethod
    def travel(self, places: Floats) -> Travel:
        """Numbers the places in the order given."""


class _Lines(TravelSource):
    timed = False

    def travel(self, places: Floats) -> Travel:
        detour, traffic = self.choice.detour, self.choice.pace
        if self.kind is PLANE:
            rounding = ROUNDINGS[self.choice.round]
            return Plane(places, traffic) if rounding is None else RoundedPlane(places, traffic, rounding)
        return Globe(
            places, DEFAULT_DETOUR if detour is None else in_range("--detour", detour, 1, 100), traffic
        )


class _Matrix(TravelSource):
    def __init__(self, choice: TravelChoice, source: Source | Square) -> None:
        self.matrix = source if isinstance(source, Square) else read_matrix(source)
        self.files = (Path(source),) if isinstance(source, str | os.PathLike) else ()
        self.measured = self.matrix.metres is not None
        name = self.files[0] if self.files else "the matrix"
        super().__init__(choice, _nodes(self.matrix.ids, name))

    def travel(self, places: Floats) -> Travel:
        require_room(len(places), "--matrix")
        rows = places[:, 0].astype(np.int64)
        names = {"node": self.matrix.ids.gather(rows).to_numpy().astype(str)}
        return Dense(*self.matrix.among(rows), names, self.choice.pace)


class _Osrm(TravelSource):
    def __init__(self, choice: TravelChoice, url: str) -> None:
        from lastleg.travel.osrm import Server

        super().__init__(choice, GLOBE)
        self.server = Server(url, choice.snap_metres)
        self.reach = Reach(self._distances, choice.snap_metres, self.server.url, anchor=self.server.anchor)

    def _distances(self, points: Floats) -> tuple[Floats, Floats]:
        require_room(len(points), "--osrm")
        metres = self.server.distances(points)[:, None]
        return metres, metres

    def travel(self, places: Floats) -> Travel:
        require_room(len(places), "--osrm")
        names: dict[str, Array] = dict(zip(GLOBE.axes, places.T, strict=True))
        return Dense(*self.server.table(places), names, self.choice.pace, flatten(vectors(places)))


class _Roads(TravelSource):
    """What a folder of nodes and edges shares with an OpenStreetMap file."""

    networks: list[Network]

    def __init__(self, choice: TravelChoice, kind: Kind, path: Path) -> None:
        super().__init__(choice, kind)
        self.path = path
        if kind is GLOBE:
            self.reach = Reach(self._distances, choice.snap_metres, str(path))

    def _distances(self, points: Floats) -> tuple[Floats, Floats]:
        usable, nearest = zip(*(network.snapper.distances(points) for network in self.networks), strict=True)
        return np.column_stack(usable), np.column_stack(nearest)

    def travel(self, places: Floats) -> Travel:
        roads = Roads(self.networks, self.choice.pace, self.choice.snap_metres)
        if self.kind.ids is None:
            roads.add_points(places)
        else:
            rows = places[:, 0].astype(np.int64)
            roads.add_nodes(rows, self.kind.ids.gather(rows))
        return roads


class _Graph(_Roads):
    def __init__(self, choice: TravelChoice, kind: Kind, folder: Path) -> None:
        streets, ids = read_graph(folder)
        self.files = (folder / "nodes.csv", folder / "edges.csv")
        super().__init__(choice, _nodes(ids, self.files[0]) if kind is NODE else kind, folder)
        self.networks, self.timed = [Network(streets)], streets.timed


class _Extract(_Roads):
    def profiles(self, couriers: Table, places: Floats | None = None) -> Ints:
        """Also prepares the networks, since only those in use are worth the time."""
        from lastleg.travel.cache import osm_network

        cure = "Write car, bike or foot."
        default = "car" if self.choice.profile is None else str(self.choice.profile).strip().lower()
        if default not in PROFILES:
            raise InputError(f"--profile {self.choice.profile!r} is no profile. {cure}")
        own = positions(couriers.text("profile").str.to_lowercase().fill_null(default), pl.Series(PROFILES))
        couriers.reject("profile", own < 0, f"is no profile. {cure}")
        used, network = np.unique(own, return_inverse=True)
        if used[0] >= 0:
            names = tuple(PROFILES[each] for each in used.tolist())
            self.networks = [osm_network(self.path, name, places) for name in names]
            self.reach = self.reach and replace(self.reach, profiles=names)
        return network


def open_travel_source(choice: TravelChoice, kind: Kind) -> TravelSource:
    """The source that the options name, for places of that kind."""
    _ = choice.hours  # so that its faults come before any long wait
    roads = None if choice.roads is None else existing_roads(choice.roads)
    _refuse_misfits(choice, kind, extract=roads is not None and not roads.is_dir())
    if roads is not None:
        return _Graph(choice, kind, roads) if roads.is_dir() else _Extract(choice, kind, roads)
    if choice.matrix is not None:
        return _Matrix(choice, choice.matrix)
    return _Lines(choice, kind) if choice.osrm is None else _Osrm(choice, choice.osrm)


def existing_roads(roads: object) -> Path:
    if not (isinstance(roads, str | os.PathLike) and os.path.exists(roads)):
        raise InputError(
            f"--roads {roads}: there is no such file or folder. "
            "Give an OpenStreetMap file, or a folder with nodes.csv and edges.csv."
        )
    return Path(roads)


def _refuse_misfits(choice: TravelChoice, kind: Kind, extract: bool) -> None:
    named = [f"--{name}" for name in ("roads", "matrix", "osrm") if getattr(choice, name) is not None]
    if len(named) > 1:
        raise InputError(f"{' and '.join(named)} each give the travel times. Keep one.")
    source, axes = named[0] if named else None, ", ".join(kind.axes)
    if source is None and kind is NODE:
        raise InputError(
            "The places are nodes, so travel needs --matrix FILE or --roads DIR. Or give lat and lon."
        )
    takes = [NODE] if source == "--matrix" else [GLOBE] if extract or source == "--osrm" else [GLOBE, NODE]
    if source and kind not in takes:
        columns = ", or ".join(" and ".join(taken.keys("dropoff")) for taken in takes)
        what = "--roads with an OpenStreetMap file" if extract else source
        raise InputError(f"{what} cannot use places given as {axes}. Give columns such as {columns}.")
    if choice.detour is not None and source:
        raise InputError(f"--detour is for straight lines, not for {source}. Use --traffic to slow travel.")
    if choice.detour is not None and kind is PLANE:
        raise InputError("--detour is for lat, lon places, and these are x, y. Use --traffic to slow travel.")
    if not isinstance(choice.round, str) or choice.round not in ROUNDINGS:
        raise InputError(f"--round {choice.round!r} is no way to round. Write nearest, tenth or none.")
    if choice.round != "none" and kind is not PLANE:
        raise InputError(f"--round is for x, y places, and these are given as {axes}. Remove it.")
    if choice.profile is not None and not extract:
        why = "An OSRM server has its own, so" if source == "--osrm" else "Give one, or"
        raise InputError(f"--profile is for --roads with an OpenStreetMap file. {why} remove --profile.")
    if choice.snap is not None and not (source and kind is GLOBE):
        raise InputError("--snap is for lat, lon places with --roads or --osrm. Remove it.")


def _nodes(ids: pl.Series, source: object) -> Kind:
    return replace(NODE, ids=ids, cure=f"Write an id that {source} has.")
