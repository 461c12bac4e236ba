"""Travel in straight lines: on a plane, or along great circles."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lastleg import kernel
from lastleg.model.columns import Couriers
from lastleg.model.units import LONGEST, NO_WAY, SECOND, Array, Floats, Ints

EARTH_RADIUS = 6_371_008.8
DEFAULT_DETOUR = 1.3


class Rounding(NamedTuple):
    steps: float  # in a metre
    lift: float  # of a step, added before rounding down


ROUNDINGS = {"nearest": Rounding(1, 0.5), "tenth": Rounding(10, 0), "none": None}


class Straight(ABC):
    """What the plane and the globe share. `coordinates` has a row for each place."""

    metric = True
    tolls = None
    axes: tuple[str, str]

    def __init__(self, coordinates: Floats, detour: float, traffic: float) -> None:
        self.coordinates = np.ascontiguousarray(coordinates, np.float64)
        self.detour = detour
        self.traffic = traffic

    @property
    @abstractmethod
    def points(self) -> Floats: ...

    @abstractmethod
    def compile(self, stretch: float) -> kernel.Travel: ...

    @cached_property
    def compiled(self) -> kernel.Travel:
        return self.compile(self.stretch)

    @cached_property
    def compiled_metres(self) -> list[kernel.Travel]:
        return [self.compile(1000 * self.detour)]

    @abstractmethod
    def line(self, origin: Ints, target: Ints) -> Floats:
        """Metres as the crow flies."""

    @abstractmethod
    def at(self, coordinates: Floats) -> "Straight":
        """The same way of travelling, between other places."""

    def metres(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        return self.line(origin, target) * self.detour

    def times(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Ints:
        times = np.rint(self.line(origin, target) * (self.stretch / couriers.speed[who] * couriers.pace[who]))
        return np.where(times > LONGEST, NO_WAY, times).astype(np.int64)

    def least_pace(self, couriers: Couriers) -> float:
        return float(self.stretch / (couriers.speed / couriers.pace).max())

    def describe(self, places: Ints) -> dict[str, Array]:
        return {axis: self.coordinates[places, column] for column, axis in enumerate(self.axes)}

    @property
    def stretch(self) -> float:
        """Milliseconds for a straight metre, at a metre a second."""
        return SECOND * self.detour * self.traffic


class Plane(Straight):
    axes = ("x", "y")

    def __init__(self, coordinates: Floats, traffic: float = 1.0) -> None:
        super().__init__(coordinates, 1.0, traffic)

    @property
    def points(self) -> Floats:
        return self.coordinates

    def compile(self, stretch: float) -> kernel.Travel:
        return kernel.plane(self.coordinates, stretch)

    def line(self, origin: Ints, target: Ints) -> Floats:
        return lengths(self.coordinates.take(origin, 0) - self.coordinates.take(target, 0))

    def at(self, coordinates: Floats) -> "Plane":
        return Plane(coordinates, self.traffic)


class RoundedPlane(Plane):
    """As the published results for benchmark instances measure a leg."""

    metric = False  # two legs that are rounded down can come to less than the direct one

    def __init__(self, coordinates: Floats, traffic: float, rounding: Rounding) -> None:
        super().__init__(coordinates, traffic)
        self.rounding = rounding

    def compile(self, stretch: float) -> kernel.Travel:
        return kernel.rounded_plane(self.coordinates, stretch, *self.rounding)

    def line(self, origin: Ints, target: Ints) -> Floats:
        steps, lift = self.rounding
        return np.floor(super().line(origin, target) * steps + lift) / steps

    def at(self, coordinates: Floats) -> "RoundedPlane":
        return RoundedPlane(coordinates, self.traffic, self.rounding)

    def least_pace(self, couriers: Couriers) -> float:
        return 0.0


class Globe(Straight):
    axes = ("lat", "lon")

    def __init__(self, coordinates: Floats, detour: float = DEFAULT_DETOUR, traffic: float = 1.0) -> None:
        super().__init__(coordinates, detour, traffic)
        self.vectors = vectors(self.coordinates)

    @cached_property
    def points(self) -> Floats:
        return flatten(self.vectors)

    def compile(self, stretch: float) -> kernel.Travel:
        return kernel.globe(self.vectors, stretch)

    def line(self, origin: Ints, target: Ints) -> Floats:
        return arcs(self.vectors.take(origin, 0), self.vectors.take(target, 0))

    def at(self, coordinates: Floats) -> "Globe":
        return Globe(coordinates, self.detour, self.traffic)


def vectors(coordinates: Floats) -> Floats:
    """Latitudes and longitudes as metres from the centre of the Earth."""
    lat, lon = np.radians(coordinates).T
    directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(EARTH_RADIUS * directions)


def arcs(origin: Floats, target: Floats) -> Floats:
    """Great-circle metres between vectors."""
    diameter = 2 * EARTH_RADIUS
    return np.asarray(diameter * np.arcsin(np.minimum(lengths(origin - target) / diameter, 1)))


def flatten(vectors: Floats, middle: Floats | None = None) -> Floats:
    """Metres east and north, seen from straight above the middle. No distance grows."""
    x, y, z = vectors.sum(axis=0) if middle is None else middle
    lat, lon = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
    east = [-np.sin(lon), np.cos(lon), 0]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    return np.einsum("pk,ak->pa", vectors, np.array([east, north]))  # type: ignore[no-any-return]


def lengths(offsets: Floats) -> Floats:
    return np.sqrt(sum(np.square(offsets[..., axis]) for axis in range(offsets.shape[-1])))
