"""Crowd delivery as it happens."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from lastleg.arguments import whole_in_range
from lastleg.crowd import online
from lastleg.crowd.online import require_settings
from lastleg.crowd.tables import Parcels, worker_of
from lastleg.errors import InputError
from lastleg.model.units import ACTIONS
from lastleg.reading.crowd import read_offers, read_parcels, read_trips, read_workers, require
from lastleg.reading.crowd_day import detours_of, read_earlier, travel_source_for
from lastleg.reading.crowd_sheets import Rows, live_table
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.travel import TravelChoice, TravelSource
from lastleg.reading.values import cells
from lastleg.reading.values.calendar import Calendar
from lastleg.reading.values.places import kind_of
from lastleg.reading.values.table import raise_faults
from lastleg.writing.allocation import given_table


class Handout(NamedTuple):
    allocation: pl.DataFrame  # parcel, worker, utility, seconds
    stops: pl.DataFrame | None  # from geography only


class Allocator:
    """Parcels wait; a worker arrives and gets a set at once, for good. A call that fails changes nothing.

    To rebuild one, give `arrived`, the number of workers so far, and add the parcels that still wait.
    `travel` takes the travel options of `read`.
    """

    def __init__(
        self,
        algorithm: str = "lastleg",
        *,
        expected_workers: int | None = None,
        earlier: str | os.PathLike[str] | None = None,
        seed: int = 0,
        arrived: int = 0,
        **travel: Any,
    ) -> None:
        require_settings(algorithm, online.ONLINE, seed, expected_workers)
        self.arrived = whole_in_range("arrived", arrived, 0, 2**62)
        self._choice = TravelChoice(**travel)
        before = read_earlier(earlier, self._choice, Answers())
        if before is not None and expected_workers is None:
            expected_workers = len(before.workers)
        to_come = None if expected_workers is None else max(expected_workers - arrived, 1)
        self._engine = online.OnlineAllocator(algorithm, seed, to_come, before)
        self._ids = pl.Series("id", dtype=pl.String)
        self._parcels = Parcels.nowhere(0)
        self._waiting = np.zeros(0, bool)
        self._travel_source: TravelSource | None = None

    @property
    def waiting(self) -> list[str]:
        return self._ids.filter(self._waiting).to_list()

    def add_parcels(self, parcels: Rows) -> None:
        """A file, a frame or a list of dicts. Each parcel needs an id that is new."""
        table = live_table(parcels, "parcels")
        require(table, "id")
        ids = cells.ids(table)
        table.reject("id", cells.positions(ids, self._ids) >= 0, "was added before. Give it its own id.")
        raise_faults(table)
        added = Parcels.nowhere(len(table))
        if "fee" in table and kind_of(table, ACTIONS):
            travel_source = self._travel_source or travel_source_for(table, self._choice)
            added, self._travel_source = read_parcels(table, travel_source), travel_source
        self._ids, self._parcels = pl.concat([self._ids, ids]), self._parcels.join(added)
        self._waiting = np.concatenate([self._waiting, np.ones(len(table), bool)])
        self._engine.add_parcels(len(table))

    def arrive(self, worker: Mapping[str, Any], offers: Rows | None = None) -> Handout:
        """`worker` is a row of the workers' table. `offers` has parcel, utility and seconds."""
        table = live_table([{"id": self.arrived + 1, **worker}], "workers")
        people, detours = read_workers(table, Calendar()), None
        name = people.ids[0]
        if offers is not None:
            offered = live_table(offers, "offers")
            if len(offered):
                offered.fill("worker", name)
            parcel, utility, seconds = read_offers(offered, self._ids, people.ids)[0]
        elif self._travel_source is not None:
            points = np.where(self._waiting[:, None, None], self._parcels.points, np.nan)
            waiting = Parcels(points, self._parcels.service, self._parcels.fee)
            detours = detours_of(waiting, read_trips(table, self._travel_source), self._travel_source)
            parcel, utility, seconds = detours.offers(0)
        elif self._waiting.any():
            raise InputError("The parcels have no places and fees. Give the worker's offers.")
        else:
            parcel, utility, seconds = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
        arrival = worker_of(people, 0, parcel, utility, seconds)
        fits = (lambda chosen: detours.seconds(0, chosen) <= arrival.budget) if detours else None
        given = self._engine.arrive(arrival, fits)
        self._waiting[given] = False
        self.arrived += 1
        stops = detours.stops(0, given, self._ids) if detours else None
        return Handout(given_table(arrival, name, given, self._ids), stops)
