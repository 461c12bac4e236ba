"""The tables of crowd delivery, through the same steps as orders and couriers."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from lastleg.errors import InputError
from lastleg.reading.addresses.finder import Finder
from lastleg.reading.addresses.outcomes import to_be_checked
from lastleg.reading.files.frames import text_frame
from lastleg.reading.meaning import pipeline
from lastleg.reading.meaning.answers import Answers
from lastleg.reading.meaning.columns.addresses import Placing
from lastleg.reading.meaning.columns.unused import mind_unused
from lastleg.reading.meaning.rows import outliers, regrouping
from lastleg.reading.meaning.sheet import Sheet
from lastleg.reading.values.calendar import Calendar
from lastleg.reading.values.table import Source, Table

log = logging.getLogger("lastleg")

Rows: TypeAlias = Source | Sequence[Mapping[str, Any]]

CROWD_TABLES = ("parcels", "workers", "offers")


@dataclass(frozen=True)
class CrowdTables:
    tables: list[Table]  # of the parcels, the workers and any offers
    skipped: list[pl.DataFrame]
    calendar: Calendar
    addresses: pl.DataFrame | None


def _sheet(source: Rows, what: str, answers: Answers) -> Sheet:
    if isinstance(source, list | tuple):
        for number, row in enumerate(source):
            if not isinstance(row, Mapping):
                raise InputError(
                    f"The {what}, row {number}: got {type(row).__name__}. Give a dict for each row."
                )
        source = text_frame(source)
    elif isinstance(source, Mapping | Iterator | np.ndarray):
        raise InputError(f"The {what}: got {type(source).__name__}. Give a path, a frame or a list of dicts.")
    return Sheet(source, what, answers)  # type: ignore[arg-type]


def crowd_tables(
    parcels: Rows, workers: Rows, offers: Rows | None, answers: Answers, on_roads: bool, finder: Finder
) -> CrowdTables:
    sources = [parcels, workers, *([] if offers is None else [offers])]
    sheets = [_sheet(source, what, answers) for source, what in zip(sources, CROWD_TABLES, strict=False)]
    # Offers say all that places would, so places beside them are only carried along.
    calendar = pipeline.read_columns(sheets, answers, unwanted=[] if offers is None else ["place"])
    placing = Placing(sheets, finder)
    if offers is None:
        pipeline.read_places(sheets, None, on_roads, placing)
        if not on_roads:
            outliers.mind_outliers(sheets, None)
    else:
        for column in (each for sheet in sheets[:2] for each in sheet.columns):
            if column.name in (
                "fee",
                "pay_per_hour",
                "speed_kmh",
                "profile",
                "pickup_service",
                "dropoff_service",
            ):
                column.drop()
    pipeline.read_numbers(sheets)
    tables = [sheet.table() for sheet in sheets]
    if offers is None:
        tables = [regrouping.with_distinct_ids(table) for table in tables]
        for sheet in sheets:
            mind_unused(sheet)
    pipeline.tell(sheets)
    pipeline.require_rows(sheets[:2])
    return CrowdTables(tables, [sheet.skipped_rows() for sheet in sheets], calendar, placing.outcome(tables))


def live_table(source: Rows, what: str, finder: Finder | None = None) -> Table:
    """One table, as it comes to a running allocator: every row counts, and only a refusal is told."""
    sheets = [_sheet(source, what, Answers())]
    pipeline.read_columns(sheets, Answers(), every_row=True)
    placing = Placing(sheets, finder) if finder else None
    if placing and placing.finder.large:
        placing.finder.large.learn(placing.known_places())
    if placing or sheets[0].of_kind("place"):
        pipeline.split_places(sheets[0], placing)
    if placing:
        placing.fill_blanks()
    pipeline.read_numbers(sheets)
    pipeline.tell(sheets, quietly=True)
    table = sheets[0].table()
    if (
        placing
        and (addresses := placing.outcome([table])) is not None
        and (addresses["quality"] != "house").any()
    ):
        log.warning(to_be_checked(addresses))
    return table
