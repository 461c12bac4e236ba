"""A day of crowd delivery, read from its tables."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from lastleg.crowd.detours import Detours
from lastleg.crowd.model import Crowd, Offers, Worker
from lastleg.errors import InputError
from lastleg.model.units import ACTIONS, Floats, Ints
from lastleg.reading.crowd import Workers, read_offers, read_parcels, read_trips, read_workers
from lastleg.reading.crowd_sheets import Rows, crowd_day
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.travel import TravelChoice, TravelSource, open_travel_source
from lastleg.reading.values import cells
from lastleg.reading.values.places import kind_of
from lastleg.reading.values.table import Table, raise_faults

# Why a parcel is left, by how far its best offer got.
REASONS = {
    "no_place": "its pickup or drop-off is blank, or far from any road",
    "no_offer": "no worker has an offer for it, or can reach it",
    "loss": "no worker would carry it at a gain",
    "time_budget": "no worker who would gain by it has the time or the room, even for it alone",
    "workers_full": "it would fit alone, but the workers' time and room went to other parcels",
}


@dataclass(frozen=True)
class Market:
    parcels: pl.Series
    workers: Workers
    crowd: Crowd  # its worker i is the row workers.turn[i]
    reasons: Ints  # for each parcel, which of REASONS holds if it is left
    detours: Detours | None
    files: tuple[Path, ...]
    own: tuple[pl.DataFrame, pl.DataFrame]  # the user's other columns, of the parcels and of the workers
    skipped: pl.DataFrame


def read_market(
    parcels: Rows, workers: Rows, offers: Rows | None, choice: TravelChoice, answers: Answers
) -> Market:
    day = crowd_day(parcels, workers, offers, answers, choice.on_roads)
    tables = day.tables
    for table, what in zip(tables, ("parcels", "workers"), strict=False):
        if not len(table):
            raise InputError(f"{table.name} has no {what}. Add a row for each, below the header.")
    if offers is not None and "id" not in tables[0]:
        raise tables[0].missing("id", "Add it, so that the offers can name the parcels.")
    ids = cells.ids(tables[0])
    raise_faults(tables[0])
    people = read_workers(tables[1], day.calendar)
    reasons = np.ones(len(ids), np.int64)
    files: tuple[Path, ...] = ()
    detours = None
    if offers is None:
        travel_source = travel_source_for(tables[0], choice)
        detours = Detours(
            read_parcels(tables[0], travel_source), read_trips(tables[1], travel_source), travel_source
        )
        reasons[detours.orders.place[:, 0] < 0] = 0
        offers_of, files = detours.offers, travel_source.files
    else:
        if choice != TravelChoice():
            raise InputError("The offers give the seconds, so the travel options have no use. Remove them.")
        offered = tables[2]
        for key, known, skipped in zip(("parcel", "worker"), (ids, people.ids), day.skipped, strict=False):
            if len(gone := skipped["order"].filter(~skipped["order"].is_in(known.implode()))):
                offered = offered.take(np.flatnonzero(cells.positions(offered.text(key), gone.unique()) < 0))
        offers_of = read_offers(offered, ids, people.ids).__getitem__  # type: ignore[assignment]
    arrivals = []
    for row in people.turn.tolist():
        parcel, utility, seconds = offers_of(row)
        arrivals.append(worker_of(people, row, parcel, utility, seconds))
        reasons[parcel] = np.maximum(reasons[parcel], 2 + (utility > 0))
        reasons[arrivals[-1].offers.parcel] = 4
    files += tuple(table.path for table in tables if table.path)
    own = tables[0].carried(), tables[1].carried()
    return Market(ids, people, Crowd(len(ids), arrivals), reasons, detours, files, own, day.skipped[0])


def travel_source_for(parcels: Table, choice: TravelChoice) -> TravelSource:
    if (kind := kind_of(parcels, ACTIONS)) is None:
        raise parcels.missing("for a place", "Give --offers, or add pickup and dropoff places and a fee.")
    return open_travel_source(choice, kind)


def worker_of(people: Workers, row: int, parcel: Ints, utility: Floats, seconds: Floats) -> Worker:
    """With only the offers that gain something and fit alone."""
    capacity, budget = int(people.capacity[row]), float(people.budget[row])
    good = (utility > 0) & (seconds <= budget) & (capacity > 0)
    return Worker(capacity, budget, Offers(parcel[good], utility[good], seconds[good]))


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
        return read_market(parcels, workers, offers, TravelChoice(), answers).crowd
    return read_market(parcels, workers, None, choice, answers).crowd


def given_table(worker: Worker, name: str, parcels: Ints, ids: pl.Series) -> pl.DataFrame:
    """The rows of allocation.csv for one worker."""
    offers = worker.offers
    chosen = np.isin(offers.parcel, parcels)
    return pl.DataFrame(
        {
            "parcel": ids.gather(offers.parcel[chosen]),
            "worker": pl.repeat(name, int(chosen.sum()), dtype=pl.String, eager=True),
            "utility": offers.utility[chosen].round(9),
            "seconds": offers.seconds[chosen],
        }
    )
