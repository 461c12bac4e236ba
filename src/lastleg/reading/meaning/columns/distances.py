"""Distances between points, for weighing what coordinates mean. A point is (lat, lon) in degrees."""

from dataclasses import dataclass

import numpy as np

from lastleg.model.units import Flags, Floats
from lastleg.reading.meaning.sheet import Column, Sheet
from lastleg.reading.values.places import GLOBE
from lastleg.travel.straight import arcs, vectors

BESIDE = 300  # km; as far as stops are likely to be from their depot
ABSURD = 1500  # km; no last mile is this long


def km_apart(one: Floats, other: Floats) -> Floats:
    """From one point or several, to one."""
    metres = arcs(vectors(np.atleast_2d(one)), vectors(np.atleast_2d(other)))
    return metres.reshape(one.shape[:-1]) / 1000


def on_globe(points: Floats) -> Flags:
    """Of one point, or of each."""
    return np.asarray((np.abs(points) <= GLOBE.limits).all(axis=-1))


def sampled(points: Floats, most: int = 1000) -> Floats:
    """Some of those that are given. Programs write 0, 0 for a place that they could not find."""
    points = points[:: max(1, len(points) // (4 * most))]
    points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    return points[:: max(1, len(points) // most)]


def middle(points: Floats) -> Floats | None:
    """One of them that lies among the most. A mean would lie between two cities, or across the date line."""
    if not len(some := sampled(points, 40)):
        return None
    return np.asarray(some[np.abs(some[:, None] - some).sum(axis=(1, 2)).argmin()])


def nearer_swapped(point: Floats, reference: Floats, least: float) -> bool:
    """Whether it is over `least` km away as it stands, and beside the reference the other way round."""
    swapped = float(km_apart(point[::-1], reference))
    return (
        bool(on_globe(point[::-1]))
        and swapped < BESIDE
        and float(km_apart(point, reference)) > max(least, 3 * swapped)
    )


@dataclass
class Place:
    """The two columns of one place."""

    sheet: Sheet
    name: str
    first: Column  # latitude, or x
    second: Column

    @property
    def points(self) -> Floats:
        return np.column_stack([self.sheet.make_plain(self.first), self.sheet.make_plain(self.second)])

    @property
    def columns(self) -> list[Column]:
        return [self.first, self.second]

    def swap(self, why: str) -> None:
        self.first, self.second = self.second, self.first
        self.first.use(f"{self.name}_lat", why)
        self.second.use(f"{self.name}_lon", why)


def place_names(sheet: Sheet) -> tuple[str, str]:
    """The one that a table has if it has only one, and then the other."""
    return ("dropoff", "pickup") if sheet.what in ("orders", "parcels") else ("start", "end")


def places_in(sheet: Sheet, axes: tuple[str, str] = ("lat", "lon")) -> list[Place]:
    pairs = (
        (name, sheet.get(f"{name}_{axes[0]}"), sheet.get(f"{name}_{axes[1]}")) for name in place_names(sheet)
    )
    return [Place(sheet, name, first, second) for name, first, second in pairs if first and second]
