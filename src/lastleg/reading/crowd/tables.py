"""The tables of crowd delivery: parcels, workers and offers."""

import numpy as np
import polars as pl

from lastleg.crowd.tables import Parcels, Trips, Workers
from lastleg.model.columns import Couriers
from lastleg.model.declared import DEFAULT_SPEED_KMH, MOST_MONEY
from lastleg.model.units import ACTIONS, SECOND, Floats, Ints
from lastleg.reading.orders import order_places, require_placed
from lastleg.reading.travel import TravelSource
from lastleg.reading.values import cells
from lastleg.reading.values.calendar import Calendar
from lastleg.reading.values.fleet_options import SPEEDS_KMH
from lastleg.reading.values.places import Kind, coordinates, number_places
from lastleg.reading.values.table import Table, raise_faults
from lastleg.reading.values.times import read_times

_MONEY = "Write a plain number such as 12.5."


def require(table: Table, *keys: str, cure: str = "Add it.") -> None:
    for key in keys:
        if table.headers and key not in table:
            raise table.missing(key, f'{cure} If it has another name, give --column "HEADER={key}".')
        table.needed.add(key)
        table.reject(key, ~table.given(key), "needs a value. Fill it in.")


def read_parcels(table: Table, travel_source: TravelSource) -> Parcels:
    for key in (key for action in ACTIONS for key in travel_source.kind.keys(action)):
        if table.headers and key not in table:
            raise table.missing(key, "Add it, or give --offers.")
    require(table, "fee", cure="Add it, or give --offers.")
    points, _ = order_places(table, travel_source.kind)
    service = np.column_stack([cells.durations(table, f"{action}_service") for action in ACTIONS])
    fee = cells.numbers(table, "fee", 0, MOST_MONEY, _MONEY)
    raise_faults(table)
    points[np.isnan(points).any(axis=(1, 2))] = np.nan
    return Parcels(points, service, fee)


def set_aside_off_road(
    table: Table, parcels: Parcels, travel_source: TravelSource, ids: pl.Series | None = None
) -> dict[int, str]:
    """Takes the places from parcels that are off the roads of every profile in use, and says why, by row."""
    reach = travel_source.reach
    reasons = {} if reach is None else reach.set_aside(table, parcels.points, ids)
    parcels.points[list(reasons)] = np.nan
    return {row: reason.detail for row, reason in reasons.items()}


def read_workers(table: Table, calendar: Calendar) -> Workers:
    require(table, "capacity", "time_budget")
    ids, capacity = cells.ids(table), cells.declared(table, "workers", "capacity")
    budget = cells.declared(table, "workers", "time_budget") / SECOND
    turn = np.arange(len(table))
    if table.given("arrives").any():
        require(table, "arrives")
        raise_faults(table)
        # An arrival is written in any way that the start of a shift is.
        key = "shift_start"
        shifts = Table(
            table.name, {key: table.headers["arrives"]}, {key: table.text("arrives")}, table.rows, tidy=True
        )
        _, times = read_times(Table(table.name, {}, {}, table.rows), shifts, calendar, None)
        raise_faults(shifts)
        turn = np.argsort(times[key], kind="stable")
    raise_faults(table)
    return Workers(ids, capacity, budget, turn)


def read_trips(table: Table, travel_source: TravelSource, stops: Floats | None = None) -> Trips:
    """Also prepares the workers' roads. `stops` are all the parcels', if no more are to come."""
    trips = trips_in(table, travel_source.kind)
    places = None if stops is None else number_places(stops, trips.start, trips.end)[0]
    trips.couriers.profile[:] = travel_source.profiles(table, places)
    raise_faults(table)
    require_on_road(table, trips, travel_source)
    return trips


def trips_in(table: Table, kind: Kind) -> Trips:
    """With everyone on the first network."""
    require_placed(table, "start")
    require(table, *kind.keys("start"), *kind.keys("end"), "pay_per_hour", cure="Add it, or give --offers.")
    start, end = coordinates(table, "start", kind), coordinates(table, "end", kind)
    speed = np.nan_to_num(cells.numbers(table, "speed_kmh", *SPEEDS_KMH), nan=DEFAULT_SPEED_KMH) / 3.6
    couriers = Couriers.of(len(table), speed=speed, profile=np.zeros(len(table), np.int64))
    pay = cells.numbers(table, "pay_per_hour", 0, MOST_MONEY, _MONEY)
    raise_faults(table)
    return Trips(start, end, couriers, pay)


def require_on_road(table: Table, trips: Trips, travel_source: TravelSource) -> None:
    if travel_source.reach is not None:
        travel_source.reach.require_on_road(table, (trips.start, trips.end), trips.couriers.profile, None)


def read_offers(table: Table, parcels: pl.Series, workers: pl.Series) -> list[tuple[Ints, Floats, Floats]]:
    """For each worker: the parcels' rows in turn, the utilities and the seconds."""
    require(table, "parcel", "worker", "utility", "seconds")
    parcel, worker = (_rows_of(table, key, ids) for key, ids in (("parcel", parcels), ("worker", workers)))
    utility = cells.numbers(table, "utility", -MOST_MONEY, MOST_MONEY, _MONEY)
    seconds = cells.durations(table, "seconds") / SECOND
    pair = worker * len(parcels) + parcel
    order = np.argsort(pair, kind="stable")
    repeated = np.zeros(len(table), bool)
    repeated[order[1:][np.diff(pair[order]) == 0]] = True
    table.reject(
        "parcel",
        repeated & (parcel >= 0) & (worker >= 0),
        lambda row: (
            f"is offered to this worker in row {table.rows[np.argmax(pair == pair[row])]} too. Keep one."
        ),
    )
    raise_faults(table)
    groups = np.split(order, np.cumsum(np.bincount(worker, minlength=len(workers))))[:-1]
    return [(parcel[rows], utility[rows], seconds[rows]) for rows in groups]


def _rows_of(table: Table, key: str, ids: pl.Series) -> Ints:
    rows = cells.positions(table.text(key), ids)
    table.reject(key, table.given(key) & (rows < 0), f"is no {key}'s id. Correct it, or remove the row.")
    return rows
