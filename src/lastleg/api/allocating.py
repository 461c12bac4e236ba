"""Allocating a whole day's parcels, and the result."""

import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from lastleg.api.market import REASONS, Market, given_table, read_earlier, read_market
from lastleg.api.solving import whole
from lastleg.crowd import online
from lastleg.errors import InputError
from lastleg.model.units import ACTIONS, Ints
from lastleg.reading.crowd_sheets import CROWD_TABLES, Rows
from lastleg.reading.meaning.answers import Answers, Columns
from lastleg.reading.travel import TravelChoice
from lastleg.reading.values.cells import positions
from lastleg.reading.values.table import Source
from lastleg.writing.folder import ensure_writable, replacing
from lastleg.writing.output import (
    FORMAT,
    REPORT,
    SKIPPED,
    SUMMARY,
    UNASSIGNED,
    summary_text,
    with_own,
    write_csv,
)

ALGORITHMS = ("lastleg", "greedy", "primal-dual", "offline")
ALLOCATION, WORKER_STOPS = "allocation.csv", "worker_stops.csv"
FILES = (ALLOCATION, WORKER_STOPS, UNASSIGNED, SKIPPED, SUMMARY, REPORT)


@dataclass(frozen=True, repr=False, eq=False)
class Allocation:
    """Who got which parcel, the parcels left, and the figures."""

    allocation: pl.DataFrame
    unassigned: pl.DataFrame
    workers: pl.DataFrame
    stops: pl.DataFrame | None  # from geography only
    summary: dict[str, Any]
    _places: pl.DataFrame | None
    _files: tuple[Path, ...]
    skipped: pl.DataFrame  # the rows of the parcels' table that are no parcels to give

    def __repr__(self) -> str:
        return "<Allocation: {served} of {parcels} parcels, utility {utility:,.2f}>".format(**self.summary)

    def write(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the files. If that fails, earlier ones are kept."""
        ensure_writable(Path(folder), FILES, self._files)
        with replacing(Path(folder), FILES) as scratch:
            write_csv(self.allocation, scratch / ALLOCATION)
            write_csv(self.unassigned, scratch / UNASSIGNED)
            write_csv(self.skipped, scratch / SKIPPED)
            if self.stops is not None:
                write_csv(self.stops, scratch / WORKER_STOPS)
            if report:
                from lastleg.writing.report.crowd import crowd_report

                page = crowd_report(
                    self.allocation, self.unassigned, self.workers, self.summary, self._places
                )
                (scratch / REPORT).write_bytes(page.encode())
            (scratch / SUMMARY).write_text(summary_text(self.summary), encoding="utf-8")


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
) -> Allocation:
    """Give waiting parcels to workers as they arrive. Each table is a file, a frame or a list of dicts.

    With no `offers`, they come from the places, on the travel options of `read`. `expected_workers` is how
    many come in the whole day; `earlier` is a folder with an earlier day's CSV files. `columns`, `mapping`
    and `encoding` are as for `read`.
    """
    started = time.monotonic()
    require_settings(algorithm, ALGORITHMS, seed, expected_workers)
    choice = TravelChoice(detour, traffic, roads, profile, matrix, osrm, snap)
    answers = Answers.of(columns, mapping, CROWD_TABLES, encoding=encoding, dates=dates, timezone=timezone)
    market = read_market(parcels, workers, offers, choice, answers)
    crowd, detours = market.crowd, market.detours

    def fits(turn: int, chosen: Ints) -> bool:
        row = int(market.workers.turn[turn])
        return detours is None or detours.seconds(row, chosen) <= crowd.workers[turn].budget

    before = read_earlier(earlier, choice, answers)
    owner = online.allocate(crowd, algorithm, seed, expected_workers, before, fits if detours else None)
    found = _result(market, owner, algorithm)
    found.summary["seconds"] = round(time.monotonic() - started, 3)
    return found


def require_settings(algorithm: str, names: tuple[str, ...], seed: int, expected: int | None) -> None:
    if algorithm not in names:
        raise InputError(f"Unknown algorithm {algorithm!r}. Choose from: {', '.join(names)}.")
    whole("--seed", seed, 0, 2**64 - 1)
    if expected is not None:
        whole("--expected-workers", expected, 1, 1_000_000)


def _result(market: Market, owner: Ints, algorithm: str) -> Allocation:
    ids, detours = market.parcels, market.detours
    given, routes, figures = [], [], []
    for turn, (row, worker) in enumerate(
        zip(market.workers.turn.tolist(), market.crowd.workers, strict=True)
    ):
        name, mine = market.workers.ids[row], np.flatnonzero(owner == turn)
        given.append(table := given_table(worker, name, mine, ids))
        seconds = detours.seconds(row, mine) if detours else float(table["seconds"].sum())
        if len(table) != len(mine) or len(mine) > worker.capacity or seconds > worker.budget + 1e-4:
            raise RuntimeError(f"{algorithm} gave worker {name} a set that breaks a rule. This is a bug.")
        figures.append((name, worker.capacity, worker.budget, len(mine), seconds, table["utility"].sum()))
        if detours:
            routes.append(detours.stops(row, mine, ids).select(pl.lit(name).alias("worker"), pl.all()))
    allocation, left = pl.concat(given), np.flatnonzero(owner < 0)
    why = {"reason": pl.Series(list(REASONS)), "detail": pl.Series(list(REASONS.values()))}
    unassigned = pl.DataFrame(
        {"parcel": ids.gather(left)} | {k: v.gather(market.reasons[left]) for k, v in why.items()}
    )
    columns = ["id", "capacity", "time_budget", "parcels", "seconds", "utility"]
    workers = pl.DataFrame(figures, columns, orient="row", infer_schema_length=None)
    utility, bound = round(float(allocation["utility"].sum()), 6), round(online.upper_bound(market.crowd), 6)
    summary = {
        "format": FORMAT,
        "algorithm": algorithm,
        "utility": utility,
        "upper_bound": bound,
        "gap": round(max(1 - utility / bound, 0), 6) if bound > 0 else 0.0,
        "parcels": len(ids),
        "served": len(allocation),
        "workers": len(workers),
        "workers_used": int((workers["parcels"] > 0).sum()),
    }
    stops = places = None
    if detours:
        stops = pl.concat(routes)
        if "node" not in stops.columns:
            parts, placed = [stops.rename({"action": "kind"})], np.intersect1d(left, detours.placed)
            for side, action in enumerate(ACTIONS):
                where = detours.travel.describe(detours.orders.place[placed, side])
                parts.append(pl.DataFrame(where).with_columns(kind=pl.lit(action), parcel=ids.gather(placed)))
            places = pl.concat(parts, how="diagonal")
        stops = stops.filter(pl.len().over("worker") > 2)
        stops = _with_own(market, stops)
    allocation, unassigned = _with_own(market, allocation), _with_own(market, unassigned)
    workers = with_own(workers, market.own[1], market.workers.turn, "worker_")
    skipped = market.skipped.rename({"order": "parcel"})
    return Allocation(allocation, unassigned, workers, stops, summary, places, market.files, skipped)


def _with_own(market: Market, table: pl.DataFrame) -> pl.DataFrame:
    """With the user's other columns of each row's parcel, and of its worker."""
    keys = [key for key in ("parcel", "worker") if key in table]
    for key, ids, own in zip(keys, (market.parcels, market.workers.ids), market.own, strict=False):
        table = with_own(table, own, pl.Series(positions(table[key], ids)).replace(-1, None), f"{key}_")
    return table
