"""Orders and couriers, as columns of arrays. What the user's columns mean is in `declared`."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lastleg.model.declared import ARRAYS, DEFAULT_SPEED_KMH
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NOWHERE, PICKUP, Array, Flags, Floats, Ints


@dataclass(frozen=True)
class Columns:
    """Arrays with one row each for the same things."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def arrays(self) -> dict[str, Array]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, rows: Ints) -> Self:
        return type(self)(**{name: array.take(rows, axis=0) for name, array in self.arrays().items()})

    def put(self, row: int, other: Self) -> None:
        """Overwrites that row with the other's first."""
        for name, array in self.arrays().items():
            array[row] = getattr(other, name)[0]

    def read_only(self) -> Self:
        views = {name: array.view() for name, array in self.arrays().items()}
        for view in views.values():
            view.flags.writeable = False
        return type(self)(**views)

    def join(self, *others: Self) -> Self:
        tables = [table.arrays() for table in (self, *others)]
        return type(self)(**{name: np.concatenate([table[name] for table in tables]) for name in tables[0]})

    @classmethod
    def _filled(cls, defaults: dict[str, Array], given: dict[str, Any]) -> Self:
        for name, value in given.items():
            defaults[name][...] = value
        return cls(**defaults)


def _blank_arrays(what: str, rows: int, dimensions: int, words: int) -> dict[str, Array]:
    """The declared ones, with no rule given."""
    widths = {"load": (dimensions,), "skills": (words,)}
    types = {"skills": np.uint64, "speed": np.float64}
    return {
        array: np.full(
            (rows, *widths.get(each.kind, (2,) if others else ())),
            each.default,
            types.get(each.kind, np.int64),
        )
        for array, (each, *others) in ARRAYS[what].items()
    }


@dataclass(frozen=True)
class Orders(Columns):
    """Columns of shape (orders, 2) hold the pickup, then the drop-off."""

    place: Ints  # (orders, 2); NOWHERE for no such stop. With neither, the order cannot be served
    opens: Ints  # (orders, 2)
    closes: Ints  # (orders, 2)
    window_gaps: Ints  # (orders, 4 * k): see `closed`
    service: Ints  # (orders, 2)
    setup: Ints  # (orders, 2)
    size: Ints  # (orders, dimensions), scaled to whole numbers
    placed: Ints
    due: Ints
    max_ride: Ints
    priority: Ints
    skills: NDArray[np.uint64]  # (orders, words): a bit for each skill
    courier: Ints  # the only courier allowed, or ANYONE
    at_depot: Ints  # 1 if it is collected at its courier's `depot`. `place` then only names a near one
    count: Ints  # how many identical orders the row stands for; above 1 only inside the optimiser
    earlier_courier: Ints  # who has it in an earlier plan, or ANYONE
    move_cost: Ints  # milliseconds of travel, paid if another takes it

    @classmethod
    def of(cls, rows: int, dimensions: int = 1, words: int = 1, **given: Any) -> Self:
        """Orders with no rules, but for the columns given."""
        defaults = _blank_arrays("orders", rows, dimensions, words) | {
            "window_gaps": np.full((rows, np.shape(given.get("window_gaps", ()))[-1]), NEVER),
            "at_depot": np.zeros(rows, np.int64),
            "count": np.ones(rows, np.int64),
            "earlier_courier": np.full(rows, ANYONE),
            "move_cost": np.zeros(rows, np.int64),
        }
        defaults["size"][:, 0] = 1
        return cls._filled(defaults, given)

    @property
    def closed(self) -> Ints:
        """(stops, k, 2): the spans between a stop's windows, in turn, padded with NEVER.

        `opens` and `closes` enclose all of its windows. A stop may start at either end of a span, not within.
        """
        return self.window_gaps.reshape(2 * len(self), self.window_gaps.shape[1] // 4, 2)

    @property
    def first_place(self) -> Ints:
        return np.where(self.place[:, PICKUP] == NOWHERE, self.place[:, DROPOFF], self.place[:, PICKUP])

    @property
    def last_place(self) -> Ints:
        return np.where(self.place[:, DROPOFF] == NOWHERE, self.place[:, PICKUP], self.place[:, DROPOFF])


@dataclass(frozen=True)
class Couriers(Columns):
    start: Ints
    end: Ints  # NOWHERE: the route ends at its last stop
    capacity: Ints  # (couriers, dimensions)
    speed: Floats  # metres a second
    shift_start: Ints
    shift_end: Ints
    skills: NDArray[np.uint64]  # (couriers, words)
    max_orders: Ints
    fixed_cost: Ints
    max_duration: Ints
    break_after: Ints
    break_by: Ints  # NEVER for no break
    break_duration: Ints  # above 0 where there is one
    profile: Ints  # which of the travel source's networks they use
    depot: Ints  # where they collect the orders that are `at_depot`; NOWHERE if there are none
    # For a courier whose day has begun.
    last_stop: Ints  # the place, where no setup is paid again; NOWHERE if none
    under_way: Ints  # 1 if they drive to their end even with no more stops

    @classmethod
    def of(cls, rows: int, dimensions: int = 1, words: int = 1, **given: Any) -> Self:
        """Couriers at place 0 with no limits, but for the columns given."""
        defaults = _blank_arrays("couriers", rows, dimensions, words) | {
            "depot": np.full(rows, NOWHERE),
            "last_stop": np.full(rows, NOWHERE),
            "under_way": np.zeros(rows, np.int64),
        }
        defaults["speed"][:] = DEFAULT_SPEED_KMH / 3.6
        return cls._filled(defaults, given)


def has_skills(held: NDArray[np.uint64], needed: NDArray[np.uint64]) -> Flags:
    """For rows of couriers' and orders' `skills`, which broadcast together."""
    return np.asarray(~(needed & ~held).any(axis=-1))


def stop_places(orders: Orders, couriers: Couriers, stops: Ints, who: Ints) -> Ints:
    """Where these stops are, if those couriers make them."""
    places = orders.place.ravel()[stops]
    if orders.at_depot.any():
        own = (stops & 1 == PICKUP) & (orders.at_depot[stops >> 1] == 1) & (places != NOWHERE)
        places[own] = couriers.depot[who[own]]
    return places
