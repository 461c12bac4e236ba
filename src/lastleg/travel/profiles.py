"""Travel from a table for each profile, and what the legs cost where a table says that too."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from lastleg import kernel
from lastleg.model.columns import Couriers
from lastleg.model.travel import Travel
from lastleg.model.units import SECOND, Array, Floats, Ints
from lastleg.travel.table import LONGEST_LEG, Dense, in_thousandths

_LEGS_AT_ONCE = 500_000


class TollTables:
    """`costs` has None for a profile that pays none."""

    def __init__(self, costs: Sequence[Floats | None]) -> None:
        self.costs = costs

    def __getstate__(self) -> dict[str, object]:
        return {"costs": self.costs}

    @cached_property
    def compiled(self) -> list[kernel.Travel | None]:
        return [None if each is None else in_thousandths(each) for each in self.costs]

    def of(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        paid, profile = np.full(len(origin), np.nan), couriers.profile[who]
        for number, costs in enumerate(self.costs):
            if costs is not None:
                legs = profile == number
                paid[legs] = costs[origin[legs], target[legs]] * (origin[legs] != target[legs])
        return paid


class Tables:
    """A courier's `profile` picks one. All have the same places.

    `source` is the travel that knows where the places are, and `networks` has its profile for each of ours.
    It lacks the place `anywhere`, from which every other is no time away.
    """

    def __init__(
        self,
        tables: Sequence[Dense],
        tolls: TollTables | None = None,
        source: Travel | None = None,
        networks: Ints | None = None,
        anywhere: int | None = None,
    ) -> None:
        self.tables, self.tolls, self.source, self.anywhere = tables, tolls, source, anywhere
        self.networks = np.arange(len(tables)) if networks is None else networks

    def __getstate__(self) -> dict[str, object]:
        """For a search, which draws nothing. The points go along, so that all workers agree on them."""
        return vars(self) | {"source": None, "points": self.points, "metric": self.metric}

    @cached_property
    def metric(self) -> bool:
        return all(table.metric for table in self.tables)

    @cached_property
    def points(self) -> Floats:
        return self.tables[0].points

    @property
    def compiled(self) -> list[kernel.Travel]:
        return [table.compiled for table in self.tables]

    @property
    def compiled_metres(self) -> list[kernel.Travel]:
        return [table.compiled_metres[0] for table in self.tables]

    def times(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Ints:
        return self._look_up(Dense.times, np.int64, origin, target, couriers, who)

    def metres(self, origin: Ints, target: Ints, couriers: Couriers, who: Ints) -> Floats:
        return self._look_up(Dense.metres, np.float64, origin, target, couriers, who)

    def _look_up(
        self, ask: Callable[..., Array], kind: type, origin: Ints, target: Ints, couriers: Couriers, who: Ints
    ) -> Array:
        found: Array = np.empty(len(origin), kind)
        profile = couriers.profile[who]
        for number in np.unique(profile).tolist():
            legs = profile == number
            found[legs] = ask(self.tables[number], origin[legs], target[legs], couriers, who[legs])
        return found

    def least_pace(self, couriers: Couriers) -> float:
        return 0.0

    def describe(self, places: Ints) -> dict[str, Array]:
        return self.tables[0].describe(places)

    def on_source(self, places: Ints, couriers: Couriers) -> tuple[Ints, Couriers]:
        """Of routes that lie end to end. One that may start anywhere starts at its next place."""
        if self.anywhere is not None:
            places = np.where(places == self.anywhere, np.roll(places, -1), places)
        return places, replace(couriers, profile=self.networks[couriers.profile])


def is_measured(travel: Travel) -> bool:
    """A table may give times alone."""
    tables = travel.tables if isinstance(travel, Tables) else [travel]
    return any(not isinstance(each, Dense) or each.lengths is not None for each in tables)


def all_legs(travel: Travel, speed: float, profile: int) -> tuple[Floats, Floats]:
    """Seconds, infinite for no way, and metres."""
    count, courier = len(travel.points), Couriers.of(1, speed=speed, profile=profile)
    seconds, metres = np.empty(count * count), np.empty(count * count)
    for first in range(0, count * count, _LEGS_AT_ONCE):
        legs = np.arange(first, min(first + _LEGS_AT_ONCE, count * count))
        asked = *np.divmod(legs, count), courier, np.zeros(len(legs), np.int64)
        seconds[legs], metres[legs] = travel.times(*asked) / SECOND, travel.metres(*asked)
    seconds[seconds > LONGEST_LEG] = np.inf
    return seconds.reshape(count, count), metres.reshape(count, count)


def from_anywhere(square: Floats, back: float = np.inf) -> Floats:
    """With one more place, which all others are nothing away from, and `back` away from on the way back."""
    return np.pad(square, (0, 1), constant_values=((0, 0), (0, back)))


def with_anywhere(travel: Travel, couriers: Couriers, name: str) -> Tables:
    """For couriers of one speed. The new place has no coordinates; among nodes it has that name."""
    count = len(travel.points)
    names: dict[str, Array] = {
        axis: pl.Series(column).extend_constant(name if axis == "node" else None, 1)  # type: ignore[misc]
        for axis, column in travel.describe(np.arange(count)).items()
    }
    points, tables = np.vstack([travel.points, travel.points.mean(axis=0)]), []
    for profile in range(couriers.profile.max() + 1):
        seconds, metres = all_legs(travel, couriers.speed[0], profile)
        lengths = from_anywhere(metres, 0) if is_measured(travel) else None
        tables.append(Dense(from_anywhere(seconds), lengths, names, points=points))
    return Tables(tables, source=travel, anywhere=count)
