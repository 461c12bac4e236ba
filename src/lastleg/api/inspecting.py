"""`inspect`, and the reading that it returns."""

import datetime as dt
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from lastleg.errors import InputError
from lastleg.model.labels import NO_SKIPPED_ROWS
from lastleg.reading.address_sources import files_to_keep, open_finder
from lastleg.reading.addresses.outcomes import to_be_checked
from lastleg.reading.foreign import foreign_tables
from lastleg.reading.meaning.answers import Answers, Columns, mapping_text
from lastleg.reading.meaning.doubts import Doubt
from lastleg.reading.meaning.explanation import (
    ColumnReading,
    column_readings,
    first_rows_text,
    layout_of,
    skipped_lines,
)
from lastleg.reading.meaning.pipeline import Understood, doubts_of, understand
from lastleg.reading.meaning.sheet import Sheet
from lastleg.reading.tidy import tidy_tables
from lastleg.reading.travel import TravelChoice
from lastleg.reading.trial import trial_problem
from lastleg.reading.values.fleet_options import Fleet
from lastleg.reading.values.table import Source, Table
from lastleg.writing.address_file import earlier_addresses, ensure_room_for_addresses, write_addresses
from lastleg.writing.folder import ensure_writable, replacing
from lastleg.writing.output import SKIPPED, write_csv

ORDERS, COURIERS, MAPPING = "orders.csv", "couriers.csv", "mapping.toml"


@dataclass(frozen=True, repr=False, eq=False)
class Reading:
    """What each column became, the tables as they were understood, and every doubt."""

    columns: tuple[ColumnReading, ...]
    doubts: tuple[Doubt, ...]
    orders: pl.DataFrame  # text, in lastleg's own columns
    couriers: pl.DataFrame | None
    skipped: pl.DataFrame
    error: str | None  # why `read` would refuse, apart from the doubts
    mapping: str  # the text of mapping.toml
    _sheets: tuple[Sheet, ...]
    _files: tuple[Path, ...]
    addresses: pl.DataFrame | None = None  # what each was matched to, if any place was given as one

    def __repr__(self) -> str:
        return f"<Reading: {len(self.orders)} orders, {len(self.doubts)} doubts>"

    def __str__(self) -> str:
        parts = []
        for at, (what, table) in enumerate((("orders", self.orders), ("couriers", self.couriers))):
            if table is None:
                continue
            sheet = self._sheets[at] if at < len(self._sheets) else None
            count = f"{len(table):,} {what.removesuffix('s') if len(table) == 1 else what}"
            lines = [f"{sheet.name}: {count}" if sheet else count]
            lines += [f"  {each}" for each in self.columns if each.table == what]
            parts += [
                "\n".join(lines + (skipped_lines(sheet) if sheet else [])),
                first_rows_text(table, what),
            ]
        if self.addresses is not None:
            parts.append(to_be_checked(self.addresses))
        for title, blocking in (("To be answered before planning", True), ("To be checked", False)):
            if doubts := [str(doubt) for doubt in self.doubts if doubt.blocking == blocking]:
                parts.append("\n".join([f"{title}:", *doubts]))
        if self.error or not self.doubts:
            parts.append(self.error or "There are no doubts.")
        return "\n\n".join(filter(None, parts))

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write orders.csv, skipped.csv and mapping.toml, and any couriers.csv and addresses.csv."""
        tables = {ORDERS: self.orders, COURIERS: self.couriers, SKIPPED: self.skipped}
        names = [name for name, table in tables.items() if table is not None]
        ensure_writable(Path(folder), [*names, MAPPING], self._files)
        ensure_room_for_addresses(self.addresses, Path(folder), self._files)
        with replacing(Path(folder), earlier_addresses(self.addresses, Path(folder), self._files)) as scratch:
            write_addresses(self.addresses, scratch)
            for name, table in tables.items():
                if table is not None:
                    write_csv(table, scratch / name)
            (scratch / MAPPING).write_text(self.mapping, encoding="utf-8")


def inspect(
    orders: Source,
    couriers: Source | int | None = None,
    *,
    columns: Columns | None = None,
    depot: str | int | tuple[float, float] | None = None,
    capacity: float | None = None,
    speed: float | None = None,
    shift: str | tuple[float, float] | None = None,
    no_return: bool = False,
    reload: bool = False,
    timezone: str | None = None,
    dates: str | None = None,
    detour: float | None = None,
    traffic: float | Source = 1.0,
    roads: str | os.PathLike[str] | None = None,
    profile: str | None = None,
    matrix: Source | None = None,
    osrm: str | None = None,
    snap: float | None = None,
    mapping: str | os.PathLike[str] | None = None,
    day: str | dt.date | None = None,
    encoding: str | None = None,
    round: str = "none",
    addresses: Source | Sequence[Source] | None = None,
    geocoder: str | None = None,
) -> Reading:
    """Read as `read` would, and return the reading. It needs no couriers.

    Doubts and bad cells are part of the reading. Only a file that cannot be opened raises InputError.
    """
    choice = TravelChoice(detour, traffic, roads, profile, matrix, osrm, snap, round, addresses, geocoder)
    fleet = Fleet(depot, capacity, speed, shift, no_return, reload)
    answers = Answers.of(columns, mapping, encoding=encoding, dates=dates, timezone=timezone)
    if couriers is None and (foreign := foreign_tables(orders, fleet, choice, answers, day)):
        translation, choice = foreign
        found = Understood([], translation.orders, translation.couriers, fleet, answers.calendar)
    else:
        finder = open_finder(choice)
        found = understand(orders, couriers, fleet, answers, day, choice.on_roads, False, finder)
    sheets, doubts = found.sheets, doubts_of(found.sheets)
    problem, error, filled = None, None, found.couriers
    if settled := not any(doubt.blocking for doubt in doubts):
        try:
            problem, filled = trial_problem(found, choice)
        except InputError as fault:
            error = str(fault)
    dates = found.calendar.dates if settled else answers.dates
    settings = {"encoding": answers.encoding, "dates": dates, "timezone": answers.timezone}
    notes = [f"Still open: {doubt}" for doubt in doubts]
    tables = (table for table in (found.orders, found.couriers) if isinstance(table, Table))
    return Reading(
        tuple(each for sheet in sheets for each in column_readings(sheet)),
        doubts,
        *tidy_tables(found, filled if isinstance(filled, Table) else None, problem),
        sheets[0].skipped_rows() if sheets else NO_SKIPPED_ROWS,
        error,
        mapping_text({sheet.what: layout_of(sheet) for sheet in sheets}, settings, notes),
        tuple(sheets),
        tuple(table.path for table in tables if table.path) + files_to_keep(choice, found.addresses),
        found.addresses,
    )
