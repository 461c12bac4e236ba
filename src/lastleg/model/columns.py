"""Orders and couriers, as columns of arrays. What the user's columns mean is in `declared`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lastleg.model.declared import ARRAYS, DEFAULT_SPEED_KMH
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NOWHERE, PICKUP, UNLIMITED, Array, Flags, Floats, Ints

BREAK_ARRAYS = ("break_after", "break_by", "break_duration")
_FURTHER_BREAK = re.compile(r"break_(?:after|by|duration)(_[0-9]+)")


def break_tails(names: Iterable[str]) -> list[str]:
    """What ends the names of each break's columns: nothing, then `_2` and so on."""
    tails = {found[1] for found in map(_FURTHER_BREAK.fullmatch, names) if found}
    return ["", *sorted(tails, key=lambda tail: (len(tail), tail))]


@dataclass(frozen=True)
class Columns:
    """Arrays with one row each for the same things."""

    @classmethod
    @cache
    def _names(cls) -> tuple[str, ...]:
        """A replay asks for them at every step."""
        return tuple(field.name for field in fields(cls))

    def __len__(self) -> int:
        return len(getattr(self, self._names()[0]))

    def arrays(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in self._names()}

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
        """A table with no rows may have any widths."""
        tables = [table.arrays() for table in (self, *others) if len(table)] or [self.arrays()]
        return type(self)(**{name: np.concatenate([table[name] for table in tables]) for name in tables[0]})

    @classmethod
    def _filled(cls, defaults: dict[str, Array], given: dict[str, Any]) -> Self:
        for name, value in given.items():
            defaults[name][...] = value
        return cls(**defaults)


def _width(given: dict[str, Any], name: str) -> int:
    return int(np.shape(given.get(name, ()))[-1])


