"""Gives numbers to places as they turn up, on each kind of travel source."""

import threading
from collections.abc import Iterable
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import polars as pl

from lastleg.dispatch.live_travel import LiveTravel, OnRoads, OnStraightLines
from lastleg.errors import InputError
from lastleg.model.problem import Reason
from lastleg.model.units import NOWHERE, Flags, Floats, Ints
from lastleg.reading.graph import read_graph
from lastleg.reading.matrix import read_matrix
from lastleg.reading.off_road import length
from lastleg.reading.travel import TravelChoice, open_travel_source
from lastleg.reading.values.places import GLOBE, NODE
from lastleg.service.engine.columns import Outgrown
from lastleg.service.growing import Growing
from lastleg.service.places import XY, Place, place_of
from lastleg.service.records import Record, place_prefixes, points_among
from lastleg.service.refusal import Refusal
from lastleg.travel.cache import osm_network
from lastleg.travel.network import Network
from lastleg.travel.osm.area import Area
from lastleg.travel.osm.refusals import NoRoads
from lastleg.travel.osrm import Server
from lastleg.travel.roads import Roads
from lastleg.travel.straight import DEFAULT_DETOUR, Globe, Plane, flatten, vectors
from lastleg.travel.streets import NO_STREETS, Streets
from lastleg.travel.table import MOST_PLACES, Dense, require_room


class PlaceIndex:
    """Straight lines. The engine has one to number places, and the server one to say which it can take."""

    live_travel: LiveTravel
    spare = 50_000  # places beyond those in use, before the engine starts afresh to be rid of them
    nodes: dict[str, int] | None = None
    on_plane = False
    measured = True  # whether it has distances
    remote = False  # whether it asks another server, which may be down
    may_grow = False  # whether it reads more of a map as places come

    def __init__(self, choice: TravelChoice) -> None:
        self.choice = choice
        self.takes_points = choice.matrix is None
        self.takes_xy = not choice.on_roads and choice.matrix is None and choice.detour is None
        self.numbers: dict[Place, int] = {}
        self.names: dict[int, Place] = {}

    @property
    def streets(self) -> Streets | None:
        return None

    @property
    def area(self) -> Area | None:
        """What has been read of a large extract."""
        return None

    def widen_to(self, area: Area) -> None:
        """The server has read so much. It is taken from the cache at the next `begin`."""

    def expect(self, points: Floats) -> None:
        """Begins to read the roads around them, if need be. Raises TooWide if that is too much."""

    def ready_for(self, points: Floats) -> Future[None]:
        """Done once the roads around these expected points have been read."""
        done: Future[None] = Future()
        done.set_result(None)
        return done

    def holds(self, points: Floats) -> Flags:
        """Whether each can be numbered before the next `begin`."""
        return np.ones(len(points), bool)

    @property
    def is_outgrown(self) -> bool:
        """Whether more has been read since the last `begin`."""
        return False

    def require_known(self, place: Place | None, prefix: str, *within: str | int) -> None:
        if isinstance(place, tuple) and not self.takes_points:
            cure = f"Give {prefix}node."
            raise Refusal(
                422, f"This server's places are the matrix's nodes. {cure}", *within, f"{prefix}lat"
            )
        if isinstance(place, XY) and not self.takes_xy:
            why = "Places given as x and y need straight lines, with no --detour."
            raise Refusal(422, f"{why} Give places as lat and lon, or as nodes.", *within, f"{prefix}x")
        if isinstance(place, str) and place not in (self.nodes or ()):
            cure = "Give a node that it has." if self.nodes else f"Give {prefix}lat and {prefix}lon."
            raise Refusal(422, f"The travel source has no node {place!r}. {cure}", *within, f"{prefix}node")

    def require_all_known(self, what: str, record: Record, *within: str | int) -> None:
        """The places of an order, a courier, a parcel or a worker. `what` is their table."""
        for prefix in place_prefixes(what):
            self.require_known(place_of(record, prefix), prefix, *within)

    def require_measured(self, courier: Record, *within: str | int) -> None:
        if not self.measured and ("max_distance" in courier or courier.get("cost_per_km")):
            field = "max_distance" if "max_distance" in courier else "cost_per_km"
            cure = "Give that a column of metres, or leave this out."
            raise Refusal(
                422, f"{field} needs distances, and the matrix has only times. {cure}", *within, field
            )

    def walks(self, points: Floats) -> Floats:
        """Metres from each point to the nearest usable road."""
        return np.zeros(len(points))

    def off_road(self, points: Floats) -> Floats:
        """Metres to a road, for each point that is too far from one; otherwise 0."""
        metres = self.walks(points)
        return np.where(metres > self.choice.snap_metres, metres, 0)

    def out_of_reach(self, points: Floats, profiles: Ints) -> Flags:
        """Whether each point is too far from the roads of its own profile."""
        return self.off_road(points) > 0

    def begin(self, couriers: Iterable[Record], on_plane: bool = False) -> LiveTravel:
        """Forgets every place."""
        self.numbers, self.names, self.on_plane = {}, {}, on_plane
        self.live_travel = self._live_travel(couriers)
        return self.live_travel

    def profile(self, courier: Record) -> int:
        return 0

    def sign_on(self, couriers: Iterable[Record]) -> None:
        """Hears of couriers, from any thread, before their places are numbered."""

    def prepare(self, couriers: Iterable[Record]) -> None:
        """Reads the roads that they use, which may take long. The engine then finds them in the cache."""

    def close(self) -> None:
        """Any thread may ask. It ends a wait for another server, or for a map."""

    def number(self, places: list[Place | None]) -> Ints:
        new = list(
            dict.fromkeys(place for place in places if place is not None and place not in self.numbers)
        )
        for kind in (tuple, XY, str):
            alike: list[Place] = [place for place in new if type(place) is kind]
            for place, number in zip(alike, self._add(alike).tolist() if alike else (), strict=True):
                self.numbers[place], self.names[number] = number, place
        return np.array([NOWHERE if place is None else self.numbers[place] for place in places], np.int64)

    def _live_travel(self, couriers: Iterable[Record]) -> LiveTravel:
        none = np.zeros((0, 2))
        if self.on_plane:
            return OnStraightLines(Plane(none, self.choice.pace))
        return OnStraightLines(Globe(none, self.choice.detour or DEFAULT_DETOUR, self.choice.pace))

    def _add(self, places: list[Place]) -> Ints:
        assert isinstance(self.live_travel, OnStraightLines)
        if isinstance(places[0], XY) != self.on_plane:  # the folder's first place has just said which
            raise Outgrown
        points = [(place.x, place.y) if isinstance(place, XY) else place for place in places]
        return self.live_travel.add_points(np.array(points))


