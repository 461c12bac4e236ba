"""The compiled kernel: arrays in and out. Its source is in kernel/."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int64]
_Floats = NDArray[np.float64]
# Offsets, stops, and (travel, cost less prizes, latency, tardiness, makespan, couriers, squares).
_Plan = tuple[_Ints, _Ints, tuple[float, ...]]

class Travel: ...

class Traffic:
    def __init__(self, changes: _Ints, factors: _Floats, /) -> None: ...
    def arrivals(self, leaves: _Ints, legs: _Ints, /) -> _Ints: ...
    def latest_leaves(self, arrivals: _Ints, legs: _Ints, /) -> _Ints: ...

def plane(points: _Floats, stretch: float, /) -> Travel: ...
def rounded_plane(points: _Floats, stretch: float, steps: float, lift: float, /) -> Travel: ...
def globe(vectors: _Floats, stretch: float, /) -> Travel: ...
def table(times: _Ints, stretch: float, /) -> Travel: ...

class Labels:
    """Shortest ways between places on a directed graph, whose nodes are numbered by rank."""

    def __init__(self, nodes: int, ends: _Ints, efforts: _Ints, centimetres: _Ints, /) -> None: ...
    def add(self, nodes: _Ints, arcs: _Ints, shares: _Floats, /) -> None:
        """Each place is a node or, where that is -1, so far along one arc or two opposite ones."""
    def efforts(self, origins: _Ints, targets: _Ints, /) -> _Floats: ...
    def metres(self, origins: _Ints, targets: _Ints, /) -> _Floats: ...
    def trace(self, origins: _Ints, targets: _Ints, /) -> tuple[_Ints, _Ints]:
        """Where each leg's arcs begin, and the arcs."""
    def travel(self, stretch: float, timed: bool, dense: bool, /) -> Travel: ...
    def lengths(self, dense: bool, /) -> Travel:
        """Its legs are the millimetres of the quickest ways."""

class Instance:
    """Its costs are in milliseconds of driving, of which a second costs `rate`."""

    def __init__(
        self,
        orders: object,
        couriers: object,
        travel: Travel | list[Travel],
        metric: bool,
        rate: float = 1,
        traffic: Traffic | None = None,
        leaves_late: bool = False,
        evens_work: bool = False,
        lengths: Sequence[Travel] = ...,
        detour: float = 1,
        tolls: Sequence[Travel | None] = ...,
    ) -> None:
        """With no `lengths`, a leg's length follows from its time as on straight lines with that `detour`."""
    def time(
        self, offsets: _Ints, stops: _Ints, postpone: bool, just_in_time: bool = False
    ) -> tuple[_Ints, ...]:
        """Arrival, start and departure for each stop; leave and finish for each courier; rows of `Breaks`."""
    def price(self, courier: int, routes: _Ints) -> _Floats:
        """Six figures for each row of stops, in the order of Weights. Infinite where a rule is broken."""
    def try_alone(
        self, orders: _Ints, candidates: _Ints, any_will_do: bool = False
    ) -> tuple[_Ints, _Ints, _Ints, _Ints]:
        """For each order: the rule that stops its closest candidate, who that is, least latency and span."""

class Effort(Enum):
    IN_BLOCKS = 0
    ROUGH = 1
    NEARBY = 2
    EVERYWHERE = 3

def tidy(
    instance: Instance,
    offsets: _Ints,
    stops: _Ints,
    first: Sequence[float],
    second: Sequence[float],
    gives_up: Callable[[], bool],
) -> _Ints:
    """The stops, with those of a route that are at one place brought together where that is no worse.

    `gives_up` is asked every few milliseconds of work. After a yes, each route gets only two trials.
    """

class Search:
    def __init__(
        self,
        instance: Instance,
        steering: Sequence[float],
        free_span: int,
        first: Sequence[float],
        second: Sequence[float],
        near_orders: _Ints,
        near_couriers: _Ints,
        seed: int,
        removed: float = ...,
        longest_string: int = ...,
        breadth: int = ...,
        blink: float = ...,
        thorough: bool = ...,
        near_couriers_tried: int = ...,
        long_routes_first: bool = ...,
    ) -> None: ...
    def load(self, offsets: _Ints, stops: _Ints) -> _Ints:
        """Returns the couriers whose routes break a rule. They stay idle."""
    def insert(self, orders: _Ints, effort: Effort, seconds: float = ...) -> int: ...
    def sweep(self, orders: _Ints, couriers: _Ints, seconds: float = ...) -> int: ...
    def insert_in_chains(self, orders: _Ints) -> None: ...
    def anneal(self, iterations: int, first_heat: float, last_heat: float, seconds: float = ...) -> int: ...
    def set_ruin_size(self, size: int) -> None: ...
    def squeeze(self, iterations: int, seconds: float = ...) -> int: ...
    def offers(
        self, orders: _Ints, couriers: _Ints, effort: Effort, limits: _Floats
    ) -> tuple[_Floats, _Ints]:
        """What each left-out order would add with its courier (-1: any), and who would take it.

        An offer under its limit is accepted before the next is made. With no offer, the cost is infinite.
        """
    def focus(self, orders: _Ints) -> None:
        """From now on ruins begin at these orders, and no other is given a courier if it has none."""
    def shed(self) -> None:
        """Leaves out the orders, and the routes, whose prizes do not pay for them."""
    def drop_route(self) -> None: ...
    def current(self) -> _Plan: ...
    def best(self) -> _Plan: ...
    @property
    def left_out(self) -> int: ...
    @property
    def couriers_used(self) -> int: ...
    @property
    def tally(self) -> tuple[int, int]:
        """Steps taken, and those that were accepted and changed the cost."""