def _blank_arrays(what: str, rows: int, dimensions: int, words: int) -> dict[str, Array]:
    """The declared ones, with no rule given."""
    widths = {"load": (dimensions,), "skills": (words,)}
    types = {"skills": np.uint64, "speed": np.float64, "money": np.float64}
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
    return_size: Ints  # likewise
    placed: Ints
    due: Ints
    max_ride: Ints
    priority: Ints
    prize: Floats  # infinite for an order that is not optional
    group: Ints  # or NO_GROUP
    skills: NDArray[np.uint64]  # (orders, words): a bit for each skill
    courier: Ints  # the only courier allowed, or ANYONE
    at_depot: Ints  # 1 if it is collected at its courier's `depot`. `place` then only names a near one
    reloads: Ints  # 1 if its pickup is a reload, at which returns are unloaded
    count: Ints  # how many identical orders the row stands for; above 1 only inside the optimiser
    earlier_courier: Ints  # who has it in an earlier plan, or ANYONE
    move_cost: Ints  # milliseconds of travel, paid if another takes it
    # These have no column. Other tools' problems fill them.
    worth: Ints  # if any is above 0, the most worth is served in all, and `priority` plays no part
    typed_service: Ints  # (orders, 2 * kinds): for each `kind` of courier. `service` then has the least
    typed_setup: Ints

    @classmethod
    def of(cls, rows: int, dimensions: int = 1, words: int = 1, **given: Any) -> Self:
        """Orders with no rules, but for the columns given."""
        defaults = _blank_arrays("orders", rows, dimensions, words) | {
            "window_gaps": np.full((rows, _width(given, "window_gaps")), NEVER),
            **{name: np.zeros(rows, np.int64) for name in ("at_depot", "reloads", "move_cost", "worth")},
            **{
                name: np.zeros((rows, _width(given, name)), np.int64)
                for name in ("typed_service", "typed_setup")
            },
            "count": np.ones(rows, np.int64),
            "earlier_courier": np.full(rows, ANYONE),
        }
        defaults["size"][:, 0] = 1
        return cls._filled(defaults, given)

    @property
    def has_limits(self) -> Flags:
        """Whether each is owed an answer: it has a hard limit, or may not be worth its prize."""
        limited: Flags = (self.closes < NEVER).any(axis=1) | (self.max_ride < NEVER) | self.optional
        return limited

    @property
    def closed(self) -> Ints:
        """(stops, k, 2): the spans between a stop's windows, in turn, padded with NEVER.

        `opens` and `closes` enclose all of its windows. A stop may start at either end of a span, not within.
        """
        return self.window_gaps.reshape(2 * len(self), self.window_gaps.shape[1] // 4, 2)

    @property
    def window_ends(self) -> Ints:
        """(stops, 2 * (k + 1)): when each of a stop's windows opens and closes, in turn."""
        gaps = self.closed.reshape(2 * len(self), self.window_gaps.shape[1] // 2)
        # Padding sorts to the end, which leaves each window's two ends side by side.
        return np.column_stack([self.opens.ravel(), np.sort(np.column_stack([gaps, self.closes.ravel()]))])

    @property
    def optional(self) -> Flags:
        return np.isfinite(self.prize)

    def ranks(self) -> tuple[Ints, Ints]:
        """Each order's level, from 0 for the one that outweighs all others, and its weight within that."""
        level = np.unique(-self.priority * (not self.worth.any()), return_inverse=True)[1]
        return level, self.count * np.maximum(self.worth, 1) * ~self.optional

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
    max_distance: Ints  # millimetres
    max_travel: Ints
    max_duration: Ints
    fixed_cost: Ints  # in thousandths
    cost_per_hour: Floats
    cost_per_km: Floats
    cost_per_stopped_hour: Floats
    break_after: Ints  # (couriers, breaks), in the order in which they are taken
    break_by: Ints  # NEVER for no such break
    break_duration: Ints  # above 0 where there is one
    break_every: Ints
    rest: Ints  # the length of each break that `break_every` calls for
    profile: Ints  # which of the travel source's networks they use
    depot: Ints  # where they collect the orders that are `at_depot`; NOWHERE if there are none
    # For a courier whose day has begun.
    last_stop: Ints  # the place, where no setup is paid again; NOWHERE if none
    under_way: Ints  # 1 if they drive to their end even with no more stops
    rested: Ints  # when they then set out, or their last break ended
    worked: Ints  # driving and serving so far
    empties: Ints  # (couriers, dimensions): returns on board, which the next reload takes off
    # These have no column. Other tools' problems fill them.
    pace: Floats  # multiplies the time of each leg
    kind: Ints  # see `Orders.typed_service`
    max_stops: Ints
    cost_per_task_hour: Floats  # of service and setup
    takes_every_break: Ints  # 1 if the route goes on until they have
    break_gaps: Ints  # (couriers, breaks * 2 * k): the spans between each break's windows, padded with NEVER
    break_load: Ints  # (couriers, breaks * dimensions), or no wider than 0: the most on board in each

    @classmethod
    def of(cls, rows: int, dimensions: int = 1, words: int = 1, **given: Any) -> Self:
        """Couriers at place 0 with no limits, but for the columns given. Flat breaks are one each."""
        zeros = ("rest", "under_way", "rested", "worked", "kind", "takes_every_break")
        defaults = _blank_arrays("couriers", rows, dimensions, words) | {
            **{name: np.zeros(rows, np.int64) for name in zeros},
            "depot": np.full(rows, NOWHERE),
            "last_stop": np.full(rows, NOWHERE),
            "empties": np.zeros((rows, dimensions), np.int64),
            "pace": np.ones(rows),
            "max_stops": np.full(rows, UNLIMITED),
            "cost_per_task_hour": np.zeros(rows),
            "break_gaps": np.full((rows, _width(given, "break_gaps")), NEVER),
            "break_load": np.full((rows, _width(given, "break_load")), UNLIMITED),
        }
        defaults["speed"][:] = DEFAULT_SPEED_KMH / 3.6
        breaks = {name: np.asarray(given.get(name, defaults[name])) for name in BREAK_ARRAYS}
        breaks = {name: each if each.ndim == 2 else each.reshape(-1, 1) for name, each in breaks.items()}
        shape = rows, max(each.shape[1] for each in breaks.values())
        defaults |= {name: np.zeros(shape, np.int64) for name in breaks}
        return cls._filled(defaults, {"rest": breaks["break_duration"][:, 0]} | given | breaks)

    @property
    def are_measured(self) -> bool:
        """Whether the length of a way matters to any."""
        return bool(self.cost_per_km.any() or (self.max_distance < NEVER).any())

    @property
    def has_breaks(self) -> Flags:
        has: Flags = (self.break_by < NEVER).any(axis=1) | (self.break_every < NEVER)
        return has


def times_at_stops(orders: Orders, couriers: Couriers, stops: Ints, who: Ints) -> tuple[Ints, Ints]:
    """The setup and the service of these stops, if those couriers make them."""
    if orders.typed_service.shape[1] == 0:
        return orders.setup.ravel()[stops], orders.service.ravel()[stops]
    cells = stops >> 1, 2 * couriers.kind[who] + (stops & 1)
    return orders.typed_setup[cells], orders.typed_service[cells]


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
