"""A day of crowd delivery, read from its tables."""

import logging
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from lastleg.crowd.day import CrowdDay
from lastleg.crowd.detours import Detours
from lastleg.crowd.model import Crowd
from lastleg.crowd.tables import Parcels, Trips, worker_of
from lastleg.errors import InputError
from lastleg.model.units import ACTIONS
from lastleg.reading.address_sources import files_to_keep, open_finder
from lastleg.reading.crowd.sheets import Rows, crowd_tables
from lastleg.reading.crowd.tables import (
    read_offers,
    read_parcels,
    read_trips,
    read_workers,
    set_aside_off_road,
)
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.orders import require_placed
from lastleg.reading.travel import TravelChoice, TravelSource, open_travel_source
from lastleg.reading.values import cells
from lastleg.reading.values.places import kind_of, number_places
from lastleg.reading.values.table import Table, raise_faults

log = logging.getLogger("lastleg")


def read_crowd_day(
    parcels: Rows, workers: Rows, offers: Rows | None, choice: TravelChoice, answers: Answers
) -> CrowdDay:
    found = crowd_tables(parcels, workers, offers, answers, choice.on_roads, open_finder(choice))
    tables = found.tables
    for table, what in zip(tables, ("parcels", "workers"), strict=False):
        if not len(table):
            raise InputError(f"{table.name} has no {what}. Add a row for each, below the header.")
    if offers is not None and "id" not in tables[0]:
        raise tables[0].missing("id", "Add it, so that the offers can name the parcels.")
    ids = cells.ids(tables[0])
    raise_faults(tables[0])
    people = read_workers(tables[1], found.calendar)
    reasons = np.ones(len(ids), np.int64)
    files: tuple[Path, ...] = ()
    detours, details = None, dict[int, str]()
    if offers is None:
        travel_source = travel_source_for(tables[0], choice)
        placed = read_parcels(tables[0], travel_source)
        # The workers say which roads there are, so only after them can a parcel be found to be off the road.
        trips = read_trips(tables[1], travel_source, placed.points)
        rows, lost = tables[0].rows.tolist(), tables[0].set_aside
        details = {at: lost[row].detail for at, row in enumerate(rows) if row in lost}
        details |= set_aside_off_road(tables[0], placed, travel_source, ids)
        if travel_source.timed and tables[1].given("speed_kmh").any():
            log.warning("The workers' speeds have no effect, because the travel source gives the times.")
        detours = detours_of(placed, trips, travel_source)
        reasons[detours.orders.place[:, 0] < 0] = 0
        offers_of, files = detours.offers, travel_source.files
    else:
        if replace(choice, traffic=choice.pace) != TravelChoice():
            raise InputError("The offers give the seconds, so the travel options have no use. Remove them.")
        offered = tables[2]
        for key, known, skipped in zip(("parcel", "worker"), (ids, people.ids), found.skipped, strict=False):
            if len(gone := skipped["order"].filter(~skipped["order"].is_in(known.implode()))):
                offered = offered.take(np.flatnonzero(cells.positions(offered.text(key), gone.unique()) < 0))
        offers_of = read_offers(offered, ids, people.ids).__getitem__  # type: ignore[assignment]
    arrivals = []
    for row in people.turn.tolist():
        parcel, utility, seconds = offers_of(row)
        arrivals.append(worker_of(people, row, parcel, utility, seconds))
        reasons[parcel] = np.maximum(reasons[parcel], 2 + (utility > 0))
        reasons[arrivals[-1].offers.parcel] = 4
    files += tuple(table.path for table in tables if table.path) + files_to_keep(choice, found.addresses)
    own = tables[0].carried(), tables[1].carried()
    crowd = Crowd(len(ids), arrivals)
    return CrowdDay(
        ids, people, crowd, reasons, detours, files, own, found.skipped[0], details, found.addresses
    )


def travel_source_for(parcels: Table, choice: TravelChoice) -> TravelSource:
    if (kind := kind_of(parcels, ACTIONS)) is None:
        require_placed(parcels, "pickup")
        raise parcels.missing("for a place", "Give --offers, or add pickup and dropoff places and a fee.")
    if len(choice.hours.factors) > 1:
        raise InputError(
            "A crowd worker's trip has no hour, so --traffic takes one factor here. Give one such as 1.2."
        )
    return open_travel_source(choice, kind)


def read_earlier(
    folder: str | os.PathLike[str] | None, choice: TravelChoice, answers: Answers
) -> Crowd | None:
    if folder is None:
        return None
    answers = answers.where_they_fit()
    parcels, workers, offers = (Path(folder, f"{name}.csv") for name in ("parcels", "workers", "offers"))
    if not (os.path.isfile(parcels) and os.path.isfile(workers)):
        raise InputError(f"--earlier {folder} is not a folder with parcels.csv and workers.csv. Give one.")
    if offers.exists():
        return read_crowd_day(parcels, workers, offers, TravelChoice(), answers).crowd
    return read_crowd_day(parcels, workers, None, choice, answers).crowd


def detours_of(parcels: Parcels, trips: Trips, travel_source: TravelSource) -> Detours:
    points, places = number_places(parcels.points, trips.start, trips.end)
    return Detours(parcels, trips, places, travel_source.travel(points))