class _Matrix(PlaceIndex):
    def __init__(self, choice: TravelChoice, source: str | Path) -> None:
        super().__init__(choice)
        matrix = read_matrix(source)
        require_room(len(matrix.ids), "--matrix")
        self.nodes = {name: row for row, name in enumerate(matrix.ids)}
        self.measured = matrix.metres is not None
        names = {"node": matrix.ids.to_numpy().astype(str)}
        self.dense = Dense(*matrix.among(np.arange(len(matrix.ids))), names, choice.pace)

    def _live_travel(self, couriers: Iterable[Record]) -> LiveTravel:
        return LiveTravel(self.dense)

    def _add(self, places: list[Place]) -> Ints:
        return np.array([(self.nodes or {})[str(place)] for place in places])


class _Roads(PlaceIndex):
    spare = 20_000

    def __init__(self, choice: TravelChoice, path: Path) -> None:
        super().__init__(choice)
        self.default = (choice.profile or "car").lower()
        self.profiles = [self.default]
        if path.is_dir():
            streets, ids = read_graph(path)
            self.nodes = {name: row for row, name in enumerate(ids)}
            self._map = Growing(path, lambda area: {self.default: Network(streets)})
        else:
            self._map = Growing(path, lambda area: {name: _network(area, name) for name in self.profiles})
        self._area, self.may_grow = self._map.now.area, self._map.may_grow
        self._wider: Area | None = None
        self._preparing = threading.Lock()

    @property
    def streets(self) -> Streets:
        return self._map.now.value[self.default].streets

    @property
    def area(self) -> Area | None:
        return self._map.now.area if self.may_grow else None

    def widen_to(self, area: Area) -> None:
        self._wider = area

    def prepare(self, couriers: Iterable[Record]) -> None:
        with self._preparing:
            for profile in set(map(self._profile, couriers)):
                area, prepared = self._map.now
                if profile not in prepared:
                    prepared[profile] = _network(area, profile)
                self.profiles = sorted({profile, *self.profiles})

    def expect(self, points: Floats) -> None:
        self._map.expect(points)

    def ready_for(self, points: Floats) -> Future[None]:
        return self._map.ready_for(points)

    def holds(self, points: Floats) -> Flags:
        return self._area.holds(points)

    @property
    def is_outgrown(self) -> bool:
        return self._wider is not None

    def close(self) -> None:
        self._map.close()

    def walks(self, points: Floats) -> Floats:
        networks = list(self._map.now.value.values())
        metres: Floats = np.min([network.snapper.distances(points)[0] for network in networks], axis=0)
        return metres

    def out_of_reach(self, points: Floats, profiles: Ints) -> Flags:
        off = np.zeros(len(points), bool)
        for number in np.unique(profiles).tolist():
            own, snapper = profiles == number, self.roads.networks[number].snapper
            off[own] = snapper.distances(points[own])[0] > self.choice.snap_metres
        return off

    def profile(self, courier: Record) -> int:
        if self._profile(courier) not in self.profiles:
            raise Outgrown
        return self.profiles.index(self._profile(courier))

    def _profile(self, courier: Record) -> str:
        return self.default if self.nodes else str(courier.get("profile", self.default))

    def _live_travel(self, couriers: Iterable[Record]) -> LiveTravel:
        self.profiles = sorted({self.default, *map(self._profile, couriers)})
        if self._wider is not None:
            self._map.read(self._wider)
            self._wider = None
        self._area, prepared = self._map.now
        for profile in self.profiles:
            old = prepared.get(profile) or _network(self._area, profile)
            prepared[profile] = Network(old.streets, old.ranks) if len(old.points) else old
        networks = [prepared[profile] for profile in self.profiles]
        self.roads = Roads(networks, self.choice.pace, self.choice.snap_metres)
        return OnRoads(self.roads)

    def _add(self, places: list[Place]) -> Ints:
        if isinstance(places[0], tuple):
            return self.roads.add_points(np.array(places))
        return self.roads.add_nodes(
            np.array([(self.nodes or {})[str(place)] for place in places]), pl.Series(places)
        )


