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
from lastleg.model.units import ACTIONS, Floats, Ints
from lastleg.reading.address_sources import open_finder
from lastleg.reading.crowd.day import read_earlier, travel_source_for
from lastleg.reading.crowd.id_index import IdIndex
from lastleg.reading.crowd.plain import plain_offers, plain_table, plain_worker
from lastleg.reading.crowd.pool import PlacedPool
from lastleg.reading.crowd.sheets import Rows, live_table
from lastleg.reading.crowd.tables import read_offers, read_workers, require
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.travel import TravelChoice
from lastleg.reading.values import cells
from lastleg.reading.values.calendar import Calendar
from lastleg.reading.values.places import kind_of
from lastleg.reading.values.table import raise_faults
from lastleg.writing.allocation import duals_table, given_table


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
        self._finder = open_finder(self._choice)
        before = read_earlier(earlier, self._choice, Answers())
        if before is not None and expected_workers is None:
            expected_workers = len(before.workers)
        to_come = None if expected_workers is None else max(expected_workers - arrived, 1)
        self._engine = online.OnlineAllocator(algorithm, seed, to_come, before)
        self._index = IdIndex()
        self._waiting = np.zeros(0, bool)
        self._pool: PlacedPool | None = None  # once a parcel has places
        self._workers: list[str] = []  # kept only to name the dual values

    @property
    def waiting(self) -> list[str]:
        return self._index.ids.filter(self._waiting).to_list()

    @property
    def duals(self) -> pl.DataFrame | None:
        """From `primal-dual` only: each parcel's alpha and each worker's beta, as dual, id and value."""
        duals = self._engine.duals
        return (
            duals_table(duals, self._index.ids, pl.Series(self._workers, dtype=pl.String)) if duals else None
        )

    def add_parcels(self, parcels: Rows) -> None:
        """A file, a frame or a list of dicts. Each parcel needs an id that is new."""
        table = live_table(parcels, "parcels", self._finder)
        require(table, "id")
        ids = cells.ids(table)
        table.reject(
            "id", cells.positions(ids, self._index.ids) >= 0, "was added before. Give it its own id."
        )
        raise_faults(table)
        added, pool = Parcels.nowhere(len(table)), self._pool
        if "fee" in table and kind_of(table, ACTIONS):
            if pool is None:
                pool = PlacedPool(travel_source_for(table, self._choice))
                pool.add(Parcels.nowhere(len(self._waiting)))
            added, self._pool = pool.read(table), pool
        if pool:
            pool.add(added)
        self._index.add(ids)
        self._waiting = np.concatenate([self._waiting, np.ones(len(table), bool)])
        self._engine.add_parcels(len(table))

    def arrive(self, worker: Mapping[str, Any], offers: Rows | None = None) -> Handout:
        """`worker` is a row of the workers' table. `offers` has parcel, utility and seconds."""
        if not hasattr(worker, "keys"):
            raise InputError(f"The worker: got {type(worker).__name__}. Give a dict of their columns.")
        row = {"id": self.arrived + 1, **worker}
        people, table, passing = plain_worker(row), None, None
        if people is None:
            table = live_table([row], "workers", self._finder if offers is None else None)
            people = read_workers(table, Calendar())
        name, ids = people.ids[0], self._index.ids
        if offers is not None:
            offered = plain_offers(offers, self._index, name) or self._read_offers(offers, people.ids)
        elif self._pool:
            passing = self._pool.passing(table or plain_table(row), self._waiting)
            offered = passing.offers
        elif self._waiting.any():
            raise InputError("The parcels have no places and fees. Give the worker's offers.")
        else:
            offered = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
        arrival = worker_of(people, 0, *offered)
        fits = (lambda chosen: passing.seconds(chosen) <= arrival.budget) if passing else None
        given = self._engine.arrive(arrival, fits)
        self._waiting[given] = False
        self.arrived += 1
        if self._engine.duals:
            self._workers.append(name)
        return Handout(given_table(arrival, name, given, ids), passing.stops(given, ids) if passing else None)

    def _read_offers(self, offers: Rows, worker: pl.Series) -> tuple[Ints, Floats, Floats]:
        table = live_table(offers, "offers")
        if table.headers:
            table.fill("worker", worker[0])
        return read_offers(table, self._index.ids, worker)[0]