class Layout:
    @staticmethod
    def of(instance: Instance, kinds: _Ints) -> Layout | None:
        """None if the lean search cannot take the problem. Couriers of one kind must be alike."""
    def search(self, fewest_couriers: bool, seed: int) -> LeanSearch: ...

class LeanSearch:
    def load(self, offsets: _Ints, stops: _Ints, prices: _Floats, most_couriers: int) -> _Ints:
        """Returns the couriers whose routes break a rule that has no price. They stay idle."""
    def insert(self, orders: _Ints) -> bool:
        """False if one has no place, at any price."""
    def focus(self, orders: _Ints) -> None: ...
    def tolerate(self, share: float) -> None: ...
    def anneal(self, iterations: int, first_heat: float, last_heat: float, seconds: float = ...) -> int: ...
    def squeeze(self, iterations: int, seconds: float = ...) -> int: ...
    def current(self) -> tuple[_Ints, _Ints, tuple[float, ...], bool]:
        """A plan, and whether it keeps every rule."""
    def best(self) -> tuple[_Ints, _Ints, tuple[float, ...], bool]: ...
    def prices(self) -> _Floats:
        """Of load and of lateness, for each courier in turn."""
    @property
    def has_been_sound(self) -> bool:
        """By its own timing, which can be later than the scheduler's."""
    @property
    def tally(self) -> tuple[int, int]: ...

def dict_columns(rows: Iterable[Any], others: tuple[str, ...], numbers: tuple[str, ...], /) -> dict[str, Any]:
    """A list for each of `others`, and an array for each of `numbers`.

    ValueError unless each row is a dict with just those keys, and each number an int or a float.
    """

def fill_route(instance: Instance, courier: int, orders: _Ints, budget: int, /) -> tuple[_Ints, bool]:
    """Inserts each order in turn where it adds least travel, passing over those that break a rule.

    It ends before the first that takes driving and service past the budget. Returns the stops, and
    whether there was such an order.
    """

# Blocks of OpenStreetMap's PBF files, unpacked. A damaged one is a ValueError.
CELLS_PER_DEGREE: int  # cells are numbered row by row, from the south pole and longitude -180

def message_fields(message: bytes, /) -> dict[int, int | bytes]:
    """Of any protocol buffer, by key."""

def survey_block(block: bytes, /) -> tuple[_Ints, _Ints, _Ints]:
    """The least and greatest id of nodes, of ways and of relations; the cells with nodes, and how many."""

def tag_sums(block: bytes, key: str, /) -> list[tuple[str, int, int, int, int]]:
    """Nodes with that key, by value and cell: their count, and sums of lat and lon in 1e-7 degrees."""

class IdSet:
    def __init__(self, ids: _Ints, /) -> None: ...

class Sieve:
    """Passes the nodes (kind 0), ways (1) or relations (2) that meet every condition given."""

    def __init__(
        self,
        kind: int,
        ids: IdSet | None = None,
        cells: IdSet | None = None,
        nodes: IdSet | None = None,
        ways: IdSet | None = None,
        tags: Mapping[str, Sequence[str]] = ...,
    ) -> None:
        """One member among `nodes` or `ways` will do, and so will one of `tags`. No values mean any."""
    @property
    def kind(self) -> int: ...
    def may_pass(self, least_id: int, greatest_id: int, /) -> bool: ...
    def ids(self, block: bytes, /) -> tuple[_Ints, _Ints, _Ints]:
        """Of those that pass, and of their member nodes and ways that are not among `nodes` and `ways`."""
    def ends(self, block: bytes, /) -> _Ints:
        """The first and last member of each."""
    def tags(self, block: bytes, /) -> list[tuple[int, float, float, dict[str, str]]]:
        """The id, latitude, longitude and tags of each."""
    def block(self, block: bytes, /) -> bytes:
        """A block of just those, or no bytes if there are none."""
