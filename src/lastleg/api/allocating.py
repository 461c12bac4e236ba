"""`allocate`, and the allocation that it returns."""

import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from lastleg.crowd.day import allocate_day
from lastleg.crowd.online import ALGORITHMS, require_settings
from lastleg.reading.crowd.day import read_crowd_day, read_earlier
from lastleg.reading.crowd.sheets import CROWD_TABLES, Rows
from lastleg.reading.meaning.answers import Answers, Columns
from lastleg.reading.travel import TravelChoice
from lastleg.reading.values.table import Source
from lastleg.writing.allocation import AllocationTables, allocation_tables, write_allocation
from lastleg.writing.allocation_map import AllocationMap


@dataclass(frozen=True, repr=False, eq=False)
class Allocation:
    """Who got which parcel, the parcels left, and the figures."""

    allocation: pl.DataFrame
    unassigned: pl.DataFrame
    workers: pl.DataFrame
    stops: pl.DataFrame | None  # from geography only
    summary: dict[str, Any]
    _map: AllocationMap | None
    _files: tuple[Path, ...]
    skipped: pl.DataFrame  # the rows of the parcels' table that are no parcels to give
    duals: pl.DataFrame | None = None  # from primal-dual only
    addresses: pl.DataFrame | None = None  # what each was matched to, if any place was given as one

    def __repr__(self) -> str:
        return "<Allocation: {served} of {parcels} parcels, utility {utility:,.2f}>".format(**self.summary)

    def write(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the files. If that fails, earlier ones are kept."""
        tables = self.allocation, self.unassigned, self.workers, self.stops, self.summary
        write_allocation(
            AllocationTables(*tables, self._map, self._files, self.skipped, self.duals, self.addresses),
            Path(folder),
            report,
        )


def allocate(
    parcels: Rows,
    workers: Rows,
    offers: Rows | None = None,
    *,
    algorithm: str = "lastleg",
    expected_workers: int | None = None,
    earlier: str | os.PathLike[str] | None = None,
    seed: int = 0,
    timezone: str | None = None,
    dates: str | None = None,
    detour: float | None = None,
    traffic: float = 1.0,
    roads: str | os.PathLike[str] | None = None,
    profile: str | None = None,
    matrix: Source | None = None,
    osrm: str | None = None,
    snap: float | None = None,
    columns: Columns | None = None,
    mapping: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    addresses: Source | Sequence[Source] | None = None,
    geocoder: str | None = None,
) -> Allocation:
    """Give waiting parcels to workers as they arrive. Each table is a file, a frame or a list of dicts.

    With no `offers`, they come from the places, on the travel options of `read`. `expected_workers` is how
    many come in the whole day; `earlier` is a folder with an earlier day's CSV files. `columns`, `mapping`,
    `encoding`, `addresses` and `geocoder` are as for `read`.
    """
    started = time.monotonic()
    require_settings(algorithm, ALGORITHMS, seed, expected_workers)
    choice = TravelChoice(
        detour, traffic, roads, profile, matrix, osrm, snap, addresses=addresses, geocoder=geocoder
    )
    answers = Answers.of(columns, mapping, CROWD_TABLES, encoding=encoding, dates=dates, timezone=timezone)
    day = read_crowd_day(parcels, workers, offers, choice, answers)
    owner, duals = allocate_day(
        day, algorithm, seed, expected_workers, read_earlier(earlier, choice, answers)
    )
    found = Allocation(*allocation_tables(day, owner, algorithm, duals))
    found.summary["seconds"] = round(time.monotonic() - started, 3)
    return found
