"""Where a courier is, part of the way along a leg, on each kind of travel source."""

from typing import NamedTuple

import numpy as np

from lastleg.model.columns import Couriers
from lastleg.model.travel import Travel
from lastleg.model.units import NOWHERE, Floats, Ints
from lastleg.travel.roads import Roads
from lastleg.travel.straight import Globe, Straight


class View(NamedTuple):
    """A travel source for some places, under numbers of its own."""

    travel: Travel
    places: list[Ints]  # those asked for, renumbered
    originals: Ints | None = None  # for each new number; None if none has changed

    def original(self, places: Ints) -> Ints:
        return places if self.originals is None else self.originals[places]


class LiveTravel:
    """A table knows no places between its own, so a leg once begun is driven to its end."""

    def __init__(self, travel: Travel) -> None:
        self.travel = travel

    def enrol(self, couriers: int) -> None:
        """So many more couriers have signed on."""

    def view(self, *places: Ints) -> View:
        return View(self.travel, list(places))

    def along(self, origin: Ints, target: Ints, share: Floats, couriers: Couriers, who: Ints) -> Ints:
        """Where each can next turn, having driven that share of the leg's time. Valid until the next call."""
        return np.where(share > 0, target, origin)

    def keep(self, who: Ints, places: Ints) -> Ints:
        """Places from `along`, under numbers that last until those couriers' next."""
        return places

    def times(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Ints:
        travel, (origin, target), _ = self.view(origin, target)
        return travel.times(origin, target, couriers, who)

    def metres(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        travel, (origin, target), _ = self.view(origin, target)
        return travel.metres(origin, target, couriers, who)


class OnRoads(LiveTravel):
    travel: Roads

    def along(self, origin: Ints, target: Ints, share: Floats, couriers: Couriers, who: Ints) -> Ints:
        return np.where(share > 0, self.travel.next_junctions(origin, target, share, couriers, who), origin)


class OnStraightLines(LiveTravel):
    """Each courier owns two places that are overwritten as they move, so memory does not grow with time."""

    travel: Straight

    def __init__(self, travel: Straight) -> None:
        super().__init__(travel)
        self.coordinates = travel.coordinates.copy()
        self._passing = np.zeros(0, np.int64)  # the place after each is the one that is kept

    def add_points(self, coordinates: Floats) -> Ints:
        self.coordinates = np.concatenate([self.coordinates, coordinates])
        return np.arange(len(self.coordinates) - len(coordinates), len(self.coordinates))

    def enrol(self, couriers: int) -> None:
        self._passing = np.concatenate([self._passing, self.add_points(np.zeros((2 * couriers, 2)))[::2]])

    def view(self, *places: Ints) -> View:
        wanted = np.zeros(len(self.coordinates) + 1, bool)  # NOWHERE is the last
        for each in places:
            wanted[each] = True
        originals = np.flatnonzero(wanted[:-1])
        number = np.empty(len(wanted), np.int64)
        number[originals], number[NOWHERE] = np.arange(len(originals)), NOWHERE
        travel = self.travel.at(self.coordinates.take(originals, axis=0))
        return View(travel, [number.take(each) for each in places], originals)

    def along(self, origin: Ints, target: Ints, share: Floats, couriers: Couriers, who: Ints) -> Ints:
        start = self.coordinates.take(origin, axis=0)
        step = self.coordinates.take(target, axis=0) - start
        if isinstance(self.travel, Globe):
            step -= 360 * np.rint(step / 360)
        self.coordinates[self._passing[who]] = start + share[:, None] * step
        return self._passing[who]

    def keep(self, who: Ints, places: Ints) -> Ints:
        passing = places == self._passing[who]
        self.coordinates[places[passing] + 1] = self.coordinates[places[passing]]
        return np.where(passing, places + 1, places)

    def times(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Ints:
        travel, first, second = self._pairs(origin, target)
        return travel.times(first, second, couriers, who)

    def metres(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        travel, first, second = self._pairs(origin, target)
        return travel.metres(first, second, couriers, who)

    def _pairs(self, origin: Ints, target: Ints) -> tuple[Travel, Ints, Ints]:
        """Quicker than a view, which must find the places that are equal."""
        first = np.arange(len(origin))
        return (
            self.travel.at(self.coordinates.take(np.concatenate([origin, target]), axis=0)),
            first,
            first + len(first),
        )


def live_travel_of(travel: Travel) -> LiveTravel:
    if isinstance(travel, Straight):
        return OnStraightLines(travel)
    return OnRoads(travel) if isinstance(travel, Roads) else LiveTravel(travel)
