"""From the orders' and couriers' tables to a Problem."""

import logging
from collections.abc import Container, Sequence

import numpy as np
import polars as pl

from lastleg.errors import NoRows
from lastleg.model.columns import BREAK_ARRAYS, Couriers, Orders
from lastleg.model.declared import ARRAYS, DEFAULT_SPEED_KMH
from lastleg.model.labels import Dimension, Labels
from lastleg.model.problem import Problem, Terms
from lastleg.model.units import ANYONE, DROPOFF, NEVER, NO_GROUP, PICKUP, Array, Floats, Ints
from lastleg.reading.fleet import (
    collect_at_own_starts,
    courier_places,
    depot_point,
    expect_pickups,
    fill_pickups,
    filled_couriers,
)
from lastleg.reading.orders import order_kind, order_places, warn_of_blank_places
from lastleg.reading.travel import TravelChoice, TravelSource, open_travel_source
from lastleg.reading.values import cells
from lastleg.reading.values.calendar import Calendar
from lastleg.reading.values.fleet_options import SPEEDS_KMH, Fleet, shift_texts
from lastleg.reading.values.places import number_places
from lastleg.reading.values.sizes import read_sizes
from lastleg.reading.values.skills import read_skills
from lastleg.reading.values.table import Table, raise_faults, shorten
from lastleg.reading.values.times import read_times

log = logging.getLogger("lastleg")


def build_problem(
    orders: Table,
    courier_source: Table | int,
    fleet: Fleet,
    choice: TravelChoice,
    calendar: Calendar,
    travel_source: TravelSource | None = None,
) -> tuple[Problem, Table]:
    """From tables in lastleg's own columns. Also returns the couriers, with what the options fill in."""
    if fleet.reload:
        expect_pickups(orders)
    kind = order_kind(orders)
    if not len(orders):
        raise NoRows(f"{orders.name} has no orders. Add a row for each, below the header.")
    travel_source = travel_source or open_travel_source(choice, kind)
    kind = travel_source.kind
    couriers = filled_couriers(courier_source, fleet, kind)
    reloaded, several = fill_pickups(orders, couriers, fleet, kind) if fleet.reload else (False, False)

    order_ids, courier_ids = cells.ids(orders), cells.ids(couriers)
    stops, set_aside = order_places(orders, kind)
    ends = courier_places(couriers, kind)
    coordinates, (place, start, end) = number_places(stops, *ends)
    dimensions, size, return_size, capacity = read_sizes(orders, couriers)
    _require_dropoffs(orders, stops, return_size, dimensions)
    pins = _pins(orders, courier_ids)
    groups, group = _groups(orders, pins)
    skills, needed, offered = read_skills(orders, couriers)
    shift = None if fleet.shift is None else shift_texts(fleet.shift)
    if shift is None and not (couriers.given("shift_start").any() or couriers.given("shift_end").any()):
        shift = fleet.hours
    clock, times = read_times(orders, couriers, calendar, shift)
    order_columns = Orders.of(
        len(orders),
        len(dimensions),
        needed.shape[1],
        place=place,
        opens=times["opens"],
        closes=times["closes"],
        window_gaps=times["window_gaps"],
        size=size,
        return_size=return_size,
        group=group,
        reloads=reloaded,
        placed=times["placed"],
        due=times["due"],
        skills=needed,
        courier=pins,
        **_plain_columns(orders, "orders"),
    )
    courier_columns = Couriers.of(
        len(couriers),
        len(dimensions),
        needed.shape[1],
        start=start,
        end=end,
        capacity=capacity,
        speed=np.nan_to_num(cells.numbers(couriers, "speed_kmh", *SPEEDS_KMH), nan=DEFAULT_SPEED_KMH) / 3.6,
        shift_start=times["shift_start"],
        shift_end=times["shift_end"],
        **{name: times[name] for name in (*BREAK_ARRAYS, "break_every", "rest")},
        skills=offered,
        profile=travel_source.profiles(couriers, coordinates),
        **_plain_columns(couriers, "couriers", but=times),
    )
    if not travel_source.measured:
        _refuse_distances(couriers, courier_columns)
    raise_faults(orders, couriers)

    if not orders.translated:
        warn_of_blank_places(orders, stops)
    if travel_source.reach is not None:
        travel_source.reach.anchor(ends[0])
        off_road = travel_source.reach.set_aside(orders, stops, order_ids)
        depot = None if fleet.depot is None else depot_point(fleet.depot, kind)
        travel_source.reach.require_on_road(couriers, ends, courier_columns.profile, depot)
        if off_road:
            # Their places go too, so that a stop on another continent does not stretch the map.
            set_aside |= off_road
            stops[list(off_road)] = np.nan
            coordinates, (place, start, end) = number_places(stops, *ends)
            order_columns.place[:], courier_columns.start[:], courier_columns.end[:] = place, start, end
    if travel_source.timed and couriers.given("speed_kmh").any():
        log.warning("The couriers' speeds have no effect, because the travel source gives the times.")
    files = tuple(table.path.absolute() for table in (orders, couriers) if table.path)
    files += tuple(path.absolute() for path in (*travel_source.files, *choice.hours.files))
    labels = Labels(
        order_ids,
        courier_ids,
        orders.carried(),
        dimensions,
        skills,
        clock,
        files,
        offsets=times["offsets"],
        placed_given=bool(orders.given("placed").any()),
        groups=groups,
        echoed=orders.as_named("group|prize|return_size(_.+)?"),
    )
    used = travel_source.reach.profiles if travel_source.reach else ()
    ways = pl.Series(used)[courier_columns.profile] if used else couriers.text("profile").str.to_lowercase()
    labels.profiles.update((name, way) for name, way in zip(courier_ids, ways, strict=True) if way)
    terms = Terms(choice.hours.traffic(lambda time: clock.wall(time + clock.origin), 0))
    travel = travel_source.travel(coordinates)
    problem = Problem(order_columns, courier_columns, travel, labels, set_aside, terms)
    if several:
        collect_at_own_starts(problem)
    return problem, couriers


