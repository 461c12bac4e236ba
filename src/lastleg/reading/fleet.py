"""The couriers' table: from a file, from options, or from a file whose blanks the options fill."""

import unicodedata
from collections.abc import Sequence
from itertools import permutations

import numpy as np
import polars as pl

from lastleg.arguments import in_range
from lastleg.errors import InputError
from lastleg.model.problem import Problem
from lastleg.model.units import DROPOFF, NOWHERE, PICKUP, Flags, Floats
from lastleg.reading.addresses.outcomes import NO_SOURCE
from lastleg.reading.orders import require_placed
from lastleg.reading.values.cells import LARGEST
from lastleg.reading.values.fleet_options import MOST_COURIERS, SPEEDS_KMH, Fleet, is_address, pair_in
from lastleg.reading.values.places import GLOBE, Kind, coordinates, kind_of
from lastleg.reading.values.table import Table

_ENDS = ("start", "end")


def filled_couriers(source: Table | int, fleet: Fleet, kind: Kind) -> Table:
    table = _alike(source, fleet) if isinstance(source, int) else source
    own_kind = kind_of(table, _ENDS)
    if not len(table):
        raise InputError(f"{table.name} has no couriers. Add a row for each, below the header.")
    if own_kind is not None and own_kind.axes != kind.axes:
        raise InputError(
            f"The orders' places are {', '.join(kind.axes)}, but those in {table.name} are not. "
            f"Give the couriers {' and '.join(kind.keys('start'))}."
        )
    if fleet.depot is not None:
        ends = (fleet.depot,) if fleet.no_return else (fleet.depot, fleet.end or fleet.depot)
        _fill_depot(table, [_depot(end, kind) for end in ends], kind)
    elif fleet.no_return:
        raise InputError("--no-return goes with --depot. In a couriers file, leave the end place blank.")
    elif not kind.appears(table, ("start",)):
        require_placed(table, "start")
        raise table.missing(" or ".join(kind.keys("start")), "Add them, or give --depot.")
    if fleet.capacity is not None:
        table.fill("capacity", in_range("--capacity", fleet.capacity, 0, LARGEST))
    if fleet.speed is not None:
        table.fill("speed_kmh", in_range("--speed", fleet.speed, *SPEEDS_KMH))
    return table


def courier_places(couriers: Table, kind: Kind) -> tuple[Floats, Floats]:
    """Coordinates of each start and each end."""
    for key in kind.keys("start"):
        couriers.reject(
            key, ~couriers.given(key), "leaves the courier no start. Fill it in, or give --depot."
        )
    for key, other in permutations(kind.keys("end"), 2):
        half = couriers.given(other) & ~couriers.given(key)
        couriers.reject(key, half, f"leaves half a place. Fill it in, or clear {other}.")
    return coordinates(couriers, "start", kind), coordinates(couriers, "end", kind)


def _alike(count: int, fleet: Fleet) -> Table:
    in_range("--couriers", count, 1, MOST_COURIERS)
    if fleet.depot is None:
        raise InputError(
            "--couriers needs --depot LAT,LON (or an address, or a node's id), the place where they start."
        )
    return Table("--couriers", {}, {}, np.arange(1, count + 1))


def _fill_depot(table: Table, ends: list[Sequence[object]], kind: Kind) -> None:
    blank = {end: ~np.any([table.given(key) for key in kind.keys(end)], axis=0) for end in _ENDS}
    for end, place in zip(_ENDS, ends, strict=False):
        for key, value in zip(kind.keys(end), place, strict=True):
            table.fill(key, value, where=blank["start"] & blank[end])


def _depot_node(depot: object, kind: Kind) -> str:
    node = unicodedata.normalize("NFC", str(depot).strip())
    if kind.ids is None or node not in kind.ids:
        raise InputError(f"--depot {depot!r} is no known node. {kind.cure}")
    return node


def depot_point(depot: str | int | tuple[float, float], kind: Kind) -> list[float]:
    pair = pair_in(depot)
    if kind is GLOBE and is_address(depot):
        raise InputError(f"--depot {depot!r} is not LAT,LON. If it is an address: {NO_SOURCE}")
    if pair is None or not (np.abs(pair) <= kind.limits).all():
        raise InputError(f"--depot {depot!r} is not {','.join(kind.axes).upper()}. {kind.cure}")
    return pair


def expect_pickups(orders: Table) -> None:
    """With --reload, a file may have rules for pickups though it has no columns for their places."""
    kind = kind_of(orders, ("pickup", "dropoff"))
    for key in kind.keys("pickup") if kind else ():
        orders.fill(key, "", where=np.zeros(len(orders), bool))


def fill_pickups(orders: Table, couriers: Table, fleet: Fleet, kind: Kind) -> tuple[Flags, bool]:
    """Orders with a drop-off alone are collected at the depot. Says which, and whether there are several.

    If so, they get the first for now.
    """
    depot: Sequence[object]
    several = False
    if fleet.depot is not None:
        depot = _depot(fleet.depot, kind)
    else:
        starts = pl.DataFrame({key: couriers.text(key) for key in kind.keys("start")}).drop_nulls()
        places = starts if kind.ids is not None else starts.cast(pl.Float64, strict=False).drop_nulls()
        if places.is_empty():
            return np.zeros(len(orders), bool), False  # the couriers' own faults are reported
        depot, several = places.row(0), places.n_unique() > 1
    has = {
        end: np.any([orders.given(key) for key in kind.keys(end)], axis=0) for end in ("pickup", "dropoff")
    }
    filled: Flags = has["dropoff"] & ~has["pickup"]
    for key, value in zip(kind.keys("pickup"), depot, strict=True):
        orders.fill(key, value, where=filled)
    return filled, several and bool(filled.any())


def collect_at_own_starts(problem: Problem) -> None:
    """Each courier reloads at their own start. The nearest stands for it until one takes the order."""
    from scipy.spatial import KDTree

    place, points, starts = problem.orders.place, problem.travel.points, np.unique(problem.couriers.start)
    rows = np.flatnonzero((problem.orders.reloads == 1) & (place != NOWHERE).all(axis=1))
    place[rows, PICKUP] = starts[KDTree(points[starts]).query(points[place[rows, DROPOFF]])[1]]
    problem.orders.at_depot[rows] = 1
    problem.couriers.depot[:] = problem.couriers.start


def _depot(depot: str | int | tuple[float, float], kind: Kind) -> Sequence[object]:
    return depot_point(depot, kind) if kind.ids is None else [_depot_node(depot, kind)]