def _network(area: Area, profile: str) -> Network:
    try:
        return Network(NO_STREETS) if area.is_empty else osm_network(area.path, profile, area.around)
    except NoRoads:
        if area.is_whole:
            raise
        return Network(NO_STREETS)


class _Osrm(PlaceIndex):
    spare = 500
    remote = True

    def __init__(self, choice: TravelChoice, url: str) -> None:
        super().__init__(choice)
        self.server = Server(url, choice.snap_metres)

    def sign_on(self, couriers: Iterable[Record]) -> None:
        self.server.anchor(points_among(place_of(courier, "start_") for courier in couriers))

    def close(self) -> None:
        self.server.client.close()

    def walks(self, points: Floats) -> Floats:
        return self.server.distances(points)

    def _live_travel(self, couriers: Iterable[Record]) -> LiveTravel:
        self.points, self.legs = np.zeros((0, 2)), np.zeros((2, 0, 0))
        return LiveTravel(self._dense())

    def _add(self, places: list[Place]) -> Ints:
        old, points = len(self.points), np.concatenate([self.points, np.array(places)])
        if len(points) > MOST_PLACES:
            raise InputError(f"--osrm serves at most {MOST_PLACES:,} open places. Use --roads.")
        legs = np.zeros((2, len(points), len(points)))
        legs[:, :old, :old] = self.legs
        legs[:, old:] = self.server.table(points[old:], points)
        legs[:, :old, old:] = self.server.table(points[:old], points[old:])
        self.points, self.legs = points, legs
        self.live_travel.travel = self._dense()
        return np.arange(old, len(points))

    def _dense(self) -> Dense:
        names = {"lat": self.points[:, 0], "lon": self.points[:, 1]}
        dense = Dense(self.legs[0], self.legs[1], names, self.choice.pace, flatten(vectors(self.points)))
        dense.metric = False  # it could not be known to stay so
        return dense


def open_place_index(choice: TravelChoice) -> PlaceIndex:
    if choice.roads is None or not Path(choice.roads).is_dir():  # refuses options that do not go together
        open_travel_source(choice, NODE if choice.matrix is not None else GLOBE)
    if choice.roads is not None:
        return _Roads(choice, Path(choice.roads))
    if choice.matrix is not None:
        return _Matrix(choice, str(choice.matrix))
    return PlaceIndex(choice) if choice.osrm is None else _Osrm(choice, choice.osrm)


def off_road_reason(action: str, metres: float) -> Reason:
    return Reason("unreachable", f"its {action} is {length(metres)} from the nearest usable road")