def _plain_columns(table: Table, what: str, but: Container[str] = ()) -> dict[str, Array]:
    """The plain amounts, which need no more than their declaration."""
    arrays = {}
    for array, columns in ARRAYS[what].items():
        if columns[0].kind in ("duration", "distance", "money", "whole") and array not in but:
            values = [cells.declared(table, what, column.name) for column in columns]
            arrays[array] = values[0] if len(values) == 1 else np.column_stack(values)
    return arrays


def _pins(orders: Table, courier_ids: pl.Series) -> Ints:
    pinned = cells.positions(orders.text("courier"), courier_ids)
    unknown = orders.given("courier") & (pinned < 0)
    orders.reject("courier", unknown, "is no courier's id. Correct it, or leave it blank for any courier.")
    return np.where(pinned < 0, ANYONE, pinned)


def _groups(orders: Table, pins: Ints) -> tuple[tuple[str, ...], Ints]:
    """Their names, and each order's number. As with skills, case does not count."""
    if not orders.given("group").any():
        return (), np.full(len(orders), NO_GROUP)
    keys = orders.text("group").str.normalize("NFC").str.to_lowercase()
    first = keys.is_first_distinct() & keys.is_not_null()
    group = cells.positions(keys, keys.filter(first))
    named = np.flatnonzero((group != NO_GROUP) & (pins != ANYONE))
    leader = np.full(len(orders), -1)  # by group: the first of its orders that names a courier
    leader[group[named[::-1]]] = named[::-1]
    torn = np.zeros(len(orders), bool)
    torn[named] = pins[named] != pins[leader[group[named]]]

    def why(row: int) -> str:
        other = int(leader[group[row]])
        return (
            f"is not the courier of row {orders.rows[other]} ({orders.text('courier')[other]}), though "
            f"both are in the group {shorten(orders.text('group')[row])}. "
            "Name one courier, or part the orders."
        )

    orders.reject("courier", torn, why)
    return tuple(orders.text("group").filter(first)), group


def _require_dropoffs(
    orders: Table, stops: Floats, return_size: Ints, dimensions: Sequence[Dimension]
) -> None:
    lacks = np.isnan(stops[:, DROPOFF, 0]) & ~np.isnan(stops[:, PICKUP, 0])
    for dimension, returned in zip(dimensions, return_size.T, strict=True):
        orders.reject(
            f"return_size{dimension.suffix}",
            lacks & (returned > 0),
            f"is taken back at the drop-off, and the order has none. Add it to size{dimension.suffix}.",
        )


def _refuse_distances(table: Table, couriers: Couriers) -> None:
    why = "needs distances, and the matrix has only times. Give it a column of metres, or clear this."
    table.reject("cost_per_km", couriers.cost_per_km > 0, why)
    table.reject("max_distance", couriers.max_distance < NEVER, why)
